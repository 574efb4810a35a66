-- The scheduler outside nginx: tasks are coroutines on Plumage's own loop, and jobs run on its own pool of threads.
local compat = require "plumage.compat"
local core = require "plumage.core"
local coroutines = require "plumage.task.coroutines"
local errors = require "plumage.errors"
local log = require "plumage.log"
local loop = require "plumage.task.loop"

local scheduler = { cut_turn_short = loop.cut_turn_short }

local clock = core.clock
local running, resume_thread, yield, is_yieldable =
  coroutine.running, coroutine.resume, coroutine.yield, compat.is_yieldable

-- What a task yields when something will wake it. After any other yield it goes on at the next turn.
local ASLEEP, ENDED = {}, coroutines.ENDED

---@type plumage.Scope
local main_scope = { depth = 0 }

---The scopes of coroutines other than tasks. A task refers to its coroutine, and LuaJIT never collects a weak key that
---its own value refers to.
---@type table<thread, plumage.Scope>
local scopes = setmetatable({}, { __mode = "k" })

---The scope of the task that is running, or of the main thread.
---@type plumage.Scope|plumage.LoopTask
local current = main_scope

-- The metatable of the scope of a coroutine that user code made. Such a coroutine cannot yield to the loop, and it
-- inherits the transaction and the client of the task that resumed it.
local foreign = {
  __index = function(_, field)
    if field == "transaction" or field == "client" then return current[field] end
  end,
}

---@return plumage.Scope
function scheduler.scope()
  local thread, is_main = running()
  if thread == current.thread then return current end
  if is_main or not thread then return main_scope end
  local scope = scopes[thread]
  if scope then return scope end
  scope = setmetatable({ depth = 0 }, foreign)
  scopes[thread] = scope
  return scope
end

---@param thread thread
---@param scope plumage.Scope
function scheduler.adopt(thread, scope) scopes[thread] = scope end

---@param scope plumage.Scope
---@return boolean
function scheduler.can_sleep(scope) return scope.task ~= nil and is_yieldable() end

-- A task yields to others after SLICE seconds. Timing starts at its fourth call of `give_way`, so a task that makes
-- only a few calls is never interrupted between them.
local SLICE, FREE_CHECKS = 0.001, 4

-- A request is timed from its start, as even its first steps may be long, such as decoding a large body.
local REQUEST_SLICE = 0.004

---How often the running task has called `give_way` since it was resumed, and when its time is up.
local checks, slice_ends = 0, 0.0

local LARGE_HEAP_KB = 8 * 1024
local may_be_generational = _VERSION ~= "Lua 5.1"

---The `lua` command turns on generational collection, where a major collection stops every task until it is done. So
---once the heap is large, this switches to incremental collection.
local function keep_collections_short()
  if collectgarbage "count" < LARGE_HEAP_KB then return end
  may_be_generational = false
  collectgarbage "incremental"
end

---A task's table is also its coroutine's scope.
---@class plumage.LoopTask: plumage.Scope
---@field thread? thread Nil once the task has ended.
---@field on_error? function
---@field argument? any
---@field nesting integer How many calls of `spawn` it is nested in, until it first waits.

---@param task plumage.LoopTask
---@param thread thread
---@param body? function
---@return boolean ok
---@return any yielded
local function enter(task, thread, body)
  current, checks = task, 0
  if task.server then
    checks, slice_ends = FREE_CHECKS, clock() + REQUEST_SLICE
  end
  return resume_thread(thread, body, body and task.argument)
end

---If memory runs out in this function, the loop calls it again.
---@param task plumage.LoopTask
---@param body? function The function to run, if the task has not started yet.
local function resume(task, body)
  local thread = task.thread
  if not thread or running() == thread then return end
  local outer, outer_checks, outer_slice_ends = current, checks, slice_ends
  -- Any call may fail for lack of memory, and `current` must be put back even then.
  local entered, ok, yielded = pcall(enter, task, thread, body)
  current, task.nesting, checks, slice_ends = outer, 0, outer_checks, outer_slice_ends
  if not entered then error(ok, 0) end
  if yielded == ENDED then
    -- To the collector, a task that has been `current` is an old object, which would keep its whole request for long.
    task.thread, task.argument, task.client = nil, nil, nil
    coroutines.release(thread)
  elseif not ok then
    if task.on_error then task.on_error(task.argument) end
    task.thread = nil
    log.error(yielded, "A task failed")
  elseif yielded ~= ASLEEP then
    loop.soon(resume, task)
  end
