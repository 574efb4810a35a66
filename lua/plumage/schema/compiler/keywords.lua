-- The keywords, in the order in which Ajv checks them, and the rules that each becomes.
-- csrc/lua/schema/program.h says what a rule's members mean.
local containers = require "plumage.schema.compiler.containers"
local kinds = require "plumage.schema.kinds"
local options = require "plumage.options"
local scalars = require "plumage.schema.compiler.scalars"
local shapes = require "plumage.schema.compiler.shapes"
local values = require "plumage.values"

---@alias plumage.SchemaEmit fun(node: plumage.SchemaNode, value: any, keyword: string)

---@class plumage.SchemaKeyword
---@field name string
---@field shape plumage.SchemaShape
---@field emit? plumage.SchemaEmit
---@field takes_data? boolean Its value may be a `$data` reference.

---@param node plumage.SchemaNode
---@param value any
local function emit_type(node, value)
  local names, coercions = type(value) == "table" and values.shallow_copy(value) or { value }, {}
  if node.schema.nullable then names[#names + 1] = "null" end
  for index, name in ipairs(names) do
    if not kinds.OF_TYPE[name] then options.unknown("type at " .. node.path .. ":", name, kinds.OF_TYPE) end
    coercions[index] = string.char(kinds.OF_TYPE[name] % kinds.FIELD)
  end
  node:add { op = "type", kinds = kinds.KNOWN, count = kinds.of_types(names), operand = table.concat(coercions) }
end

---@param node plumage.SchemaNode
---@param value any
---@param keyword string
local function emit_enum(node, value, keyword)
  local set, others = {}, {}
  for _, item in ipairs(keyword == "const" and { value } or value) do
    local kind = values.type_of(item)
    if kind == "string" or kind == "object_id" or kind == "date" then
      set[tostring(item)] = true
    elseif type(item) == "number" and math.abs(item + 0.0) < 2 ^ 53 then
      set[item] = true
    else
      others[#others + 1] = values.copy(item)
    end
  end
  node:add { op = "enum", kinds = kinds.KNOWN, operand = { set, others } }
end

---@param node plumage.SchemaNode
local function emit_not(node) node:add { op = "not", kinds = kinds.KNOWN, child = node:in_place "not" } end

---@param op string
---@return plumage.SchemaEmit
local function branches(op)
  return function(node, list, keyword)
    node:add { op = op, kinds = kinds.KNOWN, count = #list }
    for index = 1, #list do
      node:add { op = "branch", child = node:in_place(keyword, index) }
    end
  end
end

---@param node plumage.SchemaNode
---@param list any[]
local function emit_all_of(node, list)
  for index = 1, #list do
    node:add { op = "all_of", kinds = kinds.ALL, child = node:in_place("allOf", index) }
  end
end

---@param node plumage.SchemaNode
local function emit_if(node)
  node:add { op = "if", kinds = kinds.KNOWN, child = node:in_place "if" }
  for _, keyword in ipairs { "then", "else" } do
    node:add { op = "branch", value = keyword, child = node.schema[keyword] ~= nil and node:in_place(keyword) or nil }
  end
end

local LESS, EQUAL, GREATER = 1, 2, 4
local COMPARABLE = kinds.number + kinds.OTHER -- infinity is not a JSON number, but bounds apply to it
local AT_MOST, AT_LEAST = LESS + EQUAL, EQUAL + GREATER

---@param op string
---@param on integer
---@param orderings? integer
---@return plumage.SchemaEmit
local function limit(op, on, orderings)
  return function(node, value) node:add { op = op, kinds = on, limit = value, count = orderings } end
end

local keywords = {
  ---@type plumage.SchemaKeyword[]
  list = {},
  ---@type table<string, plumage.SchemaKeyword>
  by_name = {},
}

local TAKES_DATA = true

---@param name string
---@param shape plumage.SchemaShape
---@param emit? plumage.SchemaEmit
---@param takes_data? boolean
local function define(name, shape, emit, takes_data)
  keywords.by_name[name] = { name = name, shape = shape, emit = emit, takes_data = takes_data }
  keywords.list[#keywords.list + 1] = keywords.by_name[name]
end

define("type", shapes.types, emit_type)
define("const", shapes.any, emit_enum, TAKES_DATA)
define("enum", shapes.list, emit_enum, TAKES_DATA)
define("not", shapes.schema, emit_not)
define("anyOf", shapes.schemas, branches "any_of")
define("oneOf", shapes.schemas, branches "one_of")
define("allOf", shapes.schemas, emit_all_of)
define("if", shapes.schema, emit_if)

define("maximum", shapes.number, limit("range", COMPARABLE, AT_MOST), TAKES_DATA)
define("minimum", shapes.number, limit("range", COMPARABLE, AT_LEAST), TAKES_DATA)
define("exclusiveMaximum", shapes.number, limit("range", COMPARABLE, LESS), TAKES_DATA)
define("exclusiveMinimum", shapes.number, limit("range", COMPARABLE, GREATER), TAKES_DATA)
define("multipleOf", shapes.positive, limit("multiple", kinds.number), TAKES_DATA)

define("maxLength", shapes.count, limit("size", kinds.string, AT_MOST), TAKES_DATA)
define("minLength", shapes.count, limit("size", kinds.string, AT_LEAST), TAKES_DATA)
define("pattern", shapes.string, scalars.pattern, TAKES_DATA)
define("format", shapes.string, scalars.format, TAKES_DATA)

-- Defaults must be filled in before members are counted or required, so `items` and `properties` each appear twice.
keywords.list[#keywords.list + 1] = { name = "items", shape = shapes.items, emit = containers.defaults }
keywords.list[#keywords.list + 1] = { name = "properties", shape = shapes.map, emit = containers.defaults }

define("maxItems", shapes.count, limit("size", kinds.ITEMS, AT_MOST), TAKES_DATA)
define("minItems", shapes.count, limit("size", kinds.array, AT_LEAST), TAKES_DATA)
define("additionalItems", shapes.schema, containers.additional_items)
define("items", shapes.items, containers.items)
define("contains", shapes.schema, containers.contains)
define("uniqueItems", shapes.boolean, containers.unique_items, TAKES_DATA)
define("uniqueItemProperties", shapes.names, containers.unique_item_properties)

define("maxProperties", shapes.count, limit("size", kinds.object, AT_MOST), TAKES_DATA)
define("minProperties", shapes.count, limit("size", kinds.object, AT_LEAST), TAKES_DATA)
define("required", shapes.names, containers.required, TAKES_DATA)
define("propertyNames", shapes.schema, containers.property_names)
define("additionalProperties", shapes.schema, containers.additional_properties)
define("dependencies", shapes.map, containers.dependencies)
define("properties", shapes.map, containers.properties)
define("patternProperties", shapes.map, containers.pattern_properties)

-- These make no rules of their own.
for names, shape in pairs {
  ["$id $ref $schema $comment title description contentEncoding contentMediaType"] = shapes.string,
  ["convert nullable deprecated readOnly writeOnly"] = shapes.boolean,
  ["then else"] = shapes.schema,
  ["definitions $defs"] = shapes.map,
  ["default examples"] = shapes.any,
} do
  for name in names:gmatch "%S+" do
    keywords.by_name[name] = { name = name, shape = shape }
  end
end

return keywords
