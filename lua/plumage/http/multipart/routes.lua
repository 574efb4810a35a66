-- Tells from an app's layers whether a request is bound for an `http.multipart`, before any middleware has run.
local http_app = require "plumage.http.app"
local router = require "plumage.http.router"
local service_routes = require "plumage.service.routes"
local url_path = require "plumage.service.url_path"

local routes = {}

---Each `http.multipart`, and whether it has been found among an app's layers. One that has not may be called by other
---middleware, on any route.
---@type table<function, boolean>
local is_placed = setmetatable({}, { __mode = "k" })

---@param handle plumage.Middleware
function routes.add(handle) is_placed[handle] = false end

---The path that a layer's handler would see, or nil if the request passes it by.
---@param layer plumage.HttpLayer
---@param method string
---@param path string?
---@return string?
local function path_within(layer, method, path)
  if not path or (layer.method or method) ~= method then return nil end
  if not layer.match then return path end
  local ok, params, length = pcall(layer.match, path)
  if not (ok and params and length) then return nil end
  return layer.mounts and (path:sub(length + 1):gsub("^/?", "/")) or path
end

---Visits all layers, even those off the request's way, to note where each `http.multipart` is.
---@param holder table? The router or app that has these layers.
---@param layers plumage.HttpLayer[]
---@param method string
---@param path string?
---@return boolean
local function search(holder, layers, method, path)
  local found = false
  for _, layer in ipairs(layers) do
    local handle = layer.handle --[[@as any]]
    if is_placed[handle] ~= nil then
      is_placed[handle], found = true, found or path_within(layer, method, path) ~= nil
    elseif layer.is_router then
      found = search(handle, router.layers_of(handle), method, path_within(layer, method, path)) or found
    end
  end
  if not (holder and http_app.is(holder)) then return found end
  local target = path and service_routes.lookup(holder, path)
  for _, service in pairs(holder.services) do
    local middleware = http_app.middleware_of(holder, service)
    local before = middleware and router.add_layers({}, middleware.before) or {}
    found = search(nil, before, method, service == target and path or nil) or found
  end
  return found
end

---@param req plumage.Request
---@return boolean
function routes.may_reach(req)
  local ok, found = pcall(search, req.app, router.layers_of(req.app), req.method, url_path.normalize(req.path))
  if found or not ok then return true end -- a path that cannot be decoded is refused later
  for _, placed in pairs(is_placed) do
    if not placed then return true end
  end
  return false
end

return routes
