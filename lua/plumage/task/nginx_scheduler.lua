-- The scheduler under nginx: tasks are light threads, and jobs run on nginx's thread pool named "plumage".
local compat = require "plumage.compat"
local core = require "plumage.core"
local errors = require "plumage.errors"
local loans = require "plumage.core.loans"
local origin = require "plumage.errors.origin"

local scheduler = {}

local YIELDABLE_PHASES = { server_rewrite = true, rewrite = true, access = true, content = true, timer = true }

-- ngx.semaphore wants a timeout, in whole milliseconds.
local SHORTEST_WAIT, LONGEST_WAIT = 0.001, 86400

-- A light thread that nginx kills never wakes the next waiter, so jobs that wait for the pool also retry this often.
local RETRY_SECONDS = 0.25

local EXIT_DELAY_SECONDS = 0.5

local WEAK_KEYS = { __mode = "k" }

local get_phase, exiting, running, is_yieldable =
  ngx.get_phase, ngx.worker.exiting, coroutine.running, compat.is_yieldable

local start_up = {}

-- All threads share this many seconds of each turn of nginx's loop, and then give way.
local SLICE = 0.005

local turn, slice_ends = 0.0, 0.0

---When the current time slice ends. The first call in each turn of nginx's loop starts a slice. nginx updates `ngx.now`
---once a turn, so a new value means a new turn.
---@return number
local function end_of_slice()
  local now = ngx.now()
  if now ~= turn then
    turn, slice_ends = now, core.clock() + SLICE
  end
  return slice_ends
end

---nginx reuses coroutines, even those of aborted requests, so scopes are kept with the request.
---@return table
local function scope_holder() return get_phase() == "init" and start_up or ngx.ctx end

---Most requests have one coroutine, so the first is stored directly, and a table is made only for further ones.
---@param thread any
---@param scope plumage.Scope
function scheduler.adopt(thread, scope)
  local kept = scope_holder()
  if (kept.plumage_thread or thread) == thread then
    kept.plumage_thread, kept.plumage_scope = thread, scope
  else
    kept.plumage_scopes = kept.plumage_scopes or setmetatable({}, WEAK_KEYS)
    kept.plumage_scopes[thread] = scope
  end
end

---@return plumage.Scope
function scheduler.scope()
  local kept, thread = scope_holder(), running() or scheduler
  if kept.plumage_thread == thread then return kept.plumage_scope end
  local scope = kept.plumage_scopes and kept.plumage_scopes[thread]
  if not scope then
    end_of_slice()
    scope = { depth = 0 }
    scheduler.adopt(thread, scope)
  end
  return scope
end

---@return boolean
function scheduler.can_sleep() return YIELDABLE_PHASES[get_phase()] and is_yieldable() or false end

function scheduler.give_way()
  if core.clock() < end_of_slice() or not scheduler.can_sleep() then return end
  ngx.sleep(SHORTEST_WAIT) -- after a sleep of 0, an nginx without OpenResty's patches would not look at its sockets
  end_of_slice()
end

---@param body fun()
local function spawn(body) ngx.thread.spawn(body) end

---@param body fun()
function scheduler.start(body)
  if scheduler.can_sleep() then
    -- nginx keeps an ended thread for as long as its parent lives, so the parent is one that ends at once.
    coroutine.wrap(spawn)(body)
  elseif get_phase() == "init" then
    error(errors.GeneralError "plumage.spawn cannot run in init_by_lua; use a service's setup, or init_worker_by_lua")
  else
    local started, problem = ngx.timer.at(0, body)
    if not started then error(origin.internal(errors.Unavailable("nginx refused a timer: " .. tostring(problem)))) end
  end
end

---@return any
local function new_semaphore() return (assert(require("ngx.semaphore").new())) end

---@class plumage.NginxSignal: plumage.Signal
---@field semaphore any
---@field notified? boolean
local Signal = {}
Signal.__index = Signal

function Signal:notify()
  self.notified = true
  if self.semaphore then self.semaphore:post(1) end
end

