-- A response that is written in pieces. `res:write` queues them, and a task of the stream's own, the pump, sends what
-- has gathered. So many small writes go out as one, and any task may write, which nginx itself would not allow.
local errors = require "plumage.errors"
local log = require "plumage.log"
local media_types = require "plumage.http.media_types"
local origin = require "plumage.errors.origin"
local request = require "plumage.http.request"
local sending = require "plumage.http.sending"
local steps = require "plumage.task.steps"
local task = require "plumage.task"

local stream = {}

---What a backend gives for the body of a stream.
---@class plumage.BodyWriter
---@field write fun(bytes: string): boolean Waits until the connection has taken them. False if the reader is gone.
---@field close fun(is_whole: boolean) A body that is not whole must end in a way that its reader takes for an error.

---@class plumage.Stream
---@field is_stream true Tells it from other content, for an encoder.
---@field deflater? plumage.Deflater An encoder may set this.
---@field res plumage.Response
---@field status integer
---@field pieces string[]
---@field queued integer The bytes in `pieces`.
---@field sent integer
---@field waiters plumage.Signal[]
---@field ending? "whole"|"cut" Set once no more will be queued.
---@field is_finished? boolean Whether `res:finish` was called.
---@field has_pump? boolean
---@field has_told? boolean Whether a write has returned false to the handler.
---@field is_closed? boolean

-- A write waits while more than MOST_QUEUED bytes are queued. Where it may not wait, the reader is dropped at
-- MOST_BEHIND.
local MOST_QUEUED, MOST_BEHIND, LARGEST_PIECE = 32 * 1024, 8 * 1024 * 1024, 64 * 1024

local NO_BODY = { [204] = true, [205] = true, [304] = true }

---Waits for the next call of `wake`.
---@param self plumage.Stream
local function wait(self)
  local signal = task.signal()
  table.insert(self.waiters, signal)
  signal:wait()
end

---@param self plumage.Stream
local function wake(self)
  local waiters = self.waiters
  if not waiters[1] then return end
  self.waiters = {}
  for _, signal in ipairs(waiters) do
    signal:notify()
  end
end

---@param self plumage.Stream
---@param ending "whole"|"cut"
local function stop(self, ending)
  self.ending = self.ending or ending
  wake(self)
end

---@param self plumage.Stream
---@param writer plumage.BodyWriter
---@return boolean is_whole
local function send_body(self, writer)
  local function send(bytes, is_last)
    if self.deflater then bytes = self.deflater:write(bytes, is_last) end
    self.sent = self.sent + #bytes
    return bytes == "" or writer.write(bytes)
  end
  while self.queued > 0 or not self.ending do
    if self.queued == 0 then wait(self) end
    local bytes = table.concat(self.pieces)
    self.pieces, self.queued = {}, 0
    wake(self)
    for at = 1, #bytes, LARGEST_PIECE do
      if not send(bytes:sub(at, at + LARGEST_PIECE - 1)) then return false end
      task.give_way()
    end
  end
  return self.ending == "whole" and send("", true)
end

---@param self plumage.Stream
---@return boolean is_whole
local function send_response(self)
  local req, headers = self.res.req, sending.headers(self.res)
  local backend = request.backend(req)
  if NO_BODY[self.status] then
    backend.answer(req, self.status, headers, "")
    return false
  end
  local writer, is_head = backend.open_stream(req, self.status, headers), req.method == "HEAD"
  local ok, is_whole = true, false
  if not is_head then
    ok, is_whole = xpcall(send_body, origin.trace, self, writer)
  end
  writer.close(is_head or ok and is_whole)
  if not ok then error(is_whole, 0) end
  return is_whole
end

---@param self plumage.Stream
local function pump(self)
  local ok, is_whole = xpcall(send_response, origin.trace, self)
  self.is_closed, self.queued = true, 0
  stop(self, "cut")
  if self.deflater then self.deflater:close() end
  if not ok then log.error(is_whole, "A stream failed") end
  -- However the stream ends early, its listeners must hear of it, or they would go on writing for ever.
  if not (ok and is_whole) then request.abort(self.res.req, "hangup") end
