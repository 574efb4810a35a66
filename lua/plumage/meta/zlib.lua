---@meta plumage.core.zlib
-- Types for the C module plumage.core.zlib.

---@class plumage.Deflater: userdata
---@field write fun(self: self, bytes: string, is_last?: boolean): string
---@field close fun(self: self)

---@class plumage.core.zlib
---@field deflater fun(is_gzip: boolean, level: integer): plumage.Deflater
---@field compress fun(bytes: string, is_gzip: boolean, level: integer): string
---@field decompress fun(bytes: string, is_gzip: boolean, limit: number): string?, string?
---@field compression fun(bytes: string, is_gzip: boolean, level: integer): plumage.Job
---@field decompression fun(bytes: string, is_gzip: boolean, limit: number): plumage.Job
local zlib = {}

return zlib
