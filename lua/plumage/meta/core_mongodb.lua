---@meta plumage.core.mongodb
-- Types for the C module plumage.core.mongodb. Editors read this file; nothing runs it.

---@class plumage.core.mongodb
---@field open fun(uri: string, max_depth?: integer, max_document_size?: integer): userdata
local mongodb = {}

return mongodb
