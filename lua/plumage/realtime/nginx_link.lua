-- A WebSocket under nginx. Only its own request may use a cosocket, so other tasks leave packets in the session's
-- outbox and post a semaphore. One light thread reads, one writes, and the request's own thread runs the timers.
local close_status = require "plumage.realtime.close_status"
local frames = require "plumage.realtime.nginx_frames"
local semaphore = require "ngx.semaphore"
local sending = require "plumage.http.sending"
local task = require "plumage.task"

-- OpenResty's name for the library, then Debian's.
local LIBRARY = package.searchpath("resty.websocket.server", package.path) and "resty.websocket" or "nginx.websocket"
local WebSocket, protocol = require(LIBRARY .. ".server"), require(LIBRARY .. ".protocol")

local CLOSE_FRAME_SECONDS, LONGEST_WAIT_MS = 1, 2 ^ 31 - 1

-- What is kept of a message that is too large: enough for its packet's type and id.
local BEGINNING_BYTES = 256

---@class plumage.NginxLink: plumage.Link
---@field package session plumage.EngineSession
---@field package socket any The cosocket.
---@field package to_write any A semaphore, as is `to_tick`.
---@field package to_tick any
---@field package pong? string
---@field package close_code? integer The code in the client's close frame.
---@field package written? boolean The writer has ended: the close frame is sent, or cannot be.
local Link = {}
Link.__index = Link

---@param waiting any
local function post(waiting)
  if waiting:count() < 1 then waiting:post(1) end
end

function Link:flush() post(self.to_write) end

function Link:close() post(self.to_write) end

---@param opcode integer
---@param payload string
---@return string
local function frame(opcode, payload) return assert(protocol.build_frame(true, opcode, #payload, payload, false)) end

---@param self plumage.NginxLink
---@return string
local function close_frame(self)
  local code, text = close_status(self.session.closed --[[@as string]], self.session.settings)
  code = self.close_code or code
  return frame(frames.CLOSE, string.char(math.floor(code / 256), code % 256) .. text)
end

---@param self plumage.NginxLink
local function write_all(self)
  local session = self.session
  repeat
    self.to_write:wait(session.settings.ping_interval)
    local is_last, batch = session.closed, { self.pong and frame(frames.PONG, self.pong) }
    self.pong, self.unsent = nil, session.outbox_size
    for _, text in ipairs(session:take()) do
      batch[#batch + 1] = frame(frames.TEXT, text)
    end
    if is_last then batch[#batch + 1] = close_frame(self) end
    local sent = not batch[1] or self.socket:send(batch)
    self.unsent = 0
    session:delivered()
  until is_last or not sent
  self.written = true
  session:close "link broken"
  post(self.to_tick)
end

---@param self plumage.NginxLink
---@param header plumage.Frame
---@return string? reason Why the session must close.
local function read_control(self, header)
  local payload, reason = frames.read_payload(self.socket, header, header.length), nil
  if not payload then return "link broken" end
  if header.opcode == frames.PING then
    self.pong = payload
    self:flush()
  elseif header.opcode == frames.CLOSE then
    reason, self.close_code = frames.read_close(payload)
  end
  return reason
end

---A message's frames so far.
---@alias plumage.PartialMessage { is_text: boolean, size: number, is_refused?: boolean, [integer]: string }

---@param self plumage.NginxLink
---@param header plumage.Frame
---@param message plumage.PartialMessage
---@return string? reason
local function read_data(self, header, message)
  local session = self.session
  if message.is_refused then
    return not frames.skip(self.socket, header.length, task.give_way) and "link broken" or nil
  end
  local size_before = message.size
  message.size = size_before + header.length
  local is_too_large = message.size > session.settings.max_payload
  local wanted = is_too_large and math.min(header.length, math.max(BEGINNING_BYTES - size_before, 0)) or header.length
  local payload = frames.read_payload(self.socket, header, wanted)
  if not payload then return "link broken" end
  if payload ~= "" then message[#message + 1] = payload end
  if not (header.is_final or (is_too_large and message.size >= BEGINNING_BYTES)) then return nil end
  local text = table.concat(message)
  if not message.is_text then
    session:receive_binary()
  elseif is_too_large then
    session:receive_too_large(text)
  elseif frames.is_utf8(text) then
    session:receive(text)
  else
    return "invalid UTF-8"
  end
  message.is_refused = is_too_large
  return session.closed or not frames.skip(self.socket, header.length - wanted, task.give_way) and "link broken" or nil
end

---@param self plumage.NginxLink
---@return string reason
local function read_all(self)
  ---@type plumage.PartialMessage?
  local message
  while not self.session.closed do
    local header, reason = frames.read_header(self.socket)
    if header and header.opcode >= frames.CLOSE then
      reason = read_control(self, header)
    elseif header then
      if (header.opcode == frames.CONTINUATION) ~= (message ~= nil) then return "malformed packet" end
      message = message or { is_text = header.opcode == frames.TEXT, size = 0 }
      reason = read_data(self, header, message)
      if header.is_final then message = nil end
    end
    if reason then return reason end
    task.give_way()
  end
  return self.session.closed --[[@as string]]
end

---@param self plumage.NginxLink
local function run(self)
  local session = self.session
  local writer = ngx.thread.spawn(write_all, self)
  local reader = ngx.thread.spawn(function()
    local ok, reason = pcall(read_all, self)
    session:close(ok and reason or "link broken")
    if not ok then error(reason, 0) end
  end)
  for delay in session.tick, session do
    self.to_tick:wait(math.max(0.001, math.min(delay, session.settings.ping_interval)))
  end
  self.to_tick:wait(0) -- consumes the post that signalled the close
  if not self.written then self.to_tick:wait(CLOSE_FRAME_SECONDS) end
  ngx.thread.kill(reader)
  ngx.thread.kill(writer)
end

---Serves a WebSocket, and returns when it has closed.
---@param req plumage.Request
---@param add_session fun(): plumage.EngineSession
---@return string? refusal
return function(req, add_session)
  -- Reads have no real timeout, as one could stop in the middle of a frame. The heartbeat detects a dead client
  -- instead.
  local socket = WebSocket:new { timeout = LONGEST_WAIT_MS }
  if not socket and not ngx.headers_sent then return "request" end
  if not socket then return sending.detach(req.res) end
  local session = add_session()
  ---@type any
  local self =
    { session = session, socket = socket.sock, unsent = 0, to_write = semaphore.new(), to_tick = semaphore.new() }
  session.link = setmetatable(self, Link)
  function session.wake() post(self.to_tick) end
  session:open(false)
  req:on_abort(function(reason)
    if reason == "closing" then return session:stop() end
    session:close "link broken"
  end)
  sending.detach(req.res)
  run(self)
end
