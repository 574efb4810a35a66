-- Runs plain sequential functions side by side, so that what they ask for can be fetched together.
--
-- Each function runs in a fiber, a nested coroutine. One that needs something `defer`s the fetch and `park`s. When
-- every fiber has parked or ended, the deferred work runs, and `wake`s them. Nested calls of `each` share one round.
-- Any other wait passes through to the task, so fibers never use a transaction's session at the same time.
local compat = require "plumage.compat"
local errors = require "plumage.errors"
local origin = require "plumage.errors.origin"
local task = require "plumage.task"

local batch = {}

local PARKED = {}

---@class plumage.Round
---@field package scope plumage.Scope Of the coroutine that drives it.
---@field pending table<any, any> What each loader has been asked for and has not yet fetched.
---@field package ready thread[]
---@field package open plumage.Group[] Groups that may have items not yet begun.
---@field package deferred plumage.Group[]

---One call of `each`.
---@class plumage.Group
---@field body fun(index: integer)
---@field count integer
---@field depth integer
---@field begun integer
---@field working integer
---@field failure? { error: any }
---@field waiters? thread[]

---The round that this coroutine can park in, if there is one.
---@return plumage.Round?
function batch.round()
  local round = task.scope().round
  return round and compat.is_yieldable() and round or nil
end

---Adds this fiber to `waiters`, and sleeps until they are woken.
---@param waiters thread[]
function batch.park(waiters)
  waiters[#waiters + 1] = coroutine.running()
  coroutine.yield(PARKED)
end

---@param round plumage.Round
---@param waiters thread[] Fibers of that round.
function batch.wake(round, waiters)
  for _, fiber in ipairs(waiters) do
    round.ready[#round.ready + 1] = fiber
  end
end

---@param count integer
---@param body fun(index: integer)
---@return plumage.Group
local function new_group(count, body)
  return { body = body, count = count, depth = task.scope().depth, begun = 0, working = 0 }
end

---Runs `work` in a fiber of its own once all others have parked. It must pass its errors on to those it wakes.
---@param round plumage.Round
---@param work fun()
function batch.defer(round, work) round.deferred[#round.deferred + 1] = new_group(1, work) end

---@param group plumage.Group
local function run_items(group)
  while group.begun < group.count and not group.failure do
    group.begun = group.begun + 1
    group.body(group.begun)
  end
end

---A fiber takes item after item, so another is needed only when one parks.
---@param round plumage.Round
---@param group plumage.Group
local function work_on(round, group)
  group.working = group.working + 1
  local ok, err = xpcall(run_items, origin.trace, group)
  if not ok and not group.failure then group.failure = { error = err } end
  group.working = group.working - 1
  if group.working == 0 and group.waiters then batch.wake(round, group.waiters) end
end

---@param fiber thread
---@param ok boolean
---@param ... any
local function pass_through(fiber, ok, ...)
  if not ok then error((...), 0) end
  if ... == PARKED or coroutine.status(fiber) == "dead" then return end
  return pass_through(fiber, coroutine.resume(fiber, coroutine.yield(...)))
end

---@param round plumage.Round
---@param group plumage.Group
local function start_fiber(round, group)
  local fiber, driver = coroutine.create(work_on), round.scope
  local loop_task = compat.is_yieldable() and driver.task or nil
  task.adopt(fiber, { depth = group.depth, round = round, transaction = driver.transaction, task = loop_task })
  pass_through(fiber, coroutine.resume(fiber, round, group))
end

---@param round plumage.Round
local function drive(round)
  while true do
    local group = round.open[#round.open]
    if round.ready[1] then
      local ready = round.ready
      round.ready = {}
      for _, fiber in ipairs(ready) do
        pass_through(fiber, coroutine.resume(fiber))
      end
    elseif group and group.begun < group.count and not group.failure then
      start_fiber(round, group)
    elseif group then
      round.open[#round.open] = nil
    elseif round.deferred[1] then
      local deferred = round.deferred
      round.deferred = {}
      for _, work in ipairs(deferred) do
        start_fiber(round, work)
      end
    else
      return
    end
  end
end

---Calls `body(1)` to `body(count)`, in that order, and returns when all have. After an error no more begin, and the
---first error is raised once those under way have ended.
---@param count integer
---@param body fun(index: integer)
function batch.each(count, body)
  if count == 0 then return end
  local group, round = new_group(count, body), batch.round()
  if round then
    round.open[#round.open + 1] = group
    work_on(round, group)
    if round.open[#round.open] == group then round.open[#round.open] = nil end
    if group.working > 0 then
      group.waiters = {}
      batch.park(group.waiters)
    end
  else
    drive { scope = task.scope(), pending = {}, ready = {}, open = { group }, deferred = {} }
    if group.working > 0 then error(errors.GeneralError "Deadlock: a batch is waiting for its own result") end
  end
  if group.failure then error(group.failure.error, 0) end
end

return batch
