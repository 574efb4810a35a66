---@meta cjson

---@class cjson
---@field new fun(): cjson
---@field decode fun(text: string): any
---@field decode_invalid_numbers fun(allowed: boolean)
local cjson = {}

return cjson
