-- Cancelling a task. It is never stopped by force: an error is raised in it, once, at a place that is safe for that.
local errors = require "plumage.errors"
local origin = require "plumage.errors.origin"

local cancellation = {}

---These fields are kept in the task's handle, which the fibers of its batches reach through `scope.task`.
---@class plumage.Cancellation
---@field requested? boolean Until the error has been raised.
---@field signal? plumage.Signal What it is waiting for, if that wait may be cut short.
---@field shielded? boolean

local Cancelled = errors.define("Cancelled", 500)

---@param scope plumage.Scope
---@return plumage.Cancellation?
local function state_of(scope)
  local state = scope.task and scope.task.handle
  return state and not state.shielded and state or nil
end

---@param state plumage.Cancellation
function cancellation.request(state)
  state.requested = true
  if state.signal then state.signal:notify() end
end

---Raises if the task has been cancelled.
---@param scope plumage.Scope
function cancellation.check(scope)
  local state = state_of(scope)
  if not (state and state.requested) then return end
  state.requested = false
  error(origin.internal(Cancelled "The task was cancelled"))
end

---As `signal:wait`, but it raises if the task is cancelled. That notifies the signal, so it must be this wait's own.
---@param scope plumage.Scope
---@param signal plumage.Signal
---@param seconds? number
---@return boolean notified
function cancellation.wait(scope, signal, seconds)
  local state = state_of(scope)
  if not state then return signal:wait(seconds) end
  cancellation.check(scope)
  state.signal = signal
  local notified = signal:wait(seconds)
  state.signal = nil
  cancellation.check(scope)
  return notified
end

---@param state plumage.Cancellation
---@param ok boolean
---@param ... any
---@return any ...
local function unshield(state, ok, ...)
  state.shielded = false
  if not ok then error((...), 0) end
  return ...
end

---Calls a function that must not be cut short, such as a rollback. A cancellation is kept for after it.
---@param scope plumage.Scope
---@param body function
---@param ... any
---@return any ...
function cancellation.shielded(scope, body, ...)
  local state = state_of(scope)
  if not state then return body(...) end
  state.shielded = true
  return unshield(state, pcall(body, ...))
end

return cancellation
