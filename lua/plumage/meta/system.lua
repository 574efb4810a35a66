---@meta plumage.core.system
-- Types for the C module plumage.core.system.

---@class plumage.core.system
---@field columns fun(descriptor: integer): integer?
---@field status fun(path: string): string?, any, number "file", "folder" or "other", its size and its time.
---@field make_folder fun(path: string): boolean?, string?
---@field enter_folder fun(path: string): boolean?, string?
---@field make_private fun(path: string): boolean?, string?
---@field start fun(program: string, ...: string): integer?, string?
---@field stop fun(id: integer, at_once?: boolean)
---@field has_ended fun(id: integer): boolean
---@field checksum fun(sum: number, documents: string): number
local system = {}

return system
