-- The built-in scalars and directives, and the introspection types (GraphQL specification, section 4).
local printer = require "plumage.graphql.syntax.printer"

local introspection = {}

introspection.SDL = [[
scalar Int
scalar Float
scalar String
scalar Boolean
scalar ID
"Any JSON value."
scalar JSON

"Keeps this part of the query only when `if` is true."
directive @include(if: Boolean!) on FIELD | FRAGMENT_SPREAD | INLINE_FRAGMENT
"Leaves this part of the query out when `if` is true."
directive @skip(if: Boolean!) on FIELD | FRAGMENT_SPREAD | INLINE_FRAGMENT
"Marks what clients should stop using."
directive @deprecated(reason: String = "No longer supported")
  on FIELD_DEFINITION | ARGUMENT_DEFINITION | INPUT_FIELD_DEFINITION | ENUM_VALUE
"Points to the rules of a custom scalar."
directive @specifiedBy(url: String!) on SCALAR

type __Schema {
  description: String
  types: [__Type!]!
  queryType: __Type!
  mutationType: __Type
  subscriptionType: __Type
  directives: [__Directive!]!
}
type __Type {
  kind: __TypeKind!
  name: String
  description: String
  specifiedByURL: String
  fields(includeDeprecated: Boolean = false): [__Field!]
  interfaces: [__Type!]
  possibleTypes: [__Type!]
  enumValues(includeDeprecated: Boolean = false): [__EnumValue!]
  inputFields(includeDeprecated: Boolean = false): [__InputValue!]
  ofType: __Type
}
enum __TypeKind { SCALAR OBJECT INTERFACE UNION ENUM INPUT_OBJECT LIST NON_NULL }
type __Field {
  name: String!
  description: String
  args(includeDeprecated: Boolean = false): [__InputValue!]!
  type: __Type!
  isDeprecated: Boolean!
  deprecationReason: String
}
type __InputValue {
  name: String!
  description: String
  type: __Type!
  defaultValue: String
  isDeprecated: Boolean!
  deprecationReason: String
}
type __EnumValue { name: String! description: String isDeprecated: Boolean! deprecationReason: String }
type __Directive {
  name: String!
  description: String
  isRepeatable: Boolean!
  locations: [__DirectiveLocation!]!
  args(includeDeprecated: Boolean = false): [__InputValue!]!
}
enum __DirectiveLocation {
  QUERY MUTATION SUBSCRIPTION FIELD FRAGMENT_DEFINITION FRAGMENT_SPREAD INLINE_FRAGMENT VARIABLE_DEFINITION
  SCHEMA SCALAR OBJECT FIELD_DEFINITION ARGUMENT_DEFINITION INTERFACE UNION ENUM ENUM_VALUE INPUT_OBJECT
  INPUT_FIELD_DEFINITION
}

# Not a type of the schema: it holds the fields that may be asked for without being declared.
type __Meta { __typename: String! __schema: __Schema! __type(name: String!): __Type }
]]

---@param members plumage.graphql.Members
---@param args table
---@return plumage.graphql.Member[]
local function listed(members, args)
  local list = {}
  for _, member in ipairs(members) do
    if args.includeDeprecated == true or not member.deprecation then list[#list + 1] = member end
  end
  return list
end

---@param kinds table<string, boolean>
---@return plumage.graphql.Resolver
local function members_of(kinds)
  return function(type, args) return kinds[type.kind] and listed(type.members, args) or nil end
end

---@param name string
---@return plumage.graphql.Resolver
local function property(name)
  return function(parent) return parent[name] end
end

local function arguments(member, args) return listed(member.arguments, args) end

local function is_deprecated(member) return member.deprecation ~= nil end

local function root(operation)
  return function(schema) return schema.roots[operation] end
end

local HAS_FIELDS, ABSTRACT = { OBJECT = true, INTERFACE = true }, { INTERFACE = true, UNION = true }

introspection.resolvers = {
  __Meta = {
    __schema = function(_, _, _, ast) return ast.schema end,
    __type = function(_, args, _, ast) return ast.schema.types[args.name] end,
  },
  __Schema = {
    types = property "type_list",
    queryType = root "query",
    mutationType = root "mutation",
    subscriptionType = root "subscription",
    directives = function(schema) return listed(schema.directives, {}) end,
  },
  __Type = {
    specifiedByURL = property "specified_by",
    fields = members_of(HAS_FIELDS),
    interfaces = function(type) return HAS_FIELDS[type.kind] and type.interfaces or nil end,
    possibleTypes = function(type) return ABSTRACT[type.kind] and type.possible or nil end,
    enumValues = members_of { ENUM = true },
    inputFields = members_of { INPUT_OBJECT = true },
    ofType = property "of",
  },
  __Field = { args = arguments, isDeprecated = is_deprecated, deprecationReason = property "deprecation" },
  __InputValue = {
    defaultValue = function(input) return input.default and printer.literal(input.default) end,
    isDeprecated = is_deprecated,
    deprecationReason = property "deprecation",
  },
  __EnumValue = { isDeprecated = is_deprecated, deprecationReason = property "deprecation" },
  __Directive = { isRepeatable = function(directive) return directive.repeatable == true end, args = arguments },
}

return introspection
