-- Lua tables as data: the rules that JSON, BSON and everything that copies have in common (docs/values.md).
local bad_request = require "plumage.errors.bad_request"
local compat = require "plumage.compat"
local core = require "plumage.core"
local marks = require "plumage.values.marks"
local options = require "plumage.options"

local values = {}

local next, setmetatable, type = next, setmetatable, type

-- The deepest nesting that any setting allows.
local DEPTH_CEILING = 250

values.null = core.null
values.type_of = core.type_of
values.keys = marks.keys
values.pairs = marks.pairs

---Marks a table as an array, so that it is `[]` even when empty.
---@generic T: table
---@param list? T
---@return T
function values.array(list)
  if list ~= nil and type(list) ~= "table" then options.fail("plumage.array takes a table, not a %s", type(list)) end
  return setmetatable(list or {}, marks.array)
end

---An object that keeps the order of its keys: `ordered("a", 1, "b", -1)`.
---@param ... any
---@return table
function values.ordered(...)
  local arguments, count = { ... }, select("#", ...)
  if count % 2 == 1 then
    options.fail "plumage.ordered takes keys and values in turn, as in ordered('a', 1, 'b', -1)"
  end
  local object, keys = {}, {}
  for index = 1, count, 2 do
    options.check_type("A key of plumage.ordered", arguments[index], "string")
    keys[#keys + 1] = arguments[index]
    object[arguments[index]] = arguments[index + 1]
  end
  return setmetatable(object, marks.ordered(keys))
end

---Whether it is a sequence or a marked empty table. Holes are not looked for here: the encoders refuse them.
---@type fun(value: any): boolean
values.is_array = compat.is_array

---Whether it is a table but not an array. A bare `{}` is an object.
---@param value any
---@return boolean
function values.is_object(value) return type(value) == "table" and not values.is_array(value) end

---A copy of the table that shares its contents and keeps its metatable.
---@type fun<T: table>(source: T): T
values.shallow_copy = compat.shallow_copy

---For code that has recursed past DEPTH_CEILING in `root`: raises an error that names the path or the cycle.
---@param root any
function values.fail_too_deep(root)
  core.json_encode(root, DEPTH_CEILING, true)
  bad_request("value exceeds the nesting limit of %d", DEPTH_CEILING)
end

---@param value any
---@param convert? fun(leaf: any): any
---@param depth integer
---@param root any
---@return any
local function map_leaves(value, convert, depth, root)
  if type(value) ~= "table" then
    if convert then return convert(value) end
    return value
  end
  if depth > DEPTH_CEILING then values.fail_too_deep(root) end
  local copy = values.shallow_copy(value)
  for key, child in next, value do
    if convert or type(child) == "table" then copy[key] = map_leaves(child, convert, depth + 1, root) end
  end
  return copy
end

---A deep copy in which `convert` has replaced everything that is not a table. Tables keep their metatables.
---@param root any
---@param convert? fun(leaf: any): any
---@return any
function values.map_leaves(root, convert) return map_leaves(root, convert, 1, root) end

---A deep copy that keeps metatables, and so array marks, key order and hidden fields. ObjectIds, dates and the like
---cannot change, so they are shared.
---@generic T
---@param value T
---@return T
function values.copy(value) return map_leaves(value, nil, 1, value) end

---A table key for a value, which must not be nil. Equal values give the same key, and others different keys.
---@param value any
---@return any
function values.key(value)
  local kind = type(value)
  -- Strings that begin with byte 255 are not UTF-8, so they cannot clash with text.
  if kind == "table" then return "\255\0" .. core.bson_encode { value = value } end
  if kind == "userdata" then
    local key = core.box_key(value)
    return key and "\255" .. key or value
  end
  if value ~= value then return "\255nan" end
  return value
end

---Whether two values are the same data.
---@param a any
---@param b any
---@return boolean
function values.equal(a, b)
  local function same(left, right, depth)
    if left == right then return true end
    if type(left) ~= "table" or type(right) ~= "table" then return false end
    if depth > DEPTH_CEILING then values.fail_too_deep(a) end
    for key, child in next, left do
      if not same(child, rawget(right, key), depth + 1) then return false end
    end
    for key in next, right do
      if rawget(left, key) == nil then return false end
    end
    return values.is_array(left) == values.is_array(right)
  end
  return same(a, b, 1)
end

values.DEPTH_CEILING = DEPTH_CEILING

return values
