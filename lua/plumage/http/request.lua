-- `req`: a request, which is the same on every backend.
local body = require "plumage.http.body"
local log = require "plumage.log"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local values = require "plumage.values"

---A backend is what serves HTTP: the built-in server, nginx, or `http.inject`. Each of its functions takes the
---request, and none may be called after `answer`.
---@class plumage.HttpBackend
---@field name "built-in"|"nginx"|"inject"
---@field answer fun(req: plumage.Request, status: integer, headers: table, body: string|plumage.FilePart)
---@field is_secure fun(req: plumage.Request): boolean
---@field watch fun(req: plumage.Request) Arranges for `request.abort` if the client leaves or the server is closing.
---@field open_stream fun(req: plumage.Request, status: integer, headers: table): plumage.BodyWriter Replaces `answer`.
---@field is_current? fun(req: plumage.Request): boolean Whether a task that starts here may write to the request.
---@field give_up? fun(req: plumage.Request) Answers a request whose task has failed.
---@field server? plumage.Server
---@field on_close? fun(listener: plumage.CloseListener)
---@field slow_upgrades? boolean Whether long polling is faster than a WebSocket.
---@field upgrade? fun(req: plumage.Request, headers: table): plumage.UpgradedSocket?

---@class plumage.Request
---@field app plumage.HttpApp
---@field res plumage.Response
---@field method string
---@field url string Below `base_url`, with the query string.
---@field path string Below `base_url`, in its normal form: escaped only where it must be.
---@field base_url string Where the running middleware is mounted.
---@field original_url string
---@field headers table<string, string> By lower-case name.
---@field query table
---@field params table<string, string>
---@field raw_body string
---@field body? any
---@field files? plumage.Upload[] Set by `http.multipart`.
---@field feathers plumage.Params What service calls get as params.
---@field remote_address string The other end of the connection, which may be a proxy.
---@field ip string The client, as `trust proxy` decides it.
---@field ips string[] The trusted part of X-Forwarded-For, the client first.
---@field secure boolean
---@field protocol string
---@field hostname? string
---@field subdomains string[]
---@field xhr boolean
---@field fresh boolean Whether the client holds the answer already.
---@field stale boolean
---@field route? plumage.RouteInfo The route that matched last.
---@field cookies? table<string, any> Set by `http.cookie_parser`, as are the next two.
---@field signed_cookies? table<string, any>
---@field secret? string
---@field accepts plumage.Accepts The one of these types or extensions that the client prefers, if it accepts any.
---@field accepts_charsets plumage.Accepts The one of these charsets that the client prefers.
---@field accepts_encodings plumage.Accepts The one of these content codings that the client prefers.
---@field accepts_languages plumage.Accepts The one of these languages that the client prefers.
---@field is fun(self: plumage.Request, ...: string|string[]): string? The first of these types that the body has.
---@field request_id? string Set by `http.access_log`.
---@field aborted? plumage.AbortReason
---@field _backend plumage.HttpBackend
---@field [string] any
local Request = { base_url = "" }

---@alias plumage.Accepts fun(self: plumage.Request, ...: string|string[]): any

---@alias plumage.AbortReason "hangup"|"closing"

---@param self any
---@param method string
local function check_self(self, method)
  if type(self) ~= "table" or not self._backend then options.needs_colon("req", method) end
end

---A header of the request, by its name in any case.
---@param name string
---@return string?
function Request:get(name)
  check_self(self, "get")
  options.check_type("The name of a header", name, "string")
  return self.headers[name:lower()]
end

Request.header = Request.get

for _, name in ipairs { "accepts", "accepts_charsets", "accepts_encodings", "accepts_languages", "is" } do
  Request[name] = function(self, ...)
    check_self(self, name)
    return require("plumage.http.negotiation")[name](self, ...)
  end
end

---Calls the listener if the client hangs up, or the server begins to close, before the answer. It must not wait.
---@param listener fun(reason: plumage.AbortReason)
function Request:on_abort(listener)
  check_self(self, "on_abort")
  options.check_type("What req:on_abort takes", listener, "function")
  if not self.aborted and not self.res.finished then self._backend.watch(self) end
  if self.aborted then return listener(self.aborted) end
  self._abort_listeners = self._abort_listeners or {}
  table.insert(self._abort_listeners, listener)
end

local request = {}

---The `trust proxy` of the app whose middleware is running, or else of the nearest app around it that has one.
---@param req plumage.Request
---@return any
local function trust_of(req)
  local setting = req.app.settings["trust proxy"]
  if setting == nil then return rawget(req, "_outer_trust") end
  return setting
end

