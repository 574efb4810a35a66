-- A Socket.IO socket: one client's connection to the app, from its handshake to its disconnect.
local background = require "plumage.realtime.background"
local core = require "plumage.core"
local errors = require "plumage.errors"
local invoke = require "plumage.realtime.invoke"
local log = require "plumage.log"
local lookup = require "plumage.auth.lookup"
local origin = require "plumage.errors.origin"
local packet = require "plumage.realtime.packet"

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
---@field package calls { first: integer, last: integer, [integer]: plumage.Packet } Those that wait their turn.
---@field package running integer
---@field package load number Bytes of the calls that wait or run.
local Socket = {}
Socket.__index = Socket

-- One client gets no more of the worker pool than this.
local MOST_RUNNING = 16

-- What a call costs beyond its text.
local CALL_OVERHEAD = 512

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
    calls = { first = 1, last = 0 },
    running = 0,
    load = 0,
  }, Socket)
end

---@param self plumage.Socket
---@param work fun(self: plumage.Socket)
local function start(self, work)
  background(function() work(self) end, function() self.session:abandon() end)
end

---@param self plumage.Socket
---@param connection plumage.Connection
local function admit(self, connection)
  local app, vet = self.server.app, self.session.settings.handshake
  if vet then vet(connection, self.handshake) end
  if app._relay then app._relay:listen() end
  local authentication = lookup.service(app)
  local credentials = authentication and authentication:parse(self.handshake)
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
local function connect(self)
  local server, session = self.server, self.session
  local connection = { provider = "socketio", headers = self.handshake.headers }
  self.connection = connection
  local ok, err = xpcall(admit, origin.trace, self, connection)
  if not ok or self.state == "ended" then
    server.app._registry:end_connection(connection)
    if self.state == "connecting" then self.state = "new" end
    if not ok and origin.is_unexpected(err) then log.error(err, "A socket's handshake failed") end
    return session:send(packet.refused("/", err))
  end
  self.state, server.sockets[connection] = "connected", self
  session:send(packet.connected(tostring(core.object_id())))
  session.wake()
  server.app:emit("connection", connection)
end

---@param self plumage.Socket
---@param call plumage.Packet
---@param err any
local function refuse(self, call, err)
  if call.id then self.session:send(packet.failure(call.id, err)) end
end

---@param self plumage.Socket
local function work_off_calls(self)
  local calls = self.calls
  while calls.first <= calls.last do
    ---@type any
    local call = calls[calls.first]
    calls[calls.first], calls.first = nil, calls.first + 1
    local answer = invoke(self.server.app, assert(self.connection), call)
    self.load = self.load - call.cost
    if answer then self.session:send(answer) end
    -- nginx's few timers are shared, so a busy client goes to the back of their queue after each call.
    if ngx and calls.first <= calls.last then return start(self, work_off_calls) end
  end
  self.running = self.running - 1
end

---@param self plumage.Socket
---@param call plumage.Packet|any
---@param size integer
local function accept_call(self, call, size)
  if call.fault then return refuse(self, call, call.fault) end
  if call.attachments > 0 then
    return refuse(self, call, errors.BadRequest "Binary data is not supported over sockets: send it as base64 text")
  end
  local limit = self.session.settings.max_buffer
  if self.load > limit then
    local message = "Over %d bytes (max_buffer) of this socket's calls are waiting"
    return refuse(self, call, errors.TooManyRequests(message:format(limit)))
  end
  local calls = self.calls
  call.cost, calls.last = size + CALL_OVERHEAD, calls.last + 1
  calls[calls.last], self.load = call, self.load + call.cost
  if self.running == MOST_RUNNING then return end
  self.running = self.running + 1
  start(self, work_off_calls)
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
  if received.type == "connect" then
    if self.state ~= "new" then return false end
    self.state, self.handshake.auth = "connecting", received.data or {}
    start(self, connect)
  elseif self.state ~= "connected" then
    return false
  elseif received.type == "disconnect" then
    self.session:close "client closed"
  elseif received.type == "event" then
    accept_call(self, received, #message)
  end
  return true
end

---@return boolean
function Socket:receive_binary()
  self.attachments = self.attachments - 1
  return self.attachments >= 0
end

---Ends the connection from the server's side. The client does not come back by itself.
function Socket:disconnect()
  self.session:send(packet.DISCONNECTED)
  self.session:close "server closed"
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
  local left = expires - core.date().ms / 1000
  if left <= 0 then self:disconnect() end
  return now + left
end

function Socket:closed()
  local server, connection = self.server, self.connection
  self.state = "ended"
  -- Without its entry, the app has announced the disconnect itself.
  if not (connection and server.sockets[connection]) then return end
  server.sockets[connection] = nil
  background(function() server.app:emit("disconnect", connection) end)
end

---The "disconnect" event has done this already, unless memory ran out.
function Socket:release()
  if self.connection then self.server.app._registry:end_connection(self.connection) end
end

return Socket
