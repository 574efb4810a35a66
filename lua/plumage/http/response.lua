-- A response, the same on every host. Nothing is sent until `finish`.
local bad_request = require "plumage.errors.bad_request"
local compat = require "plumage.compat"
local core = require "plumage.core"
local errors = require "plumage.errors"
local media_types = require "plumage.http.media_types"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local text = require "plumage.http.text"
local values = require "plumage.values"
local verbs = require "plumage.http.verbs"
local visibility = require "plumage.values.visibility"

---@class plumage.FilePart
---@field file plumage.File The host closes it.
---@field offset integer
---@field length integer

---@class plumage.Response
---@field req plumage.Request
---@field status_code integer
---@field finished boolean
---@field data? any What a service returned, as its client may see it.
---@field hook? plumage.Context
---@field locals? table
---@field _headers table<string, string|string[]> By lower-case name.
---@field _encode? fun(res: plumage.Response, body: string|plumage.FilePart): string|plumage.FilePart
---@field _on_finish? plumage.Signal
---@field [string] any
local Response = { __name = "plumage.response" }
Response.__index = Response

local JSON_TYPE = "application/json; charset=utf-8"

-- The host frames the body.
local HOST_HEADERS = { ["content-length"] = true, ["transfer-encoding"] = true }

---A fault of the program, which a client is not told about.
---@param format string
---@param ... any
local function misuse(format, ...) error(origin.mistake(errors.GeneralError(format:format(...)))) end

---@param self any
---@param method string
local function check_self(self, method)
  if type(self) ~= "table" or not self._headers then options.needs_colon("res", method) end
end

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
  if type(name) ~= "string" or #name > 256 or not name:find "^[A-Za-z0-9!#$%%&'*+.^_`|~-]+$" then
    bad_request("'%s' cannot be the name of a header", text.quotable(tostring(name)))
  end
  local key = name:lower()
  if values.is_array(value) then
    value = values.map_leaves(value, function(item) return header_value(name, item) end)
  elseif value ~= nil then
    value = header_value(name, value)
    if key == "content-type" then value = media_types.with_charset(value) end
  end
  if not HOST_HEADERS[key] then self._headers[key] = value end
  return self
end

---@param name string
---@return string|string[]?
function Response:get(name)
  check_self(self, "get")
  options.check_type("The name of a header", name, "string")
  return self._headers[name:lower()]
end

---Adds a request header to those that the answer depends on.
---@param name string
---@return self
function Response:vary(name)
  check_self(self, "vary")
  options.check_type("The name of a header", name, "string")
  local known = self._headers.vary
  if type(known) == "table" then known = table.concat(known, ", ") end
  if known and (", " .. known .. ","):lower():find(" " .. name:lower() .. ",", 1, true) then return self end
  return self:set("vary", known and known .. ", " .. name or name)
end

---@param name string A media type, or an extension such as "csv".
---@return self
function Response:type(name)
  check_self(self, "type")
  options.check_type("What res:type takes", name, "string")
  return self:set("content-type", media_types.resolve(name))
end

---@param res plumage.Response
local function mark_finished(res)
  if res.finished then misuse("%s %s was answered twice", res.req.method, res.req.path) end
  if res._on_finish then res._on_finish:notify() end
  res.finished = true
end

---@param content string|plumage.FilePart
function Response:_send(content)
  if self._is_abandoned then return end -- whoever kept it to answer later is not at fault
  local status = self.status_code
  if status ~= 200 then status = self:status(status).status_code end
  if status == 405 and not self._headers.allow then self._headers.allow = verbs.allowed(self.req, self.req.method) end
  if status == 204 or status == 205 or status == 304 then
    if type(content) ~= "string" then content.file:close() end
    content, self._headers["content-type"] = "", nil
  elseif self._encode then
    content = self:_encode(content)
    if self._is_abandoned then return end -- encoding may wait
  end
  mark_finished(self)
  self.req._host.answer(self.req, self.status_code, self._headers, content)
end

---Sends the response, with these bytes as they are.
---@param content? string
function Response:finish(content)
  check_self(self, "finish")
  if content ~= nil and type(content) ~= "string" then misuse("res:finish takes a string, not a %s", type(content)) end
  self:_send(content or "")
end

---@param value any Without hidden fields.
function Response:_send_json(value)
  local ok, json = pcall(core.json_encode, value, values.DEPTH_CEILING, true)
  if not ok then misuse("The response cannot be written as JSON: %s", errors.convert(json).message) end
  local headers = self._headers
  if not headers["content-type"] then headers["content-type"] = JSON_TYPE end
  self:_send(json)
end

---@param value any
function Response:json(value)
  check_self(self, "json")
  self:_send_json(visibility.external(value))
end

---Sends a string as HTML, unless a type is set, and any other value as JSON.
---@param content? any
function Response:send(content)
  check_self(self, "send")
  if content ~= nil and type(content) ~= "string" then return self:json(content) end
  if content and not self._headers["content-type"] then self:type "html" end
  self:finish(content)
end

---Calls the function for the type that the client likes best, or else `default`.
---@param formats table<string, fun(req: plumage.Request, res: plumage.Response)> By media type or extension.
function Response:format(formats)
  check_self(self, "format")
  options.check_type("What res:format takes", formats, "table")
  local names = {}
  for name in values.pairs(formats) do
    if name ~= "default" then names[#names + 1] = name end
  end
  local chosen = self:vary("Accept").req:accepts(compat.unpack(names))
  if chosen then self:type(chosen) end
  local format = formats[chosen or "default"]
  if not format then error(errors.NotAcceptable("This can only be sent as " .. table.concat(names, ", "))) end
  format(self.req, self)
end

---@param status any By default 302.
---@param url? any
---@overload fun(self: plumage.Response, url: string)
function Response:redirect(status, url)
  check_self(self, "redirect")
  if url == nil then
    status, url = 302, status
  end
  if type(url) ~= "string" then misuse("res:redirect takes a URL, not a %s", type(url)) end
  url = text.encode_url(url)
  self:status(status):set("location", url):type("text"):finish("Redirecting to " .. url)
end

---Sends a page made by the app's engine for the view's extension.
---@param view string
---@param data? table
function Response:render(view, data)
  check_self(self, "render")
  options.check_type("The view of res:render", view, "string")
  self:send(require("plumage.http.views").render(self, view, data))
end

---For a handler that has taken the connection over by nginx's own means: no response is sent.
function Response:_detach() mark_finished(self) end

---On the built-in server: sends 101 with the headers set so far. Returns nil if the client left first.
---@return plumage.UpgradedSocket?
function Response:_upgrade()
  local upgrade = assert(self.req._host.upgrade, "this host has no upgrade")
  mark_finished(self)
  return upgrade(self.req, self._headers)
end

Response._misuse, Response._JSON_TYPE = misuse, JSON_TYPE

return Response
