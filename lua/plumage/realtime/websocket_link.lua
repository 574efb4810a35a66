-- A WebSocket of the built-in server. The loop watches one descriptor for all of an app's.
local loop = require "plumage.task.loop"
local websocket = require "plumage.core.websocket"

---@class plumage.LinkHub: plumage.Watcher
---@field sockets plumage.WebSocketHub
---@field links table<integer, plumage.WebSocketLink> By descriptor.
---@field count integer
---@field due plumage.WebSocketLink[] Those to flush on this turn of the loop.

---@class plumage.WebSocketLink: plumage.Link
---@field receiver any Its session, or what probes it for one.
---@field package session? plumage.EngineSession
---@field package server plumage.SocketServer
---@field package hub plumage.LinkHub
---@field package upgraded plumage.UpgradedSocket
---@field package socket? plumage.WebSocket Until it is closed.
local Link = {}
Link.__index = Link

local NOTHING = {}

-- RFC 6455, section 7.4.1.
local NORMAL_CLOSURE = 1000
local STATUS_OF = { ["server stopped"] = 1001, ["malformed packet"] = 1002, ["slow reader"] = 1008 }

---@return plumage.LinkHub?
local function new_hub()
  local sockets, links = websocket.hub(), {}
  if not sockets then return nil end
  local function on_ready()
    for _, descriptor in ipairs(sockets:ready()) do
      if links[descriptor] then links[descriptor]:on_ready() end
    end
  end
  local hub =
    { descriptor = sockets:descriptor(), on_ready = on_ready, sockets = sockets, links = links, count = 0, due = {} }
  loop.watch(hub)
  return hub
end

---@param server plumage.SocketServer
local function close_idle_hub(server)
  local hub = server.hub
  if not hub or hub.count > 0 then return end
  server.hub = nil
  loop.unwatch(hub)
  hub.sockets:close()
end

---Completes the handshake. The caller sets a receiver or a session, and then calls `on_ready`.
---@param server plumage.SocketServer
---@param req plumage.Request
---@return plumage.WebSocketLink?
function Link.accept(server, req)
  local self = setmetatable({ server = server, unsent = 0 }, Link)
  req:on_abort(function() self:close "server stopped" end)
  local key = websocket.accept_key(req.headers["sec-websocket-key"])
  local upgraded = req.res:set({ upgrade = "websocket", ["sec-websocket-accept"] = key }):_upgrade()
  if not upgraded then return nil end
  local hub = not req.aborted and (server.hub or new_hub())
  server.hub = hub or server.hub
  self.socket = hub and hub.sockets:attach(upgraded.descriptor, upgraded.buffered, server.settings.max_payload) or nil
  if not (hub and self.socket) then
    upgraded.close()
    return close_idle_hub(server)
  end
  self.hub, self.upgraded = hub, upgraded
  hub.links[upgraded.descriptor], hub.count = self, hub.count + 1
  return self
end

---@param session plumage.EngineSession
function Link:carry(session)
  self.session, self.receiver, session.link = session, session, self
  self:flush()
end

---@param texts string[]
function Link:write(texts)
  local unsent = self.socket and self.socket:write(texts)
  if not unsent then return self:close "link broken" end
  self.unsent = unsent
end

---@param self plumage.WebSocketLink
local function write_outbox(self)
  local session = self.session
  if session and session.waiting > 0 then self:write(session:take()) end
end

---@param hub plumage.LinkHub
local function flush_due(hub)
  local due = hub.due
  hub.due = {}
  for index = 1, #due do
    write_outbox(due[index])
  end
end

function Link:flush()
  if assert(self.session):is_urgent() then return write_outbox(self) end
  local due = self.hub.due
  if not due[1] then loop.soon(flush_due, self.hub) end
  due[#due + 1] = self
end

function Link:on_ready()
  local is_open = self.socket and self.socket:read()
  while self.socket do
    local message, is_text = self.socket:next_message()
    if not message then break end
    if is_text then
      self.receiver:receive(message)
    else
      self.receiver:receive_binary()
    end
  end
  if not is_open then return self:close "client closed" end
  -- Pongs pile up here too, for a client that pings and never reads.
  local before = self.unsent
  self:write(NOTHING)
  if self.unsent > math.max(before, self.server.settings.max_buffer) then self:close "slow reader" end
end

---@param reason string
function Link:close(reason)
  local socket, hub = self.socket, self.hub
  if not socket then return end
  self.socket = nil
  if self.session then socket:write(self.session:take()) end
  socket:close(STATUS_OF[reason] or NORMAL_CLOSURE)
  hub.links[self.upgraded.descriptor], hub.count = nil, hub.count - 1
  self.upgraded.close()
  close_idle_hub(self.server)
  if self.receiver then self.receiver:close(reason) end
end

return Link
