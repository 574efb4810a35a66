---@meta plumage.core.files
-- Types for the C module plumage.core.files.

---@class plumage.File: userdata
---@field read fun(self: self, offset: integer, length: integer): string
---@field descriptor fun(self: self): integer
---@field close fun(self: self)

---@class plumage.core.files
---@field open fun(path: string, folder?: string): plumage.File?, any, integer
---@field list fun(folder: string): string?, string?
local files = {}

return files
