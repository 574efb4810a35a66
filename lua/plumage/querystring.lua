-- Query strings with nesting, as Feathers clients write them: `a[b][0]=c`.
local bad_request = require "plumage.errors.bad_request"
local core = require "plumage.core"
local native = require "plumage.core.querystring"
local options = require "plumage.options"
local values = require "plumage.values"

local querystring = {}

local MAX_PARAMETERS, MAX_DEPTH = 2000, 32

---Parses a query string into nested tables.
---@param text string With or without its "?".
---@param settings? { max_parameters?: integer, max_depth?: integer }
---@return table
function querystring.parse(text, settings)
  options.check_type("What querystring.parse takes", text, "string")
  settings = options.check("querystring.parse", settings, { max_parameters = "count", max_depth = "count" })
  local max_parameters, max_depth = settings.max_parameters or MAX_PARAMETERS, settings.max_depth or MAX_DEPTH
  local parsed, limit = native.parse((text:gsub("^%?", "")), max_parameters, max_depth)
  if limit == "parameters" then bad_request("There are more than %d parameters (max_parameters)", max_parameters) end
  if limit == "depth" then bad_request("A parameter is nested deeper than %d (max_depth)", max_depth) end
  return parsed --[[@as table]]
end

---@param text string
---@return string
local function escape(text)
  return (text:gsub("[^A-Za-z0-9._~-]", function(byte) return ("%%%02X"):format(byte:byte()) end))
end

---@param parts string[]
---@param key string
---@param value any
local function add(parts, key, value)
  if value == values.null then
    parts[#parts + 1] = escape(key)
  elseif type(value) ~= "table" then
    local text = type(value) == "string" and value or core.json_encode(value):gsub('^"(.*)"$', "%1")
    parts[#parts + 1] = escape(key) .. "=" .. escape(text)
  elseif next(value) == nil then
    -- The qs library leaves an empty table out, but then `$in = {}` would match everything instead of nothing.
    options.fail("%s is empty, which a query string cannot say", key)
  elseif values.is_array(value) then
    for index, item in ipairs(value) do
      add(parts, ("%s[%d]"):format(key, index - 1), item)
    end
  else
    for name, item in values.pairs(value) do
      add(parts, key .. "[" .. name .. "]", item)
    end
  end
end

---Writes a query as a query string.
---@param query table
---@return string
function querystring.stringify(query)
  if not values.is_object(query) then options.fail "querystring.stringify takes a table with names for keys" end
  core.json_encode(query) -- raises an error with the path of a cycle, a function or the like
  local parts = {}
  for name, value in values.pairs(query) do
    add(parts, name, value)
  end
  return table.concat(parts, "&")
end

return options.strict("querystring", querystring)
