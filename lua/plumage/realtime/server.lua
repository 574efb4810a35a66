-- An app's sockets, whatever carries them.
local Session = require "plumage.realtime.session"
local Socket = require "plumage.realtime.socket"
local packet = require "plumage.realtime.packet"
local publishing = require "plumage.realtime.publishing"
local values = require "plumage.values"

---@class plumage.SocketServer
---@field app plumage.App
---@field settings plumage.SocketioSettings
---@field sessions table<string, plumage.EngineSession>
---@field session_count integer
---@field farewells table<string, plumage.PollingLink> Of closed sessions, until their clients have heard.
---@field hub plumage.LinkHub|false
---@field sockets table<plumage.Connection, plumage.Socket>
local Server = {}
Server.__index = Server

-- Stands for the event's own data among those that channels send instead.
local OWN_DATA = {}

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
    { app = app, settings = settings, sessions = {}, session_count = 0, sockets = {}, farewells = {}, hub = false },
    Server
  )
  app:on("publish", function(...) deliver(self, ...) end)
  app:on("login", function(_, params)
    local socket = self.sockets[params.connection]
    if socket then socket.session.wake() end -- for the token's expiry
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

---Clients come back by themselves after this, as they should to a server that restarts.
function Server:close_all()
  for _, session in pairs(values.shallow_copy(self.sessions)) do
    session:close "server stopped"
  end
end

return Server
