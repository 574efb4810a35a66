-- The built-in scalars. Each function gives nil for a value that does not fit.
local compat = require "plumage.compat"
local core = require "plumage.core"
local visibility = require "plumage.values.visibility"

local floor, to_integer, type, type_of = math.floor, compat.to_integer, type, core.type_of

---@param value any
---@return integer?
local function int32(value)
  if type(value) == "number" and value % 1 == 0 and value >= -2147483648 and value <= 2147483647 then
    return floor(value)
  end
end

---@param value any
---@return number?
local function finite(value)
  if type(value) == "number" and value - value == 0 then return value end
end

---@param value any
---@return boolean
local function is_box(value) return type(value) == "userdata" and core.box_key(value) ~= nil end

---SQL drivers give numbers as text, and MongoDB has decimals and dates.
---@param value any
---@return any
local function to_number(value)
  if type(value) == "number" then return value end
  if type(value) == "boolean" then return value and 1 or 0 end
  if type_of(value) == "date" then return value.ms end
  if type(value) == "string" or is_box(value) then return tonumber(tostring(value)) end
end

---@param number number
---@return string
local function number_text(number)
  local whole = to_integer(number)
  return core.json_encode(whole or number)
end

---@param value any
---@return string?
local function id_of(value)
  if type(value) == "string" then return value end
  if is_box(value) then return tostring(value) end
  if finite(value) and value % 1 == 0 then return number_text(value) end
end

---@param lua_type string
---@return fun(value: any): any
local function only(lua_type)
  return function(value)
    if type(value) == lua_type then return value end
  end
end

---@param readers table<string, fun(text: any): any> By the kind of literal.
---@return fun(node: plumage.graphql.Node): any
local function literal(readers)
  return function(node)
    local read = readers[node.kind]
    if read then return read(node.value) end
  end
end

---@param text string
---@return number?
local function read_float(text) return finite(tonumber(text)) end

---@type table<string, table>
local scalars = {
  Int = {
    serialize = function(value) return int32(to_number(value)) end,
    parse_value = int32,
    parse_literal = literal { IntValue = function(text) return int32(tonumber(text)) end },
  },
  Float = {
    serialize = function(value) return finite(to_number(value)) end,
    parse_value = function(value) return type_of(value) == "number" and finite(to_number(value)) or nil end,
    parse_literal = literal { IntValue = read_float, FloatValue = read_float },
  },
  String = {
    unchanged = "string",
    serialize = function(value)
      if type(value) == "string" or type(value) == "boolean" or is_box(value) then return tostring(value) end
      if finite(value) then return number_text(value) end
    end,
    parse_value = only "string",
    parse_literal = literal { StringValue = tostring },
  },
  Boolean = {
    unchanged = "boolean",
    serialize = function(value)
      if type(value) == "boolean" then return value end
      if finite(value) then return value ~= 0 end
    end,
    parse_value = only "boolean",
    parse_literal = literal { BooleanValue = only "boolean" },
  },
  ID = {
    unchanged = "string",
    serialize = id_of,
    parse_value = id_of,
    parse_literal = literal { StringValue = tostring, IntValue = tostring },
  },
  JSON = {
    custom = true,
    serialize = visibility.external,
    parse_value = function(value) return value end,
  },
}

return scalars