end

---@param self plumage.Stream
local function start_pump(self)
  local is_current = request.backend(self.res.req).is_current
  if is_current and not is_current(self.res.req) then return end
  self.has_pump = true
  task.spawn(pump, self)
end

---@param res plumage.Response
local function refuse_change(res)
  origin.misuse("%s %s has sent its headers: only res:write and res:finish may follow", res.req.method, res.req.path)
end

---@param res plumage.Response
---@return plumage.Stream? Nil if the request was given up before it had an answer.
local function open(res)
  local status = res:status(res.status_code).status_code
  ---@type plumage.Stream
  local self = { is_stream = true, res = res, status = status, pieces = {}, queued = 0, sent = 0, waiters = {} }
  if NO_BODY[status] then sending.set_encoder(res, nil) end
  if not sending.begin_stream(res, self, refuse_change) then return nil end
  res._stream, res.headers_sent = self, true
  for _, method in ipairs { "status", "set", "header", "send", "jsonp" } do
    res[method] = refuse_change
  end
  -- An event stream has no end of its own, so it would hold up a closing server. Its reader connects again.
  local is_events = media_types.essence(tostring(res:get "content-type")) == "text/event-stream"
  res.req:on_abort(function(reason)
    if reason == "hangup" or is_events then stop(self, reason == "hangup" and "cut" or "whole") end
    wake(self)
  end)
  return self
end

---Whether this task may wait for the reader. One that works for another client may not, such as a listener of the
---event that this client caused.
---@param self plumage.Stream
---@return boolean
local function may_wait(self)
  local scope = task.scope()
  return (scope.client or self.res.req) == self.res.req and task.can_sleep(scope)
end

---@param self plumage.Stream
---@param bytes string
local function enqueue(self, bytes)
  if self.ending or bytes == "" then return end
  if self.queued > MOST_BEHIND and not may_wait(self) then
    log.warn(("The reader of %s is over %d bytes behind, and was dropped"):format(self.res.req.path, MOST_BEHIND))
    self.pieces, self.queued = {}, 0
    stop(self, "cut")
    return request.abort(self.res.req, "hangup")
  end
  self.pieces[#self.pieces + 1], self.queued = bytes, self.queued + #bytes
  if self.queued == #bytes then wake(self) end
end

---@param res plumage.Response
---@param bytes string
---@return boolean is_open
function stream.write(res, bytes)
  local self = res._stream or open(res)
  if not self then return false end
  if self.is_finished then origin.misuse("%s %s was written to after res:finish", res.req.method, res.req.path) end
  if not self.has_pump then start_pump(self) end
  enqueue(self, bytes)
  while self.queued > MOST_QUEUED and not self.ending and may_wait(self) do
    wait(self)
  end
  steps.take()
  if not self.ending then return true end
  if task.scope().client == res.req then
    if self.has_told then error(errors.Unavailable "The reader of the stream is gone") end
    self.has_told = true
  end
  return false
end

---Waits until a stream has ended, and finishes its response. It is for the request's own task.
---@param res plumage.Response
function stream.await(res)
  local self = res._stream
  if not self.has_pump then start_pump(self) end
  while not self.is_closed do
    if res.req.aborted and not self.ending then stop(self, "cut") end
    wait(self)
  end
  if not res.finished then sending.detach(res, self.sent) end
end

---@param res plumage.Response
---@param bytes string
function stream.finish(res, bytes)
  local self = res._stream
  if self.is_finished or res.status_code ~= self.status then refuse_change(res) end
  enqueue(self, bytes)
  self.is_finished = true
  stop(self, "whole")
  if task.scope().client == res.req and may_wait(self) then stream.await(res) end
end

---Ends a stream after an error: what was written goes out, and then the connection breaks.
---@param res plumage.Response
function stream.cut(res) stop(res._stream, "cut") end

return stream
