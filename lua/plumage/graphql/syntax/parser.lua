-- The grammar of queries and schemas (GraphQL, October 2021, appendix B). It never backtracks over a token:
-- once a rule has begun, `need` makes what is missing an error at that place.
local core = require "plumage.core"
local lpeg = require "lpeg"
local origin = require "plumage.errors.origin"
local problems = require "plumage.graphql.problems"
local tokens = require "plumage.graphql.syntax.tokens"

local Carg, Cc, Cg, Cmt, Cp, Ct, P, V = lpeg.Carg, lpeg.Cc, lpeg.Cg, lpeg.Cmt, lpeg.Cp, lpeg.Ct, lpeg.P, lpeg.V
local keyword, symbol = tokens.keyword, tokens.symbol

local parser = {}

---A piece of a parsed document. The grammar below names the fields of each kind.
---@class plumage.graphql.Node
---@field kind string
---@field at integer Its byte position.
---@field [string] any

-- The deepest nesting of brackets of any kind. It fits LPeg's default stack limit, which all users of LPeg share.
parser.MAX_NESTING = 50

-- Up to this many fields beyond max_fields are left to validation, which can say better where the query went wrong.
local SPARE_FIELDS = 5000

local function need(pattern, wanted) return pattern + tokens.expected(wanted) end

local function need_symbol(text) return need(symbol(text), '"' .. text .. '"') end

local function set(field, value) return Cg(Cc(value), field) end

local function node(kind, pattern) return Ct(set("kind", kind) * Cg(Cp(), "at") * pattern) end

---As `node`, for a value with one field. A list may hold tens of thousands, and a table constructor costs half as much
---as `Ct`.
local function literal(kind, field, pattern)
  return Cp() * pattern / function(at, value) return { kind = kind, at = at, [field] = value } end
end

local function optional(field, pattern) return Cg(pattern, field) ^ -1 end

local function one_of(words)
  local choice = P(false)
  for word in words:gmatch "%S+" do
    choice = choice + keyword(word) * Cc(word)
  end
  return choice
end

local deeper = Cmt(Carg(1), function(_, at, state)
  state.nesting = state.nesting + 1
  if state.nesting <= parser.MAX_NESTING then return true end
  problems.raise(("Brackets are nested deeper than %d, whatever max_depth allows"):format(parser.MAX_NESTING), at)
end)

local shallower = Cmt(Carg(1), function(_, _, state)
  state.nesting = state.nesting - 1
  return true
end)

-- Counts fields during the match, so that a query with far too many is refused before the slow work of building nodes.
local counted = Cmt(Carg(1), function(_, at, state)
  state.fields = state.fields + 1
  if state.fields <= state.max_fields + SPARE_FIELDS then return true end
  problems.raise(("The query has more than %d fields (max_fields)"):format(state.max_fields), at)
end)

local function between(open, inner, close)
  return #P(open) * deeper * symbol(open) * inner * need_symbol(close) * shallower
end

local function some(open, item, close, wanted) return between(open, Ct(need(item ^ 1, wanted)), close) end

local function separated(separator, item) return Ct(symbol(separator) ^ -1 * item * (symbol(separator) * item) ^ 0) end

local name = Cg(Cp(), "name_at") * Cg(tokens.name, "name")
local need_name = need(name, "a name")
local named_type = need(node("NamedType", name), "a type")
local need_type = need_symbol ":" * Cg(V "type", "type")
local description = optional("description", tokens.string)

---@type table<any, any>
local rules = { "document" }

---Defines values, arguments and directives: once with variables, and once, under the prefix `constant_`, without.
local function define_values(prefix, variable)
  local value = V(prefix .. "value")
  local pair = node("Pair", name * need_symbol ":" * Cg(need(value, "a value"), "value"))
  rules[prefix .. "value"] = variable
    + literal("FloatValue", "value", tokens.float)
    + literal("IntValue", "value", tokens.integer)
    + literal("StringValue", "value", tokens.string)
    + node("BooleanValue", keyword "true" * set("value", true) + keyword "false" * set("value", false))
    + node("NullValue", keyword "null")
    + literal("EnumValue", "value", tokens.name)
    + literal("ListValue", "values", between("[", Ct(value ^ 0), "]"))
    + literal("ObjectValue", "fields", between("{", Ct(pair ^ 0), "}"))
  local arguments = optional("arguments", some("(", pair, ")", "an argument"))
  return arguments, optional("directives", Ct(node("Directive", symbol "@" * counted * need_name * arguments) ^ 1))
end

