-- The REST transport: a request becomes a call of the service at its path.
local body = require "plumage.http.body"
local calls = require "plumage.service.calls"
local errors = require "plumage.errors"
local methods = require "plumage.service.methods"
local options = require "plumage.options"
local outcome = require "plumage.http.outcome"
local pipeline = require "plumage.http.pipeline"
local router = require "plumage.http.router"
local routes = require "plumage.service.routes"
local shortcut = require "plumage.http.shortcut"
local text = require "plumage.http.text"
local values = require "plumage.values"

local null, SIGNATURES = values.null, methods.SIGNATURES

local WRITES = { POST = "create", PUT = "update", PATCH = "patch", DELETE = "remove" }

---@param req plumage.Request
---@param service plumage.RegisteredService
---@param id string?
---@return string
local function choose_method(req, service, id)
  local verb, custom = req.method, req.headers["x-service-method"]
  local method = (verb == "GET" or verb == "HEAD") and (id and "get" or "find") or WRITES[verb]
  if not method then error(errors.MethodNotAllowed(("Method %s not allowed"):format(text.quotable(verb)))) end
  if verb == "POST" and custom and custom ~= "" then method = custom end
  if service._registration.exposed[method] and not SIGNATURES[custom] then return method end
  error(errors.MethodNotAllowed(("Method `%s` is not supported by this endpoint."):format(text.quotable(method))))
end

---@param req plumage.Request
---@param res plumage.Response
---@param service plumage.RegisteredService
---@param route table<string, string>
---@param id string?
local function call_service(req, res, service, route, id)
  local method = choose_method(req, service, id)
  local params = { query = req.query, headers = req.headers, route = route, provider = "rest", authentication = nil }
  for name, value in next, req.feathers do
    params[name] = value
  end
  local authentication = rawget(req, "authentication")
  if authentication then params.authentication = authentication end

  local signature, data = SIGNATURES[method] or "data", nil
  if signature == "data" or signature == "id and data" then data = body.for_service(req) end
  local takes_id = signature == "id" or signature == "id and data"
  outcome.keep(res, calls.run(service, method, params, takes_id and (id or null) or nil, data, {}), method)
end

---@param req plumage.Request
---@param res plumage.Response
---@param next plumage.Next
local function service_step(req, res, next)
  call_service(req, res, req._service, req._route, req._id)
  return next()
end

---@param middleware plumage.ServiceMiddleware
---@param formatter plumage.Middleware
---@return plumage.HttpLayer[]
local function compose(middleware, formatter)
  return router.add_layers(
    {},
    { values.array(middleware.before), service_step, values.array(middleware.after), formatter }
  )
end

---@param formatter? plumage.Middleware Sends `res.data`; by default as JSON.
---@return fun(app: plumage.HttpApp)
return function(formatter)
  options.check_type("The formatter of http.rest", formatter, "function|nil")
  return function(configured_app)
    if not configured_app._layers then options.fail "http.rest needs an app from http(plumage.app())" end
    local no_middleware = { before = {}, after = {} }

    ---@param req plumage.Request
    ---@param res plumage.Response
    ---@param next plumage.Next
    local function serve(req, res, next)
      local app = req.app
      local service, route, id = routes.lookup(app, req.path)
      if not service then return next() end
      if route then
        for name, segment in pairs(route) do
          route[name] = text.decode_segment(segment)
        end
      end
      route, id = route or {}, id and text.decode_segment(id)
      req._service = service
      local middleware = app._service_middleware[service] or (formatter and no_middleware)
      if not middleware then
        call_service(req, res, service, route, id)
        return outcome.send(req, res)
      end
      req.params, req._route, req._id = values.shallow_copy(route), route, id
      middleware.layers = middleware.layers or compose(middleware, formatter or outcome.format)
      pipeline.run(middleware.layers, req, res, next)
    end

    ---@param req plumage.Request
    ---@param res plumage.Response
    ---@param next plumage.Next
    local function handle(req, res, next)
      local parse_authentication = req.app._parse_authentication
      if not parse_authentication then return serve(req, res, next) end
      parse_authentication(req, res, function(err)
        if err then return next(err) end
        serve(req, res, next)
      end)
    end

    shortcut.roles[handle] = not formatter and "rest" or nil
    configured_app:use(handle)
  end
end
