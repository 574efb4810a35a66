-- Runs plain sequential functions side by side, so that what they ask for can be fetched together.
--
-- Each function runs in a fiber, which is a nested coroutine. A fiber that needs data registers the fetch with `defer`,
-- and suspends itself with `park`. When every fiber has parked or ended, the deferred fetches run and `wake` their
-- fibers. A round is the outermost call of `each`, with all the calls nested in it. Any other kind of wait suspends the
-- whole task, so two fibers never use a transaction's session at the same time.
local compat = require "plumage.compat"
local coroutines = require "plumage.task.coroutines"
local errors = require "plumage.errors"
local origin = require "plumage.errors.origin"
local task = require "plumage.task"

local batch = {}

local resume, running, yield = coroutine.resume, coroutine.running, coroutine.yield
local adopt, current_scope, give_way, is_yieldable = task.adopt, task.scope, task.give_way, compat.is_yieldable
local ENDED, release, take = coroutines.ENDED, coroutines.release, coroutines.take

-- What a fiber yields when it waits to be woken.
local PARKED = {}

-- Most items are so quick that reading the clock after each one would slow them down.
local ITEMS_PER_CHECK = 4

---A fiber's scope. The same table holds the fiber's state as a worker.
---@class plumage.FiberScope: plumage.Scope, plumage.Worker

---A coroutine's scope is reused the next time that the coroutine runs as a fiber.
---@type table<thread, plumage.FiberScope>
local fiber_scopes = setmetatable({}, { __mode = "k" })

---@class plumage.Round
---@field package scope plumage.Scope Of the coroutine that drives it.
---@field package task? table The task of that coroutine, if it can yield.
---@field pending table<any, any> What each loader has been asked for and has not yet fetched.
---@field package idle thread[]
---@field package ready thread[][]
---@field package open plumage.Group[] Groups that may have items not yet begun.
---@field package deferred plumage.Group[]

---One call of `each`.
---@class plumage.Group
---@field round plumage.Round
---@field body fun(index: integer)
---@field on_error? fun(index: integer, err: any)
---@field count integer
---@field depth integer
---@field begun integer
---@field working integer How many workers it has.
---@field failure? { error: any }
---@field waiters? thread[]

---Runs the items of a group one after another. A group needs a further worker only when one parks.
---@class plumage.Worker
---@field group any
---@field item integer|false

---The round that this coroutine can park in, if there is one.
---@param scope? plumage.Scope The coroutine's scope, if the caller has it already.
---@return plumage.Round?
function batch.round(scope)
  local round = (scope or current_scope()).round
  return round and is_yieldable() and round or nil
end

