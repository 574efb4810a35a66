-- `http.inject`: a backend with no socket, which hands one request to an app and keeps the answer.
local application = require "plumage.application"
local dispatch = require "plumage.http.dispatch"
local errors = require "plumage.errors"
local http_app = require "plumage.http.app"
local json = require "plumage.json"
local limits = require "plumage.http.limits"
local options = require "plumage.options"
local request = require "plumage.http.request"
local task = require "plumage.task"
local text = require "plumage.http.text"
local unreachable = require "plumage.http.unreachable"
local unread_body = require "plumage.http.unread_body"
local values = require "plumage.values"

---@class plumage.InjectOptions
---@field method? string By default GET.
---@field url? string With its query string; by default "/".
---@field headers? table<string, string|number|string[]>
---@field body? string|table A table is sent as JSON.
---@field remote_address? string By default 127.0.0.1.
---@field timeout? number Seconds after which the client hangs up.

---@class plumage.InjectedResponse
---@field status integer
---@field headers table<string, any> Texts by lower-case name. `set-cookie` is a list.
---@field body string
---@field json any The body, decoded on first use.
---@field incomplete? true Set if a streamed body was cut short.

---@class plumage.InjectedExchange
---@field ended plumage.Signal
---@field pieces string[]
---@field response? plumage.InjectedResponse
---@field is_whole? boolean
---@field has_left? boolean

local OPTIONS = {
  method = "string",
  url = "string",
  headers = "table",
  body = "string|table",
  remote_address = "string",
  timeout = "number",
}

local RESPONSE = {
  __index = function(response, name)
    if name ~= "json" or response.body == "" then return nil end
    response.json = json.decode(response.body)
    return rawget(response, "json")
  end,
}

---@param name string
---@param value any
---@return string
local function joined(name, value)
  return type(value) == "table" and table.concat(value, name == "cookie" and "; " or ", ") or tostring(value)
end

---@param req plumage.Request
---@param status integer
---@param headers table
---@return plumage.InjectedExchange
local function begin_response(req, status, headers)
  local exchange, seen = request.exchange(req), {}
  for name, value in pairs(headers) do
    local list = type(value) == "table" and values.shallow_copy(value) or { value }
    if list[1] then seen[name] = name == "set-cookie" and list or joined(name, list) end
  end
  exchange.response = setmetatable({ status = status, headers = seen, body = "" }, RESPONSE)
  return exchange
end

---@param exchange plumage.InjectedExchange
---@param is_whole boolean
local function end_response(exchange, is_whole)
  exchange.is_whole = is_whole
  exchange.ended:notify()
end

---@type plumage.HttpBackend
local backend = {
  name = "inject",

  answer = function(req, status, headers, content)
    local exchange, is_text = begin_response(req, status, headers), type(content) == "string"
    local bytes = is_text and content or content.file:read(content.offset, content.length)
    if not is_text then content.file:close() end
    if status ~= 204 and status ~= 304 then assert(exchange.response).headers["content-length"] = tostring(#bytes) end
    exchange.pieces[1] = bytes --[[@as string]]
    end_response(exchange, true)
  end,

  open_stream = function(req, status, headers)
    local exchange = begin_response(req, status, headers)
    return {
      write = function(bytes)
        table.insert(exchange.pieces, bytes)
        task.give_way()
        return not exchange.has_left
      end,
      close = function(is_whole) end_response(exchange, is_whole) end,
    }
  end,

  is_secure = function() return false end,

  watch = function(req)
    if request.exchange(req).has_left then request.abort(req, "hangup") end
  end,
}

---The headers and the body, as a server would have read them from a client.
---@param given plumage.InjectOptions
---@return table headers
---@return string body
local function read_message(given)
  local body, headers = given.body, { host = "localhost" }
  if type(body) == "table" then
    body, headers["content-type"] = json.encode(body), "application/json"
  end
  headers["content-length"] = body and tostring(#body)
  for name, value in pairs(given.headers or {}) do
    if not text.is_token(name) then options.fail("http.inject cannot send a header named '%s'", tostring(name)) end
    options.check_type("The header " .. name, value, "string|number|table")
    value = joined(name:lower(), value)
    if value:find "[%z\r\n]" then options.fail("The header %s cannot hold a line break or a NUL", name) end
    headers[name:lower()] = value:match "[^ \t].*%f[ \t%z]" or ""
  end
  return headers, --[[@as table]]
    body or ""
end

---@param app plumage.HttpApp
---@param given? plumage.InjectOptions
---@return plumage.InjectedResponse
return function(app, given)
  if not http_app.is(app) then
    options.fail "http.inject takes an app from http(plumage.app()), and then the request"
  end
  given = options.check("http.inject", given, OPTIONS) --[[@as plumage.InjectOptions]]
  local method, url, headers, body = (given.method or "GET"):upper(), given.url or "/", read_message(given)
  if not text.is_token(method) then options.fail("'%s' cannot be an HTTP method", method) end
  if not application.is_set_up(app) then unreachable.warn(app:setup()) end

  ---@type plumage.InjectedExchange
  local exchange = { ended = task.signal(), pieces = {} }
  local is_upload = body ~= "" and unread_body.is_enabled() and unread_body.is_multipart(headers)
  local raw_body = not is_upload and #body <= limits.most_to_read(app) and body or nil
  local req =
    dispatch.new_request(app, backend, exchange, method, url, headers, raw_body, given.remote_address or "127.0.0.1")
  if is_upload then unread_body.defer(req, unread_body.reader_of(body)) end
  -- In a task of its own, the request has no part in the caller's transaction, and may go on after its answer.
  task.spawn(dispatch.run, req)
  local has_ended = exchange.ended:wait(given.timeout)
  local response, pieces, is_whole = exchange.response, table.concat(exchange.pieces), exchange.is_whole
  if not has_ended then
    exchange.has_left = true
    request.abort(req, "hangup")
  end
  if not response then error(errors.Timeout(("%s %s got no answer in %s s"):format(method, url, given.timeout))) end
  response.body, response.incomplete = method ~= "HEAD" and pieces or "", not is_whole or nil
  return response
end
