-- An Engine.IO session (protocol 4): the heartbeat, and the packets that wait for the client's link.
local core = require "plumage.core"
local log = require "plumage.log"
local values = require "plumage.values"

---What carries a session's packets: long polling or a WebSocket.
---@class plumage.Link
---@field flush fun(self: self) Called when packets wait, which it takes with `session:take()` now or later.
---@field close fun(self: self, reason: string)
---@field unsent integer Bytes that it has taken and the client has not.

---What a session carries.
---@class plumage.SessionPeer
---@field receive fun(self: self, message: string): boolean False if the message breaks the protocol.
---@field receive_binary fun(self: self): boolean
---@field closed fun(self: self)
---@field check fun(self: self, now: number): number? Acts on what is due, and returns when to be called next.

---@class plumage.EngineSession
---@field id string
---@field settings plumage.SocketioSettings
---@field link plumage.Link
---@field peer plumage.SessionPeer
---@field closed? string The reason.
---@field waiting integer Bytes in the outbox.
---@field wake fun() Asks its host to call `tick` soon, or once it is closed, never again.
---@field on_close? fun()
---@field package outbox string[]
---@field package ping_at number
---@field package pong_by? number
local Session = {}
Session.__index = Session

local OPEN, CLOSE, PING, PONG, MESSAGE, NOOP, BASE64 = "0", "1", "2", "3", "4", "6", "b"

-- Packets go out together, but a burst must not wait for its end to begin.
local FLUSH_BYTES = 64 * 1024

---The caller sets `link`, `peer` and `wake`, then calls `open`.
---@param id string
---@param settings plumage.SocketioSettings
---@return plumage.EngineSession
function Session.new(id, settings)
  local ping_at = core.clock() + settings.ping_interval
  return setmetatable({ id = id, settings = settings, outbox = {}, waiting = 0, ping_at = ping_at }, Session)
end

---@param upgradable boolean
function Session:open(upgradable)
  local settings = self.settings
  self:send(OPEN .. core.json_encode {
    sid = self.id,
    upgrades = upgradable and { "websocket" } or values.array(),
    pingInterval = math.ceil(settings.ping_interval * 1000),
    pingTimeout = math.ceil(settings.ping_timeout * 1000),
    maxPayload = settings.max_payload,
  })
end

---Queues a packet. One of any size may go to a client that keeps up; one that does not is dropped.
---@param text string
function Session:send(text)
  if self.closed then return end
  local outbox, waiting = self.outbox, self.waiting
  if waiting + self.link.unsent > self.settings.max_buffer then
    log.warn(("A socket was dropped: over %d bytes (max_buffer) were waiting for it"):format(self.settings.max_buffer))
    self:take()
    return self:close "slow reader"
  end
  outbox[#outbox + 1], self.waiting = text, waiting + #text
  if waiting == 0 or self.waiting >= FLUSH_BYTES then self.link:flush() end
end

---Whether so much waits that a link should send it at once.
---@return boolean
function Session:is_urgent() return self.waiting >= FLUSH_BYTES end

---Empties the outbox.
---@return string[]
function Session:take()
  local packets = self.outbox
  self.outbox, self.waiting = {}, 0
  return packets
end

---@param text string
function Session:receive(text)
  if self.closed then return end
  local kind = text:sub(1, 1)
  if kind == MESSAGE then
    if not self.peer:receive(text) then self:close "malformed packet" end
  elseif kind == PONG then
    if self.pong_by then
      self.pong_by, self.ping_at = nil, core.clock() + self.settings.ping_interval
      self.wake()
    end
  elseif kind == BASE64 then
    self:receive_binary()
  elseif kind ~= NOOP then
    self:close(kind == CLOSE and "client closed" or "malformed packet")
  end
end

function Session:receive_binary()
  if not self.closed and not self.peer:receive_binary() then self:close "malformed packet" end
end

---Does what is due, and returns the seconds until more will be; nil once the session is closed.
---@return number?
function Session:tick()
  local now = core.clock()
  if self.pong_by and now >= self.pong_by then self:close "ping timeout" end
  if not self.pong_by and now >= self.ping_at then
    self.pong_by = now + self.settings.ping_timeout
    self:send(PING)
  end
  local peer_due = not self.closed and self.peer:check(now)
  if self.closed then return nil end
  return math.min(self.pong_by or self.ping_at, peer_due or math.huge) - now
end

---The link still sends what is in the outbox, if it can.
---@param reason string
function Session:close(reason)
  if self.closed then return end
  self.closed = reason
  self.link:close(reason)
  self.wake()
  if self.on_close then self.on_close() end
  self.peer:closed()
end

return Session
