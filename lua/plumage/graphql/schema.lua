-- Builds a schema from SDL and resolvers.
local check = require "plumage.graphql.schema.check"
local introspection = require "plumage.graphql.schema.introspection"
local options = require "plumage.options"
local parser = require "plumage.graphql.syntax.parser"
local problems = require "plumage.graphql.problems"
local resolvers = require "plumage.graphql.schema.resolvers"
local scalars = require "plumage.graphql.schema.scalars"
local types = require "plumage.graphql.schema.types"

---@class plumage.graphql.Schema
---@field description? string
---@field types table<string, plumage.graphql.Type>
---@field type_list plumage.graphql.Type[]
---@field directives plumage.graphql.Members
---@field roots table<string, plumage.graphql.Type> By operation.
---@field meta_fields plumage.graphql.Members
---@field sql? table<string, plumage.graphql.SqlTable> By the name of the type.
local Schema = {}
Schema.__index = Schema

local NONE, raise = {}, problems.raise
local DEFAULT_ROOTS = { query = "Query", mutation = "Mutation", subscription = "Subscription" }

---The field that a query means by this name.
---@param parent plumage.graphql.Type
---@param name string
---@return plumage.graphql.Member?
function Schema:field(parent, name)
  if name == "__typename" or parent == self.roots.query then return self.meta_fields[name] or parent.members[name] end
  return parent.members[name]
end

---The argument of one of a node's directives, or `default` if the directive is there without it.
---@param node plumage.graphql.Node
---@param name string
---@param default? string
---@return string?
local function directive_text(node, name, default)
  for _, directive in ipairs(node.directives or NONE) do
    if directive.name == name then return directive.arguments and directive.arguments[1].value.value or default end
  end
end

---@param schema plumage.graphql.Schema
---@param node plumage.graphql.Node
---@param kind? string
---@return plumage.graphql.Type
local function type_at(schema, node, kind)
  local type, unknown = types.from_node(schema.types, node)
  if not type then
    raise(("Unknown type '%s'%s"):format(unknown.name, problems.hint(unknown.name, schema.types)), unknown.at)
  end
  if kind and type.kind ~= kind then raise(("%s is not an %s type"):format(type.name, kind:lower()), node.at) end
  return type
end

---@param schema plumage.graphql.Schema
---@param members plumage.graphql.Members
---@param nodes plumage.graphql.Node[]?
---@return plumage.graphql.Members
local function add_members(schema, members, nodes)
  for _, node in ipairs(nodes or NONE) do
    if members[node.name] then raise(("'%s' is defined twice"):format(node.name), node.name_at) end
    members[node.name] = {
      name = node.name,
      at = node.at,
      description = node.description,
      deprecation = directive_text(node, "deprecated", "No longer supported"),
      type = node.type and type_at(schema, node.type),
      arguments = add_members(schema, {}, node.arguments),
      default = node.default,
      locations = node.locations,
      repeatable = node.repeatable,
    }
    members[#members + 1] = members[node.name]
  end
  return members
end

---@param schema plumage.graphql.Schema
---@param node plumage.graphql.Node
local function declare_type(schema, node)
  if schema.types[node.name] then
    if node.defines == "SCALAR" and scalars[node.name] then return end
    raise(("'%s' is defined twice"):format(node.name), node.name_at)
  end
  ---@type any
  local type = { kind = node.defines, name = node.name, description = node.description, members = {}, interfaces = {} }
  type.possible, type.includes = { type.kind == "OBJECT" and type or nil }, { [type] = true }
  for name, value in pairs(type.kind == "SCALAR" and (scalars[node.name] or scalars.JSON) or NONE) do
    type[name] = value
  end
  schema.types[node.name], schema.type_list[#schema.type_list + 1] = type, type
end

---@param abstract plumage.graphql.Type
---@param subtype plumage.graphql.Type
---@param at integer
local function include(abstract, subtype, at)
  if abstract.includes[subtype] then raise(("%s is already a %s"):format(subtype.name, abstract.name), at) end
  abstract.includes[subtype] = true
  if subtype.kind == "OBJECT" then abstract.possible[#abstract.possible + 1] = subtype end
end

---@param schema plumage.graphql.Schema
---@param node plumage.graphql.Node A definition or an extension.
local function fill_type(schema, node)
  local type = type_at(schema, node)
  if type.kind ~= node.defines then raise(("%s is not of this kind"):format(node.name), node.at) end
  type.specified_by = directive_text(node, "specifiedBy") or type.specified_by
  add_members(schema, type.members, node.fields or node.values)
  for _, name in ipairs(node.interfaces or NONE) do
    local interface = type_at(schema, name, "INTERFACE")
    type.interfaces[#type.interfaces + 1] = interface
    include(interface, type, name.at)
  end
  for _, name in ipairs(node.types or NONE) do
    include(type, type_at(schema, name, "OBJECT"), name.at)
  end
end

---@param schema plumage.graphql.Schema
---@param node plumage.graphql.Node
local function fill_roots(schema, node)
  schema.description = node.description or schema.description
  for _, root in ipairs(node.roots or NONE) do
    if schema.roots[root.operation] then raise(("The %s root is defined twice"):format(root.operation), root.at) end
    schema.roots[root.operation] = type_at(schema, root.type)
  end
end

---@param schema plumage.graphql.Schema
---@param definitions plumage.graphql.Node[]
local function define(schema, definitions)
  local names_roots = false
  for _, node in ipairs(definitions) do
    if node.kind ~= "Definition" then raise("A schema cannot hold a query or a fragment", node.at) end
    if node.name and not node.extends and node.defines ~= "DIRECTIVE" then declare_type(schema, node) end
    names_roots = names_roots or (node.defines == "SCHEMA" and not node.extends)
  end
  for _, node in ipairs(definitions) do
    if node.defines == "SCHEMA" then
      fill_roots(schema, node)
    elseif node.defines == "DIRECTIVE" then
      add_members(schema, schema.directives, { node })
    else
      fill_type(schema, node)
    end
  end
  for operation, name in pairs(names_roots and NONE or DEFAULT_ROOTS) do
    schema.roots[operation] = schema.roots[operation] or schema.types[name]
  end
end

---@param sdl string
---@param app_resolvers table
---@return plumage.graphql.Schema
local function build(sdl, app_resolvers)
  local schema = setmetatable({ types = {}, type_list = {}, directives = {}, roots = {} }, Schema)
  define(schema, parser.parse(introspection.SDL))
  resolvers.attach(schema.types, introspection.resolvers)
  schema.meta_fields, schema.types.__Meta = table.remove(schema.type_list).members, nil

  local definitions = parser.parse(sdl)
  define(schema, definitions)
  resolvers.attach(schema.types, app_resolvers)
  for _, type in ipairs(schema.type_list) do
    if type.kind == "ENUM" then resolvers.finish_enum(type) end
  end
  check(schema, definitions)
  return schema
end

---Raises a BadRequest that names the place, if the SDL is at fault.
---@param sdl string
---@param app_resolvers table
---@return plumage.graphql.Schema
function Schema.new(sdl, app_resolvers)
  ---@type boolean, any
  local ok, outcome = pcall(build, sdl, app_resolvers)
  if ok then return outcome end
  if not problems.is(outcome) then error(outcome, 0) end
  local location = outcome.places[1] and problems.locator(sdl)(outcome.places[1])
  local where = location and (" (line %d, column %d)"):format(location.line, location.column) or ""
  return options.fail("The GraphQL schema is not valid: %s%s", outcome.message, where) --[[@as any]]
end

return Schema
