-- What a keyword's value may be. A bare `{}` will do for an empty list.
local compat = require "plumage.compat"
local values = require "plumage.values"

local shapes = {}

---@alias plumage.SchemaShape { name: string, test: fun(value: any): boolean }

---@param value any
---@param item_type? string
---@return boolean
local function is_list(value, item_type)
  if type(value) ~= "table" then return false end
  local count = 0
  for key, item in pairs(value) do
    if type(key) ~= "number" or (item_type and type(item) ~= item_type) then return false end
    count = count + 1
  end
  return count == #value
end

---@param value any
---@return boolean
local function is_map(value)
  if type(value) ~= "table" then return false end
  for key in pairs(value) do
    if type(key) ~= "string" then return false end
  end
  return true
end

---@param value any
---@return boolean
local function is_number(value)
  return values.type_of(value) == "number" and (type(value) ~= "number" or math.abs(value + 0.0) < math.huge)
end

---@param name string
---@param test fun(value: any): boolean
---@return plumage.SchemaShape
local function shape(name, test) return { name = name, test = test } end

shapes.any = shape("any value", function() return true end)
shapes.boolean = shape("a boolean", function(value) return type(value) == "boolean" end)
shapes.string = shape("a string", function(value) return type(value) == "string" end)
shapes.number = shape("a number", is_number)
shapes.positive = shape(
  "a number above 0",
  function(value) return is_number(value) and tonumber(value) ~= nil and value > 0 end
)
shapes.count = shape("a whole number from 0", function(value) return (compat.to_integer(value) or -1) >= 0 end)
shapes.list = shape("a list", is_list)
shapes.names = shape("a list of strings", function(value) return is_list(value, "string") end)
shapes.schemas = shape("a list of one schema or more", function(value) return is_list(value) and value[1] ~= nil end)
shapes.map = shape("a table by name", is_map)
shapes.schema = shape("a schema", function(value) return type(value) == "boolean" or is_map(value) end)
shapes.items = shape(
  "a schema or a list of them",
  function(value) return shapes.schema.test(value) or is_list(value) end
)
shapes.types = shape(
  "a type's name or a list of them",
  function(value) return type(value) == "string" or (is_list(value, "string") and value[1] ~= nil) end
)

return shapes
