-- Tasks, and the one place that decides how to wait. The scheduler is nginx if there is one, and otherwise our loop.
local cancellation = require "plumage.task.cancellation"
local compat = require "plumage.compat"
local errors = require "plumage.errors"
local log = require "plumage.log"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local share = require "plumage.task.share"

---The state that belongs to the running coroutine.
---@class plumage.Scope
---@field depth integer How many service calls it is inside.
---@field transaction? plumage.Transaction
---@field client? plumage.Client
---@field round? plumage.Round Set while its loads may be batched (see task/batch.lua).
---@field server? table The built-in server whose request it answers.
---@field task? table The scope of the task that it runs in. On Plumage's loop, only then may it yield.
---@field handle? plumage.Task In a task's own scope, what `spawn` returned.

---The client that a coroutine works for: one table for an HTTP request, or one for all the calls of a socket.
---@class plumage.Client
---@field request_id? string
---@field has_left? fun(client: plumage.Client): boolean
---@field ip? string

---Wakes one waiting task. Once notified it stays so, and a later `wait` returns at once.
---@class plumage.Signal
---@field wait fun(self: plumage.Signal, seconds?: number): boolean
---@field notify fun(self: plumage.Signal, urgent?: boolean) An urgent waiter goes ahead of tasks that are ready.

---@class plumage.Scheduler
---@field scope fun(): plumage.Scope
---@field adopt fun(thread: thread, scope: plumage.Scope) Gives a nested coroutine its scope.
---@field can_sleep fun(scope: plumage.Scope): boolean Whether others can run while this coroutine waits.
---@field await fun(job: plumage.Job, limits: plumage.PoolLimits) Sleeps while another thread runs the job.
---@field give_way fun(scope?: plumage.Scope) See `task.give_way`.
---@field await_with_signal? fun(job: plumage.Job, limits: plumage.PoolLimits, finished: plumage.Signal)
---@field cut_turn_short? fun() With the one above, the two ways to do `task.hurry`.
---@field signal fun(): plumage.Signal
---@field start fun(body: fun(), on_error?: fun())

---@type plumage.Scheduler
local scheduler = require(ngx and ngx.get_phase and "plumage.task.nginx_scheduler" or "plumage.task.loop_scheduler")

local task =
  { scope = scheduler.scope, adopt = scheduler.adopt, can_sleep = scheduler.can_sleep, signal = scheduler.signal }

---@class plumage.PoolLimits
task.limits = { threads = 16, max_queue = 1024 }

---Sets how many threads the worker pool may start, and how many jobs may wait for one.
---@param settings { threads?: integer, max_queue?: integer }
function task.configure_pool(settings)
  settings = options.check("configure_pool", settings, { threads = "count", max_queue = "count" })
  if settings.threads == 0 or (settings.threads or 1) > 256 then options.fail "A pool has from 1 to 256 threads" end
  task.limits.threads = settings.threads or task.limits.threads
  task.limits.max_queue = settings.max_queue or task.limits.max_queue
end

---Sets the client that this coroutine and its batches work for from now on. A task that it spawns has no client.
---@param client plumage.Client?
function task.set_client(client) scheduler.scope().client = client end

---Whether the client that this coroutine works for is gone, so that nobody will read its answer.
---@return boolean
function task.client_has_left()
  local client = scheduler.scope().client
  return client and client.has_left and client:has_left() or false
end

---The address of the client that this coroutine works for, on any transport, as the app's `trust proxy` decides it.
---@return string? address Nil where there is no client. From a trusted header it may be any text.
function task.client_address()
  local client = scheduler.scope().client
  return client and client.ip
end

---Lets others have a turn if this task has run for long. Where it cannot yield, it does nothing.
---@type fun(scope?: plumage.Scope)
task.give_way = scheduler.give_way

---For code that sees that a job has done its work before a busy scheduler has: wakes the job's task as soon as it can.
---@param finished plumage.Signal What that task gave to `await_job`.
function task.hurry(finished)
  finished:notify()
  if scheduler.cut_turn_short then scheduler.cut_turn_short() end
end

---Returns a job's results. Turning them into Lua values may have taken long, so other tasks may get a turn first.
---@param ... any
---@return any ...
local function return_after_giving_way(...)
  scheduler.give_way()
  return ...
end

---Runs a job from the C core, on a worker if this coroutine can sleep meanwhile, and returns its results.
---A client's jobs take only a share of the pool at once.
---@param job plumage.Job
---@return any ...
function task.run_job(job)
  local scope = scheduler.scope()
  if not scope.client or scope.transaction or not scheduler.can_sleep(scope) then return task.run_urgent_job(job) end
  share.await(scheduler, scope.client, job, task.limits)
  return return_after_giving_way(job:result())
end

