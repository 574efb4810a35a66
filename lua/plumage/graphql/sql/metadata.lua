-- Reads `sql_joins`: which table is behind each type, and which column or join behind each field.
local bad_request = require "plumage.errors.bad_request"
local options = require "plumage.options"
local types = require "plumage.graphql.schema.types"
local values = require "plumage.values"

local metadata = {}

---Each function returns SQL, and may also return a list of values for the `?` in it.
---@class plumage.graphql.SqlField
---@field member plumage.graphql.Member
---@field sql_column? string
---@field sql_expr? fun(table: string, args: table, content: table): string, any[]?
---@field sql_deps? string[]
---@field sql_join? fun(ours: string, theirs: string, args: table, content: table): string, any[]?
---@field junction? { sql_table: string, sql_joins: function[], where?: function, order_by?: any }
---@field where? fun(table: string, args: table, content: table): string?, any[]?
---@field order_by? any
---@field limit? integer

---@class plumage.graphql.SqlTable
---@field name string Of the type.
---@field sql_table? string
---@field unique_key string[]
---@field always_fetch string[]
---@field fields table<string, plumage.graphql.SqlField>
---@field searchable table<string, plumage.graphql.SqlField> What a client may filter and sort by.

local TABLE_OPTIONS = {
  sql_table = "string",
  unique_key = "string|table",
  always_fetch = "string|table",
  columns = "table",
  fields = "table",
}
local FIELD_OPTIONS = {
  sql_column = "string",
  sql_expr = "function",
  sql_deps = "table",
  sql_join = "function",
  junction = "table",
  where = "function",
  order_by = "string|table|function",
  limit = "count",
}
local JUNCTION_OPTIONS =
  { sql_table = "string", sql_joins = "table", where = "function", order_by = FIELD_OPTIONS.order_by }

---@param value any
---@return string[]
local function as_list(value) return type(value) == "table" and value or { value } end

---@param member plumage.graphql.Member
---@return boolean
local function is_leaf(member) return not types.is_composite(types.named(member.type)) end

---@param what string
---@param member plumage.graphql.Member
---@param given table
---@param all table
---@return plumage.graphql.SqlField
local function read_field(what, member, given, all)
  local field = values.shallow_copy(options.check(what, given, FIELD_OPTIONS))
  field.member = member
  if field.junction then
    local junction = options.check(what .. " junction", field.junction, JUNCTION_OPTIONS)
    if not junction.sql_table or #(junction.sql_joins or {}) ~= 2 then
      options.fail("The junction of %s needs a sql_table, and two functions in sql_joins", what)
    end
  end
  local target = types.named(member.type)
  if (field.sql_join or field.junction) and not (all[target.name] and all[target.name].sql_table) then
    options.fail("%s joins %s, which has no sql_table", what, target.name)
  end
  return field
end

---@param type plumage.graphql.Type
---@param given table
---@param all table
---@return plumage.graphql.SqlTable
local function read_table(type, given, all)
  local function member_of(name)
    if not type.members[name] then options.unknown("field of " .. type.name, name, type.members) end
    return type.members[name]
  end
  if given.sql_table and not as_list(given.unique_key)[1] then options.fail("%s needs a unique_key", type.name) end
  local fields, searchable = {}, {}
  for name, field in pairs(given.fields or {}) do
    fields[name] = read_field(type.name .. "." .. tostring(name), member_of(name), field, all)
  end
  for _, name in ipairs(given.columns or {}) do
    fields[name] = fields[name] or { member = member_of(name), sql_column = name }
  end
  for _, member in ipairs(type.members) do
    local field = fields[member.name]
    if given.sql_table and is_leaf(member) and not member.resolve and (field or not given.columns) then
      field = field or { member = member }
      if not (field.sql_column or field.sql_expr) then field.sql_column = member.name end
      fields[member.name] = field
      -- A field with a resolver is never searchable: the resolver may mask its column, which a filter would reveal.
      if not (field.sql_expr and member.arguments[1]) then searchable[member.name] = field end
    end
  end
  return {
    name = type.name,
    sql_table = given.sql_table,
    unique_key = as_list(given.unique_key),
    always_fetch = as_list(given.always_fetch),
    fields = fields,
    searchable = searchable,
  }
end

---@param schema plumage.graphql.Schema
---@param given table
---@return table<string, plumage.graphql.SqlTable>
function metadata.read(schema, given)
  local tables = {}
  for name, entry in pairs(given) do
    if not schema.types[name] then options.unknown("type in sql_joins", name, schema.types) end
    if schema.types[name].kind ~= "OBJECT" then
      options.fail("sql_joins takes object types, and %s is not one", name)
    end
    options.check(name, entry, TABLE_OPTIONS)
  end
  for name, entry in pairs(given) do
    tables[name] = read_table(schema.types[name], entry, given)
  end
  return tables
end

---The name that a table has in a statement. It says which type it is for, so that `table_of` can tell.
---@param type_name string
---@param number integer
---@return string
function metadata.alias(type_name, number) return type_name .. "_" .. number end

---@param tables table<string, plumage.graphql.SqlTable>?
---@param alias string As a `where` function gets it.
---@return plumage.graphql.SqlTable?
function metadata.table_of(tables, alias) return tables and tables[alias:match '^["`](.*)_%d+["`]$'] end

---The field that a client's filter or sort names. It raises a BadRequest if clients may not search by it.
---@param source plumage.graphql.SqlTable?
---@param name string
---@return plumage.graphql.SqlField
function metadata.searchable(source, name)
  if not source then
    options.fail "A client's filter or sort needs the table and the options that sql_joins is given"
  end
  ---@cast source -nil
  if not source.searchable[name] then
    bad_request(
      "%s",
      options.describe_unknown("field to filter or sort " .. source.name .. " by", name, source.searchable)
    )
  end
  return source.searchable[name]
end

---Stores the tables in the options that `sql_joins` was given, where `convert_args_to_where` finds them later.
---@param settings table
---@param tables any What `read` returned.
function metadata.attach(settings, tables) settings._sql = tables end

---@param settings table
---@return any tables
function metadata.attached(settings) return settings._sql end

return metadata
