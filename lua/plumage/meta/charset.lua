---@meta plumage.core.charset
-- Types for the C module plumage.core.charset.

---@class plumage.core.charset
---@field to_utf8 fun(bytes: string, charset: string): string?, integer?
local charset = {}

return charset
