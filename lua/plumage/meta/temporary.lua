---@meta plumage.core.temporary
-- Types for the C module plumage.core.temporary.

---@class plumage.TemporaryFile: userdata
---@field write fun(self: self, bytes: string): boolean?, string?, boolean?
---@field close fun(self: self): boolean?, string?, boolean?
---@field remove fun(self: self)

---@class plumage.core.temporary
---@field create fun(folder: string): plumage.TemporaryFile?, string, boolean?
local temporary = {}

return temporary
