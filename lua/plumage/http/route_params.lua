-- `router:param`. Each of its functions becomes a layer before the routes whose path has the parameter.
local makers = require "plumage.makers"
local options = require "plumage.options"
local values = require "plumage.values"

local route_params = {}

---It is called with `(req, res, next, value, name)`.
---@alias plumage.ParamHandler fun(req: plumage.Request, res: plumage.Response, next: plumage.Next, ...: string)

---A router's list of layers.
---@class plumage.LayersWithParams
---@field [integer] any
---@field param_handlers? table<string, plumage.Middleware[]> By the parameter's name.

---Middleware that calls the function once in a request for each value. After that it repeats what the function did to
---the parameter, and what it gave to `next`.
---@param name string
---@param handle plumage.ParamHandler
---@return plumage.Middleware
local function once_for_each_value(name, handle)
  local key = {}
  return function(req, res, next)
    local kept, params = req._param_outcomes or {}, req.params
    req._param_outcomes = kept
    kept[params] = kept[params] or values.shallow_copy(params) -- as they were before any function changed them
    local value, last = kept[params][name], kept[key]
    if value == nil then return next() end
    if last and last.value == value then
      params[name] = last.changed_to
      return next(last.err)
    end
    handle(req, res, function(err)
      kept[key] = { value = value, changed_to = params[name], err = err }
      next(err)
    end, value, name)
  end
end

---@param layers plumage.LayersWithParams
---@param layer any
local function add_before(layers, layer)
  for name in (layer.path or ""):gmatch ":([%a_][%w_]*)" do
    for _, handle in ipairs(assert(layers.param_handlers)[name] or {}) do
      -- Layers share their parameters, and are skipped together, only if they are of one route.
      layer.route = layer.route or { path = layer.path, methods = {} }
      local added = values.shallow_copy(layer)
      added.handle, added.is_param, added.mounts, added.is_router = handle, true, nil, nil
      layers[#layers + 1] = added
    end
  end
end

---Brings the layers of the parameters up to date with the rest of the list.
---@param layers plumage.LayersWithParams
function route_params.insert_layers(layers)
  local all = values.shallow_copy(layers)
  for index = #all, 1, -1 do
    layers[index] = nil
  end
  local last = {}
  for _, layer in ipairs(all) do
    if not (layer.is_param or layer.takes_error) then
      if not layer.route or layer.route ~= last.route or layer.method ~= last.method then add_before(layers, layer) end
      last = layer
    end
    if not layer.is_param then layers[#layers + 1] = layer end
  end
end

---@param layers plumage.LayersWithParams
---@param names string|string[]
---@param handle plumage.ParamHandler
function route_params.add(layers, names, handle)
  options.check_type("The name of a parameter", names, "string|table")
  options.check_type("What param takes after the name", handle, "function")
  makers.refuse(handle)
  local handlers = layers.param_handlers or {}
  for _, name in ipairs(type(names) == "table" and names or { names }) do
    if type(name) ~= "string" or not name:find "^[%a_][%w_]*$" then
      options.fail("param takes a name such as 'id', not '%s'", tostring(name))
    end
    handlers[name] = handlers[name] or {}
    table.insert(handlers[name], once_for_each_value(name, handle))
  end
  layers.param_handlers = handlers
  route_params.insert_layers(layers)
end

return route_params
