-- Follows a query through the metadata: which tables it joins, and which columns it reads from each.
local Ast = require "plumage.graphql.execution.ast"
local Text = require "plumage.graphql.sql.text"
local bad_request = require "plumage.errors.bad_request"
local execution = require "plumage.graphql.execution"
local metadata = require "plumage.graphql.sql.metadata"
local order = require "plumage.graphql.sql.order"
local origin = require "plumage.errors.origin"
local plan = require "plumage.graphql.execution.plan"
local types = require "plumage.graphql.schema.types"

---@class plumage.graphql.Column
---@field label string Its name in the rows.
---@field sql string
---@field values any[]

---One table of the statement.
---@class plumage.graphql.SqlNode
---@field source plumage.graphql.SqlTable
---@field field plumage.graphql.SqlField|table
---@field args table
---@field alias string
---@field junction_alias? string
---@field slot string Where its records go in their parent.
---@field is_list boolean
---@field skip integer
---@field limit? integer
---@field keys plumage.graphql.Column[]
---@field sort { column: plumage.graphql.Column, direction: string }[]
---@field outputs { slot: string, label: string, is_boolean?: boolean }[]
---@field children plumage.graphql.SqlNode[]
---@field mark table The metatable of its records.

---@class plumage.graphql.SqlTree
---@field dialect plumage.graphql.Dialect
---@field run plumage.graphql.Run
---@field tables table<string, plumage.graphql.SqlTable>
---@field table_count integer
---@field columns plumage.graphql.Column[]
---@field by_sql table<string, plumage.graphql.Column>
---@field root plumage.graphql.SqlNode

-- MySQL joins 61 tables, and PostgreSQL selects 1,664 columns.
local MOST_TABLES, MOST_COLUMNS = 60, 1500

---@param tree plumage.graphql.SqlTree
---@param name string
---@return string
local function new_alias(tree, name)
  tree.table_count = tree.table_count + 1
  if tree.table_count > MOST_TABLES then bad_request("The query joins more than %d tables", MOST_TABLES) end
  return tree.dialect.quote(metadata.alias(name, tree.table_count))
end

---@param tree plumage.graphql.SqlTree
---@param alias string
---@param field plumage.graphql.SqlField|table
---@param args? table
---@return plumage.graphql.Column
local function select_field(tree, alias, field, args)
  local sql, bound = Text.new(tree.dialect):add_field(alias, field, args or {}, tree.run.content):finish()
  if bound[1] == nil and tree.by_sql[sql] then return tree.by_sql[sql] end
  if #tree.columns == MOST_COLUMNS then bad_request("The query reads more than %d columns", MOST_COLUMNS) end
  local column = { label = "c" .. #tree.columns + 1, sql = sql, values = bound }
  tree.columns[#tree.columns + 1], tree.by_sql[sql] = column, column
  return column
end

---@param tree plumage.graphql.SqlTree
---@param node plumage.graphql.SqlNode
---@param alias string
---@param source plumage.graphql.SqlTable? Nil for a junction table.
---@param sort any
local function add_sort(tree, node, alias, source, sort)
  if type(sort) == "function" then sort = sort(node.args, tree.run.content) end
  for _, key in ipairs(order.keys(sort)) do
    local field = source and source.searchable[key.name] or { sql_column = key.name }
    if order.is_from_client(sort) then field = metadata.searchable(source, key.name) end
    node.sort[#node.sort + 1] = { column = select_field(tree, alias, field), direction = key.direction }
  end
end

---Arguments as the metadata's functions get them. `convert_args_to_where` finds the request's content through them.
---@param tree plumage.graphql.SqlTree
---@param step plumage.graphql.Step
---@return table
local function arguments_of(tree, step)
  return setmetatable(execution.arguments(tree.run, step), { __content = tree.run.content })
end

---@param tree plumage.graphql.SqlTree
---@param node plumage.graphql.SqlNode
---@param names string[]
local function add_columns(tree, node, names)
  for _, name in ipairs(names) do
    -- Inserted first, so that a field of the same name overwrites it.
    table.insert(node.outputs, 1, { slot = name, label = select_field(tree, node.alias, { sql_column = name }).label })
  end
end

---@type function
local new_node

---@param tree plumage.graphql.SqlTree
---@param node plumage.graphql.SqlNode
---@param step plumage.graphql.Step
---@param taken table<string, boolean>
local function add_step(tree, node, step, taken)
  local field, slots = node.source.fields[step.name], node.mark.__slots
  -- A column that was fetched for a resolver must not be read by a field that the metadata leaves out.
  slots[step.key] = false
  if not field then return end
  -- Aliases of one field may differ in arguments and selections, so only the first has the field's own name.
  local slot = taken[step.name] and step.name .. ":" .. step.key or step.name
  taken[step.name] = true
  add_columns(tree, node, field.sql_deps or {})
  if field.sql_join or field.junction then
    node.children[#node.children + 1], slots[step.key] = new_node(tree, step, field, slot), slot
  elseif field.sql_column or field.sql_expr then
    local label = select_field(tree, node.alias, field, arguments_of(tree, step)).label
    local output = { slot = slot, label = label, is_boolean = step.unchanged == "boolean" }
    node.outputs[#node.outputs + 1], slots[step.key] = output, slot
  end
end

---@param tree plumage.graphql.SqlTree
---@param step plumage.graphql.Step
---@param field table
---@param slot string
---@return plumage.graphql.SqlNode
function new_node(tree, step, field, slot)
  local type = types.named(step.type)
  local source = tree.tables[type.name]
  if not (source and source.sql_table) then origin.misuse("sql_joins has no sql_table for %s", type.name) end
  ---@type any
  local node = { source = source, field = field, slot = slot, keys = {}, sort = {}, outputs = {}, children = {} }
  node.args, node.alias, node.mark = arguments_of(tree, step), new_alias(tree, type.name), { __slots = {} }
  node.is_list = types.nullable(step.type).kind == "LIST"
  node.skip, node.limit = order.page(node.args, field.limit)
  if field.junction then
    node.junction_alias = new_alias(tree, "__junction")
    add_sort(tree, node, node.junction_alias, nil, field.junction.order_by)
  end
  add_sort(tree, node, node.alias, source, field.order_by)
  for index, name in ipairs(source.unique_key) do
    node.keys[index] = select_field(tree, node.alias, { sql_column = name })
    node.sort[#node.sort + 1] = { column = node.keys[index], direction = "asc" }
  end
  add_columns(tree, node, source.unique_key)
  add_columns(tree, node, source.always_fetch)
  local taken = {}
  for _, child in ipairs(plan.selection(step, type)) do
    add_step(tree, node, child, taken)
  end
  return node
end

---@param dialect plumage.graphql.Dialect
---@param ast plumage.graphql.Ast Of the field that the statement answers.
---@return plumage.graphql.SqlTree
return function(dialect, ast)
  local tables, step, run = ast.schema.sql, Ast.step_and_run(ast)
  if not tables then origin.misuse "gen_and_run_sql needs the service's option sql_joins" end
  ---@type any
  local tree = { dialect = dialect, run = run, tables = tables, table_count = 0, columns = {}, by_sql = {} }
  local owner = tree.tables[step.parent_type.name]
  local field = owner and owner.fields[step.name] or {}
  if field.sql_join or field.junction then
    origin.misuse("%s.%s is a join, so it cannot start a statement", step.parent_type.name, step.name)
  end
  tree.root = new_node(tree, step, field, step.name)
  return tree
end
