-- The Socket.IO server of an app: all its sessions and sockets, on any transport.
local Session = require "plumage.realtime.session"
local Socket = require "plumage.realtime.socket"
local packet = require "plumage.realtime.packet"
local publishing = require "plumage.realtime.publishing"
local task = require "plumage.task"
local values = require "plumage.values"

---@class plumage.SocketServer
---@field app plumage.App
---@field settings plumage.SocketioSettings
---@field sessions table<string, plumage.EngineSession>
---@field session_count integer
---@field lingering table<string, plumage.PollingLink> The links of closed sessions, until their clients poll again.
---@field hub plumage.LinkHub|false
---@field sockets table<plumage.Connection, plumage.Socket>
---@field backends table<table, "open"|"closing"> The built-in servers that clients have come through.
local Server = {}
Server.__index = Server

-- The key under which the event's own data is cached, beside the data that channels send instead.
local OWN_DATA = {}

-- The same time that a closing HTTP server waits for its requests.
local STOP_SECONDS = 30

---Encodes each distinct payload once, for all who get it.
---@param self plumage.SocketServer
---@param event string
---@param recipients plumage.Channel
---@param context plumage.Context
---@param data any
local function deliver(self, event, recipients, context, data)
  local name = context.path == "/" and event or context.path .. " " .. event
  local sockets, connections, encoded = self.sockets, recipients.connections, {}
  for index = 1, recipients.length do
    local connection = connections[index] --[[@as plumage.Connection]]
    local socket = sockets[connection]
    if socket then
      local payload = recipients:data_for(connection)
      local key = payload == nil and OWN_DATA or payload
      local text = encoded[key]
      if text == nil then
        if payload == nil then payload = publishing.payload(data, context) end
        text = payload ~= values.null and packet.event(name, payload)
        encoded[key] = text
      end
      if text then socket.session:send(text) end
    end
  end
end

---@param app plumage.App
---@param settings plumage.SocketioSettings
---@return plumage.SocketServer
function Server.new(app, settings)
  local self = setmetatable(
    { app = app, settings = settings, sessions = {}, session_count = 0, sockets = {}, lingering = {}, hub = false },
    Server
  )
  self.backends = setmetatable({}, { __mode = "k" })
  app:on("publish", function(...) deliver(self, ...) end)
  app:on("login", function(_, params)
    local socket = self.sockets[params.connection]
    if socket then socket.session.wake() end -- so that it schedules the token's expiry
  end)
  app:on("disconnect", function(connection)
    local socket = self.sockets[connection]
    if not socket then return end
    self.sockets[connection] = nil
    socket:disconnect()
  end)
  return self
end

---@param id string
---@param handshake plumage.Handshake
---@param prepare? fun(session: plumage.EngineSession) If this fails, the server keeps nothing.
---@return plumage.EngineSession
function Server:add_session(id, handshake, prepare)
  local session = Session.new(id, self.settings)
  session.peer = Socket.new(self, session, handshake)
  function session.on_close()
    if not self.sessions[id] then return end
    self.sessions[id], self.session_count = nil, self.session_count - 1
  end
  if prepare then prepare(session) end
  self.sessions[id] = session
  self.session_count = self.session_count + 1
  return session
end

---@param self plumage.SocketServer
---@param backend? table
---@return plumage.EngineSession[]
local function sessions_of(self, backend)
  local found = {}
  for _, session in pairs(self.sessions) do
    if not backend or session.backend == backend then found[#found + 1] = session end
  end
  return found
end

---Stops the sessions, and calls `done` when those that `is_awaited` picks have closed.
---@param sessions plumage.EngineSession[]
---@param is_awaited fun(session: plumage.EngineSession): boolean
---@param done fun()
local function stop_each(sessions, is_awaited, done)
  local awaited = {}
  for _, session in ipairs(sessions) do
    session:stop()
    if not session.closed and is_awaited(session) then
      local forget = assert(session.on_close)
      awaited[session] = true
      function session.on_close()
        forget()
        if not awaited[session] then return end
        awaited[session] = nil
        if not next(awaited) then done() end
      end
    end
  end
  if not next(awaited) then done() end
end

---@param session plumage.EngineSession
---@return boolean
local function is_polling(session) return session.link ~= nil and session.link.is_polling == true end

---Closes a built-in server's sessions when that server closes. The server stays open until its long-polling clients
---have fetched their last answers.
---@param backend table
function Server:close_with(backend)
  if self.backends[backend] then return end
  backend.on_close {
    closing = function(done)
      self.backends[backend] = "closing"
      stop_each(sessions_of(self, backend), is_polling, done)
    end,
    stopping = function()
      for _, session in ipairs(sessions_of(self, backend)) do
        session:close "server stopped"
      end
    end,
  }
  self.backends[backend] = backend.server.closers and "closing" or "open"
end

---Returns when every socket's calls are answered and it is closed, except for the socket whose call this is.
function Server:stop()
  local scope, stopped = task.scope(), task.signal()
  local calls = scope.client --[[@as plumage.CallQueue?]]
  local caller = calls and calls.session
  local sessions = sessions_of(self)
  stop_each(sessions, function(session) return session ~= caller end, function() stopped:notify() end)
  if not ngx or task.can_sleep(scope) then stopped:wait(STOP_SECONDS) end
  for _, session in ipairs(sessions) do
    if session ~= caller then session:close "server stopped" end
  end
end

return Server
