-- Runs a request through a list of layers. `next()` runs the rest at once, and never raises.
local errors = require "plumage.errors"
local log = require "plumage.log"
local origin = require "plumage.errors.origin"
local roles = require "plumage.http.roles"
local url_path = require "plumage.service.url_path"

local pipeline = {}

---@alias plumage.Next fun(err?: any)
---@alias plumage.Middleware fun(req: plumage.Request, res: plumage.Response, next: plumage.Next)

---@class plumage.HttpLayer
---@field handle function Middleware, or with `takes_error` a function of `(err, req, res, next)`.
---@field takes_error? boolean
---@field is_router? boolean Whether its handler is a router or an app.
---@field match? plumage.PathMatcher
---@field path? string As it was written.
---@field place? string Where it was added.
---@field mounts? boolean Whether its handler sees only the path below what matched.
---@field method? string
---@field route? plumage.RouteInfo

---Shared by the handlers of one call of `get`, `post` and so on, or of one `route`.
---@class plumage.RouteInfo
---@field path string
---@field methods table<string, boolean> By lower-case name.

local trace = origin.trace

---Sets the URL that is routed.
---@param req plumage.Request
---@param url string
local function set_url(req, url)
  local query_at = url:find("?", 1, true)
  req.url, req._routed_url, req.path = url, url, query_at and url:sub(1, query_at - 1) or url
end

---Normalizes `req.url`, as the client sent it or middleware changed it, and makes it the URL that is routed.
---@param req plumage.Request
---@return plumage.Error? refusal
function pipeline.read_url(req)
  local path, query = tostring(req.url):match "^([^?]*)(.*)$"
  local normal, refusal = url_path.read(path or "")
  set_url(req, normal .. query)
  return refusal
end

---@param req plumage.Request
---@param length integer
---@return fun() restore
local function mount(req, length)
  local url, base_url = req.url, req.base_url
  local below = url:sub(length + 1)
  set_url(req, below:find "^/" and below or "/" .. below)
  req.base_url = base_url .. url:sub(1, length)
  local mounted_url = req.url
  return function()
    req.base_url = base_url
    set_url(req, req.url == mounted_url and url or url:sub(1, length) .. req.url)
  end
end

---@param layer plumage.HttpLayer
---@param method string
---@return boolean
local function takes_method(layer, method)
  if method == "HEAD" and layer.method == "GET" then return not assert(layer.route).methods.head end
  return layer.method == method
end

---Sets the request up for a layer with a path, if the path matches. It raises if a parameter cannot be decoded.
---@param layer plumage.HttpLayer
---@param req plumage.Request
---@param inherited table<string, string>?
---@return boolean matches
---@return fun()? restore
local function enter(layer, req, inherited)
  local params, length = assert(layer.match)(req.path)
  if not (params and length) then return false end
  for name, value in pairs(inherited or params) do
    params[name] = params[name] or value
  end
  req.params = params
  if layer.route then req.res._matched = layer.route end -- kept on `res`, whose table has room for it
  return true, layer.mounts and mount(req, length) or nil
end

---One request's way through one list of layers.
---@class plumage.PipelineRun
---@field layers plumage.HttpLayer[]
---@field req plumage.Request
---@field res plumage.Response
---@field done function
---@field next plumage.Next
---@field index integer Of the layer that ran last.
---@field outer_params table<string, string>
---@field is_refused any
---@field inherited? table<string, string>
---@field restore? fun() Undoes the mounting of the layer that ran last.
---@field skipped_route? plumage.RouteInfo

---Whether a layer takes a request in this state, apart from its path.
---@param run plumage.PipelineRun
---@param layer plumage.HttpLayer
---@param err any
---@return any
local function is_wanted(run, layer, err)
  return (err and layer.takes_error or not (err or layer.takes_error))
    and (not layer.method or takes_method(layer, run.req.method))
    and (not layer.route or layer.route ~= run.skipped_route)
    and (not run.is_refused or layer.is_router or roles.sees_refusals(layer.handle))
end

---What `next` does: it runs the first of the remaining layers that takes the request.
---@param run plumage.PipelineRun
---@param err any
local function advance(run, err)
  local layers, req, res = run.layers, run.req, run.res
  if req.url ~= req._routed_url then err = pipeline.read_url(req) or err end
  if run.restore then run.restore = run.restore() end
  local last, last_params = layers[run.index], req.params
  if err == "route" then
    err, run.skipped_route = nil, last and last.route
  elseif err == "router" then
    err, run.index = nil, #layers
  end
  req.params = run.outer_params
  for position = run.index + 1, #layers do
    local layer = layers[position]
    local wanted = is_wanted(run, layer, err)
    if wanted and layer.match then
      local ok, restore
      ok, wanted, restore = pcall(enter, layer, req, run.inherited)
      if restore then run.restore = restore end
      if not ok then
        err, wanted = err or wanted, false
      elseif wanted and layer.route and last and last.route == layer.route then
        req.params = last_params -- the handlers of a route see each other's changes
      end
    end
    if wanted then
      run.index = position
      local handle = layer.handle
      local ok, failure
      if err then
        ok, failure = xpcall(handle, trace, err, req, res, run.next)
      else
        ok, failure = xpcall(handle, trace, req, res, run.next)
      end
      if ok then return end
      if run.index ~= position and res.finished then return log.error(failure, "Middleware failed after its next()") end
      return advance(run, failure or errors.GeneralError "nil was raised")
    end
  end
  run.index = #layers + 1
  return run.done(err, req, res)
end

---@param layers plumage.HttpLayer[]
---@param req plumage.Request
---@param res plumage.Response
---@param done fun(err: any, req: plumage.Request, res: plumage.Response) Called if no layer answers.
---@param first_error? any
---@param inherited? table<string, string> Parameters that every layer gets beside its own.
function pipeline.run(layers, req, res, done, first_error, inherited)
  -- A closure costs an allocation for each variable that it captures, so `next` captures one table.
  ---@type any
  local run = {
    layers = layers,
    req = req,
    res = res,
    done = done,
    next = false,
    index = 0,
    outer_params = req.params,
    is_refused = rawget(req, "_refusal"),
  }
  if inherited then run.inherited = inherited end
  run.next = function(err) return advance(run, err) end
  return advance(run, first_error)
end

---Runs a request that is refused already, such as one over a limit. Only CORS middleware sees it, and then the error
---middleware.
---@param layers plumage.HttpLayer[]
---@param req plumage.Request
---@param refusal any
---@param done fun(err: any, req: plumage.Request, res: plumage.Response)
function pipeline.run_refused(layers, req, refusal, done)
  req._refusal = refusal
  pipeline.run(layers, req, req.res, function()
    req._refusal = nil
    pipeline.run(layers, req, req.res, done, refusal)
  end)
end

---The route that matched last.
---@param req plumage.Request
---@return plumage.RouteInfo?
function pipeline.route_of(req) return rawget(req.res, "_matched") end

---Whether the request is refused already, and so must not be served.
---@param req plumage.Request
---@return boolean
function pipeline.is_refused(req) return rawget(req, "_refusal") ~= nil end

return pipeline
