-- A WebSocket under nginx. A cosocket belongs to its request, so others leave packets in the session's outbox and
-- post a semaphore. One light thread reads, one writes, and the request's own keeps the time.
local semaphore = require "ngx.semaphore"

-- OpenResty's name for the library, then Debian's.
local LIBRARY = package.searchpath("resty.websocket.server", package.path) and "resty.websocket" or "nginx.websocket"
local WebSocket, protocol = require(LIBRARY .. ".server"), require(LIBRARY .. ".protocol")

local TEXT, CLOSE, PONG = 0x1, 0x8, 0xA
local NORMAL_CLOSURE, LAST_WORDS_SECONDS, LONGEST_WAIT_MS = "\3\232", 1, 2 ^ 31 - 1

---@class plumage.NginxLink: plumage.Link
---@field package session plumage.EngineSession
---@field package socket any
---@field package to_write any A semaphore, as is `to_tick`.
---@field package to_tick any
---@field package pong? string
---@field package written? boolean The close frame has gone, or never will.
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
local function write_all(self)
  local session = self.session
  repeat
    self.to_write:wait(session.settings.ping_interval)
    local is_last, frames = session.closed, { self.pong and frame(PONG, self.pong) }
    self.pong, self.unsent = nil, session.waiting
    for _, text in ipairs(session:take()) do
      frames[#frames + 1] = frame(TEXT, text)
    end
    if is_last then frames[#frames + 1] = frame(CLOSE, NORMAL_CLOSURE) end
    local sent = not frames[1] or self.socket.sock:send(frames)
    self.unsent = 0
  until is_last or not sent
  self.written = true
  session:close "link broken"
  post(self.to_tick)
end

---@param self plumage.NginxLink
---@return string? reason
local function read_all(self)
  local session, pieces, size, message_kind = self.session, {}, 0, nil
  while not session.closed do
    local bytes, kind, more = self.socket:recv_frame()
    if not bytes or kind == "close" then return "client closed" end
    if kind == "ping" then
      self.pong = bytes
      self:flush()
    elseif kind ~= "pong" then
      if (kind == "continuation") ~= (message_kind ~= nil) then return "malformed packet" end
      message_kind, size = message_kind or kind, size + #bytes
      if size > session.settings.max_payload then return "malformed packet" end
      if bytes ~= "" then pieces[#pieces + 1] = bytes end
      if more ~= "again" then
        if message_kind == "text" then
          session:receive(table.concat(pieces))
        else
          session:receive_binary()
        end
        pieces, size, message_kind = {}, 0, nil
      end
    end
  end
  return session.closed or nil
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
  self.to_tick:wait(0) -- takes the post that told of the close
  if not self.written then self.to_tick:wait(LAST_WORDS_SECONDS) end
  ngx.thread.kill(reader)
  ngx.thread.kill(writer)
end

---Serves a WebSocket, and returns when it has closed.
---@param req plumage.Request
---@param settings plumage.SocketioSettings
---@param add_session fun(): plumage.EngineSession
---@return string? refusal
return function(req, settings, add_session)
  -- The heartbeat finds a dead client. A read that timed out might stop in the middle of a frame.
  local socket = WebSocket:new { max_payload_len = settings.max_payload, timeout = LONGEST_WAIT_MS }
  if not socket and not ngx.headers_sent then return "request" end
  if not socket then return req.res:_detach() end
  local session = add_session()
  ---@type any
  local self = { session = session, socket = socket, unsent = 0, to_write = semaphore.new(), to_tick = semaphore.new() }
  session.link = setmetatable(self, Link)
  function session.wake() post(self.to_tick) end
  session:open(false)
  req:on_abort(function() session:close "server stopped" end)
  req.res:_detach()
  run(self)
end
