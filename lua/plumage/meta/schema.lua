---@meta plumage.core.schema
-- Types for the C module plumage.core.schema. Editors read this file; nothing runs it.

---Gives whether the value is valid; the value or the failures; and the steps that are left.
---After a pause it gives nil, and the progress that it takes last to go on.
---@alias plumage.Validate fun(program: any, operands: table, mode: number, value: any, ...: any): boolean?, any, any

---@class plumage.core.schema
---@field formats table<string, true> The names of the built-in formats.
---@field program fun(rules: plumage.SchemaRule[]): userdata?, any, string?
---@field validate plumage.Validate
local schema = {}

return schema
