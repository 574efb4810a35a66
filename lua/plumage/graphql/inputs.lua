-- Coerces a client's literals and variables to the values that resolvers get (GraphQL specification, 3 and 6.1.2).
local core = require "plumage.core"
local encode_reply = require "plumage.service.encode_reply"
local errors = require "plumage.errors"
local marks = require "plumage.values.marks"
local origin = require "plumage.errors.origin"
local problems = require "plumage.graphql.problems"
local task = require "plumage.task"
local types = require "plumage.graphql.schema.types"
local values = require "plumage.values"

local inputs = {}

local null, raise = values.null, problems.raise

local MAX_NESTING = 100

-- A variable's name is repeated in the error path of each of its items, so it is cut to this length there.
local LONGEST_NAME = 60

---A literal as plain data, for `JSON` and the custom scalars.
---@param node plumage.graphql.Node
---@param variables table
---@param keep_order? boolean
---@return any
local function untyped(node, variables, keep_order)
  local kind = node.kind
  task.give_way()
  if kind == "Variable" then return variables[node.name] end
  if kind == "NullValue" then return null end
  if kind == "IntValue" or kind == "FloatValue" then return core.json_decode(node.value) end
  local result, keys = {}, {}
  if kind == "ListValue" then
    for index, item in ipairs(node.values) do
      result[index] = untyped(item, variables)
      if result[index] == nil then result[index] = null end
    end
    return values.array(result)
  end
  if kind ~= "ObjectValue" then return node.value end
  for index, pair in ipairs(node.fields) do
    result[pair.name], keys[index] = untyped(pair.value, variables, pair.name == "__sort"), pair.name
  end
  return keep_order and setmetatable(result, marks.ordered(keys)) or result
end

---@param type plumage.graphql.Type
---@param parse function
---@param ... any
---@return any value Nil if it does not fit.
---@return string? reason
local function parse_leaf(type, parse, ...)
  if not type.custom then return (parse(...)) end
  local ok, value = xpcall(parse, origin.trace, ...)
  if ok then return value end
  return nil, problems.for_client(value, "scalar " .. type.name).message
end

---@param node plumage.graphql.Node
---@param variables table
---@param type plumage.graphql.Type
---@return any
local function parse_untyped(node, variables, type) return type.parse_value(untyped(node, variables)) end

---@param type plumage.graphql.Type
---@param shown string
---@param reason? string
---@return string
function inputs.mismatch(type, shown, reason)
  return ("Expected %s, but found %s%s"):format(types.show(type), shown, reason and ": " .. reason or "")
end

---The value of a literal of a scalar or an enum.
---@param node plumage.graphql.Node
---@param type plumage.graphql.Type
---@param variables table
---@return any value Nil if it does not fit.
---@return string? reason
function inputs.leaf(node, type, variables)
  if type.parse_literal then return parse_leaf(type, type.parse_literal, node, variables) end
  return parse_leaf(type, parse_untyped, node, variables, type)
end

---The value of a literal that has been validated. It is nil for a variable that was not given.
---@param node plumage.graphql.Node
---@param type plumage.graphql.Type
---@param variables table
---@return any
function inputs.literal(node, type, variables)
  task.give_way()
  if node.kind == "Variable" then
    local value = variables[node.name]
    if value == null and type.kind == "NON_NULL" then
      raise(inputs.mismatch(type, "null in $" .. node.name), node.at)
    end
    return value
  end
  if node.kind == "NullValue" then return null end
  type = types.nullable(type)
  if type.kind == "INPUT_OBJECT" then return inputs.arguments(node.fields, type.members, variables) end
  if type.kind == "LIST" then
    local list = {}
    for index, item in ipairs(node.values or { node }) do
      list[index] = inputs.literal(item, type.of, variables)
      if list[index] == nil then list[index] = null end
    end
    return values.array(list)
  end
  local value, reason = inputs.leaf(node, type, variables)
  if value == nil then raise(inputs.mismatch(type, "another value", reason), node.at) end
  return value
end

