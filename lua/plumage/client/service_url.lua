-- The URL of a call to a remote service. An id, a route's value or a query may be a user's, so each stays plain text.
local bad_request = require "plumage.errors.bad_request"
local core = require "plumage.core"
local querystring = require "plumage.querystring"
local url_path = require "plumage.service.url_path"
local values = require "plumage.values"

-- A Feathers server drops the parameters after these without a word, and one of those may be what restricts the query.
local MAX_PARAMETERS = 1000

---One segment of a path. No escape keeps every server and proxy from resolving "." and "..", so they are refused.
---@param what string
---@param value any
---@return string
local function segment(what, value)
  if value == nil or value == values.null then bad_request("%s is missing", what) end
  if type(value) == "table" or type(value) == "boolean" then bad_request("%s cannot be a %s", what, type(value)) end
  local text = type(value) == "string" and value or core.json_encode(value):gsub('^"(.*)"$', "%1")
  if text:find "^%.?%.?$" then bad_request("%s cannot be '%s' in a URL", what, text) end
  return (text:gsub("[^A-Za-z0-9._~-]", url_path.ESCAPES))
end

---Refuses what a server would read as another query, and returns the number of parameters.
---@param query table
---@return integer
local function check_query(query)
  local count = 0
  for name, value in pairs(query) do
    -- Servers decode a name before they look for brackets, so "age[$gt]" would become an operator.
    if type(name) == "string" and (name == "" or name:find "[][]") then
      bad_request "A name in a remote service's query cannot be empty, or have a bracket"
    end
    if type(value) == "table" and next(value) == nil then
      bad_request("'%s' is empty, which the query of a remote service cannot say", name)
    end
    count = count + (type(value) == "table" and check_query(value) or 1)
  end
  return count
end

---@param base string The service's URL, whose path may have placeholders such as ":userId".
---@param id any Nil for a call without one.
---@param params plumage.Params
---@return string
return function(base, id, params)
  local route = params.route or {}
  local url = base:gsub("%f[/]/:([%a_][%w_]*)", function(name) return "/" .. segment("route." .. name, route[name]) end)
  if id ~= nil then url = url .. "/" .. segment("The id", id) end
  local query = params.query
  if query == nil or next(query) == nil then return url end
  core.json_encode(query) -- refuses a cycle, and nesting that is too deep to walk
  if check_query(query) > MAX_PARAMETERS then
    bad_request("The query of a remote service can have at most %d values", MAX_PARAMETERS)
  end
  return url .. "?" .. querystring.stringify(query)
end
