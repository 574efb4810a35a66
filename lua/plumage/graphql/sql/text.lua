-- SQL under construction: text, and beside it the values for its `?`.
local bad_request = require "plumage.errors.bad_request"
local origin = require "plumage.errors.origin"
local values = require "plumage.values"

---@class plumage.graphql.Text
---@field dialect plumage.graphql.Dialect
---@field parts string[]
---@field values any[]
local Text = {}
Text.__index = Text

-- SQLite binds at most 32,766.
local MOST_VALUES = 20000

---@param dialect plumage.graphql.Dialect
---@return plumage.graphql.Text
function Text.new(dialect) return setmetatable({ dialect = dialect, parts = {}, values = {} }, Text) end

---@param dialect plumage.graphql.Dialect
---@param value any
---@return any
local function bindable(dialect, value)
  if type(value) == "boolean" and not dialect.has_booleans then return value and 1 or 0 end
  if type(value) == "table" or value == values.null then
    bad_request "SQL can only be given text, numbers and booleans"
  end
  if type(value) == "userdata" then return tostring(value) end
  -- Drivers cut text at a NUL, and would compare what is left.
  if type(value) == "string" and value:find("\0", 1, true) then bad_request "Text for SQL cannot hold a NUL" end
  return value
end

---@param sql string
---@param bound? any[]
---@return self
function Text:add(sql, bound)
  if type(sql) ~= "string" or (bound ~= nil and type(bound) ~= "table") then
    origin.misuse "A function in sql_joins must return SQL, and then a list of values or nothing"
  end
  self.parts[#self.parts + 1] = sql
  for _, value in ipairs(bound or {}) do
    self.values[#self.values + 1] = bindable(self.dialect, value)
  end
  if #self.values > MOST_VALUES then bad_request("The filters hold more than %d values", MOST_VALUES) end
  return self
end

---@param bound? any[]
---@return self
function Text:add_enclosed(sql, bound) return self:add("("):add(sql, bound):add ")" end

---@return string, any[]
function Text:finish() return table.concat(self.parts), self.values end

---@param alias string
---@param name string
---@return self
function Text:add_column(alias, name) return self:add(alias .. "." .. self.dialect.quote(name)) end

---@param alias string
---@param field plumage.graphql.SqlField
---@param args table
---@param content table
---@return self
function Text:add_field(alias, field, args, content)
  if field.sql_expr then return self:add_enclosed(field.sql_expr(alias, args, content)) end
  return self:add_column(alias, assert(field.sql_column))
end

return Text
