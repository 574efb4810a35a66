-- The built-in server: libmicrohttpd on Plumage's loop, with a task for each request.
local errors = require "plumage.errors"
local origin = require "plumage.errors.origin"

local is_built, native = origin.try(require, "plumage.core.server")
if not is_built then
  error(errors.NotImplemented("app:listen needs a build with PLUMAGE_HTTP, and libmicrohttpd: " .. tostring(native)))
end

local bodies = require "plumage.http.server_bodies"
local dispatch = require "plumage.http.dispatch"
local limits = require "plumage.http.limits"
local loop = require "plumage.task.loop"
local loop_scheduler = require "plumage.task.loop_scheduler"
local new_backend = require "plumage.http.server_backend"
local options = require "plumage.options"
local request = require "plumage.http.request"
local task = require "plumage.task"
local unread_body = require "plumage.http.unread_body"
local values = require "plumage.values"

---@class plumage.ListenOptions
---@field port? integer|string By default any that is free.
---@field host? string By default 127.0.0.1.
---@field key? string With `cert`, in PEM, for HTTPS.
---@field cert? string
---@field passphrase? string
---@field idle_timeout? integer Seconds; 0 for none.
---@field max_connections? integer
---@field signals? boolean Whether SIGTERM and SIGINT stop the app and end the process.
---@field shutdown_timeout? number Seconds for which such a signal waits for what is under way.

local LISTEN_OPTIONS = {
  port = "count",
  host = "string",
  key = "string",
  cert = "string",
  passphrase = "string",
  idle_timeout = "count",
  max_connections = "count",
  signals = "boolean",
  shutdown_timeout = "number",
}

local IDLE_TIMEOUT, MAX_CONNECTIONS, CLOSE_TIMEOUT = 60, 4096, 30

local new_request, serve, start_task = dispatch.new_request, dispatch.run, loop_scheduler.start

---Something that has work to finish when the server closes, such as open sockets.
---@class plumage.CloseListener
---@field closing fun(done: fun()) The server goes on taking requests until each listener has called `done`.
---@field stopping fun() Every connection is about to be dropped.

---@class plumage.Server
---@field host string
---@field port integer
---@field url string
---@field daemon? plumage.Daemon Until it has stopped.
---@field package watchers plumage.Watcher[]
---@field watched table<any, plumage.Request> The requests with an abort listener, by their backend handle.
---@field flowing table<any, plumage.Signal> Wakes the tasks that wait for an upload or a stream to move on.
---@field has_flows? boolean Set by the first upload or stream.
---@field upgrading table<any, fun(descriptor: integer, buffered: string)>
---@field package closers? plumage.Signal[] Set once closing begins: those waiting for it to end.
---@field close_listeners plumage.CloseListener[]
---@field draining? boolean Set once it stops accepting connections.
---@field package deadline? plumage.Timer
---@field package running? boolean
---@field package overdue? boolean
local Server = { __name = "plumage.server" }
Server.__index = Server

---@param server plumage.Server
local function stop(server)
  local daemon = server.daemon
  if not daemon then return end
  for _, listener in ipairs(server.close_listeners) do
    listener.stopping()
  end
  server.daemon = nil
  for _, watcher in ipairs(server.watchers) do
    loop.unwatch(watcher)
  end
  if server.deadline then loop.cancel(server.deadline) end
  daemon:stop()
  for _, on_upgrade in pairs(server.upgrading) do
    on_upgrade(-1, "")
  end
  for _, signal in pairs(server.flowing) do
    signal:notify()
  end
  for _, signal in ipairs(server.closers or {}) do
    signal:notify()
  end
end

---@param server plumage.Server
---@param app plumage.HttpApp
---@param backend plumage.HttpBackend
---@param descriptor integer
---@return plumage.Watcher
local function request_watcher(server, app, backend, descriptor)
  local daemon, watcher, give_up = assert(server.daemon), { descriptor = descriptor }, assert(backend.give_up)

  local function on_request(exchange, method, url, headers, body, address, too_large, is_upload)
    local whole = not (too_large or is_upload) and body or nil
    local req = new_request(app, backend, exchange, method, url, headers, whole, address)
    if too_large then request.set_body_start(req, body) end
    if is_upload then unread_body.defer(req, bodies.reader(server, req)) end
    start_task(serve, give_up, req, server)
    return loop.is_overdue()
  end

  local function on_upgrade(exchange, ...) server.upgrading[exchange](...) end

  function watcher.timeout() return daemon:timeout() end

  local function run()
    server.running = true
    local most, marker = limits.most_to_read(app), limits.body_start_marker(app)
    return daemon:run(most, on_request, on_upgrade, marker, unread_body.is_enabled())
  end

  local set_aside = false

  function watcher.on_ready()
    if server.running then -- a handler that cannot yield is running the loop from inside `daemon:run`
      set_aside = true
      return loop.unwatch(watcher)
    end
    local _, under_way = pcall(run)
    server.running = false
    if set_aside then
      set_aside = false
      loop.watch(watcher)
    end
    if server.has_flows then bodies.wake(server) end
    if server.draining and under_way == 0 or server.overdue then stop(server) end
  end

  return watcher
