-- A WebSocket of the built-in server. An app's WebSockets share a hub, whose one descriptor the loop watches.
local close_status = require "plumage.realtime.close_status"
local core = require "plumage.core"
local loop = require "plumage.task.loop"
local sending = require "plumage.http.sending"
local websocket = require "plumage.core.websocket"

---@class plumage.LinkHub: plumage.Watcher
---@field sockets plumage.WebSocketHub
---@field links table<integer, plumage.WebSocketLink> By descriptor.
---@field count integer
---@field due plumage.WebSocketLink[] Those to flush on this turn of the loop.

---@class plumage.WebSocketLink: plumage.Link
---@field receiver any Gets its messages: the session, or during an upgrade the probe in polling_link.lua.
---@field package session plumage.EngineSession
---@field package server plumage.SocketServer
---@field package hub plumage.LinkHub
---@field package upgraded plumage.UpgradedSocket|false
---@field package closed boolean
---@field package is_paused? boolean It has read messages that must wait for the next turn.
---@field package socket plumage.WebSocket|false Until it is closed.
local Link = {}
Link.__index = Link

local NOTHING = {}

-- How long one client's messages may keep the loop from the others.
local SLICE_SECONDS = 0.002

---@param self plumage.WebSocketLink
local function write_outbox(self)
  local session = self.session
  if session.outbox_size > 0 or session.stopping then self:write(session:take()) end
end

---Flushes the links that are due. The list is emptied last, so that a flush that fails is tried again.
---@param hub plumage.LinkHub
local function flush_due(hub)
  if not hub.due[1] then return end
  for _, link in ipairs(hub.due) do
    write_outbox(link)
  end
  hub.due = {}
end

---@return plumage.LinkHub?
local function new_hub()
  local sockets, links = websocket.hub(), {}
  if not sockets then return nil end
  local hub = { descriptor = sockets:descriptor(), sockets = sockets, links = links, count = 0, due = {} }
  function hub.timeout() return hub.due[1] and 0 end
  function hub.on_ready()
    for _, descriptor in ipairs(sockets:ready()) do
      local link = links[descriptor]
      if link then link.session:run_or_close(link.on_ready, link) end
    end
    flush_due(hub)
  end
  loop.watch(hub)
  return hub
end

---@param server plumage.SocketServer
local function close_idle_hub(server)
  local hub = server.hub
  if not hub or hub.count > 0 then return end
  loop.unwatch(hub)
  server.hub = false
  hub.sockets:close()
end

---The caller sets a receiver, then calls `accept` and `on_ready`.
---@param server plumage.SocketServer
---@param session plumage.EngineSession
---@return plumage.WebSocketLink
function Link.new(server, session)
  -- The table has slots for the socket and the connection, so storing them later cannot run out of memory.
  local self = { server = server, session = session, unsent = 0, upgraded = false, socket = false, closed = false }
  return setmetatable(self, Link)
end

---Completes the handshake, or else closes.
---@param req plumage.Request
---@return boolean
function Link:accept(req)
  req:on_abort(function(reason)
    local is_in_use = self.socket and self.session.link == self
    if reason == "closing" and is_in_use then return self.session:stop() end
    self:close "server stopped"
  end)
  local server, key = self.server, websocket.accept_key(req.headers["sec-websocket-key"])
  local upgraded = sending.upgrade(req.res:set { upgrade = "websocket", ["sec-websocket-accept"] = key })
  self.upgraded = upgraded or false
  local hub = not self.closed and upgraded and (server.hub or new_hub())
  if upgraded and hub then
    server.hub, self.hub = hub, hub
    self.socket = hub.sockets:attach(upgraded.descriptor, upgraded.buffered, server.settings.max_payload) or false
  end
  if not (upgraded and hub and self.socket) then return self:close "link broken" or false end
  hub.count = hub.count + 1
  hub.links[upgraded.descriptor] = self
  return true
end

---Makes this the link that carries its session.
function Link:carry()
  self.receiver, self.session.link = self.session, self
  self:flush()
end

---@param texts string[]
function Link:write(texts)
  local unsent = self.socket and self.socket:write(texts)
  if not unsent then return self:close "link broken" end
  self.unsent = unsent
  if unsent == 0 and self.session.link == self then self.session:delivered() end
end

function Link:flush()
  if not self.socket then return end
  if self.session:is_urgent() then return write_outbox(self) end
  local due = self.hub.due
  if not due[1] then loop.soon(flush_due, self.hub) end
  due[#due + 1] = self
end

---Hands on the messages that have been read, over several turns of the loop if they take long.
---@param self plumage.WebSocketLink
---@param is_open boolean Whether more may follow them.
local function receive_messages(self, is_open)
  local slice_ends = core.clock() + SLICE_SECONDS
  self.is_paused = false
  while self.socket do
    local message, is_text, is_too_large = self.socket:next_message()
    if not message then break end
    if not is_text then
      self.receiver:receive_binary()
    elseif is_too_large then
      self.receiver:receive_too_large(message)
    else
      self.receiver:receive(message)
    end
    if core.clock() > slice_ends then
      self.is_paused = true
      return loop.soon(function() self.session:run_or_close(receive_messages, self, is_open) end)
    end
  end
  if not is_open then return self:close "client closed" end
  -- Pongs pile up here too, for a client that pings and never reads.
  local before = self.unsent
  self:write(NOTHING)
  if self.unsent > math.max(before, self.server.settings.max_buffer) then self:close "slow reader" end
end

function Link:on_ready()
  if not self.is_paused then receive_messages(self, self.socket and self.socket:read()) end
end

---It is safe to call again if it fails partway.
---@param reason string
function Link:close(reason)
  local socket, upgraded, hub = self.socket, self.upgraded, self.hub
  self.closed = true
  if socket and upgraded then
    if self.session.link == self then socket:write(self.session:take()) end
    socket:close(close_status(reason, self.server.settings))
    self.socket, hub.count = false, hub.count - 1
    hub.links[upgraded.descriptor] = nil
  end
  if upgraded then upgraded.close() end
  close_idle_hub(self.server)
  local receiver = self.receiver
  if not receiver then return end
  self.receiver = nil
  receiver:close(reason)
end

return Link
