-- Escapes and parses the text of URLs, pages and headers.
local errors = require "plumage.errors"
local limits = require "plumage.http.limits"
local native = require "plumage.core.querystring"
local url_path = require "plumage.service.url_path"

local text = {}

local ESCAPES = url_path.ESCAPES

local ENTITIES = { ["&"] = "&amp;", ["<"] = "&lt;", [">"] = "&gt;", ['"'] = "&quot;", ["'"] = "&#39;" }

---@param value any
---@return string
function text.escape_html(value) return (tostring(value):gsub("[&<>\"']", ENTITIES)) end

---Escapes what may not stand in a URL, and keeps the escapes it has. A browser would read `/\host` as `//host`.
---@param url string
---@return string
function text.encode_url(url)
  url = url:gsub("%%(%x?%x?)", function(digits) return #digits < 2 and "%25" .. digits or nil end)
  return (url:gsub("[^A-Za-z0-9!#$%%&'()*+,./:;=?@%[%]_~-]", ESCAPES))
end

---Escapes all but what JavaScript's encodeURIComponent leaves.
---@param value string
---@return string
function text.encode_component(value) return (value:gsub("[^A-Za-z0-9!'()*._~-]", ESCAPES)) end

---Whether the value can be the name of a header, a cookie or a method (RFC 9110, 5.6.2).
---@param value any
---@return boolean
function text.is_token(value)
  return type(value) == "string" and #value <= 256 and value:find "^[A-Za-z0-9!#$%%&'*+.^_`|~-]+$" ~= nil
end

---Parses a query string or a form, within the app's limits.
---@param app plumage.App
---@param query string
---@param flat? boolean Whether brackets are just part of a name.
---@param convert? fun(bytes: string): string Makes UTF-8 of each name and value.
---@return table
function text.parse_query(app, query, flat, convert)
  local max_parameters, max_depth = limits.of(app, "max_url_parameters"), limits.of(app, "max_url_depth")
  local parsed, limit = native.parse(query, max_parameters, max_depth, flat, convert)
  if parsed then return parsed end
  if limit == "depth" then
    error(errors.BadRequest(("A parameter is nested deeper than %d (max_url_depth)"):format(max_depth)))
  end
  error(errors.BadRequest(("There are more than %d parameters (max_url_parameters)"):format(max_parameters)))
end

---Text from a client, made fit to quote in an error: short, and printable ASCII.
---@param value string
---@return string
function text.quotable(value) return (value:sub(1, 100):gsub("[^ -~]", "?")) end

return text
