-- Cross-origin resource sharing, as the Fetch standard defines it.
local options = require "plumage.options"
local roles = require "plumage.http.roles"
local sending = require "plumage.http.sending"

---@class plumage.CorsOptions
---@field origin? string|string[]|boolean|fun(origin: string, req: plumage.Request): boolean By default "*".
---@field methods? string|string[]
---@field allowed_headers? string|string[] By default whichever the browser asks for.
---@field exposed_headers? string|string[]
---@field credentials? boolean
---@field max_age? integer Seconds.
---@field preflight_continue? boolean Passes OPTIONS on, instead of answering it.
---@field options_success_status? integer

local OPTIONS = {
  origin = "string|table|boolean|function",
  methods = "string|table",
  allowed_headers = "string|table",
  exposed_headers = "string|table",
  credentials = "boolean",
  max_age = "count",
  preflight_continue = "boolean",
  options_success_status = "count",
}

---@param list string|string[]?
---@return string?
local function joined(list)
  return type(list) == "table" and table.concat(list, ",") or list --[[@as string?]]
end

---@param allowed any
---@param req plumage.Request
---@return string?
local function allowed_origin(allowed, req)
  local origin = req.headers.origin
  if not origin or allowed == true then return origin end
  if type(allowed) == "function" then return allowed(origin, req) and origin or nil end
  for _, candidate in ipairs(allowed) do
    if candidate == origin then return origin end
  end
end

---Checks an option that is sent as it is, so that each request need not.
---@param name string
---@param value any
local function check_header_option(name, value)
  if type(value) == "string" and value:find "[%z\1-\8\10-\31\127]" then
    options.fail("http.cors option '%s' cannot hold a line break or another control character", name)
  end
end

---@param settings plumage.CorsOptions
---@param req plumage.Request
---@param res plumage.Response
local function describe_preflight(settings, req, res)
  if not settings.allowed_headers then res:vary "Access-Control-Request-Headers" end
  res:set {
    ["Access-Control-Allow-Methods"] = joined(settings.methods) or "GET,HEAD,PUT,PATCH,POST,DELETE",
    ["Access-Control-Allow-Headers"] = joined(settings.allowed_headers)
      or req.headers["access-control-request-headers"],
    ["Access-Control-Max-Age"] = settings.max_age and ("%d"):format(settings.max_age),
  }
end

---Makes middleware that sets CORS headers and answers preflight requests.
---@param given? plumage.CorsOptions
---@return plumage.Middleware
return function(given)
  local settings = options.check("http.cors", given, OPTIONS)
  local allowed, exposed = settings.origin == nil and "*" or settings.origin, joined(settings.exposed_headers)
  if settings.credentials and allowed == "*" then
    options.fail "Browsers refuse credentials with any origin allowed: give http.cors an origin"
  end
  check_header_option("origin", allowed)
  check_header_option("exposed_headers", exposed)
  local fixed_origin, credentials = type(allowed) == "string" and allowed, settings.credentials
  return roles.mark(function(req, res, next)
    if not allowed then return next() end
    local headers = sending.headers(res)
    if allowed ~= "*" then headers.vary = headers.vary and res:vary("Origin"):get "vary" or "Origin" end
    local reflected = not fixed_origin and allowed_origin(allowed, req)
    if reflected then res:set("Access-Control-Allow-Origin", reflected) end
    if fixed_origin then headers["access-control-allow-origin"] = fixed_origin end
    if credentials then headers["access-control-allow-credentials"] = "true" end
    if exposed then headers["access-control-expose-headers"] = exposed end
    if req.method ~= "OPTIONS" then return next() end
    describe_preflight(settings, req, res)
    if settings.preflight_continue then return next() end
    res:status(settings.options_success_status or 204):finish()
  end, "cors")
end
