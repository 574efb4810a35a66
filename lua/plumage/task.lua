-- Tasks, and the one place that decides how to wait. The scheduler is nginx if there is one, and otherwise our loop.
local compat = require "plumage.compat"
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
---@field task? table The loop's task that it runs in, if it may yield to the loop.

---The client that a coroutine works for: one table for an HTTP request, or one for all the calls of a socket.
---@class plumage.Client
---@field has_left? fun(client: plumage.Client): boolean
---@field ip? string

---Wakes one waiting task. Once notified it stays so, and a later `wait` returns at once.
---@class plumage.Signal
---@field wait fun(self: plumage.Signal, seconds?: number): boolean
---@field notify fun(self: plumage.Signal)

---@class plumage.Scheduler
---@field scope fun(): plumage.Scope
---@field adopt fun(thread: thread, scope: plumage.Scope) Gives a nested coroutine its scope.
---@field can_sleep fun(scope: plumage.Scope): boolean Whether others can run while this coroutine waits.
---@field await fun(job: plumage.Job, limits: plumage.PoolLimits) Sleeps while another thread runs the job.
---@field give_way fun(scope?: plumage.Scope) See `task.give_way`.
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

---As `run_job`, for a caller that holds a lock. It does not wait for its client's other jobs, which may need that lock.
---@param job plumage.Job
---@return any ...
function task.run_urgent_job(job)
  if scheduler.can_sleep(scheduler.scope()) then
    scheduler.await(job, task.limits)
  else
    job:run()
  end
  return return_after_giving_way(job:result())
end

---Waits, while other tasks run.
---@param seconds number
function task.sleep(seconds)
  if type(seconds) ~= "number" or seconds ~= seconds then options.fail "plumage.sleep takes a number of seconds" end
  scheduler.signal():wait(math.max(seconds, 0))
end

---@class plumage.Task
---@field package outcome table|false
---@field package waiters plumage.Signal[]
local Task = { __name = "plumage.task" }
Task.__index = Task

---Waits for the task to end, and returns what its function returned, or raises what it raised.
---@return any ...
function Task:wait()
  if not self.outcome then
    local signal = scheduler.signal()
    self.waiters[#self.waiters + 1] = signal
    signal:wait()
  end
  local outcome = self.outcome --[[@as table]]
  if not outcome[1] then error(outcome[2], 0) end
  return compat.unpack(outcome, 2, outcome.n)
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

---Starts a task, which runs at once until it first waits. It joins no transaction.
---@param body function
---@param ... any
---@return plumage.Task
function task.spawn(body, ...)
  options.check_type("What plumage.spawn runs", body, "function")
  local handle, arguments = setmetatable({ waiters = {}, outcome = false }, Task), compat.pack(...)
  scheduler.start(function()
    local outcome = compat.pack(xpcall(body, origin.trace, compat.unpack(arguments, 1, arguments.n)))
    finish(handle, outcome)
    if not outcome[1] and not handle.waiters[1] then log.error(outcome[2], "A task failed") end
  end, function() finish(handle) end)
  return handle
end

return task
