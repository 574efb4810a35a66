-- A lock between tasks, first come first served. Waiting for it holds no thread.
local cancellation = require "plumage.task.cancellation"
local errors = require "plumage.errors"
local task = require "plumage.task"

---@class plumage.Lock
---@field package name string
---@field package timeout number
---@field package held { by?: table } Weak: nginx may kill a holder, which then never releases.
---@field package is_taken boolean Stays true when such a holder has been collected.
---@field package queue plumage.Signal[]
---@field package handovers integer
local Lock = {}
Lock.__index = Lock

---@param name string Names what is locked, in errors.
---@param timeout number Seconds to wait for any one holder.
---@return plumage.Lock
function Lock.new(name, timeout)
  local held = setmetatable({}, { __mode = "v" })
  return setmetatable(
    { name = name, timeout = timeout, held = held, is_taken = false, queue = {}, handovers = 0 },
    Lock
  )
end

---@return boolean
function Lock:is_free() return self.held.by == nil and self.queue[1] == nil end

---Frees a holder that nginx killed. The second pass frees its session, which holds the store's own lock.
local function collect_holder()
  collectgarbage()
  collectgarbage()
end

---@param lock plumage.Lock
---@param token? table
local function set_holder(lock, token)
  lock.held.by, lock.is_taken = token, token ~= nil
end

---The collector may have found a killed holder by itself, and not yet have come to its session.
---@param lock plumage.Lock
local function finish_collecting(lock)
  if not lock.is_taken or lock.held.by then return end
  collect_holder()
  set_holder(lock, nil)
end

---@param lock plumage.Lock
local function hand_over(lock)
  local next_holder = table.remove(lock.queue, 1)
  set_holder(lock, next_holder)
  lock.handovers = lock.handovers + 1
  if next_holder then next_holder:notify(true) end
end

---@param lock plumage.Lock
---@param signal plumage.Signal
local function wait_for_turn(lock, signal)
  repeat
    local handovers = lock.handovers
    finish_collecting(lock)
    if lock.held.by == nil then hand_over(lock) end
    if cancellation.wait(task.scope(), signal, lock.timeout) then return end
    if lock.handovers == handovers and lock.queue[1] == signal then collect_holder() end
  until lock.handovers == handovers and lock.held.by ~= nil
  error(
    errors.Unavailable(("%s is locked: waited %g s for another task (lock_timeout)"):format(lock.name, lock.timeout))
  )
end

---Returns a token, which the holder must keep until it calls `release`.
---@param signal? plumage.Signal What to wait on, if it has to wait. It is also the token.
---@return table
function Lock:acquire(signal)
  finish_collecting(self)
  if self:is_free() then
    local token = signal or {}
    set_holder(self, token)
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