---Arguments, or the fields of an input object, with their defaults.
---@param nodes plumage.graphql.Node[]?
---@param members plumage.graphql.Members
---@param variables table
---@return table<string, any>
function inputs.arguments(nodes, members, variables)
  local result = {}
  for _, pair in ipairs(nodes or result) do
    result[pair.name] = inputs.literal(pair.value, members[pair.name].type, variables)
  end
  for _, member in ipairs(members) do
    if member.default and result[member.name] == nil then
      result[member.name] = inputs.literal(member.default, member.type, variables)
    end
  end
  return result
end

---@class plumage.graphql.Reading
---@field fail fun(path: string, message: string)
---@field found plumage.graphql.Problem[]
---@field from_url? boolean Numbers and booleans are spelled as text.

local FROM_TEXT = { Int = tonumber, Float = tonumber }

function FROM_TEXT.Boolean(text) return ({ ["true"] = true, ["false"] = false })[text] end

---@type fun(reading: plumage.graphql.Reading, value: any, wanted: plumage.graphql.Type, path: string): any
local read

---@param reading plumage.graphql.Reading
---@param value table
---@param wanted plumage.graphql.Type
---@param path string
---@return table
local function read_object(reading, value, wanted, path)
  local result = {}
  for _, field in ipairs(wanted.members) do
    if value[field.name] ~= nil then
      result[field.name] = read(reading, value[field.name], field.type, path .. "." .. field.name)
    elseif field.default then
      result[field.name] = inputs.literal(field.default, field.type, {})
    elseif field.type.kind == "NON_NULL" then
      reading.fail(path, ("%s needs the field '%s'"):format(wanted.name, field.name))
    end
  end
  for name in pairs(value) do
    if not wanted.members[name] then
      local hint = problems.hint(name, wanted.members, reading.found)
      reading.fail(path, ("%s has no field %s%s"):format(wanted.name, problems.show(name), hint))
    end
  end
  return result
end

function read(reading, value, wanted, path)
  task.give_way()
  if value == null then
    if wanted.kind == "NON_NULL" then reading.fail(path, inputs.mismatch(wanted, "null")) end
    return null
  end
  wanted = types.nullable(wanted)
  if wanted.kind == "LIST" then
    local is_list = type(value) == "table" and (value[1] ~= nil or next(value) == nil)
    local list = {}
    for index, item in ipairs(is_list and value or { value }) do
      list[index] = read(reading, item, wanted.of, path .. "[" .. index - 1 .. "]")
    end
    return values.array(list)
  end
  local parsed, reason
  if wanted.kind == "INPUT_OBJECT" then
    if values.is_object(value) then return read_object(reading, value, wanted, path) end
  elseif reading.from_url and type(value) == "string" and FROM_TEXT[wanted.name] then
    parsed = wanted.parse_value((FROM_TEXT[wanted.name](value)))
  else
    parsed, reason = parse_leaf(wanted, wanted.parse_value, value)
  end
  if parsed == nil then reading.fail(path, inputs.mismatch(wanted, problems.show(value), reason)) end
  return parsed
end

---The values of an operation's variables. What is wrong with them is added to `found`.
---@param definitions plumage.graphql.Node[] Validated, so each has its `resolved_type`.
---@param given table<string, any>
---@param from_url boolean?
---@param found plumage.graphql.Problem[]
---@return table<string, any>
function inputs.variables(definitions, given, from_url, found)
  task.give_way()
  -- The encoder refuses cycles, holes and deep nesting, so nothing after it need look for them.
  local is_data, err = origin.try(encode_reply, given, MAX_NESTING)
  if not is_data then raise("The variables are not valid: " .. errors.convert(err).message) end
  local variables, at = {}, 0
  local reading = { from_url = from_url, found = found }
  function reading.fail(path, message) problems.add(found, ("Variable %s: %s"):format(path, message), { at }) end
  for _, definition in ipairs(definitions) do
    local name, type = definition.name, definition.resolved_type
    at = definition.at
    if given[name] ~= nil then
      variables[name] = read(reading, given[name], type, "$" .. name:sub(1, LONGEST_NAME))
    elseif definition.default then
      variables[name] = inputs.literal(definition.default, type, variables)
    elseif type.kind == "NON_NULL" then
      reading.fail("$" .. name, inputs.mismatch(type, "nothing"))
    end
  end
  return variables
end

return inputs
