-- Runs work in a task of its own, which belongs to no request.
--
-- nginx frees what a request's coroutines took only when the request ends, and a socket's request may last for weeks.
-- So there the work goes to timers. nginx drops a timer beyond lua_max_running_timers, so a few of them share a queue.
local log = require "plumage.log"
local origin = require "plumage.errors.origin"

---@param work fun()
local function attempt(work)
  local ok, err = xpcall(work, origin.trace)
  if origin.is_out_of_memory(err) and not ngx then error(err, 0) end -- for `on_lost`
  if not ok then log.error(err, "A task failed") end
end

if not (ngx and ngx.get_phase) then
  local start = require("plumage.task.loop_host").start
  ---@param work fun()
  ---@param on_lost? fun() Called if memory runs out.
  return function(work, on_lost) start(attempt, on_lost, work) end
end

local MOST_RUNNERS, JOBS_PER_RUNNER = 128, 100

---@type table<integer, function>
local queue = {}
local first, last, runners, scheduled = 1, 0, 0, false

---@type fun()
local schedule

local function run()
  scheduled, runners = false, runners + 1
  for _ = 1, JOBS_PER_RUNNER do
    local work = queue[first]
    if not work then break end
    queue[first], first = nil, first + 1
    schedule() -- in case this one waits
    attempt(work)
  end
  runners = runners - 1
  schedule()
end

function schedule()
  if first > last or runners >= MOST_RUNNERS then return end
  -- One timer at a time is on its way. If nginx has dropped it, another goes a second later.
  if scheduled and ngx.now() - scheduled < 1 then return end
  local ok, problem = ngx.timer.at(0, run)
  scheduled = ok and ngx.now() or false
  if not ok then log.error(problem, "nginx refused a timer") end
end

---@param work fun()
return function(work)
  last = last + 1
  queue[last] = work
  schedule()
end