---@param seconds? number
---@return boolean notified
function Signal:wait(seconds)
  if self.notified then return true end
  if seconds and get_phase() == "init" then -- nothing else runs yet
    core.poll({}, 0, seconds, {})
    return false
  end
  if not scheduler.can_sleep() then
    local message = "Cannot wait here: in nginx's phase %s, or under a C function such as require"
    error(origin.internal(errors.Unavailable(message:format(get_phase()))))
  end
  self.semaphore = self.semaphore or new_semaphore()
  local left = seconds or math.huge
  repeat
    self.semaphore:wait(math.max(SHORTEST_WAIT, math.min(left, LONGEST_WAIT)))
    left = left - LONGEST_WAIT
  until self.notified or left <= 0
  return self.notified == true
end

---@return plumage.Signal
function scheduler.signal() return setmetatable({}, Signal) end

-- nginx gives each job a Lua state of its own, from lua_worker_thread_vm_pool_size, and refuses one when none is
-- free. Jobs wait on this semaphore instead, whose count nginx keeps right even if it kills a waiter.
---@type any
local queue

---@param problem any
local function refuse(problem)
  local hint = tostring(problem):find "^thread pool .* not found"
    and "; add `thread_pool plumage threads=8;` to nginx.conf"
  error(origin.internal(errors.Unavailable(("nginx refused a job: %s%s"):format(tostring(problem), hint or ""))))
end

-- A worker that is told to exit goes as soon as no timer is left, and run_worker_thread sets none. So that requests
-- are not dropped in the middle of a job, a timer then keeps the worker for as long as any job is running.
---@type table<plumage.Job, boolean>
local lent = setmetatable({}, WEAK_KEYS)
local watches_exit, delays_exit = false, false

local function delay_exit()
  if delays_exit or not exiting() then return end
  delays_exit = true
  while next(lent) do
    ngx.sleep(EXIT_DELAY_SECONDS)
    if next(lent) then collectgarbage() end -- forgets the job of a thread that nginx killed
  end
  delays_exit = false
end

---@param job plumage.Job
local function hold_worker_for(job)
  lent[job] = true
  if exiting() then
    if not delays_exit then ngx.timer.at(0, delay_exit) end
  elseif not watches_exit then
    watches_exit = ngx.timer.every(LONGEST_WAIT, delay_exit) -- it fires early when the worker begins to exit
  end
end

---@param job plumage.Job
---@return boolean ran
local function try_to_run(job)
  hold_worker_for(job)
  local token = loans.lend(job)
  local ok, problem = ngx.run_worker_thread("plumage", "plumage.core.loans", "finish", token, true)
  lent[job] = nil
  if ok then return true end
  loans.finish(token, false)
  if problem ~= "no available Lua vm" then refuse(problem) end
  return false
end

---@param job plumage.Job
---@param limits plumage.PoolLimits
function scheduler.await(job, limits)
  if not ngx.run_worker_thread then refuse "it was built without threads, or lua-nginx-module is older than 0.10.21" end
  queue = queue or new_semaphore()
  if queue:count() < 0 or not try_to_run(job) then
    if -queue:count() >= limits.max_queue then
      error(errors.Unavailable(("The job queue is full (max_queue is %d)"):format(limits.max_queue)))
    end
    repeat
      queue:wait(RETRY_SECONDS)
    until try_to_run(job)
  end
  if queue:count() < 0 then queue:post(1) end
  end_of_slice()
end

-- nginx frees a thread's memory only when its request or timer ends, and that may be never.
local MOST_WAITING_THREADS = 16

---nginx reports a finished job only in its next turn, but a signal in this one. So another thread waits for the job.
---@param job plumage.Job
---@param limits plumage.PoolLimits
---@param finished plumage.Signal
function scheduler.await_with_signal(job, limits, finished)
  local kept = scope_holder()
  kept.plumage_waits = (kept.plumage_waits or 0) + 1
  if kept.plumage_waits > MOST_WAITING_THREADS then return scheduler.await(job, limits) end
  local ok, err = true, nil
  scheduler.start(function()
    ok, err = pcall(scheduler.await, job, limits)
    finished:notify()
  end)
  finished:wait()
  if not ok then error(err, 0) end
end

return scheduler
