-- The differences between Lua 5.4 and LuaJIT.
local core = require "plumage.core"

local compat = {}

---@type fun(list: any[], first?: integer, last?: integer): any...
compat.unpack = table.unpack or rawget(_G, "unpack")

---Whether a coroutine may yield here: false on the main thread, and under a C function such as `table.sort`.
---@type fun(): boolean
compat.is_yieldable = coroutine.isyieldable or core.is_yieldable

local clone = package.preload["table.clone"] and require "table.clone"

---A copy of a table, with its metatable. OpenResty's LuaJIT compiles its own `clone`, but no call of a C function.
---@type fun(source: table): table
compat.shallow_copy = clone and function(source) return setmetatable(clone(source), getmetatable(source)) end
  or core.shallow_copy

---@param value any
---@return boolean
local function is_array(value)
  if type(value) ~= "table" then return false end
  return rawget(value, 1) ~= nil or getmetatable(value) ~= nil and next(value) == nil and core.is_array(value)
end

---See `values.is_array`. LuaJIT compiles the one in Lua, while on Lua 5.4 one call of C costs less than three.
compat.is_array = _VERSION == "Lua 5.1" and is_array or core.is_array

---@param ... any
---@return { n: integer, [integer]: any }
function compat.pack(...) return { n = select("#", ...), ... } end

---The number as an integer, if it is a whole one that both runtimes hold exactly.
---@param value any
---@return integer?
function compat.to_integer(value)
  if type(value) == "number" and value % 1 == 0 and math.abs(value) <= 2 ^ 53 then return math.floor(value) end
end

---@param value any
---@return boolean
function compat.is_callable(value)
  if type(value) == "function" then return true end
  local metatable = getmetatable(value)
  return type(metatable) == "table" and metatable.__call ~= nil
end

return compat
