-- Checks a schema against the rules of the GraphQL specification, section 3.
local Checker = require "plumage.graphql.validation.checker"
local problems = require "plumage.graphql.problems"
local types = require "plumage.graphql.schema.types"

local raise = problems.raise

---@type table<string, string>
local MEMBER_LOCATIONS = {
  OBJECT = "FIELD_DEFINITION",
  INTERFACE = "FIELD_DEFINITION",
  ENUM = "ENUM_VALUE",
  INPUT_OBJECT = "INPUT_FIELD_DEFINITION",
}

---Whether filling in the defaults of a literal would never end.
---@param node plumage.graphql.Node
---@param type plumage.graphql.Type
---@param open table<plumage.graphql.Member, boolean> The fields whose defaults led here.
---@return boolean
local function is_endless(node, type, open)
  for _, item in ipairs(node.values or {}) do
    if is_endless(item, type, open) then return true end
  end
  local given = {}
  for _, pair in ipairs(node.fields or {}) do
    given[pair.name] = pair.value
  end
  for _, field in ipairs(node.fields and type.kind == "INPUT_OBJECT" and type.members or {}) do
    local literal, was_open = given[field.name] or field.default, open[field]
    if was_open and not given[field.name] then return true end
    open[field] = was_open or not given[field.name]
    if literal and is_endless(literal, types.named(field.type), open) then return true end
    open[field] = was_open
  end
  return false
end

---@param checker plumage.graphql.Checker
---@param nodes plumage.graphql.Node[]?
---@param members plumage.graphql.Members
---@param location string
local function check_members(checker, nodes, members, location)
  for _, node in ipairs(nodes or {}) do
    local member = members[node.name]
    if node.name:find "^__" then raise(("'%s' begins with __, which is reserved"):format(node.name), node.name_at) end
    if node.kind == "InputValue" and not types.is_input(member.type) then
      raise(("'%s' needs an input type, not %s"):format(node.name, types.show(member.type)), node.type.at)
    elseif node.kind == "FieldDefinition" and types.named(member.type).kind == "INPUT_OBJECT" then
      raise(("'%s' needs an output type, not %s"):format(node.name, types.show(member.type)), node.type.at)
    end
    if node.default then
      checker:value(node.default, member.type)
      if is_endless(node.default, types.named(member.type), {}) then
        raise(("The default of '%s' holds itself"):format(node.name), node.default.at)
      end
    end
    checker:directives(node, location)
    check_members(checker, node.arguments, member.arguments, "ARGUMENT_DEFINITION")
  end
end

---@param field plumage.graphql.Member?
---@param wanted plumage.graphql.Member
---@return string?
local function difference(field, wanted)
  if not field then return "is missing" end
  if not types.fits(field.type, wanted.type) then return "must be of type " .. types.show(wanted.type) end
  for _, argument in ipairs(wanted.arguments) do
    local own, shown = field.arguments[argument.name], types.show(argument.type)
    if not own or types.show(own.type) ~= shown then
      return ("needs the argument %s: %s"):format(argument.name, shown)
    end
  end
  for _, argument in ipairs(field.arguments) do
    if types.is_required(argument) and not wanted.arguments[argument.name] then
      return ("cannot require the argument '%s'"):format(argument.name)
    end
  end
end

---@param type plumage.graphql.Type
---@param at integer
local function check_interfaces(type, at)
  for _, interface in ipairs(type.interfaces) do
    for _, inherited in ipairs(interface.interfaces) do
      if inherited == type or not inherited.includes[type] then
        raise(("%s implements %s, so it must implement %s"):format(type.name, interface.name, inherited.name), at)
      end
    end
    for _, wanted in ipairs(interface.members) do
      local fault = difference(type.members[wanted.name], wanted)
      if fault then raise(("To implement %s, %s.%s %s"):format(interface.name, type.name, wanted.name, fault), at) end
    end
  end
end

---Whether a value of `type` must hold a `target`.
---@param type plumage.graphql.Type
---@param target plumage.graphql.Type
---@param seen table
---@return boolean
local function requires(type, target, seen)
  if seen[type] or type.kind ~= "INPUT_OBJECT" then return false end
  seen[type] = true
  for _, field in ipairs(type.members) do
    local inner = field.type.kind == "NON_NULL" and field.type.of
    if inner and (inner == target or requires(inner, target, seen)) then return true end
  end
  return false
end

---@param checker plumage.graphql.Checker
---@param node plumage.graphql.Node
---@param type plumage.graphql.Type
local function check_type(checker, node, type)
  if node.name:find "^__" then raise(("'%s' begins with __, which is reserved"):format(node.name), node.name_at) end
  if type.kind ~= "SCALAR" and not (type.kind == "UNION" and type.possible or type.members)[1] then
    raise(node.name .. " is empty", node.name_at)
  end
  if requires(type, type, {}) then raise(node.name .. " requires itself, so it has no value", node.name_at) end
  check_members(checker, node.fields or node.values, type.members, MEMBER_LOCATIONS[type.kind])
  check_interfaces(type, node.name_at)
end

---Raises the first problem.
---@param schema plumage.graphql.Schema
---@param definitions plumage.graphql.Node[] Those in the app's SDL, without the built-in ones.
return function(schema, definitions)
  local checker = Checker.new(schema, {})
  for _, node in ipairs(definitions) do
    if node.defines == "DIRECTIVE" then
      check_members(checker, node.arguments, schema.directives[node.name].arguments, "ARGUMENT_DEFINITION")
    elseif node.name then
      check_type(checker, node, schema.types[node.name])
    end
    checker:directives(node, node.defines)
  end
  if checker.problems[1] then error(checker.problems[1], 0) end
  if not schema.roots.query then raise "It needs a Query type" end
  for operation, type in pairs(schema.roots) do
    if type.kind ~= "OBJECT" then raise(("The %s root, %s, must be an object type"):format(operation, type.name)) end
  end
end
