-- An Engine.IO session (protocol 4): the heartbeat, and the packets that wait for the client's link.
local core = require "plumage.core"
local log = require "plumage.log"
local origin = require "plumage.errors.origin"
local values = require "plumage.values"

---What carries a session's packets: long polling or a WebSocket.
---@class plumage.Link
---@field flush fun(self: self) Called when packets wait, which it takes with `session:take()` now or later. Once it has
---sent them all, it calls `session:delivered()`.
---@field close fun(self: self, reason: string)
---@field is_polling? boolean
---@field unsent integer Bytes that it has taken from the outbox but not yet sent.

---The protocol above a session, which gets its messages: a Socket.IO socket.
---@class plumage.SessionPeer
---@field receive fun(self: self, message: string): boolean False if the message breaks the protocol.
---@field receive_binary fun(self: self): boolean
---@field receive_too_large fun(self: self, beginning: string, refusal: string): boolean
---@field is_busy fun(self: self): boolean Whether answers are still to come.
---@field closed fun(self: self)
---@field release fun(self: self) Lets go of what is left, some time after `closed`.
---@field check fun(self: self, now: number): number? Acts on what is due, and returns when to be called next.

---@class plumage.EngineSession
---@field id string
---@field settings plumage.SocketioSettings
---@field link plumage.Link
---@field peer plumage.SessionPeer
---@field backend table The HTTP backend that its client came through.
---@field closed string|false The reason.
---@field stopping? boolean It takes no more calls, and closes once the client has its answers.
---@field outbox_size integer Bytes of memory that the outbox takes.
---@field wake fun() Makes the link call `tick` soon, and then for as long as `tick` returns a delay.
---@field on_close? fun()
---@field package outbox string[]
---@field package ping_at number
---@field package pong_by? number
---@field package deliver_by? number
---@field package has_finished_closing? boolean
local Session = {}
Session.__index = Session

local OPEN, CLOSE, PING, PONG, MESSAGE, NOOP, BASE64 = "0", "1", "2", "3", "4", "6", "b"

-- Packets are sent in batches, but once this many bytes wait they are sent at once.
local FLUSH_BYTES = 64 * 1024

-- What a packet in the outbox takes beyond its text.
local PACKET_OVERHEAD = 48

-- How long a session that is stopping waits for its client to take the last answers.
local DELIVERY_SECONDS = 5

local NO_BACKEND = {}

---The caller sets `link`, `peer` and `wake`, then calls `open`.
---@param id string
---@param settings plumage.SocketioSettings
---@return plumage.EngineSession
function Session.new(id, settings)
  local ping_at = core.clock() + settings.ping_interval
  local session = { id = id, settings = settings, outbox = {}, outbox_size = 0, ping_at = ping_at, closed = false }
  session.backend = NO_BACKEND
  return setmetatable(session, Session)
end

---Marks the session closed without allocating memory. The next `tick` does the rest.
function Session:abandon()
  self.closed = self.closed or "out of memory"
  self.wake()
end

---Calls `body`. If memory runs out in it a packet may be lost, and the client would wait for ever; so the session ends.
---@param body function
---@param ... any
---@return any
function Session:run_or_close(body, ...)
  local ok, outcome = xpcall(body, origin.trace, ...)
  if ok then return outcome end
  if origin.is_out_of_memory(outcome) then self:abandon() end
  error(outcome, 0)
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

---@param self plumage.EngineSession
---@param text string
local function queue(self, text)
  local outbox, size = self.outbox, self.outbox_size
  if size + self.link.unsent > self.settings.max_buffer then
    log.warn(("A socket was dropped: over %d bytes (max_buffer) were waiting for it"):format(self.settings.max_buffer))
    self:take()
    return self:close "slow reader"
  end
  outbox[#outbox + 1], self.outbox_size = text, size + #text + PACKET_OVERHEAD
  if size == 0 or self.outbox_size >= FLUSH_BYTES then self.link:flush() end
end

---Queues a packet. It may have any size, but a client that has over max_buffer bytes unread is dropped.
---@param text string
function Session:send(text)
  if not self.closed then self:run_or_close(queue, self, text) end
end

---Whether so much waits that a link should send it at once.
---@return boolean
function Session:is_urgent() return self.outbox_size >= FLUSH_BYTES end

---Empties the outbox.
---@return string[]
function Session:take()
  local packets = self.outbox
  self.outbox, self.outbox_size = {}, 0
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

---Refuses a text message over max_payload. The session goes on if its beginning shows which call to answer.
---@param beginning string
---@param limit? integer Given with `name` if another, lower limit refused the message.
---@param name? string
function Session:receive_too_large(beginning, limit, name)
  if self.closed then return end
  local kind = beginning:sub(1, 1)
  if kind == BASE64 then return self:receive_binary() end
  local text = ("A message is larger than %d bytes (%s)"):format(
    limit or self.settings.max_payload,
    name or "max_payload"
  )
  if kind ~= MESSAGE or not self.peer:receive_too_large(beginning, text) then self:close "too large" end
end

---Closes the session once the calls under way are answered. The client then reconnects, as after a restart.
function Session:stop()
  if self.closed or self.stopping then return end
  self.stopping = true
  if self.peer:is_busy() or self.outbox_size > 0 or (self.link and self.link.unsent > 0) then return self.wake() end
  self:close "server stopped"
end

---The link calls this when it has sent every packet that it took.
function Session:delivered()
  if self.stopping and self.outbox_size == 0 and not self.peer:is_busy() then self:close "server stopped" end
end

---@param self plumage.EngineSession
---@param now number
local function await_delivery(self, now)
  self.deliver_by = self.deliver_by or now + DELIVERY_SECONDS
  if now >= self.deliver_by then return self:close "server stopped" end
  self.link:flush()
end

---Closes the link and tells the peer. It is safe to call again if it fails partway.
---@param self plumage.EngineSession
local function finish_closing(self)
  if self.link then
    self.link:close(self.closed --[[@as string]])
  end
  if self.on_close then self.on_close() end
  self.peer:closed()
  self.has_finished_closing = true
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
  if self.stopping and not self.closed and not self.peer:is_busy() then await_delivery(self, now) end
  local peer_due = not self.closed and self.peer:check(now)
  if not self.closed then
    return math.min(self.pong_by or self.ping_at, peer_due or math.huge, self.deliver_by or math.huge) - now
  end
  if not self.has_finished_closing then finish_closing(self) end
  self.peer:release()
end

---Closes the session. The link still sends what is in the outbox, if it can.
---@param reason string
function Session:close(reason)
  if self.closed then return end
  self.closed = reason
  self.wake()
  finish_closing(self)
end

return Session
