-- The REST transport: a request becomes a call of the service at its path.
local body = require "plumage.http.body"
local calls = require "plumage.service.calls"
local errors = require "plumage.errors"
local methods = require "plumage.service.methods"
local options = require "plumage.options"
local pipeline = require "plumage.http.pipeline"
local router = require "plumage.http.router"
local routes = require "plumage.service.routes"
local text = require "plumage.http.text"
local values = require "plumage.values"

local null, SIGNATURES = values.null, methods.SIGNATURES

local WRITES = { POST = "create", PUT = "update", PATCH = "patch", DELETE = "remove" }

-- The results that JavaScript takes for false, and Feathers answers with 204.
local EMPTY = { [null] = true, [false] = true, [0] = true, [""] = true }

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

---@param res plumage.Response
---@param wishes table What hooks left in `context.http`.
local function apply_wishes(res, wishes)
  if wishes.headers then res:set(wishes.headers) end
  if wishes.location then res:set("location", text.encode_url(wishes.location)) end
  local redirects = wishes.location or (wishes.headers and wishes.headers.Location)
  if wishes.status or redirects then res:status(wishes.status or 303) end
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
  local context = calls.run(service, method, params, takes_id and (id or null) or nil, data, {})

  local result = calls.response(context)
  res.hook, res.data = context, result
  res.status_code = (result == nil or EMPTY[result]) and 204 or method == "create" and 201 or 200
  if context.http and next(context.http) then apply_wishes(res, context.http) end
end

---@param req plumage.Request
---@param res plumage.Response
---@return boolean
local function check_json_is_wanted(req, res)
  local accept, headers = req.headers.accept, res._headers
  if headers.vary then
    res:vary "Accept"
  else
    headers.vary = "Accept"
  end
  if res.data == nil then return false end
  if accept == nil or accept == "*/*" or accept == "application/json" or req:accepts "json" then return true end
  error(errors.NotAcceptable "This can only be sent as application/json")
end

---@param req plumage.Request
---@param res plumage.Response
local function json_formatter(req, res)
  if check_json_is_wanted(req, res) then return res:json(res.data) end
  res:finish()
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
        if check_json_is_wanted(req, res) then return res:_send_json(res.data) end
        return res:finish()
      end
      req.params, req._route, req._id = values.shallow_copy(route), route, id
      middleware.layers = middleware.layers or compose(middleware, formatter or json_formatter)
      pipeline.run(middleware.layers, req, res, next)
    end

    configured_app:use(function(req, res, next)
      local parse_authentication = req.app._parse_authentication
      if not parse_authentication then return serve(req, res, next) end
      parse_authentication(req, res, function(err)
        if err then return next(err) end
        return serve(req, res, next)
      end)
    end)
  end
end
