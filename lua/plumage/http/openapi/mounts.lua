-- Finds the services that REST serves, through routers and mounted apps, and the middleware on the way to each.
local application = require "plumage.application"
local descriptions = require "plumage.service.descriptions"
local http_app = require "plumage.http.app"
local roles = require "plumage.http.roles"
local router = require "plumage.http.router"
local values = require "plumage.values"

local mounts = {}

---@alias plumage.PassedLayer { layer: plumage.HttpLayer, prefix: string, app: plumage.HttpApp }

---@class plumage.Mount
---@field app plumage.HttpApp
---@field service plumage.RegisteredService
---@field service_path string In its app.
---@field path string From the root, such as "/api/users/:userId/notes". It is "" for the root itself.
---@field passed plumage.PassedLayer[] The described middleware that comes before REST.

---@param prefix string
---@param path string
---@return string
local function join(prefix, path) return ((prefix .. "/" .. path):gsub("/+", "/"):gsub("%?", ""):gsub("/$", "")) end

---@param root plumage.HttpApp
---@param wanted function Middleware to look out for.
---@return plumage.Mount[]
---@return string path Where `wanted` is mounted.
function mounts.of(root, wanted)
  local found, passed, inside, wanted_at = {}, {}, {}, nil
  local function visit(holder, app, prefix)
    if inside[holder] then return end
    inside[holder] = true
    for _, layer in ipairs(router.layers_of(holder)) do
      ---@type any
      local handle = layer.handle
      local role, path = roles.of[handle], layer.mounts and join(prefix, layer.path or "") or prefix
      if handle == wanted then wanted_at = wanted_at or path end
      if layer.is_router then
        visit(handle, http_app.is(handle) and handle or app, path)
      elseif role == "rest" then
        local so_far = values.shallow_copy(passed)
        for _, name in ipairs(application.paths(app)) do
          local service = app.services[name]
          found[#found + 1] =
            { app = app, service = service, service_path = name, path = join(path, name), passed = so_far }
        end
      elseif descriptions.of(handle)[1] then
        passed[#passed + 1] = { layer = layer, prefix = prefix, app = app }
      end
    end
    inside[holder] = nil
  end
  visit(root, root, "")
  return found, wanted_at or ""
end

---The middleware that a request passes before the service is called.
---@param mount plumage.Mount
---@param verb string
---@param path string
---@return table[] subjects Each has the descriptions of one, with the app that it runs in.
function mounts.middleware(mount, verb, path)
  local list = {}
  local function add(handle, app) list[#list + 1] = descriptions.inherit({}, { handle }, { app = app }) end
  for _, passed in ipairs(mount.passed) do
    local layer, below = passed.layer, path:sub(#passed.prefix + 1)
    local is_below = passed.prefix .. below == path and (below == "" or below:find "^/")
    if is_below and (layer.method or verb) == verb and (not layer.match or layer.match(below)) then
      add(layer.handle, passed.app)
    end
  end
  local own = http_app.middleware_of(mount.app, mount.service)
  for _, layer in ipairs(own and router.add_layers({}, own.before) or {}) do
    add(layer.handle, mount.app)
  end
  return list
end

return mounts
