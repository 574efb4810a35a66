-- Writes the one statement for a tree of tables:
--
--   SELECT * FROM (SELECT columns FROM (a page of the root table) LEFT JOIN ... LIMIT max_rows + 1) ORDER BY ...
--
-- The page is taken before the joins, so that it counts records and not rows. The rows are capped before they are
-- sorted, so that a query whose joins multiply is stopped before the server has computed it all.
local Text = require "plumage.graphql.sql.text"
local dialects = require "plumage.graphql.sql.dialects"
local origin = require "plumage.errors.origin"

local NO_LIMIT = 2 ^ 53

---A plain name is quoted. Anything else, such as `shop.users` or a subquery, is SQL already.
---@param dialect plumage.graphql.Dialect
---@param name string
---@param alias string
---@return string
local function table_as(dialect, name, alias)
  return (name:find "^[%a_][%w_]*$" and dialect.quote(name) or name) .. " AS " .. alias
end

---@param text plumage.graphql.Text
---@param keyword string
---@param where function?
---@param alias string
---@param args table
---@param content table
local function add_where(text, keyword, where, alias, args, content)
  if not where then return end
  local clause, bound = where(alias, args, content)
  if clause and clause ~= "" then text:add(keyword):add_enclosed(clause, bound) end
end

---@param text plumage.graphql.Text
---@param parent plumage.graphql.SqlNode
---@param content table
local function add_joins(text, parent, content)
  for _, node in ipairs(parent.children) do
    local field, args, ours = node.field, node.args, parent.alias
    local junction, join = field.junction, field.sql_join
    if junction then
      local between = assert(node.junction_alias)
      text:add("\nLEFT JOIN " .. table_as(text.dialect, junction.sql_table, between) .. " ON ")
      text:add_enclosed(junction.sql_joins[1](ours, between, args, content))
      add_where(text, " AND ", junction.where, between, args, content)
      ours, join = between, junction.sql_joins[2]
    end
    text:add("\nLEFT JOIN " .. table_as(text.dialect, assert(node.source.sql_table), node.alias) .. " ON ")
    text:add_enclosed(assert(join)(ours, node.alias, args, content))
    add_where(text, " AND ", field.where, node.alias, args, content)
    add_joins(text, node, content)
  end
end

---@param text plumage.graphql.Text
---@param root plumage.graphql.SqlNode
---@param content table
local function add_tables(text, root, content)
  local from = table_as(text.dialect, assert(root.source.sql_table), root.alias)
  local limit = root.is_list and root.limit or not root.is_list and math.min(root.limit or 1, 1)
  if not limit and root.skip == 0 then
    add_joins(text:add(from), root, content)
    return add_where(text, "\nWHERE ", root.field.where, root.alias, root.args, content)
  end
  add_where(text:add("(SELECT * FROM " .. from), " WHERE ", root.field.where, root.alias, root.args, content)
  for index, key in ipairs(root.sort) do
    text:add(index == 1 and " ORDER BY " or ", "):add(key.column.sql, key.column.values)
    text:add(" " .. text.dialect.directions[key.direction])
  end
  text:add((" LIMIT %.0f OFFSET %.0f) AS %s"):format(limit or NO_LIMIT, root.skip, root.alias))
  add_joins(text, root, content)
end

---Parents sort before their children, so the records of each list first appear in that list's order.
---@param dialect plumage.graphql.Dialect
---@param node plumage.graphql.SqlNode
---@param terms string[]
---@return string[]
local function sort_terms(dialect, node, terms)
  for _, key in ipairs(node.sort) do
    terms[#terms + 1] = key.column.label .. " " .. dialect.directions[key.direction]
  end
  for _, child in ipairs(node.children) do
    sort_terms(dialect, child, terms)
  end
  return terms
end

---@param tree plumage.graphql.SqlTree
---@param max_rows integer
---@return string sql
---@return any[] values
return function(tree, max_rows)
  local text = Text.new(tree.dialect)
  for index, column in ipairs(tree.columns) do
    text:add(index == 1 and "SELECT * FROM (SELECT " or ", "):add(column.sql, column.values):add(" AS " .. column.label)
  end
  add_tables(text:add "\nFROM ", tree.root, tree.run.content)
  text:add(("\nLIMIT %.0f) AS joined\nORDER BY "):format(max_rows + 1))
  local marked, bound = text:add(table.concat(sort_terms(tree.dialect, tree.root, {}), ", ")):finish()
  local sql, wanted = dialects.place_values(tree.dialect, marked)
  if wanted ~= #bound then origin.misuse("The SQL has %d placeholders but %d values: %s", wanted, #bound, sql) end
  return sql, bound
end