local arguments, directives = define_values("", node("Variable", symbol "$" * need_name))
local _, constant_directives = define_values("constant_", P(false))
local default = optional("default", symbol "=" * need(V "constant_value", "a constant value"))

local non_null = (symbol "!" * set("non_null", true)) ^ -1
rules.type = need(
  node("NamedType", name * non_null) + node("ListType", Cg(between("[", V "type", "]"), "of") * non_null),
  "a type"
)

-- Queries

local selections = Cg(Cp(), "selections_at") * Cg(V "selections", "selections")
local need_selections = need(selections, '"{"')
local condition = keyword "on" * Cg(named_type, "condition")
local alias = (#(tokens.name * ":") * Cg(tokens.name, "alias") * symbol ":" * need(#tokens.name, "a name")) ^ -1
local selection = node("Field", alias * name * arguments * directives * selections ^ -1)
  + node("FragmentSpread", symbol "..." * -keyword "on" * name * directives)
  + node("InlineFragment", symbol "..." * condition ^ -1 * directives * need_selections)
rules.selections = some("{", selection * counted, "}", "a field")

local variable = node("VariableDefinition", symbol "$" * need_name * need_type * default * constant_directives)
local operation_head = Cg(one_of "query mutation subscription", "operation")
  * name ^ -1
  * optional("variables", some("(", variable, ")", "a variable"))
  * directives
local fragment_head = keyword "fragment" * need(-keyword "on" * name, "a name") * need(condition, '"on"') * directives
rules.executable = node("Operation", set("operation", "query") * selections + operation_head * need_selections)
  + node("Fragment", fragment_head * need_selections)

-- Schemas

local function described(kind, pattern)
  return node(kind, Cg(tokens.string, "description") * need(pattern, "a name") + pattern)
end

local function members(field, item) return constant_directives * optional(field, some("{", item, "}", "a name")) end

rules.input_value = described("InputValue", name * need_type * default * constant_directives)
local parameters = optional("arguments", some("(", V "input_value", ")", "an argument"))
rules.field = described("FieldDefinition", name * parameters * need_type * constant_directives)
local interfaces = optional("interfaces", keyword "implements" * separated("&", named_type))
local root =
  node("Root", Cg(one_of "query mutation subscription", "operation") * need_symbol ":" * Cg(named_type, "type"))
local enum_value = described("EnumValueDefinition", -one_of "true false null" * name * constant_directives)
local location = need(
  one_of [[QUERY MUTATION SUBSCRIPTION FIELD FRAGMENT_DEFINITION FRAGMENT_SPREAD INLINE_FRAGMENT VARIABLE_DEFINITION
    SCHEMA SCALAR OBJECT FIELD_DEFINITION ARGUMENT_DEFINITION INTERFACE UNION ENUM ENUM_VALUE INPUT_OBJECT
    INPUT_FIELD_DEFINITION]],
  "a directive location"
)

local function type_head(word, kind) return keyword(word) * set("defines", kind) * need_name end

local extensible = keyword "schema" * set("defines", "SCHEMA") * members("roots", root)
  + type_head("scalar", "SCALAR") * constant_directives
  + type_head("type", "OBJECT") * interfaces * members("fields", V "field")
  + type_head("interface", "INTERFACE") * interfaces * members("fields", V "field")
  + type_head("union", "UNION") * constant_directives * optional("types", symbol "=" * separated("|", named_type))
  + type_head("enum", "ENUM") * members("values", enum_value)
  + type_head("input", "INPUT_OBJECT") * members("fields", V "input_value")
local directive = (keyword "directive" * set("defines", "DIRECTIVE") * need_symbol "@" * need_name * parameters)
  * (keyword "repeatable" * set("repeatable", true)) ^ -1
  * need(keyword "on", '"on"')
  * Cg(separated("|", location), "locations")
rules.definition = node(
  "Definition",
  keyword "extend" * set("extends", true) * need(extensible, "a definition") + description * (extensible + directive)
)

rules.document = tokens.ignored * Ct((V "executable" + V "definition") ^ 0) * need(-P(1), "a definition")

local grammar = P(rules)

---The definitions in a document. Raises a problem if it does not parse.
---@param source string
---@param max_fields? integer
---@return plumage.graphql.Node[]
function parser.parse(source, max_fields)
  if not origin.try(core.json_encode, source) then problems.raise "Syntax error: the text is not UTF-8" end
  local definitions = grammar:match(source, 1, { nesting = 0, fields = 0, max_fields = max_fields or math.huge })
  if not definitions[1] then problems.raise("Syntax error: expected a definition, but found the end", #source + 1) end
  return definitions
end

return parser
