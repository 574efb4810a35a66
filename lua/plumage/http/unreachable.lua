-- Warns about what no request can reach: middleware after something that answers its path, and services with no
-- transport.
local log = require "plumage.log"
local place = require "plumage.errors.place"
local registrations = require "plumage.service.registrations"
local roles = require "plumage.http.roles"
local router = require "plumage.http.router"
local url_path = require "plumage.service.url_path"

local unreachable = {}

---What a walk through an app's layers has passed so far.
---@class plumage.LayerWalk
---@field answered { name: string, segments: string[] }[] The services that REST has answered by now.
---@field served table<plumage.RegisteredService, boolean>
---@field apps table<plumage.HttpApp, boolean>
---@field inside table<any, boolean> The routers that it is in, as one may be mounted in itself.

---@param path string
---@return string[]
local function segments_of(path)
  local segments = {}
  for segment in url_path.normalize((path:gsub("%?", ""))):lower():gmatch "[^/]+" do
    segments[#segments + 1] = segment
  end
  return segments
end

---Whether each of a layer's segments is the service's own, or stands where the service has a placeholder or its id.
---@param segments string[]
---@param service string[]
---@param is_prefix boolean
---@return boolean
local function is_covered(segments, service, is_prefix)
  if #segments > #service + 1 or #segments < (is_prefix and 1 or #service) then return false end
  for index, segment in ipairs(segments) do
    local own = service[index]
    if segment:find("*", 1, true) or (own and own ~= segment and not own:find "^:") then return false end
  end
  return true
end

-- Middleware with these roles is meant to come after REST, and take the requests that no service answers.
local FALLBACKS = { static = true, ["not found"] = true }

---@param walk plumage.LayerWalk
---@param layer plumage.HttpLayer
---@param path string With the paths that it is mounted on.
local function check_layer(walk, layer, path)
  local segments, is_prefix = segments_of(path), layer.mounts == true
  if #segments > 1 and segments[#segments] == "*" then
    segments[#segments], is_prefix = nil, true
  end
  for _, service in ipairs(walk.answered) do
    if is_covered(segments, service.segments, is_prefix) then
      local message = "The middleware on '%s' never runs for the service '%s', as http.rest() answers first; "
        .. "add it before http.rest(), or around the service"
      return log.warn_once(message:format(layer.path, service.name), layer.place)
    end
  end
end

---@param walk plumage.LayerWalk
---@param app plumage.HttpApp
---@param prefix string
local function note_rest(walk, app, prefix)
  for name, service in pairs(app.services) do
    walk.served[service] = true
    table.insert(walk.answered, { name = name, segments = segments_of(prefix .. "/" .. name) })
  end
end

---@param walk plumage.LayerWalk
---@param holder any A router or an app.
---@param app plumage.HttpApp The nearest app.
---@param prefix string
local function visit(walk, holder, app, prefix)
  if walk.inside[holder] then return end
  walk.inside[holder], walk.apps[app] = true, true
  local is_past_the_end = false
  for _, layer in ipairs(router.layers_of(holder)) do
    ---@type any
    local handle = layer.handle
    local role, path = roles.of[handle], prefix .. "/" .. layer.path
    if role == "rest" then note_rest(walk, app, path) end
    if is_past_the_end and not layer.takes_error then
      log.warn_once(
        ("What is added on '%s' never runs, as http.not_found() comes first"):format(layer.path),
        layer.place
      )
    elseif layer.is_router then
      visit(walk, handle, handle.services and handle or app, path)
    elseif (layer.match or layer.route) and not (layer.takes_error or FALLBACKS[role]) then
      check_layer(walk, layer, path)
    end
    -- A user's error middleware may call `next()`, and then the layers after it do run.
    if layer.takes_error and not role then is_past_the_end = false end
    if role == "not found" and not layer.match then is_past_the_end = true end
  end
  walk.inside[holder] = nil
end

---@param walk plumage.LayerWalk
---@param app plumage.HttpApp
local function check_transport(walk, app)
  local names = {}
  for name, service in pairs(app.services) do
    if not walk.served[service] and next(registrations.of(service).exposed) then names[#names + 1] = name end
  end
  if not names[1] or app._has_transport then return end
  table.sort(names)
  local message = "No transport serves the services '%s'; add app:configure(http.rest()), or Socket.IO"
  log.warn_once(message:format(table.concat(names, "', '")), app._place)
end

---Remembers the caller's line as the one that made the app, for the warnings.
---@param app plumage.HttpApp
function unreachable.note_place(app) app._place = place.of_caller() end

---Notes that a transport other than REST serves all of the app's services.
---@param app plumage.App
function unreachable.note_transport(app) app._has_transport = true end

---@param app plumage.HttpApp
function unreachable.warn(app)
  local walk = { answered = {}, served = {}, apps = {}, inside = {} }
  visit(walk, app, app, "")
  for each_app in pairs(walk.apps) do
    check_transport(walk, each_app)
  end
end

return unreachable
