---@meta plumage.core.zlib
-- Types for the C module plumage.core.zlib.

---@class plumage.core.zlib
---@field compress fun(bytes: string, is_gzip: boolean, level: integer): string
---@field decompress fun(bytes: string, is_gzip: boolean, limit: number): string?, string?
---@field compression fun(bytes: string, is_gzip: boolean, level: integer): plumage.Job
---@field decompression fun(bytes: string, is_gzip: boolean, limit: number): plumage.Job
local zlib = {}

return zlib
