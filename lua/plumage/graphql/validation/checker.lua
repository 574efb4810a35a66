-- Checks what queries and schemas share: values, arguments and directives (GraphQL specification, 5.4, 5.6 and 5.7).
local inputs = require "plumage.graphql.inputs"
local printer = require "plumage.graphql.syntax.printer"
local problems = require "plumage.graphql.problems"
local task = require "plumage.task"
local types = require "plumage.graphql.schema.types"

---A place where a variable is used.
---@class plumage.graphql.Usage
---@field node plumage.graphql.Node
---@field type? plumage.graphql.Type
---@field has_default? boolean

---@class plumage.graphql.Checker
---@field schema plumage.graphql.Schema
---@field problems plumage.graphql.Problem[]
---@field usages plumage.graphql.Usage[]
local Checker = {}
Checker.__index = Checker

local NONE = {}

---@param schema plumage.graphql.Schema
---@param found plumage.graphql.Problem[] Gets what is wrong.
---@return plumage.graphql.Checker
function Checker.new(schema, found) return setmetatable({ schema = schema, problems = found, usages = {} }, Checker) end

---@param at integer|integer[]
---@param format string
---@param ... any
function Checker:report(at, format, ...)
  problems.add(self.problems, format:format(...), type(at) == "table" and at or { at })
end

---Reports each name that several nodes have, and returns the nodes by name.
---@param nodes plumage.graphql.Node[]
---@param what string
---@return table<string, plumage.graphql.Node>
function Checker:unique(nodes, what)
  local by_name = {}
  for _, node in ipairs(nodes) do
    local earlier = by_name[node.name]
    if earlier then
      self:report({ earlier.name_at, node.name_at }, "The %s '%s' appears twice", what, node.name)
    elseif node.name then
      by_name[node.name] = node
    end
  end
  return by_name
end

---@param node plumage.graphql.Node
---@return string
local function describe(node)
  if node.kind == "ListValue" then return "a list" end
  if node.kind == "ObjectValue" then return "an object" end
  return node.kind == "StringValue" and problems.show(node.value) or printer.literal(node):sub(1, 60)
end

---Checks arguments, or the fields of an input object.
---@param nodes plumage.graphql.Node[]
---@param members plumage.graphql.Members? Nil where they are not known.
---@param what "argument"|"field"
---@param owner string
---@param at integer
function Checker:pairs(nodes, members, what, owner, at)
  local given = self:unique(nodes, what)
  for _, pair in ipairs(nodes) do
    local member = members and members[pair.name]
    if members and not member then
      self:report(
        pair.at,
        "%s has no %s '%s'%s",
        owner,
        what,
        pair.name,
        problems.hint(pair.name, members, self.problems)
      )
    end
    self:value(pair.value, member and member.type, member and member.default ~= nil)
  end
  for _, member in ipairs(members or NONE) do
    if types.is_required(member) and not given[member.name] then
      self:report(at, "%s needs the %s '%s' of type %s", owner, what, member.name, types.show(member.type))
    end
  end
end

---@param node plumage.graphql.Node
---@param type plumage.graphql.Type? Nil where it is not known, or anything will do.
---@param has_default? boolean
function Checker:value(node, type, has_default)
  task.give_way()
  if node.kind == "Variable" then
    self.usages[#self.usages + 1] = { node = node, type = type, has_default = has_default }
    return
  end
  local inner, usages = type and types.nullable(type), #self.usages
  if inner and inner.kind == "LIST" and node.kind ~= "NullValue" then
    for _, item in ipairs(node.values or { node }) do
      self:value(item, inner.of)
    end
    return
  end
  if inner and inner.kind == "INPUT_OBJECT" and node.fields then
    return self:pairs(node.fields, inner.members, "field", inner.name, node.at)
  end
  if node.fields then self:pairs(node.fields, nil, "field", "", node.at) end
  for _, item in ipairs(node.values or NONE) do
    self:value(item)
  end
  -- A custom scalar that holds variables can only be judged once they have values.
  if not (type and inner) or (inner.custom and #self.usages > usages) then return end
  local value, reason
  if node.kind == "NullValue" then
    if type.kind ~= "NON_NULL" then return end
  elseif inner.kind ~= "INPUT_OBJECT" then
    value, reason = inputs.leaf(node, inner, NONE)
  end
  if value == nil then self:report(node.at, "%s", inputs.mismatch(type, describe(node), reason)) end
end

---@param directive plumage.graphql.Member
---@param location string
---@return boolean
local function is_allowed(directive, location)
  for _, allowed in ipairs(directive.locations or NONE) do
    if allowed == location then return true end
  end
  return false
end

---@param node plumage.graphql.Node
---@param location string
function Checker:directives(node, location)
  task.give_way()
  if not node.directives then return end
  local seen, known = {}, self.schema.directives
  for _, use in ipairs(node.directives) do
    local directive = known[use.name]
    if not directive then
      self:report(use.at, "Unknown directive '%s'%s", use.name, problems.hint(use.name, known, self.problems))
    elseif not is_allowed(directive, location) then
      self:report(use.at, "@%s cannot be used on %s", use.name, location)
    end
    if directive and seen[use.name] and not directive.repeatable then
      self:report({ seen[use.name], use.at }, "@%s can be used only once here", use.name)
    end
    seen[use.name] = seen[use.name] or use.at
    self:pairs(use.arguments or NONE, directive and directive.arguments, "argument", "@" .. use.name, use.at)
  end
end

return Checker