end

---@param scope? plumage.Scope
function scheduler.give_way(scope)
  if current == main_scope then return end
  checks = checks + 1
  if checks < FREE_CHECKS then return end
  if checks == FREE_CHECKS then
    slice_ends = clock() + SLICE
  elseif clock() >= slice_ends and scheduler.can_sleep(scope or scheduler.scope()) then
    if may_be_generational then keep_collections_short() end
    -- The task queues itself, so that if memory runs out here it gets the error, and releases what it holds.
    loop.soon(resume, current)
    yield(ASLEEP)
    checks, slice_ends = FREE_CHECKS, clock() + SLICE
  end
end

-- Each task that starts inside another uses up C stack, so one this deep starts from the loop.
local MOST_NESTED = 16

---@param task plumage.LoopTask
---@param body function
local function start_soon(task, body)
  task.nesting = 0
  loop.soon(function() resume(task, body) end)
end

---@param body function
---@param on_error? function
---@param argument? any Passed to `body` and to `on_error`.
---@param server? table The built-in server whose request it answers.
function scheduler.start(body, on_error, argument, server)
  local nesting = current.task and current.task.nesting + 1 or 0
  ---@type plumage.LoopTask
  local task = {
    depth = 0,
    task = nil,
    client = nil,
    server = server,
    thread = coroutines.take(coroutines.idle()),
    on_error = on_error,
    argument = argument,
    nesting = nesting,
  }
  task.task = task
  if nesting > MOST_NESTED then return start_soon(task, body) end
  resume(task, body)
end

---@class plumage.LoopSignal: plumage.Signal
---@field notified boolean
---@field sleeper plumage.LoopTask|false
local Signal = {}
Signal.__index = Signal

---@param signal plumage.LoopSignal
---@param urgent? boolean
local function wake(signal, urgent)
  if signal.sleeper then (urgent and loop.first or loop.soon)(resume, signal.sleeper) end
  signal.sleeper = false
end

---@param urgent? boolean
function Signal:notify(urgent)
  self.notified = true
  wake(self, urgent)
end

---@param seconds? number
---@return boolean notified
function Signal:wait(seconds)
  if self.notified then return true end
  local scope, expired = scheduler.scope(), false
  local timer = seconds and loop.after(seconds, function()
    expired = true
    wake(self)
  end)
  if scheduler.can_sleep(scope) then
    self.sleeper = scope.task
    yield(ASLEEP)
  end
  -- Code that cannot yield turns the loop itself.
  while not (self.notified or expired) do
    if not loop.poll(math.huge) and not (self.notified or expired) then
      error(errors.GeneralError "Deadlock: nothing is left to run that could end this wait")
    end
  end
  if timer then loop.cancel(timer) end
  return self.notified
end

---@return plumage.Signal
function scheduler.signal() return setmetatable({ notified = false, sleeper = false }, Signal) end

local pool = core.pool()

---@type table<integer, plumage.LoopTask>
local sleepers, sleeper_count, last_ticket = {}, 0, 0

---@type plumage.Watcher
local pool_watcher = { descriptor = -1, on_ready = function() end }

---A finished job whose task has not been woken yet. It stays here if that fails for lack of memory.
---@type integer?
local collected

function pool_watcher.timeout() return (collected or sleeper_count == 0) and 0 or nil end

function pool_watcher.on_ready()
  collected = collected or pool:collect()
  while collected do
    loop.first(resume, sleepers[collected])
    sleepers[collected], sleeper_count, collected = nil, sleeper_count - 1, nil
    collected = pool:collect()
  end
  if sleeper_count == 0 then loop.unwatch(pool_watcher) end
end

---Everything that can fail happens before the job is submitted, so no job is left running after this has raised an
---error.
---@param job plumage.Job
---@param limits plumage.PoolLimits
function scheduler.await(job, limits)
  last_ticket = last_ticket % 0x7FFFFFFF + 1
  if sleeper_count == 0 then
    pool_watcher.descriptor = pool:descriptor()
    loop.watch(pool_watcher)
  end
  sleepers[last_ticket] = scheduler.scope().task
  local accepted, refusal = pcall(pool.submit, pool, job, last_ticket, limits.threads, limits.max_queue)
  if not accepted then
    sleepers[last_ticket] = nil
    error(refusal, 0)
  end
  sleeper_count = sleeper_count + 1
  yield(ASLEEP)
end

return scheduler
