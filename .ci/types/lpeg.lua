---@meta lpeg

---@type any
local lpeg = {}

return lpeg
