-- A Socket.IO socket: a client's connection to the app. The client may end it and make another in the same session.
local CallQueue = require "plumage.realtime.call_queue"
local background = require "plumage.task.background"
local channels = require "plumage.realtime.channels"
local connections = require "plumage.auth.connections"
local core = require "plumage.core"
local errors = require "plumage.errors"
local limits = require "plumage.http.limits"
local log = require "plumage.log"
local lookup = require "plumage.auth.lookup"
local origin = require "plumage.errors.origin"
local packet = require "plumage.realtime.packet"
local task = require "plumage.task"
local values = require "plumage.values"

---@class plumage.Handshake
---@field headers table<string, string>
---@field query table
---@field ip? string
---@field auth? table What the client gave as its `auth` option.

---@class plumage.Socket: plumage.SessionPeer
---@field session plumage.EngineSession
---@field connection? plumage.Connection
---@field package server plumage.SocketServer
---@field package handshake plumage.Handshake
---@field package state "new"|"connecting"|"connected"|"ended"
---@field package connect_by number
---@field package attachments integer Binary messages that are still to come.
---@field package calls plumage.CallQueue
---@field package tasks integer How many of its handshakes and disconnects are running.
local Socket = {}
Socket.__index = Socket

-- The most tasks that one client can keep busy in the app's listeners by connecting and disconnecting repeatedly.
local MAX_TASKS = 4

---@param server plumage.SocketServer
---@param session plumage.EngineSession
---@param handshake plumage.Handshake
---@return plumage.Socket
function Socket.new(server, session, handshake)
  return setmetatable({
    server = server,
    session = session,
    handshake = handshake,
    state = "new",
    connect_by = core.clock() + session.settings.connect_timeout,
    attachments = 0,
    calls = CallQueue.new(server.app, session, handshake.ip),
    tasks = 0,
  }, Socket)
end

---@param self plumage.Socket
---@param work fun(self: plumage.Socket, argument: any)
---@param argument any
local function start(self, work, argument)
  self.tasks = self.tasks + 1
  background.start(function()
    local ok, err = xpcall(work, origin.trace, self, argument)
    self.tasks = self.tasks - 1
    if not ok then error(err, 0) end
  end, function() self.session:abandon() end)
end

---@param self plumage.Socket
---@param connection plumage.Connection
---@param request plumage.Packet
local function admit(self, connection, request)
  local app, hook, handshake = self.server.app, self.session.settings.handshake, values.shallow_copy(self.handshake)
  handshake.auth = request.json == "" and {} or packet.data(request, app)
  if hook then hook(connection, handshake) end
  local relay = channels.relay_of(app)
  if relay then relay:listen() end
  local authentication = lookup.service(app)
  local credentials = authentication and authentication:parse(handshake)
  if not (authentication and credentials) then return end
  connection.authentication = credentials
  -- Credentials that get no token, such as an API key, stay on the connection for each call to check.
  for _, name in ipairs(authentication.configuration.auth_strategies or {}) do
    if name == credentials.strategy then
      local params = { provider = "socketio", headers = connection.headers, connection = connection }
      return authentication:create(credentials, params)
    end
  end
end

---@param self plumage.Socket
---@param request plumage.Packet
local function connect(self, request)
  local server, session = self.server, self.session
  task.set_client(self.calls)
  local connection = { provider = "socketio", headers = self.handshake.headers }
  self.connection = connection
  local ok, err = xpcall(admit, origin.trace, self, connection, request)
  if not ok or self.state == "ended" then
    channels.end_connection(server.app, connection)
    if self.state == "connecting" then self.state = "new" end
    if not ok and origin.is_unexpected(err) then log.error(err, "A socket's handshake failed") end
    return session:send(packet.refused("/", err))
  end
  self.state, self.calls.connection, server.sockets[connection] = "connected", connection, self
  session:send(packet.connected(tostring(core.object_id())))
  session.wake()
  server.app:emit("connection", connection)
end

---@param self plumage.Socket
---@param connection plumage.Connection
local function announce_disconnect(self, connection) self.server.app:emit("disconnect", connection) end

---@param self plumage.Socket
local function end_connection(self)
  local sockets, connection = self.server.sockets, self.connection
  -- If the connection is not in `sockets`, its disconnect has been announced already.
  if not (connection and sockets[connection]) then return end
  sockets[connection] = nil
  start(self, announce_disconnect, connection)
end

---@param self plumage.Socket
---@param request plumage.Packet
local function receive_connect(self, request)
  if self.tasks >= MAX_TASKS then
    return self.session:send(packet.refused("/", errors.TooManyRequests "This socket connects too often"))
  end
  self.state = "connecting"
  start(self, connect, request)
end

---@param message string
---@return boolean
function Socket:receive(message)
  local received = packet.parse(message)
  if not received or self.attachments > 0 then return false end
  self.attachments = received.attachments
  if received.namespace ~= "/" then
    self.session:send(packet.refused(received.namespace, errors.NotFound "Invalid namespace"))
    return received.type == "connect"
  end
  if self.state ~= (received.type == "connect" and "new" or "connected") then return false end
  if received.type == "connect" then
    receive_connect(self, received)
  elseif received.type == "disconnect" then
    self.state, self.connect_by, self.calls.connection = "new", math.huge, nil
    end_connection(self)
  elseif received.type == "event" and received.attachments > 0 then
    self.calls:refuse(received, errors.BadRequest "Binary data is not supported over sockets: send it as base64 text")
  elseif received.type == "event" then
    self.calls:add(received)
  end
  return true
end

---@param beginning string
---@param text string What the client is told.
---@return boolean
function Socket:receive_too_large(beginning, text)
  local received = packet.parse(beginning)
  -- If the beginning ends before the data, the id may have been cut short too.
  if not received or received.json == "" or received.namespace ~= "/" or self.attachments > 0 then return false end
  if received.type == "connect" and self.state == "new" then
    self.session:send(packet.refused("/", limits.PayloadTooLarge(text)))
  elseif received.type == "event" and self.state == "connected" then
    self.attachments = received.attachments
    if not received.id then log.warn_once(text .. ". It asked for no answer, so its sender was not told") end
    self.calls:refuse(received, limits.PayloadTooLarge(text))
  else
    return false
  end
  return true
end

---@return boolean
function Socket:is_busy() return self.calls:is_busy() end

---@return boolean
function Socket:receive_binary()
  self.attachments = self.attachments - 1
  return self.attachments >= 0
end

---Ends the connection from the server's side. The client does not reconnect by itself.
function Socket:disconnect()
  self.session:send(packet.DISCONNECTED)
  self.session:close "server closed"
end

---@param self plumage.Socket
local function expire(self)
  local connection = assert(self.connection)
  local login = self.session.settings.logout_on_expiry and connections.login_of(connection)
  if not login then return self:disconnect() end
  connection.login_expires = nil
  start(self, function() connections.log_out(connection, login) end)
end

---@param now number
---@return number?
function Socket:check(now)
  if self.state ~= "connected" then
    if now >= self.connect_by then self.session:close "connect timeout" end
    return self.connect_by
  end
  local expires = assert(self.connection).login_expires
  if type(expires) ~= "number" then return nil end
  local left = expires - core.now_ms() / 1000
  if left > 0 then return now + left end
  expire(self)
end

function Socket:closed()
  self.state = "ended"
  end_connection(self)
end

---Takes the connection out of its channels. The "disconnect" event has done so already, unless memory ran out.
function Socket:release()
  if self.connection then channels.end_connection(self.server.app, self.connection) end
end

return Socket
