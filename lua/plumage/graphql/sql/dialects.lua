-- How the SQL servers differ.
local options = require "plumage.options"

local dialects = {}

---@class plumage.graphql.Dialect
---@field quote fun(name: string): string
---@field numbered? boolean Its placeholders are $1, $2 and so on.
---@field has_booleans? boolean
---@field backslash_escapes? boolean
---@field directions table<string, string> Nulls sort first, as they do in a service.

---@param mark string
---@return fun(name: string): string
local function quoting(mark)
  return function(name)
    if name == "" or name:find("\0", 1, true) then options.fail "A name in SQL cannot be empty or hold a NUL" end
    return mark .. name:gsub(mark, mark .. mark) .. mark
  end
end

local DIRECTIONS = { asc = "ASC", desc = "DESC" }

---@type table<string, plumage.graphql.Dialect>
local known = {
  sqlite3 = { quote = quoting '"', directions = DIRECTIONS },
  mysql = { quote = quoting "`", directions = DIRECTIONS, backslash_escapes = true },
  pg = {
    quote = quoting '"',
    directions = { asc = "ASC NULLS FIRST", desc = "DESC NULLS LAST" },
    numbered = true,
    has_booleans = true,
  },
}
known.mariadb = known.mysql

---@param name any
---@return plumage.graphql.Dialect
function dialects.named(name)
  if not known[name] then options.unknown("SQL dialect", name, known) end
  return known[name]
end

---Where the quoted text that opens at `at` closes.
---@param dialect plumage.graphql.Dialect
---@param sql string
---@param at integer
---@return integer
local function end_of_quote(dialect, sql, at)
  local mark = sql:sub(at, at)
  local stop = sql:find(dialect.backslash_escapes and mark ~= "`" and "[\\" .. mark .. "]" or mark, at + 1)
  while stop and sql:sub(stop, stop) == "\\" do
    stop = sql:find("[\\" .. mark .. "]", stop + 2)
  end
  return stop or #sql
end

---Writes each `?` outside quotes as the dialect's placeholder, and counts them. `??` stands for the operator `?`.
---@param dialect plumage.graphql.Dialect
---@param sql string
---@return string, integer
function dialects.place_values(dialect, sql)
  local parts, written, count = {}, 1, 0
  local at = sql:find "[?'\"`]"
  while at do
    if sql:sub(at, at) ~= "?" then
      at = end_of_quote(dialect, sql, at)
    elseif sql:sub(at + 1, at + 1) == "?" then
      parts[#parts + 1], written, at = sql:sub(written, at), at + 2, at + 1
    else
      count = count + 1
      parts[#parts + 1], written = sql:sub(written, at - 1) .. (dialect.numbered and "$" .. count or "?"), at + 1
    end
    at = sql:find("[?'\"`]", at + 1)
  end
  return table.concat(parts) .. sql:sub(written), count
end

return dialects
