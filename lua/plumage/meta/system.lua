---@meta plumage.core.system
-- Types for the C module plumage.core.system.

---@class plumage.core.system
---@field columns fun(descriptor: integer): integer?
---@field status fun(path: string): string?, any, number "file", "folder" or "other", its size and its time.
local system = {}

return system
