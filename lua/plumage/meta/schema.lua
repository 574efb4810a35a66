---@meta plumage.core.schema
-- Types for the C module plumage.core.schema. Editors read this file; nothing runs it.

---@class plumage.core.schema
---@field formats table<string, true> The names of the built-in formats.
---@field program fun(rules: plumage.SchemaRule[]): userdata?, any, string?
---@field validate fun(program: userdata, operands: table, mode: number, value: any): boolean, any
local schema = {}

return schema