end

---@param server plumage.Server
---@param descriptor integer
---@return plumage.Watcher
local function hangup_watcher(server, descriptor)
  local daemon = assert(server.daemon)
  local function on_ready()
    for exchange in daemon.next_hangup, daemon do
      request.abort(server.watched[exchange], "hangup")
      if not server.daemon then break end
    end
  end
  return { descriptor = descriptor, on_ready = on_ready }
end

---@param server plumage.Server
---@param timeout number
local function begin_closing(server, timeout)
  server.closers = {}
  server.deadline = loop.after(timeout, function()
    server.overdue = true
    if not server.running then stop(server) end
  end)
  local pending = #server.close_listeners + 1
  local function done()
    pending = pending - 1
    if pending > 0 or not server.daemon then return end
    server.draining = true
    server.daemon:drain()
    for _, req in pairs(values.shallow_copy(server.watched)) do
      request.abort(req, "closing")
    end
  end
  for _, listener in ipairs(server.close_listeners) do
    listener.closing(done)
  end
  done()
end

---Stops accepting connections, and returns when the requests under way are answered. If one of those requests calls it,
---it returns at once.
---@param settings? { timeout?: number } Seconds after which they are dropped.
function Server:close(settings)
  if getmetatable(self) ~= Server then options.needs_colon("server", "close") end
  settings = options.check("server:close", settings, { timeout = "number" })
  if not self.daemon then return end
  if not self.closers then begin_closing(self, settings.timeout or CLOSE_TIMEOUT) end
  if self.running or not self.daemon or task.scope().server == self then return end
  local signal = task.signal()
  table.insert(self.closers --[[@as table]], signal)
  signal:wait()
end

---Numbers may be text, as they are when they come from the environment.
---@param where any
---@return plumage.ListenOptions
local function listen_settings(where)
  local given = type(where) == "table" and values.shallow_copy(where) or { port = where }
  for name, value in pairs(given) do
    local is_numeric = LISTEN_OPTIONS[name] == "count" or LISTEN_OPTIONS[name] == "number"
    if is_numeric and type(value) == "string" then
      given[name] = tonumber(value) or options.fail("app:listen option '%s' must be a number, not '%s'", name, value)
    end
  end
  return options.check("app:listen", given, LISTEN_OPTIONS)
end

---@param app plumage.HttpApp
---@param where? integer|string|plumage.ListenOptions
---@return plumage.Server
function Server.start(app, where)
  if ngx then options.fail "Under nginx, serve the app with require('plumage.nginx').serve(app), not app:listen" end
  local settings = listen_settings(where)
  if (settings.port or 0) > 65535 then options.fail("There is no port %d", settings.port) end
  if settings.max_connections == 0 then options.fail "max_connections must be at least 1" end
  local timeout = settings.shutdown_timeout or 0
  if timeout < 0 or timeout ~= timeout then options.fail "shutdown_timeout must be 0 seconds or more" end
  if type(settings.key) ~= type(settings.cert) then options.fail "HTTPS needs both key and cert" end
  local address = settings.host or "127.0.0.1"
  local daemon, port, descriptor, hangup_descriptor = native.start(
    address,
    settings.port --[[@as integer?]] or 0,
    settings.idle_timeout or IDLE_TIMEOUT,
    settings.max_connections or MAX_CONNECTIONS,
    limits.of(app, "max_url_length"),
    settings.key,
    settings.cert,
    settings.passphrase
  )
  local url = ("%s://%s:%d"):format(settings.key and "https" or "http", address:gsub(".*:.*", "[%0]"), port)
  local server =
    setmetatable({ host = address, port = port, url = url, daemon = daemon, watched = {}, upgrading = {} }, Server)
  server.close_listeners, server.flowing = {}, {}
  local backend = new_backend(server, settings.key ~= nil)
  server.watchers = { request_watcher(server, app, backend, descriptor), hangup_watcher(server, hangup_descriptor) }
  for _, watcher in ipairs(server.watchers) do
    loop.watch(watcher)
  end
  return server
end

return { start = Server.start }
