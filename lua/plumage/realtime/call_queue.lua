-- The queue of one socket's calls. They wait undecoded, start in order, and run a few at a time.
local background = require "plumage.task.background"
local core = require "plumage.core"
local errors = require "plumage.errors"
local invoke = require "plumage.realtime.invoke"
local origin = require "plumage.errors.origin"
local packet = require "plumage.realtime.packet"
local task = require "plumage.task"

---@class plumage.CallQueue: plumage.Client
---@field session plumage.EngineSession
---@field connection? plumage.Connection The caller. Calls that an earlier connection made are not answered.
---@field package app plumage.App
---@field package calls { first: integer, last: integer, [integer]: plumage.Packet }
---@field package waiting_bytes integer
---@field package running integer
---@field package running_bytes integer The most memory that the running calls' arguments can take.
---@field package is_starting boolean `start_calls` is running, or will go on soon.
local CallQueue = {}
CallQueue.__index = CallQueue

local MAX_RUNNING, SLICE_SECONDS = 16, 0.002

-- A waiting call takes CALL_OVERHEAD bytes beyond its text. When decoded, text such as [[[]]] grows by about the factor
-- DECODED_GROWTH.
local CALL_OVERHEAD, DECODED_GROWTH = 512, 40

-- For a call of more than LARGE_CALL bytes, decoding, running and encoding may each take long, so it pauses between
-- them. The pause, about 3 ms for a megabyte, is long enough for a short request to be read and answered.
local LARGE_CALL, PAUSE_PER_BYTE = 64 * 1024, 3e-9

---@param app plumage.App
---@param session plumage.EngineSession
---@param ip string?
---@return plumage.CallQueue
function CallQueue.new(app, session, ip)
  return setmetatable({
    ip = ip,
    app = app,
    session = session,
    calls = { first = 1, last = 0 },
    waiting_bytes = 0,
    running = 0,
    running_bytes = 0,
    is_starting = false,
  }, CallQueue)
end

---@return boolean
function CallQueue:has_left() return self.session.closed ~= false end

---@return boolean
function CallQueue:is_busy() return self.running > 0 or self.waiting_bytes > 0 end

---@type fun(self: plumage.CallQueue)
local start_calls

---@param self plumage.CallQueue
local function go_on(self)
  self.is_starting = false
  self.session:run_or_close(start_calls, self)
end

---@param self plumage.CallQueue
---@param call plumage.Packet
local function run(self, call)
  local session, connection = self.session, assert(call.connection)
  task.set_client(self)
  local pause = #call.json > LARGE_CALL and #call.json * PAUSE_PER_BYTE or nil
  if pause then
    task.sleep(pause)
    origin.try(packet.data, call, self.app) -- decodes early; `invoke` reports any error
    task.sleep(pause)
    background.soon(go_on, self)
  end
  local answer = invoke(self.app, connection, call, pause)
  self.running, self.running_bytes = self.running - 1, self.running_bytes - #call.json * DECODED_GROWTH
  if answer and connection == self.connection then session:send(answer) end
  start_calls(self)
  if session.stopping then session.wake() end
end

---Whether the next call may start. A small one need not wait for large ones to end, since MAX_RUNNING small calls
---together fit in max_buffer.
---@param self plumage.CallQueue
---@return boolean
local function may_start(self)
  local call, limit = self.calls[self.calls.first], self.session.settings.max_buffer
  if not call or self.running >= MAX_RUNNING then return false end
  return self.running_bytes < limit or #call.json * DECODED_GROWTH * MAX_RUNNING <= limit
end

---@param self plumage.CallQueue
---@return boolean is_large If so, the queue pauses until the call has begun, so that none overtakes it.
local function start_next(self)
  local calls, session = self.calls, self.session
  local call = calls[calls.first] --[[@as plumage.Packet]]
  calls[calls.first], calls.first = nil, calls.first + 1
  self.waiting_bytes = self.waiting_bytes - #call.json - CALL_OVERHEAD
  self.running, self.running_bytes = self.running + 1, self.running_bytes + #call.json * DECODED_GROWTH
  background.start(function() run(self, call) end, function() session:abandon() end, session.backend.server)
  return #call.json > LARGE_CALL
end

---Starts the waiting calls. One that never yields runs to its end in here, so a long queue is handled in time slices.
function start_calls(self)
  if self.is_starting or not may_start(self) then return end
  self.is_starting = true
  local slice_ends = core.clock() + SLICE_SECONDS
  if start_next(self) then return end
  while may_start(self) do
    if core.clock() > slice_ends then return background.soon(go_on, self) end
    if start_next(self) then return end
  end
  self.is_starting = false
end

---@param call plumage.Packet
---@param err any
function CallQueue:refuse(call, err)
  if call.id then self.session:send(packet.failure(call.id, err)) end
end

---@param call plumage.Packet
function CallQueue:add(call)
  local calls, limit = self.calls, self.session.settings.max_buffer
  if self.session.stopping then return self:refuse(call, errors.Unavailable "The server is closing") end
  if self.waiting_bytes > limit then
    local message = "Over %d bytes (max_buffer) of this socket's calls are waiting"
    return self:refuse(call, errors.TooManyRequests(message:format(limit)))
  end
  call.connection, calls[calls.last + 1] = self.connection, call
  calls.last, self.waiting_bytes = calls.last + 1, self.waiting_bytes + #call.json + CALL_OVERHEAD
  start_calls(self)
end

return CallQueue
