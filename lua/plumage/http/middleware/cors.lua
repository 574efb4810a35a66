-- Cross-origin resource sharing, as the Fetch standard defines it.
local options = require "plumage.options"
local roles = require "plumage.http.roles"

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
  if type(allowed) == "string" then return allowed end
  local origin = req.headers.origin
  if not origin or allowed == true then return origin end
  if type(allowed) == "function" then return allowed(origin, req) and origin or nil end
  for _, candidate in ipairs(allowed) do
    if candidate == origin then return origin end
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
  return roles.mark(function(req, res, next)
    if not allowed then return next() end
    if allowed ~= "*" then res:vary "Origin" end
    res:set {
      ["Access-Control-Allow-Origin"] = allowed_origin(allowed, req),
      ["Access-Control-Allow-Credentials"] = settings.credentials or nil,
      ["Access-Control-Expose-Headers"] = exposed,
    }
    if req.method ~= "OPTIONS" then return next() end
    describe_preflight(settings, req, res)
    if settings.preflight_continue then return next() end
    res:status(settings.options_success_status or 204):finish()
  end, "cors")
end