---As `run_urgent_job`, but it leaves the results in the job, and does not give way afterwards.
---@param job plumage.Job
---@param finished? plumage.Signal For `task.hurry`. The job may then not be used afterwards.
function task.await_job(job, finished)
  if not scheduler.can_sleep(scheduler.scope()) then
    job:run()
  elseif finished and scheduler.await_with_signal then
    scheduler.await_with_signal(job, task.limits, finished)
  else
    scheduler.await(job, task.limits)
  end
end

---As `run_job`, for a caller that holds a lock. It does not wait for its client's other jobs, which may need that lock.
---@param job plumage.Job
---@return any ...
function task.run_urgent_job(job)
  task.await_job(job)
  return return_after_giving_way(job:result())
end

---Waits, while other tasks run.
---@param seconds number
function task.sleep(seconds)
  if type(seconds) ~= "number" or seconds ~= seconds then options.fail "plumage.sleep takes a number of seconds" end
  cancellation.wait(scheduler.scope(), scheduler.signal(), math.max(seconds, 0))
end

---@class plumage.Task: plumage.Cancellation
---@field package outcome table|false
---@field package waiters plumage.Signal[]
---@field package on_cancel? fun()
---@field package is_cancelled? boolean
---@field package request_id? string
local Task = { __name = "plumage.task" }
Task.__index = Task

---Waits for a task to end, but for no longer than `seconds`.
---@param handle plumage.Task
---@param seconds? number
---@return boolean ended
function task.join(handle, seconds)
  if handle.outcome then return true end
  local signal, waiters = scheduler.signal(), handle.waiters
  waiters[#waiters + 1] = signal
  local ok, err = pcall(cancellation.wait, scheduler.scope(), signal, seconds)
  for place = 1, handle.outcome and 0 or #waiters do
    if waiters[place] == signal then table.remove(waiters, place) end
  end
  if not ok then error(err, 0) end
  return handle.outcome ~= false
end

---Waits for the task to end, and returns what its function returned, or raises what it raised.
---@return any ...
function Task:wait()
  if getmetatable(self) ~= Task then options.needs_colon("task", "wait") end
  task.join(self)
  local outcome = self.outcome --[[@as table]]
  if not outcome[1] then error(outcome[2], 0) end
  return compat.unpack(outcome, 2, outcome.n)
end

---Asks the task to end: its current or next wait, or its next database call, raises a Cancelled error.
---@return boolean was_running
function Task:cancel()
  if getmetatable(self) ~= Task then options.needs_colon("task", "cancel") end
  if self.outcome then return false end
  self.is_cancelled = true
  local cancel = self.on_cancel or cancellation.request
  cancel(self)
  return true
end

---The task from `spawn` that this coroutine runs in, if any.
---@return plumage.Task?
function task.current()
  local root = scheduler.scope().task
  return root and root.handle
end

---The id that `http.access_log` gave to the request that this coroutine works for, or that spawned its task.
---@return string?
function task.request_id()
  local owner = scheduler.scope().client or task.current()
  return owner and owner.request_id
end

local OUT_OF_MEMORY = { false, "not enough memory" }

---@param handle plumage.Task
---@param outcome? table Nil if memory ran out just before or after the task's function ran.
local function finish(handle, outcome)
  handle.outcome = handle.outcome or outcome or OUT_OF_MEMORY
  for index = 1, #handle.waiters do
    handle.waiters[index]:notify()
  end
end

---@param scope plumage.Scope
---@param body function
---@param arguments table
---@return any ...
local function begin(scope, body, arguments)
  cancellation.check(scope)
  return body(compat.unpack(arguments, 1, arguments.n))
end

---Makes a task without starting it.
---@param body function
---@param on_cancel? fun() What cancelling it does, in place of raising an error in it.
---@param ... any The arguments of `body`.
---@return plumage.Task
---@return fun() run To be called in a coroutine that does nothing else meanwhile.
---@return fun() on_lost To be called if memory runs out in `run`.
function task.prepare(body, on_cancel, ...)
  local handle = setmetatable({ waiters = {}, outcome = false, on_cancel = on_cancel }, Task)
  local arguments = compat.pack(...)
  local function run()
    local scope = scheduler.scope()
    scope.task, scope.handle = scope, handle
    local outcome = compat.pack(xpcall(begin, origin.trace, scope, body, arguments))
    finish(handle, outcome)
    local is_expected = outcome[1] or handle.waiters[1] or (handle.is_cancelled and errors.is(outcome[2], "Cancelled"))
    if not is_expected then log.error(outcome[2], "A task failed") end
    scope.handle = nil -- nginx's timers go on to other work
  end
  return handle, run, function() finish(handle) end
end

---Starts a task, which runs at once until it first waits. It joins no transaction.
---@param body function
---@param ... any
---@return plumage.Task
function task.spawn(body, ...)
  options.check_type("What plumage.spawn runs", body, "function")
  local handle, run, on_lost = task.prepare(body, nil, ...)
  handle.request_id = log.request_id()
  scheduler.start(run, on_lost)
  return handle
end

return task
