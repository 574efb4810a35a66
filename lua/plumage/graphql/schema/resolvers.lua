-- Attaches the app's resolvers to the types of a schema.
local options = require "plumage.options"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local resolvers = {}

local SCALAR_OPTIONS = { serialize = "function", parse_value = "function", parse_literal = "function" }

---@param type plumage.graphql.Type
---@param name string
---@return plumage.graphql.Member
local function member_of(type, name)
  if not type.members[name] then options.unknown("member of " .. type.name, name, type.members) end
  return type.members[name]
end

---@type table<string, fun(type: plumage.graphql.Type, given: table)>
local attach = {}

function attach.OBJECT(type, given)
  for name, resolve in pairs(given) do
    options.check_type(("The resolver %s.%s"):format(type.name, tostring(name)), resolve, "function")
    if name == "__is_type_of" then
      type.is_type_of = resolve
    else
      member_of(type, name).resolve = resolve
    end
  end
end

function attach.INTERFACE(type, given)
  type.resolve_type = options.check(type.name, given, { __resolve_type = "function" }).__resolve_type
end

attach.UNION = attach.INTERFACE

function attach.SCALAR(type, given)
  if not type.custom then options.fail("The scalar %s is built in, so it takes no resolvers", type.name) end
  options.check(type.name, given, SCALAR_OPTIONS)
  type.parse_value, type.parse_literal = given.parse_value or type.parse_value, given.parse_literal
  local serialize = given.serialize
  if serialize then type.serialize = function(value) return serialize(visibility.external(value)) end end
end

function attach.ENUM(type, given)
  for name, value in pairs(given) do
    member_of(type, name).value = value
  end
end

function attach.INPUT_OBJECT(type) options.fail("The input %s takes no resolvers", type.name) end

---@param types table<string, plumage.graphql.Type>
---@param given table<string, table>
function resolvers.attach(types, given)
  for name, entry in pairs(given) do
    if not types[name] then options.unknown("type in resolvers", name, types) end
    options.check_type("The resolvers of " .. name, entry, "table")
    attach[types[name].kind](types[name], entry)
  end
end

---Lets an enum be read and written as a scalar is.
---@param enum plumage.graphql.Type
function resolvers.finish_enum(enum)
  local names, by_name = {}, {}
  for _, member in ipairs(enum.members) do
    if member.value == nil then member.value = member.name end
    names[type(member.value) == "table" and member.value or values.key(member.value)] = member.name
    by_name[member.name] = member.value
  end
  function enum.serialize(value) return names[type(value) == "table" and value or values.key(value)] end
  function enum.parse_value(value) return by_name[value] end
  function enum.parse_literal(node)
    if node.kind == "EnumValue" then return by_name[node.value] end
  end
end

return resolvers
