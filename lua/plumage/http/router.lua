-- A list of middleware and routes, which is itself middleware.
local compat = require "plumage.compat"
local options = require "plumage.options"
local path_pattern = require "plumage.http.path_pattern"
local pipeline = require "plumage.http.pipeline"
local values = require "plumage.values"

---Middleware, a router, an app, what `http.on_error` returns, or a list of these.
---@alias plumage.Handler plumage.Middleware|table

---@alias plumage.AddRoute fun(self: plumage.Router, path: string, ...: plumage.Handler): plumage.Router

---@class plumage.Router
---@field _layers plumage.HttpLayer[]
---@field _merges_params? boolean
---@field get plumage.AddRoute
---@field post plumage.AddRoute
---@field put plumage.AddRoute
---@field patch plumage.AddRoute
---@field delete plumage.AddRoute
---@field head plumage.AddRoute
---@field options plumage.AddRoute
---@field all plumage.AddRoute
local Router = { __name = "plumage.router" }
Router.__index = Router

local ErrorMiddleware = { __name = "plumage.error_middleware" }

local router = { methods = Router, VERBS = { "get", "post", "put", "patch", "delete", "head", "options", "all" } }

---@param settings? { merge_params?: boolean } Whether its routes see the parameters of the path it is mounted on.
---@return plumage.Router
function router.new(settings)
  settings = options.check("http.router", settings, { merge_params = "boolean" })
  return setmetatable({ _layers = {}, _merges_params = settings.merge_params }, Router)
end

---Marks middleware that runs only after an error.
---@param handle fun(err: any, req: plumage.Request, res: plumage.Response, next: plumage.Next)
---@return plumage.Handler
function router.on_error(handle)
  options.check_type("What http.on_error takes", handle, "function")
  return setmetatable({ handle = handle }, ErrorMiddleware)
end

---@param candidate any
---@return boolean
function router.is_handler(candidate)
  if type(candidate) ~= "table" then return type(candidate) == "function" end
  local metatable = getmetatable(candidate)
  return metatable == ErrorMiddleware or rawget(candidate, "_layers") ~= nil or values.is_array(candidate)
end

---Turns handlers into layers, and adds them to a list.
---@param layers plumage.HttpLayer[]
---@param handlers table A list, which may have its length in `n`.
---@param shared? table Fields for each layer.
---@return plumage.HttpLayer[]
function router.add_layers(layers, handlers, shared)
  for index = 1, handlers.n or #handlers do
    local handler = handlers[index]
    local takes_error = getmetatable(handler) == ErrorMiddleware
    if values.is_array(handler) then
      router.add_layers(layers, handler --[[@as table]], shared)
    else
      if not takes_error then options.check_type("Middleware", handler, "function") end
      local layer = values.shallow_copy(shared or {})
      layer.handle, layer.takes_error = takes_error and handler.handle or handler, takes_error
      layers[#layers + 1] = layer
    end
  end
  return layers
end

---Adds middleware for a path and all below it, or without one for every request.
---@param path string|plumage.Handler
---@param ... plumage.Handler
---@return self
function Router:use(path, ...)
  if type(path) ~= "string" then return Router.use(self, "/", path, ...) end
  if select("#", ...) == 0 then options.fail("Nothing was given to use on '%s'", path) end
  router.add_layers(self._layers, compat.pack(...), { match = path_pattern.compile(path, true), mounts = true })
  return self
end

for _, verb in ipairs(router.VERBS) do
  Router[verb] = function(self, path, ...)
    options.check_type("The path of a route", path, "string")
    if select("#", ...) == 0 then options.fail("The route '%s' has no handler", path) end
    local shared = { match = path_pattern.compile(path, false), method = verb ~= "all" and verb:upper(), route = {} }
    router.add_layers(self._layers, compat.pack(...), shared)
    return self
  end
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
