-- A list of middleware and routes, which is itself middleware.
local compat = require "plumage.compat"
local makers = require "plumage.makers"
local options = require "plumage.options"
local path_pattern = require "plumage.http.path_pattern"
local pipeline = require "plumage.http.pipeline"
local place = require "plumage.errors.place"
local roles = require "plumage.http.roles"
local values = require "plumage.values"

---Middleware, a router, an app, what `http.on_error` returns, or a list of these.
---@alias plumage.Handler plumage.Middleware|table

---@alias plumage.AddRoute fun(self: plumage.Router, path: string, ...: plumage.Handler): plumage.Router

---@class plumage.Router
---@field _layers plumage.HttpLayer[]
---@field _merges_params? boolean
---@field get plumage.AddRoute Adds a route for GET.
---@field post plumage.AddRoute Adds a route for POST.
---@field put plumage.AddRoute Adds a route for PUT.
---@field patch plumage.AddRoute Adds a route for PATCH.
---@field delete plumage.AddRoute Adds a route for DELETE.
---@field head plumage.AddRoute Adds a route for HEAD.
---@field options plumage.AddRoute Adds a route for OPTIONS.
---@field all plumage.AddRoute Adds a route for every HTTP method.
local Router = { __name = "plumage.router" }
Router.__index = Router

local ErrorMiddleware = { __name = "plumage.error_middleware" }

local router = { methods = Router, VERBS = { "get", "post", "put", "patch", "delete", "head", "options", "all" } }

---Makes a router: a list of middleware and routes, which is itself middleware.
---@param settings? { merge_params?: boolean } Whether its routes see the parameters of the path it is mounted on.
---@return plumage.Router
function router.new(settings)
  settings = options.check("http.router", settings, { merge_params = "boolean" })
  return setmetatable({ _layers = {}, _merges_params = settings.merge_params }, Router)
end

---Whether the value is a router, or an app from `http`.
---@param value any
---@return boolean
function router.is(value) return type(value) == "table" and rawget(value, "_layers") ~= nil end

---@param holder table A router, or an app from `http`.
---@return plumage.HttpLayer[]
function router.layers_of(holder) return holder._layers end

---Makes an app a router with these layers.
---@param app table
---@param layers plumage.HttpLayer[]
function router.set_layers(app, layers) app._layers = layers end

---Marks middleware that runs only after an error.
---@param handle fun(err: any, req: plumage.Request, res: plumage.Response, next: plumage.Next)
---@return plumage.Handler
function router.on_error(handle)
  options.check_type("What http.on_error takes", handle, "function")
  makers.refuse(handle)
  return setmetatable({ handle = handle }, ErrorMiddleware)
end

---The length of a list, even one with holes. Nil for anything else.
---@param candidate any
---@return integer?
local function list_length(candidate)
  if type(candidate) ~= "table" then return nil end
  local length, has_names = 0, false
  for key in next, candidate do
    if compat.to_integer(key) then
      length = math.max(length, key)
    else
      has_names = true
    end
  end
  return (values.is_array(candidate) or length > 0 and not has_names) and length or nil
end

---@param candidate any
---@return boolean
function router.is_handler(candidate)
  if type(candidate) ~= "table" then return type(candidate) == "function" end
  local metatable = getmetatable(candidate)
  return metatable == ErrorMiddleware or router.is(candidate) or list_length(candidate) ~= nil
end

---@param handler any
local function check_middleware(handler)
  options.check_type("Middleware", handler, "function")
  makers.refuse(handler)
  if roles.of[handler] == "plugin" then options.fail "This is not middleware: give it to app:configure, not to use" end
end

---Turns handlers into layers, and adds them to a list.
---@param layers plumage.HttpLayer[]
---@param handlers table A list, which may have its length in `n`.
---@param shared? table Fields for each layer.
---@return plumage.HttpLayer[]
function router.add_layers(layers, handlers, shared)
  for index = 1, handlers.n or list_length(handlers) or 0 do
    local handler = handlers[index]
    local takes_error = getmetatable(handler) == ErrorMiddleware
    if list_length(handler) then
      router.add_layers(layers, handler --[[@as table]], shared)
    else
      if not takes_error then check_middleware(handler) end
      local layer = values.shallow_copy(shared or {})
      layer.handle, layer.takes_error = takes_error and handler.handle or handler, takes_error
      layer.is_router = router.is(handler) or nil
      layers[#layers + 1] = layer
    end
  end
  return layers
end

---Raises the hint about the colon, unless `self` is a router or an app.
---@param self any
---@param method string
---@param object "app"|"router"
---@param count? integer How many arguments followed `self`. None means that it was called with a dot.
function router.check_self(self, method, object, count)
  if type(self) ~= "table" or not self._layers or count == 0 then options.needs_colon(object, method) end
end

---@param self plumage.Router
---@param handlers table
---@param shared table
local function add(self, handlers, shared)
  local layers = router.add_layers(self._layers, handlers, shared) --[[@as plumage.LayersWithParams]]
  if layers.param_handlers then require("plumage.http.route_params").insert_layers(layers) end
end

---Adds middleware for a path and all below it, or without one for every request.
---@param ... string|plumage.Handler
---@return self
function Router:use(...)
  router.check_self(self, "use", "router", select("#", ...))
  local path = ...
  if type(path) ~= "string" then return Router.use(self, "/", ...) end
  if select("#", ...) == 1 then options.fail("Nothing was given to use on '%s'", path) end
  local shared = { match = path_pattern.compile(path, true), mounts = true, path = path, place = place.of_caller() }
  add(self, compat.pack(select(2, ...)), shared)
  return self
end

---Has a method for each verb, which takes handlers and returns the route.
---@class plumage.Route
---@field package owner plumage.Router
---@field package match plumage.PathMatcher?
---@field package info plumage.RouteInfo
---@field [string] fun(self: plumage.Route, ...: plumage.Handler): plumage.Route
local Route = { __name = "plumage.route" }
Route.__index = Route

---Makes a route, to which handlers are then added verb by verb.
---@param path string
---@return plumage.Route
function Router:route(path)
  router.check_self(self, "route", "router")
  options.check_type("The path of a route", path, "string")
  local info = { path = path, methods = {} }
  return setmetatable({ owner = self, match = path_pattern.compile(path, false), info = info }, Route)
end

for _, verb in ipairs(router.VERBS) do
  Route[verb] = function(self, ...)
    if getmetatable(self) ~= Route then options.needs_colon("route", verb) end
    local info = self.info
    if select("#", ...) == 0 then options.fail("The route '%s' has no handler", info.path) end
    local shared = { match = self.match, method = verb ~= "all" and verb:upper(), route = info }
    shared.path, shared.place = info.path, place.of_caller()
    add(self.owner, compat.pack(...), shared)
    info.methods[verb] = true
    return self
  end

  Router[verb] = function(self, path, ...)
    router.check_self(self, verb, "router")
    Route[verb](Router.route(self, path), ...)
    return self
  end
end

---Adds a function that runs before the routes and middleware whose path has this parameter.
---@param names string|string[]
---@param handle plumage.ParamHandler
---@return self
function Router:param(names, handle)
  router.check_self(self, "param", "router")
  require("plumage.http.route_params").add(self._layers --[[@as plumage.LayersWithParams]], names, handle)
  return self
end

---@param req plumage.Request
---@param res plumage.Response
---@param next plumage.Next
function Router:__call(req, res, next)
  local outer_params, inherited = req.params, self._merges_params and req.params or nil
  req.params = inherited or {}
  pipeline.run(self._layers, req, res, function(err)
    req.params = outer_params
    next(err)
  end, nil, inherited)
end

return router
