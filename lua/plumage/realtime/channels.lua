-- Gives an app `channel`, `channels` and `publish`, and its services `publish`.
local Registry = require "plumage.realtime.registry"
local hidden_fields = require "plumage.service.hidden_fields"
local options = require "plumage.options"
local publishing = require "plumage.realtime.publishing"
local registrations = require "plumage.service.registrations"

local channels = {}

---The channel with this name, or a combination of several.
---@param app plumage.App
---@param ... any
---@return plumage.Channel
local function channel(app, ...)
  if type(app) ~= "table" or not app._registry then options.needs_colon("app", "channel") end
  local count = select("#", ...)
  if count == 0 then options.fail "app:channel needs at least one channel name" end
  if count == 1 then return app._registry:get((...)) end
  local names = { ... }
  for index = 1, count do
    options.check_type("The name of a channel", names[index], "string|number|userdata|table")
  end
  return app._registry:get(names)
end

---@param app plumage.App
---@param service plumage.RegisteredService
---@param path string
local function publish_events_of(app, service, path)
  publishing.mix_into(service)
  for _, event in ipairs(registrations.of(service).events) do
    service:on(event, function(data, context)
      local publisher = app.services[path] == service and publishing.publisher_of(app, service, event)
      if not publisher then return end
      local sent_by_hand = type(context) ~= "table" or registrations.of(service).own_events[event]
      if sent_by_hand then hidden_fields.mark_declared(service, data) end
      if type(context) ~= "table" or context.app ~= app or context.path ~= path then
        context = publishing.context_at(app, path, data, context)
      end
      if app._relay then app._relay:send(event, data, context) end
      publishing.publish(publisher, event, data, context)
    end)
  end
end

---Takes a connection out of its channels when it logs out or logs in as another user, since they were chosen for one
---user.
---@param app plumage.App
local function follow_logins(app)
  local registry, subjects = app._registry, setmetatable({}, { __mode = "k" })
  app:on("login", function(result, params, context)
    local connection, claims = params.connection, result.authentication and result.authentication.payload
    if not connection then return end
    -- Two users may have the same id: under two authentication services, or one as a number and one as text.
    claims = claims or {}
    local subject = ("%s %s %s"):format(
      tostring(context and context.path),
      tostring(claims.sub_type),
      tostring(claims.sub)
    )
    if (subjects[connection] or subject) ~= subject then registry:leave_all(connection) end
    subjects[connection] = subject
  end)
  app:on("logout", function(_, params)
    if not params.connection then return end
    subjects[params.connection] = nil
    registry:leave_all(params.connection)
  end)
end

---@param app plumage.App
function channels.install(app)
  if app._registry then return end
  local registry = Registry.new()
  app._registry, app.channel, app.channels = registry, channel, registry.names
  publishing.mix_into(app, true)
  app:on("disconnect", function(connection) registry:end_connection(connection) end)
  follow_logins(app)
  app:hooks {
    setup = function(_, next)
      next()
      publishing.warn_of_unknown_events(app)
    end,
  }

  local function mixin(service, path) publish_events_of(app, service, path) end
  app.mixins[#app.mixins + 1] = mixin
  for path, service in pairs(app.services) do
    mixin(service, path)
  end
end

---Takes a connection out of the app's channels for good.
---@param app plumage.App
---@param connection plumage.Connection
function channels.end_connection(app, connection) app._registry:end_connection(connection) end

---Sends the app's events to other processes too.
---@param app plumage.App
---@param relay plumage.Relay
function channels.set_relay(app, relay) app._relay = relay end

---@param app plumage.App
---@return plumage.Relay?
function channels.relay_of(app) return app._relay end

return channels
