-- `res`: a response, which is the same on every backend. Nothing is sent until `finish` or `write`.
local bad_request = require "plumage.errors.bad_request"
local compat = require "plumage.compat"
local direct_json = require "plumage.service.direct_json"
local errors = require "plumage.errors"
local media_types = require "plumage.http.media_types"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local sending = require "plumage.http.sending"
local steps = require "plumage.task.steps"
local text = require "plumage.http.text"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

---@class plumage.Response
---@field req plumage.Request
---@field status_code integer
---@field finished boolean
---@field data? any What a service returned, as its client may see it.
---@field hook? plumage.Context
---@field locals table For views, and for the middleware that follows.
---@field app plumage.HttpApp
---@field headers_sent boolean
---@field cookie fun(self: plumage.Response, name: string, value: any, settings?: table): self Sets a cookie.
---@field clear_cookie fun(self: plumage.Response, name: string, settings?: plumage.CookieOptions): self Ends a cookie.
---@field send_file fun(self: plumage.Response, path: string, settings?: plumage.SendFileOptions) Sends a file.
---@field download fun(self: plumage.Response, path: string, name?: any, settings?: table) Sends a file to be saved.
---@field attachment fun(self: plumage.Response, name?: string): self Asks the client to save the answer as a file.
---@field send_status fun(self: plumage.Response, code: integer) Sends a status, with its name as the body.
---@field links fun(self: plumage.Response, links: table<string, string>): self Adds URLs to the Link header.
---@field jsonp fun(self: plumage.Response, value: any) Sends JSON, as a call of the function that the query names.
---@field [string] any
local Response = { __name = "plumage.response" }

---@type table<string, fun(res: plumage.Response): any>
local computed = {
  locals = function(res)
    res.locals = {}
    return res.locals
  end,
  data = function(res) return res.hook and direct_json.of(res.hook) and res.hook.result or nil end,
  app = function(res) return res.req.app end,
  headers_sent = function(res) return res.finished end,
}

function Response.__index(res, name)
  local compute = computed[name]
  if compute then return compute(res) end
  return Response[name]
end

-- The backend sets these headers itself, so `res:set` ignores them.
local BACKEND_HEADERS = { ["content-length"] = true, ["transfer-encoding"] = true }

local misuse, headers_of = origin.misuse, sending.headers

---@param self any
---@param method string
local function check_self(self, method)
  if type(self) ~= "table" or not headers_of(self) then options.needs_colon("res", method) end
end

-- The methods whose modules are loaded on first use.
for name, module in pairs {
  cookie = "plumage.http.cookies",
  clear_cookie = "plumage.http.cookies",
  send_file = "plumage.http.downloads",
  download = "plumage.http.downloads",
  attachment = "plumage.http.downloads",
  send_status = "plumage.http.replies",
  links = "plumage.http.replies",
  jsonp = "plumage.http.replies",
} do
  Response[name] = function(self, ...)
    check_self(self, name)
    return require(module)[name](self, ...)
  end
end

---Sets the status code.
---@param code integer
---@return self
function Response:status(code)
  check_self(self, "status")
  local status = compat.to_integer(tonumber(code))
  if not status or status < 200 or status > 999 then misuse("A status must be from 200 to 999, not %s", code) end
  self.status_code = status --[[@as integer]]
  return self
end

---@param name string
---@param value any
---@return string
local function header_value(name, value)
  if type(value) == "table" then misuse("The header %s must be text, or a list of texts", name) end
  value = tostring(value)
  if value:find "[%z\1-\8\10-\31\127]" then
    bad_request("The header %s cannot hold a line break or another control character", name)
  end
  return value
end

---Sets a header, or each in a table. A list repeats the header, and nil removes it.
---@param name string|table<string, any>
---@param value? any
---@return self
function Response:set(name, value)
  check_self(self, "set")
  if type(name) == "table" then
    for each_name, each_value in pairs(name) do
      self:set(each_name, each_value)
    end
    return self
  end
  if not text.is_token(name) then bad_request("'%s' cannot be the name of a header", text.quotable(tostring(name))) end
  local key = name:lower()
  if values.is_array(value) then
    value = values.map_leaves(value, function(item) return header_value(name, item) end)
  elseif value ~= nil then
    value = header_value(name, value)
    if key == "content-type" then value = media_types.with_charset(value) end
  end
  if not BACKEND_HEADERS[key] then headers_of(self)[key] = value end
  return self
end

