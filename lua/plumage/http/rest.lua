-- The REST transport: a request becomes a call of the service at its path.
local body = require "plumage.http.body"
local calls = require "plumage.service.calls"
local http_app = require "plumage.http.app"
local makers = require "plumage.makers"
local methods = require "plumage.service.methods"
local options = require "plumage.options"
local outcome = require "plumage.http.outcome"
local pipeline = require "plumage.http.pipeline"
local request = require "plumage.http.request"
local rest_params = require "plumage.http.params"
local roles = require "plumage.http.roles"
local router = require "plumage.http.router"
local routes = require "plumage.service.routes"
local values = require "plumage.values"
local verbs = require "plumage.http.verbs"

local null, SIGNATURES = values.null, methods.SIGNATURES

---@param req plumage.Request
---@param res plumage.Response
---@param service plumage.RegisteredService
---@param route table<string, string>
---@param id string?
---@param wants_json? true No middleware comes between the call and its answer.
---@return string? json See `outcome.keep`.
local function call_service(req, res, service, route, id, wants_json)
  local method, params = verbs.choose_method(req, service, id), rest_params.of_request(req, route)
  local signature, data = SIGNATURES[method] or "data", nil
  if signature == "data" or signature == "id and data" then data = body.for_service(req) end
  local target = (signature == "id" or signature == "id and data") and (id or null) or nil
  local context = calls.run(service, method, params, target, data, {}, method == "find" and wants_json or nil)
  return outcome.keep(res, context, method)
end

---@param req plumage.Request
---@param res plumage.Response
---@param next plumage.Next
local function service_step(req, res, next)
  local service, id = request.target(req)
  call_service(req, res, assert(service), req._route, id)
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

---Makes the plugin for `app:configure` that serves the app's services over REST.
---@param formatter? plumage.Middleware Sends `res.data`; by default as JSON.
---@return fun(app: plumage.HttpApp)
return function(formatter)
  options.check_type("The formatter of http.rest", formatter, "function|nil")
  makers.refuse(formatter)
  local function configure(configured_app)
    if not router.is(configured_app) then options.fail "http.rest needs an app from http(plumage.app())" end
    local no_middleware = { before = {}, after = {} }

    ---@param req plumage.Request
    ---@param res plumage.Response
    ---@param next plumage.Next
    local function serve(req, res, next)
      local app, is_refused = req.app, pipeline.is_refused(req)
      if not is_refused then rest_params.read_credentials(req) end
      local service, route, id = routes.lookup(app, req.path)
      if not service then return next() end
      route = route or {}
      request.set_target(req, service, id)
      local middleware = http_app.middleware_of(app, service) or (formatter and no_middleware)
      if not middleware then
        if is_refused then return next() end
        return outcome.send(req, res, call_service(req, res, service, route, id, true))
      end
      req.params, req._route = values.shallow_copy(route), route
      middleware.layers = middleware.layers or compose(middleware, formatter or outcome.format)
      pipeline.run(middleware.layers, req, res, next)
    end

    configured_app:use(roles.mark(serve, "rest"))
  end
  return roles.mark(configure, "plugin")
end