---Adds this fiber to `waiters`, and sleeps until they are woken.
---@param waiters thread[]
function batch.park(waiters)
  waiters[#waiters + 1] = running()
  return yield(PARKED)
end

---@param round plumage.Round
---@param waiters thread[] Fibers of that round. The round takes over the list.
function batch.wake(round, waiters) round.ready[#round.ready + 1] = waiters end

---@param round plumage.Round
---@param count integer
---@param body fun(index: integer)
---@param on_error? fun(index: integer, err: any)
---@return plumage.Group
local function new_group(round, count, body, on_error)
  local depth = current_scope().depth
  return { round = round, body = body, on_error = on_error, count = count, depth = depth, begun = 0, working = 0 }
end

---Deferred work fails only when memory runs out. Its waiters might then never be woken, so the whole round fails.
---@param _ integer
---@param err any
local function fail_round(_, err) error(err, 0) end

---Runs `work` in a fiber of its own once all others have parked. It must pass its errors on to those it wakes.
---@param round plumage.Round
---@param work fun()
function batch.defer(round, work) round.deferred[#round.deferred + 1] = new_group(round, 1, work, fail_round) end

---@param worker plumage.Worker
local function work(worker)
  local group = worker.group
  local body, count, item = group.body, group.count, group.begun + 1
  while item <= count and not group.failure do
    group.begun = item
    worker.item = item
    body(item)
    if item % ITEMS_PER_CHECK == 0 then give_way() end
    item = group.begun + 1
  end
  worker.item = false
  local working = group.working - 1
  group.working = working
  if working == 0 and group.waiters then batch.wake(group.round, group.waiters) end
end

---Calls `work(worker)`, and again after each item that raises an error, so that items need no protected call each.
---@param worker plumage.Worker
local function work_protected(worker)
  while true do
    local ok, err = xpcall(work, origin.trace, worker)
    if ok then return end
    local group, item = worker.group, worker.item
    if not item then error(err, 0) end
    worker.item = false
    if group.on_error then
      group.on_error(item, err)
    elseif not group.failure then
      group.failure = { error = err }
    end
  end
end

---The body of a fiber. It clears its scope at the end, so that an idle fiber keeps nothing of the round alive.
---@param scope plumage.FiberScope
local function run_fiber(scope)
  work_protected(scope)
  scope.group, scope.round, scope.transaction, scope.client, scope.task = false, nil, nil, nil, nil
end

---@param idle thread[]
---@param fiber thread
---@param ok boolean
---@param ... any
local function pass_through(idle, fiber, ok, ...)
  local yielded = ...
  if yielded == PARKED then return end
  if not ok then error(yielded, 0) end
  if yielded == ENDED then return release(fiber, idle) end
  return pass_through(idle, fiber, resume(fiber, yield(...)))
end

---@param idle thread[]
---@param group plumage.Group
local function start_fiber(idle, group)
  local fiber, round = take(idle), group.round
  local scope, driver = fiber_scopes[fiber], round.scope
  if not scope then
    scope = { depth = 0, round = nil, transaction = nil, client = nil, task = nil, group = false, item = false }
    fiber_scopes[fiber] = scope
  end
  scope.group, scope.depth, scope.round, scope.task = group, group.depth, round, round.task
  scope.transaction, scope.client = driver.transaction, driver.client
  adopt(fiber, scope)
  group.working = group.working + 1
  return pass_through(idle, fiber, resume(fiber, run_fiber, scope))
end

---@param round plumage.Round
local function drive(round)
  local open, idle = round.open, round.idle
  while true do
    local group, ready = open[#open], round.ready
    if ready[1] then
      round.ready = {}
      for _, fibers in ipairs(ready) do
        for index = 1, #fibers do
          pass_through(idle, fibers[index], resume(fibers[index]))
        end
      end
    elseif group and group.begun < group.count and not group.failure then
      start_fiber(idle, group)
      if group.begun % ITEMS_PER_CHECK == 0 then give_way(round.scope) end
    elseif group then
      open[#open] = nil
    elseif round.deferred[1] then
      local deferred = round.deferred
      round.deferred = {}
      for _, job in ipairs(deferred) do
        start_fiber(idle, job)
      end
    else
      return
    end
  end
end

---@param scope plumage.Scope
---@return plumage.Round
local function new_round(scope)
  local loop_task, idle = is_yieldable() and scope.task or nil, coroutines.idle()
  return { scope = scope, task = loop_task, pending = {}, idle = idle, ready = {}, open = {}, deferred = {} }
end

---Calls `body(1)` to `body(count)`, in that order, and returns when all have. After an error no more begin, and the
---first error is raised once those under way have ended. With `on_error`, it gets each error instead, and all go on.
---@param count integer
---@param body fun(index: integer)
---@param on_error? fun(index: integer, err: any)
function batch.each(count, body, on_error)
  if count == 0 then return end
  local scope = current_scope()
  local joined = batch.round(scope)
  local round = joined or new_round(scope)
  local group, open = new_group(round, count, body, on_error), round.open
  open[#open + 1] = group
  if joined then
    group.working = 1
    work_protected { group = group, item = false }
    if open[#open] == group then open[#open] = nil end
    if group.working > 0 then
      group.waiters = {}
      batch.park(group.waiters)
    end
  else
    drive(round)
    if group.working > 0 then error(errors.GeneralError "Deadlock: a batch is waiting for its own result") end
  end
  if group.failure then error(group.failure.error, 0) end
end

return batch
