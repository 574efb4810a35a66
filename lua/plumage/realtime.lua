-- Real time: channels that choose who gets a service's events, and Socket.IO to carry them.
local Server = require "plumage.realtime.server"
local channels = require "plumage.realtime.channels"
local endpoint = require "plumage.realtime.endpoint"
local http_app = require "plumage.http.app"
local limits = require "plumage.http.limits"
local log = require "plumage.log"
local makers = require "plumage.makers"
local options = require "plumage.options"
local roles = require "plumage.http.roles"
local unreachable = require "plumage.http.unreachable"
local values = require "plumage.values"

---@class plumage.realtime
local realtime = {}

---@class plumage.ChannelOptions
---@field relay? plumage.Collection Carries events between processes.
---@field relay_params? string[] The params of a call that publishers in other processes get.

---@class plumage.SocketioOptions: plumage.ChannelOptions
---@field path? string
---@field handshake? fun(connection: plumage.Connection, handshake: plumage.Handshake) Raises to refuse the client.
---@field cors? plumage.CorsOptions
---@field ping_interval? number Seconds, as are the two timeouts.
---@field ping_timeout? number
---@field connect_timeout? number
---@field max_payload? integer Bytes in one message from a client.
---@field max_buffer? integer Bytes that may wait for one client.
---@field max_sockets? integer
---@field logout_on_expiry? boolean Whether a client whose token expires stays connected.

---@class plumage.SocketioSettings: plumage.SocketioOptions
local DEFAULTS = {
  path = "/socket.io",
  ping_interval = 25,
  ping_timeout = 20,
  connect_timeout = 45,
  max_payload = 1024 * 1024,
  max_buffer = 8 * 1024 * 1024,
  max_sockets = 10000,
}

local CHANNEL_OPTIONS = { relay = "table", relay_params = "table" }

local SOCKETIO_OPTIONS = {
  relay = "table",
  relay_params = "table",
  path = "string",
  handshake = "function",
  cors = "table",
  ping_interval = "number",
  ping_timeout = "number",
  connect_timeout = "number",
  max_payload = "count",
  max_buffer = "count",
  max_sockets = "count",
  logout_on_expiry = "boolean",
}

---@param app plumage.App
---@param action fun()
local function before_teardown(app, action)
  app:hooks {
    teardown = function(_, next)
      action()
      next()
    end,
  }
end

---@param app plumage.App
---@param settings plumage.ChannelOptions
local function add_relay(app, settings)
  if settings.relay_params and not settings.relay then log.warn_once "'relay_params' does nothing without a 'relay'" end
  if not settings.relay then return end
  if channels.relay_of(app) then options.fail "The app has a relay already" end
  local relay = require("plumage.realtime.relay").new(app, settings.relay, settings.relay_params)
  channels.set_relay(app, relay)
  before_teardown(app, function() relay:stop() end)
end

---Channels and publishers without a transport, as for a script whose events a relay takes to the servers.
---@param settings? plumage.ChannelOptions
---@return fun(app: plumage.App)
function realtime.channels(settings)
  local checked = options.check("realtime.channels", settings, CHANNEL_OPTIONS)
  return function(app)
    channels.install(app)
    add_relay(app, checked)
  end
end

---@param given plumage.SocketioOptions?
---@return plumage.SocketioSettings
local function settings_of(given)
  local settings = values.shallow_copy(DEFAULTS)
  for name, value in pairs(options.check("realtime.socketio", given, SOCKETIO_OPTIONS)) do
    if type(value) == "number" and not (value > 0 and value < 2 ^ 31) then
      options.fail("realtime.socketio option '%s' must be above 0 and below 2^31", name)
    end
    settings[name] = value
  end
  return settings
end

---Channels, and a Socket.IO endpoint for Feathers clients.
---@param given? plumage.SocketioOptions
---@return fun(app: plumage.App)
function realtime.socketio(given)
  local settings = settings_of(given)
  local function plugin(app)
    if not http_app.is(app) then
      options.fail "realtime.socketio needs an app from plumage.http: http(plumage.app())"
    end
    if app._sockets then options.fail "The app has Socket.IO already" end
    channels.install(app)
    app._sockets = Server.new(app, settings)
    -- Sockets stop before the relay does, since the calls that they wait for still send events.
    before_teardown(app, function() app._sockets:stop() end)
    add_relay(app, settings)
    -- When a long-polling POST is too large, its first bytes tell which call to answer with the error.
    limits.keep_body_start(app, "transport=polling")
    http_app.use_first(app, settings.path, endpoint(app._sockets), true)
    unreachable.note_transport(app)
    if ngx and ngx.worker.count() > 1 and not channels.relay_of(app) then
      log.warn "nginx has several workers, and events stay in the one that made them: give realtime.socketio a 'relay'"
    end
  end
  return roles.mark(plugin, "plugin")
end

makers.declare("realtime", realtime)

return options.strict("realtime", realtime)
