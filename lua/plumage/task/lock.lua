-- A lock between tasks, first come first served. Waiting for it holds no thread.
local cancellation = require "plumage.task.cancellation"
local errors = require "plumage.errors"
local task = require "plumage.task"

---@class plumage.Lock
---@field package name string
---@field package timeout number
---@field package held { by?: table } Weak: nginx may kill a holder, which then never releases.
---@field package queue plumage.Signal[]
---@field package handovers integer
local Lock = {}
Lock.__index = Lock

---@param name string Names what is locked, in errors.
---@param timeout number Seconds to wait for any one holder.
---@return plumage.Lock
function Lock.new(name, timeout)
  local held = setmetatable({}, { __mode = "v" })
  return setmetatable({ name = name, timeout = timeout, held = held, queue = {}, handovers = 0 }, Lock)
end

---@return boolean
function Lock:is_free() return self.held.by == nil and self.queue[1] == nil end

---@param lock plumage.Lock
local function hand_over(lock)
  local next_holder = table.remove(lock.queue, 1)
  lock.held.by, lock.handovers = next_holder, lock.handovers + 1
  if next_holder then next_holder:notify(true) end
end

---@param lock plumage.Lock
---@param signal plumage.Signal
local function wait_for_turn(lock, signal)
  repeat
    local handovers = lock.handovers
    if lock.held.by == nil then hand_over(lock) end
    if cancellation.wait(task.scope(), signal, lock.timeout) then return end
    if lock.handovers == handovers and lock.queue[1] == signal then
      collectgarbage() -- frees a holder that nginx killed; the second pass frees its session
      collectgarbage()
    end
  until lock.handovers == handovers and lock.held.by ~= nil
  error(
    errors.Unavailable(("%s is locked: waited %g s for another task (lock_timeout)"):format(lock.name, lock.timeout))
  )
end

---Returns a token, which the holder must keep until it calls `release`.
---@param signal? plumage.Signal What to wait on, if it has to wait. It is also the token.
---@return table
function Lock:acquire(signal)
  if self:is_free() then
    local token = signal or {}
    self.held.by = token
    return token
  end
  if #self.queue >= task.limits.max_queue then
    error(errors.Unavailable(("The job queue is full (max_queue is %d)"):format(task.limits.max_queue)))
  end
  signal = signal or task.signal()
  self.queue[#self.queue + 1] = signal
  local ok, err = pcall(wait_for_turn, self, signal)
  if ok then return signal end
  for place, waiter in ipairs(self.queue) do
    if waiter == signal then table.remove(self.queue, place) end
  end
  self:release(signal) -- a cancelled task may have been handed the lock before it woke
  error(err, 0)
end

---The signals of those who wait, in order. The list stays current, and is only to be read.
---@return plumage.Signal[]
function Lock:waiters() return self.queue end

---Wakes the first waiters without giving them the lock, because the holder has done their work.
---@param count integer
function Lock:dismiss(count)
  for _ = 1, count do
    table.remove(self.queue, 1):notify(true)
  end
end

---Does nothing unless the token is the holder's.
---@param token table
function Lock:release(token)
  if self.held.by == token then hand_over(self) end
end

---@param lock plumage.Lock
---@param token table
---@param ok boolean
---@param ... any
---@return any ...
local function release_and_return(lock, token, ok, ...)
  lock:release(token)
  if not ok then error((...), 0) end
  return ...
end

---Calls `body(argument)` with the lock held, and returns what it returns.
---@param body function
---@param argument any
---@return any ...
function Lock:hold(body, argument)
  local token = self:acquire()
  return release_and_return(self, token, pcall(body, argument))
end

return Lock