---Hands the request to an app that is mounted in the present one.
---@param req plumage.Request
---@param app plumage.HttpApp
---@return fun() leave
function request.enter_app(req, app)
  local outer, outer_trust, trust = req.app, rawget(req, "_outer_trust"), trust_of(req)
  req.app = app
  if trust ~= outer_trust then req._outer_trust = trust end
  return function()
    req.app = outer
    if trust ~= outer_trust then req._outer_trust = outer_trust end
  end
end

---@param req plumage.Request
---@return string
local function client_address(req)
  local trust, peer = trust_of(req), req.remote_address
  return trust and require("plumage.http.proxies").addresses(trust, peer, req.headers)[1] or peer
end

---@param req plumage.Request
---@param header string
---@return string? value Nil unless a trusted proxy sent it.
local function forwarded(req, header)
  local trust = trust_of(req)
  return trust and require("plumage.http.proxies").first_value(trust, req.remote_address, req.headers[header]) or nil
end

---@type table<string, fun(req: plumage.Request): any>
local computed = {
  ip = client_address,
  ips = function(req)
    return values.array(require("plumage.http.proxies").addresses(trust_of(req), req.remote_address, req.headers))
  end,
  secure = function(req) return req.protocol == "https" end,
  protocol = function(req)
    return (forwarded(req, "x-forwarded-proto") or req._backend.is_secure(req) and "https" or "http"):lower()
  end,
  hostname = function(req)
    local host = (forwarded(req, "x-forwarded-host") or req.headers.host or ""):lower()
    return host:match "^%[.-%]" or host:match "^[^:]+"
  end,
  subdomains = function(req)
    local name, labels = req.hostname or "", {}
    local is_address = name:find "^%[" or name:find "^[%d.]+$"
    for label in name:gmatch(is_address and ".+" or "[^.]+") do
      labels[#labels + 1] = label
    end
    local subdomains = values.array {}
    for index = #labels - (req.app.settings["subdomain offset"] or 2), 1, -1 do
      subdomains[#subdomains + 1] = labels[index]
    end
    return subdomains
  end,
  xhr = function(req) return (req.headers["x-requested-with"] or ""):lower() == "xmlhttprequest" end,
  fresh = function(req) return require("plumage.http.conditions").is_fresh(req) end,
  stale = function(req) return not req.fresh end,
  route = function(req) return require("plumage.http.pipeline").route_of(req) end,
  user = function(req) return req.feathers.user end,
  authentication = function(req) return req.feathers.authentication end,
  raw_body = function(req) return require("plumage.http.unread_body").read_all(req) end,
  body = function(req)
    if not req._service and rawget(req, "raw_body") ~= "" then return nil end
    req.body = body.parse_any(req)
    return rawget(req, "body")
  end,
}

---Whether the client has hung up, for `task.client_has_left`. It is false once the response is sent, so that work which
---follows the response goes on.
---@param req plumage.Request
---@return boolean
function request.has_left(req)
  if req.res.finished then return false end
  if not req.aborted then req._backend.watch(req) end
  return req.aborted == "hangup"
end

Request.has_left = request.has_left

request.metatable = {
  __name = "plumage.request",
  __index = function(req, name)
    local compute = computed[name]
    if compute then return compute(req) end
    return Request[name]
  end,
}

---@param req plumage.Request
---@return plumage.HttpBackend
function request.backend(req) return req._backend end

---The backend's handle for the request.
---@param req plumage.Request
---@return any
function request.exchange(req) return req._exchange end

---Notes the service that REST has found for the request, and the id in its path.
---@param req plumage.Request
---@param service plumage.RegisteredService
---@param id string?
function request.set_target(req, service, id)
  req._service, req._id = service, id
end

---@param req plumage.Request
---@return plumage.RegisteredService? service
---@return string? id
function request.target(req) return req._service or nil, req._id end

---For backends: the first bytes of a body that was too large to read. See `limits.keep_body_start`.
---@param req plumage.Request
---@param bytes string?
function request.set_body_start(req, bytes) req._body_start = bytes end

---@param req plumage.Request
---@return string?
function request.body_start(req) return req._body_start end

---A backend calls this when the client hangs up or the server closes. It calls the `on_abort` listeners.
---@param req plumage.Request
---@param reason plumage.AbortReason
function request.abort(req, reason)
  local listeners = req._abort_listeners or {}
  req.aborted, req._abort_listeners = req.aborted or reason, nil
  for _, listener in ipairs(listeners) do
    local ok, err = xpcall(listener, origin.trace, reason)
    if not ok then log.error(err, "An abort listener failed", req.request_id) end
  end
end

return request
