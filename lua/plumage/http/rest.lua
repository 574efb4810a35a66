-- The REST transport: a request becomes a call of the service at its path.
local body = require "plumage.http.body"
local calls = require "plumage.service.calls"
local makers = require "plumage.makers"
local methods = require "plumage.service.methods"
local options = require "plumage.options"
local outcome = require "plumage.http.outcome"
local pipeline = require "plumage.http.pipeline"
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
local function call_service(req, res, service, route, id)
  local method, params = verbs.choose_method(req, service, id), rest_params.of_request(req, route)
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
  makers.refuse(formatter)
  local function configure(configured_app)
    if type(configured_app) ~= "table" or not configured_app._layers then
      options.fail "http.rest needs an app from http(plumage.app())"
    end
    local no_middleware = { before = {}, after = {} }

    ---@param req plumage.Request
    ---@param res plumage.Response
    ---@param next plumage.Next
    local function serve(req, res, next)
      local app = req.app
      local service, route, id = routes.lookup(app, req.path)
      if not service then return next() end
      req._service, route = service, route or {}
      if id or rawget(req, "_id") then req._id = id end -- LuaJIT would grow the table, even for nil
      local middleware = app._service_middleware[service] or (formatter and no_middleware)
      if not middleware then
        if rawget(req, "_refusal") then return next() end
        call_service(req, res, service, route, id)
        return outcome.send(req, res)
      end
      req.params, req._route = values.shallow_copy(route), route
      middleware.layers = middleware.layers or compose(middleware, formatter or outcome.format)
      pipeline.run(middleware.layers, req, res, next)
    end

    ---@param req plumage.Request
    ---@param res plumage.Response
    ---@param next plumage.Next
    local function handle(req, res, next)
      local parse_authentication = req.app._parse_authentication
      if not parse_authentication or rawget(req, "_refusal") then return serve(req, res, next) end
      parse_authentication(req, res, function(err)
        if err then return next(err) end
        serve(req, res, next)
      end)
    end

    configured_app:use(roles.mark(handle, formatter and "formatted rest" or "rest"))
  end
  return roles.mark(configure, "plugin")
end
