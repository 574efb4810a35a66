-- Answers a nested query with one SQL statement.
local bad_request = require "plumage.errors.bad_request"
local build_tree = require "plumage.graphql.sql.tree"
local dialects = require "plumage.graphql.sql.dialects"
local filter = require "plumage.graphql.sql.filter"
local metadata = require "plumage.graphql.sql.metadata"
local nest_rows = require "plumage.graphql.sql.rows"
local options = require "plumage.options"
local order = require "plumage.graphql.sql.order"
local origin = require "plumage.errors.origin"
local params = require "plumage.graphql.params"
local write_statement = require "plumage.graphql.sql.statement"

local sql = {}

local DEFAULT_MAX_ROWS = 100000

---Makes the function that turns `args.query` and `args.key` into a clause and its values.
---@param settings table The options that `sql_joins` is given.
---@return fun(alias: string, args?: table, primary_key?: string, servers_query?: table): string?, any[]
function sql.convert_args_to_where(settings)
  options.check_type("What convert_args_to_where takes", settings, "table")
  local dialect = dialects.named(settings.dialect)
  return function(alias, args, primary_key, servers_query)
    options.check_type("The table of a where clause", alias, "string")
    local content = (getmetatable(args) or {}).__content or {}
    local target = { alias = alias, source = metadata.table_of(metadata.attached(settings), alias), content = content }
    local key = args and args.key
    if type(key) == "table" then bad_request "The argument 'key' cannot be an object or a list" end
    local servers = { { [primary_key or "id"] = key }, params.convert_args_to_params(servers_query or nil) }
    return filter.clause(dialect, target, params.client_query(args), servers)
  end
end

---Makes the function that gives the client's `__sort`, or else the default, as an `order_by`.
---@return fun(args?: table, default?: any): table?
function sql.convert_args_to_order_by() return order.from_args end

---Makes the function that a resolver calls to answer its field, and all that is joined below it.
---@param execute_sql fun(sql: string, values: any[]): table[]
---@param sql_options? { dialect?: string }
---@param settings? table The options that `resolvers` is given.
---@return fun(content: table, ast: plumage.graphql.Ast): any
function sql.gen_and_run_sql(execute_sql, sql_options, settings)
  options.check_type("What gen_and_run_sql runs statements with", execute_sql, "function")
  local given = settings or {}
  local name = options.check("gen_and_run_sql", sql_options, { dialect = "string" }).dialect or given.dialect
  local dialect, max_rows = dialects.named(name), given.max_rows or DEFAULT_MAX_ROWS
  return function(_, ast)
    local tree = build_tree(dialect, ast)
    local statement, bound = write_statement(tree, max_rows)
    if given.log_sql == true then
      print(statement)
    elseif given.log_sql then
      given.log_sql(statement, bound)
    end
    local rows, reason = execute_sql(statement, bound)
    if type(rows) ~= "table" then
      origin.misuse("execute_sql returned no list of rows: %s", tostring(reason or rows))
    end
    if #rows > max_rows then bad_request("The query joins more than %d rows (max_rows)", max_rows) end
    return nest_rows(tree.root, rows)
  end
end

return sql
