-- Middleware that finds credentials in a request, and that demands them.
local access = require "plumage.auth.access"
local lookup = require "plumage.auth.lookup"
local options = require "plumage.options"

local authentication = {}

---@param req plumage.Request
---@param service plumage.AuthService?
---@param strategies string[]?
local function parse(req, service, strategies)
  local credentials = service and service:parse(req, strategies)
  if credentials then req.feathers.authentication = credentials end
end

---Sets `req.authentication` from the headers. REST does so by itself for the app's first authentication service.
---@param settings? { service?: string, strategies?: string[] }
---@return plumage.Middleware
function authentication.parse(settings)
  settings = options.check("http.parse_authentication", settings, { service = "string", strategies = "table" })
  return function(req, _, next)
    parse(req, lookup.required(req.app, settings.service, "http.parse_authentication"), settings.strategies)
    return next()
  end
end

---Lets a request through only with credentials for one of the strategies, and sets `req.user`.
---@param ... string|plumage.AccessSettings
---@return plumage.Middleware
function authentication.authenticate(...)
  local settings = access.settings("http.authenticate", ...)
  return function(req, _, next)
    if not req.authentication then
      parse(req, lookup.required(req.app, settings.service, "http.authenticate"), settings.strategies)
    end
    req.feathers.authentication = req.authentication
    -- Middleware may have replaced the params, and a request must never pass for the server's own call.
    req.feathers.provider = req.feathers.provider or "rest"
    req.feathers, req.authentication = access.check(req.app, req.feathers, settings), nil
    return next()
  end
end

return authentication
