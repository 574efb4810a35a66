-- Types, and how they relate.
local types = {}

---@alias plumage.graphql.Resolver fun(parent: any, args: table, content: table, ast: plumage.graphql.Ast): any

---A list in the order of definition, which also holds each member under its name.
---@alias plumage.graphql.Members table<any, plumage.graphql.Member>

---A field, an argument, an enum value or a directive.
---@class plumage.graphql.Member
---@field name string
---@field at integer
---@field description? string
---@field deprecation? string
---@field type plumage.graphql.Type
---@field arguments plumage.graphql.Members
---@field default? plumage.graphql.Node
---@field resolve? plumage.graphql.Resolver
---@field value? any What an enum value stands for.
---@field locations? string[]
---@field repeatable? boolean

---@class plumage.graphql.Type
---@field kind string As introspection spells it.
---@field of plumage.graphql.Type What a list or a non-null type wraps.
---@field name string
---@field description? string
---@field members plumage.graphql.Members Fields, or the values of an enum.
---@field interfaces plumage.graphql.Type[]
---@field possible plumage.graphql.Type[] The object types that a value of it may have.
---@field includes table<plumage.graphql.Type, boolean> Itself and its subtypes.
---@field serialize fun(value: any): any Gives nil for a value that does not fit.
---@field parse_value fun(value: any): any Likewise.
---@field parse_literal? fun(node: plumage.graphql.Node, variables: table?): any Likewise.
---@field custom? boolean The three functions above are the app's code, so they may raise.
---@field unchanged? string The Lua type that `serialize` returns as it is.
---@field specified_by? string
---@field resolve_type? fun(value: any, content: table): string?
---@field is_type_of? fun(value: any, content: table): boolean

local COMPOSITE = { OBJECT = true, INTERFACE = true, UNION = true }
local INPUT = { SCALAR = true, ENUM = true, INPUT_OBJECT = true }

---@param type plumage.graphql.Type
---@return plumage.graphql.Type
function types.named(type)
  while type.of do
    type = type.of
  end
  return type
end

---@param type plumage.graphql.Type
---@return plumage.graphql.Type
function types.nullable(type) return type.kind == "NON_NULL" and type.of or type end

---@param type plumage.graphql.Type
---@return boolean
function types.is_composite(type) return COMPOSITE[type.kind] == true end

---@param type plumage.graphql.Type
---@return boolean
function types.is_input(type) return INPUT[types.named(type).kind] == true end

---@param member plumage.graphql.Member
---@return boolean
function types.is_required(member) return member.type.kind == "NON_NULL" and not member.default end

---@param type plumage.graphql.Type
---@return string
function types.show(type)
  if type.kind == "LIST" then return "[" .. types.show(type.of) .. "]" end
  return type.kind == "NON_NULL" and types.show(type.of) .. "!" or type.name
end

---The type that a syntax node denotes, or else nil and the node of the unknown name.
---@param known table<string, plumage.graphql.Type>
---@param node plumage.graphql.Node
---@return any, any
function types.from_node(known, node)
  local type, unknown = known[node.name], node
  if node.of then
    type, unknown = types.from_node(known, node.of)
    type = type and { kind = "LIST", of = type }
  end
  if not type then return nil, unknown end
  return node.non_null and { kind = "NON_NULL", of = type } or type
end

---Whether every value of `inner` is one of `outer`.
---@param inner plumage.graphql.Type
---@param outer plumage.graphql.Type
---@return boolean
function types.fits(inner, outer)
  if inner.kind == "NON_NULL" then return types.fits(inner.of, types.nullable(outer)) end
  if inner.of or outer.of then return inner.kind == outer.kind and types.fits(inner.of, outer.of) end
  return outer.includes[inner] == true
end

---Whether some object is of both types.
---@param left plumage.graphql.Type
---@param right plumage.graphql.Type
---@return boolean
function types.overlap(left, right)
  for _, object in ipairs(left.possible) do
    if right.includes[object] then return true end
  end
  return left == right
end

return types