---Adds a value, or each in a list, to those that a header has.
---@param name string
---@param value any
---@return self
function Response:append(name, value)
  check_self(self, "append")
  if value == nil then misuse "res:append takes a header's name and a value" end
  local known, list = self:get(name), {}
  if not known then return self:set(name, value) end
  for _, part in ipairs { known, value } do
    for _, item in ipairs(values.is_array(part) and part or { part }) do
      list[#list + 1] = item
    end
  end
  return self:set(name, list)
end

---A header that has been set on the response.
---@param name string
---@return string|string[]?
function Response:get(name)
  check_self(self, "get")
  options.check_type("The name of a header", name, "string")
  return headers_of(self)[name:lower()]
end

---Adds a request header to those that the answer depends on.
---@param name string
---@return self
function Response:vary(name)
  check_self(self, "vary")
  options.check_type("The name of a header", name, "string")
  local known = headers_of(self).vary
  if type(known) == "table" then known = table.concat(known, ", ") end
  if known and (", " .. known .. ","):lower():find(" " .. name:lower() .. ",", 1, true) then return self end
  return self:set("vary", known and known .. ", " .. name or name)
end

---Sets the Content-Type.
---@param name string A media type, or an extension such as "csv".
---@return self
function Response:type(name)
  check_self(self, "type")
  options.check_type("What res:type takes", name, "string")
  return self:set("content-type", media_types.resolve(name))
end

---Sends a piece of the body, after the headers if it is the first, and waits while the reader is behind.
---@param bytes string
---@return boolean is_open False once the reader is gone. In the request's own task, a further write then raises.
function Response:write(bytes)
  check_self(self, "write")
  if type(bytes) ~= "string" then misuse("res:write takes a string, not a %s", type(bytes)) end
  return require("plumage.http.stream").write(self, bytes)
end

---Begins a stream: sends the status and the headers now, before there is anything to write.
function Response:flush_headers()
  check_self(self, "flush_headers")
  if not self.headers_sent then self:write "" end
end

---Sends the response, with these bytes as they are, or ends a stream with them.
---@param content? string
function Response:finish(content)
  check_self(self, "finish")
  if content ~= nil and type(content) ~= "string" then misuse("res:finish takes a string, not a %s", type(content)) end
  if rawget(self, "headers_sent") then return require("plumage.http.stream").finish(self, content or "") end
  sending.send(self, content or "")
end

---Sends a value as JSON, without its hidden fields.
---@param value any
function Response:json(value)
  check_self(self, "json")
  sending.send_json(self, visibility.external(value, steps.take))
end

---Sends a string as HTML, unless a type is set, and any other value as JSON.
---@param content? any
function Response:send(content)
  check_self(self, "send")
  if content ~= nil and type(content) ~= "string" then return self:json(content) end
  if content and not headers_of(self)["content-type"] then self:type "html" end
  self:finish(content)
end

---Calls the function for the type that the client prefers, or else `default`.
---@param formats table<string, fun(req: plumage.Request, res: plumage.Response)> By media type or extension.
function Response:format(formats)
  check_self(self, "format")
  options.check_type("What res:format takes", formats, "table")
  local names = {}
  for name in values.pairs(formats) do
    if name ~= "default" then names[#names + 1] = name end
  end
  self:vary "Accept"
  local chosen = names[1] and self.req:accepts(names)
  if chosen then self:type(chosen) end
  local format = formats[chosen or "default"]
  if not format then error(errors.NotAcceptable("This can only be sent as " .. table.concat(names, ", "))) end
  format(self.req, self)
end

---Sets the Location header to the URL, escaped.
---@param url string
---@return self
function Response:location(url)
  check_self(self, "location")
  if type(url) ~= "string" then misuse("res:location takes a URL, not a %s", type(url)) end
  return self:set("location", text.encode_url(url))
end

---Sends a redirect to the URL.
---@param status any By default 302.
---@param url? any
---@overload fun(self: plumage.Response, url: string)
function Response:redirect(status, url)
  check_self(self, "redirect")
  if url == nil then
    status, url = 302, status
  end
  if type(url) ~= "string" then misuse("res:redirect takes a URL, not a %s", type(url)) end
  self:status(status):location(url):type("text"):finish("Redirecting to " .. self:get "location")
end

---Sends a page made by the app's engine for the view's extension.
---@param view string
---@param data? table
function Response:render(view, data)
  check_self(self, "render")
  options.check_type("The view of res:render", view, "string")
  self:send(require("plumage.http.views").render(self.req.app, view, self.locals, data))
end

Response.header, Response.content_type = Response.set, Response.type

return Response
