-- Middleware that finds credentials in a request, and that demands them.
local access = require "plumage.auth.access"
local descriptions = require "plumage.service.descriptions"
local lookup = require "plumage.auth.lookup"
local options = require "plumage.options"
local passes = require "plumage.auth.passes"
local place = require "plumage.errors.place"
local roles = require "plumage.http.roles"

local authentication = {}

---@param req plumage.Request
---@param service plumage.AuthService
---@param strategies string[]?
---@param where string?
local function parse(req, service, strategies, where)
  lookup.check_strategies(service, strategies, where)
  local credentials = service:parse(req, strategies)
  if credentials then req.feathers.authentication = credentials end
end

---Sets `req.authentication` from the headers. REST does so by itself for the app's first authentication service.
---@param settings? { service?: string, strategies?: string[] }
---@return plumage.Middleware
function authentication.parse(settings)
  settings = options.check("http.parse_authentication", settings, { service = "string", strategies = "table" })
  local where = place.of_caller()
  return roles.mark(function(req, _, next)
    parse(
      req,
      lookup.required(req.app, settings.service, "http.parse_authentication", where),
      settings.strategies,
      where
    )
    return next()
  end, "middleware")
end

---Whether the request has credentials that are meant for this guard, and not left from another.
---@param params plumage.Params
---@param service plumage.AuthService
---@param strategies string[]
---@return boolean
local function has_credentials(params, service, strategies)
  if access.accepted_pass(params, service, strategies) then return true end
  local given = params.authentication
  if type(given) ~= "table" or passes.were_checked(given) then return false end
  for _, name in ipairs(strategies) do
    if name == given.strategy then return true end
  end
  return false
end

---Lets a request through only with credentials for one of the strategies, and sets `req.user`.
---@param ... string|plumage.AccessSettings
---@return plumage.Middleware
function authentication.authenticate(...)
  local settings, where = access.settings("http.authenticate", ...), place.of_caller()
  local middleware = roles.mark(function(req, _, next)
    local service, params = lookup.required(req.app, settings.service, "http.authenticate", where), req.feathers
    -- Middleware may have replaced the params, and a request must never pass for the server's own call.
    params.authentication, params.provider = req.authentication, params.provider or "rest"
    if not has_credentials(params, service, settings.strategies) then
      parse(req, service, settings.strategies, where)
    end
    req.feathers, req.authentication = access.check(req.app, params, settings, where), nil
    return next()
  end, "middleware")
  return descriptions.attach(middleware, { login = settings })
end

return authentication
