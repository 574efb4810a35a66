-- Runs work in a task of its own, which belongs to no request and may outlive the one that started it.
local log = require "plumage.log"
local origin = require "plumage.errors.origin"
local task = require "plumage.task"

---@class plumage.Background
---@field start fun(work: fun(), on_lost?: fun(), server?: table) `on_lost` is called if memory runs out.
---@field soon fun(callback: function, argument: any) Calls back once others have had a turn. It must not wait.

---@param work fun()
local function attempt(work)
  local ok, err = xpcall(work, origin.trace)
  if origin.is_out_of_memory(err) and not ngx then error(err, 0) end -- raised again, so that `on_lost` is called
  if not ok then log.error(err, "A task failed") end
end

if not (ngx and ngx.get_phase) then
  local start = require("plumage.task.loop_scheduler").start
  ---@type plumage.Background
  return {
    start = function(work, on_lost, server) start(attempt, on_lost, work, server) end,
    soon = require("plumage.task.loop").soon,
  }
end

-- nginx frees the memory of a request's coroutines only when the request ends, and a socket's request may last for
-- weeks. So under nginx the work runs in timers. nginx drops timers beyond lua_max_running_timers, so a limited number
-- of them take the work from one queue.
local clock = require("plumage.core").clock

local MAX_RUNNERS, JOBS_PER_RUNNER = 128, 100

-- nginx does not look at its sockets while timers are due, so after this long the queue pauses.
local SLICE_SECONDS, PAUSE_SECONDS = 0.004, 0.001

---@type table<integer, function>
local queue = {}
local first, last, runners, scheduled, paused = 1, 0, 0, false, false

---The time at which the queue must next pause. Nil while it is not running.
---@type number?
local slice_ends

---@type fun()
local schedule

local function pause_if_due()
  if slice_ends and clock() > slice_ends then
    paused = true
    ngx.sleep(PAUSE_SECONDS)
    paused, slice_ends = false, nil
  end
  slice_ends = slice_ends or clock() + SLICE_SECONDS
end

local function run()
  scheduled, runners = false, runners + 1
  for _ = 1, JOBS_PER_RUNNER do
    if paused or first > last then break end
    pause_if_due()
    local work = queue[first]
    queue[first], first = nil, first + 1
    schedule() -- if this work waits, another timer goes on with the queue
    attempt(work)
    task.set_client(nil)
  end
  if first > last then slice_ends = nil end
  runners = runners - 1
  schedule()
end

function schedule()
  if paused or first > last or runners >= MAX_RUNNERS then return end
  -- Only one timer is pending at a time. If it has not fired after a second, nginx has dropped it, so another is set.
  if scheduled and ngx.now() - scheduled < 1 then return end
  local ok, problem = ngx.timer.at(0, run)
  scheduled = ok and ngx.now() or false
  if not ok then log.error(problem, "nginx refused a timer") end
end

---@param work fun()
local function start(work)
  last = last + 1
  queue[last] = work
  schedule()
end

---@type plumage.Background
return {
  start = start,
  soon = function(callback, argument)
    start(function() callback(argument) end)
  end,
}
