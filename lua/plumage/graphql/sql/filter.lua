-- A Feathers query as a WHERE clause, with a service's meaning: `$ne` and `$nin` match nulls too.
local Text = require "plumage.graphql.sql.text"
local bad_request = require "plumage.errors.bad_request"
local metadata = require "plumage.graphql.sql.metadata"
local options = require "plumage.options"
local problems = require "plumage.graphql.problems"
local types = require "plumage.graphql.schema.types"
local values = require "plumage.values"

local filter = {}

---@class plumage.graphql.Filtering
---@field text plumage.graphql.Text
---@field alias string
---@field source? plumage.graphql.SqlTable
---@field content table
---@field trusted? boolean The server wrote this query, so it may name any column.
---@field terms integer

-- These are well within SQLite's limits on parser depth and expression depth.
local MOST_TERMS, MAX_NESTING = 200, 8

local null = values.null
local DIRECTIVES = { ["$sort"] = true, ["$limit"] = true, ["$skip"] = true }
local OPERATORS = {
  ["$lt"] = " < ?",
  ["$lte"] = " <= ?",
  ["$gt"] = " > ?",
  ["$gte"] = " >= ?",
  ["$ne"] = true,
  ["$in"] = true,
  ["$nin"] = true,
}

---Converts the value to the field's type, since each server has its own way to compare a number with text.
---@param field plumage.graphql.SqlField
---@param value any
---@return any
local function operand(field, value)
  if not field.member then return value end
  local wanted = types.named(field.member.type)
  if wanted.custom then return value end
  local is_numeric = type(value) == "string" and (wanted.name == "Int" or wanted.name == "Float")
  local parsed = wanted.parse_value(is_numeric and tonumber(value) or value)
  if parsed == nil then
    bad_request("'%s' is of type %s, so it cannot be %s", field.member.name, wanted.name, problems.show(value))
  end
  return parsed
end

---@param value any
---@param operator string
---@return any[]
local function list_for(operator, value)
  if type(value) ~= "table" or (value[1] == nil and next(value) ~= nil) then
    bad_request("%s takes a list", operator)
  end
  return value
end

---@param state plumage.graphql.Filtering
---@param field plumage.graphql.SqlField
---@return plumage.graphql.Text
local function add_field(state, field) return state.text:add_field(state.alias, field, {}, state.content) end

---@param state plumage.graphql.Filtering
---@param field plumage.graphql.SqlField
---@param list any[]
---@param negated boolean
local function add_membership(state, field, list, negated)
  local text, bound, has_null = state.text, {}, false
  for _, item in ipairs(list) do
    if item ~= null then bound[#bound + 1] = operand(field, item) end
    has_null = has_null or item == null
  end
  local or_null = has_null ~= negated
  if #bound == 0 and not has_null then return text:add(negated and "1 = 1" or "1 = 0") end
  if #bound == 0 then return add_field(state, field):add(negated and " IS NOT NULL" or " IS NULL") end
  if or_null then text:add "(" end
  local many = (negated and " NOT IN (?" or " IN (?") .. (", ?"):rep(#bound - 1) .. ")"
  add_field(state, field):add(#bound > 1 and many or negated and " <> ?" or " = ?", bound)
  if not or_null then return end
  text:add " OR "
  add_field(state, field):add " IS NULL)"
end

---Starts the next of several terms.
---@param state plumage.graphql.Filtering
---@param separator string?
local function next_term(state, separator)
  state.terms = state.terms + 1
  if state.terms > MOST_TERMS then bad_request("The filter has more than %d conditions", MOST_TERMS) end
  state.text:add(separator or "")
end

---@param state plumage.graphql.Filtering
---@param name string
---@param condition any
local function add_condition(state, name, condition)
  ---@type any
  local field = state.trusted and (state.source and state.source.searchable[name] or { sql_column = name })
    or metadata.searchable(state.source, name)
  if type(condition) ~= "table" then return add_membership(state, field, { condition }, false) end
  if next(condition) == nil then bad_request("The condition on '%s' is empty", name) end
  for index, operator in ipairs(values.keys(condition)) do
    local value, comparison = condition[operator], OPERATORS[operator]
    if not comparison then bad_request("%s", options.describe_unknown("operator", operator, OPERATORS)) end
    if index > 1 then next_term(state, " AND ") end
    if type(comparison) == "string" then
      add_field(state, field):add(comparison, { operand(field, value) })
    else
      add_membership(state, field, operator == "$ne" and { value } or list_for(operator, value), operator ~= "$in")
    end
  end
end

---Adds the conditions of a query, joined by AND. Returns whether the clause has any condition now.
---@param state plumage.graphql.Filtering
---@param query any
---@param depth integer
---@param begun? boolean
---@return boolean
local function add_query(state, query, depth, begun)
  if not values.is_object(query) then bad_request "A filter must be an object" end
  if depth > MAX_NESTING then bad_request("$or and $and are nested deeper than %d", MAX_NESTING) end
  for _, name in ipairs(values.keys(query)) do
    if depth > 0 or not DIRECTIVES[name] then
      next_term(state, begun and " AND " or nil)
      begun = true
      if name == "$or" or name == "$and" then
        if list_for(name, query[name])[1] == nil then bad_request("%s takes a list that is not empty", name) end
        for index, branch in ipairs(query[name]) do
          next_term(state, index == 1 and "(" or name == "$or" and " OR " or " AND ")
          if not add_query(state, branch, depth + 1) then state.text:add "1 = 1" end
        end
        state.text:add ")"
      else
        add_condition(state, name, query[name])
      end
    end
  end
  return begun == true
end

---A clause that holds where both queries do, and its values; nil if neither has a condition.
---@param dialect plumage.graphql.Dialect
---@param target { alias: string, source?: plumage.graphql.SqlTable, content: table }
---@param clients table
---@param servers table[]
---@return string?, any[]
function filter.clause(dialect, target, clients, servers)
  local state = { text = Text.new(dialect), alias = target.alias, source = target.source, content = target.content }
  state.terms = 0
  local begun = add_query(state, clients, 0)
  state.trusted = true
  for _, query in ipairs(servers) do
    begun = add_query(state, query, 0, begun)
  end
  if not begun then return nil, {} end
  return state.text:finish()
end

return filter
