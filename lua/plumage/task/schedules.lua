-- `plumage.every`: a task that runs a function at intervals, until it is cancelled or an app is torn down.
local background = require "plumage.task.background"
local core = require "plumage.core"
local errors = require "plumage.errors"
local log = require "plumage.log"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local task = require "plumage.task"
local values = require "plumage.values"

local schedules = {}

---@class plumage.EveryOptions
---@field app? plumage.App The app whose teardown ends it. By default that of any app does.
---@field collection? plumage.Collection Where processes agree on which of them has each run.
---@field name? string Tells it from others in the collection.
---@field lease? number Seconds after which others take over the run of a process that has died.

local OPTIONS = { app = "table", collection = "table", name = "string", lease = "number" }

---Decides when this process runs the function.
---@class plumage.Turns
---@field take fun(): number? Takes the turn if it is due, and otherwise gives the seconds until the next try.
---@field renew_every? number
---@field renew? fun(): boolean Whether the turn is still this process's.
---@field give_up? fun() For a turn that was taken just as the schedule ended.
---@field finish fun()

---@class plumage.Schedule
---@field body function
---@field seconds number
---@field turns plumage.Turns
---@field app? plumage.App
---@field task? plumage.Task
---@field run? plumage.Task The run under way.
---@field wake? plumage.Signal Ends the pause between two runs.
---@field stopped? boolean

---@type table<plumage.Schedule, boolean>
local active = {}

---nginx allows no timer in init_by_lua, so what is scheduled there starts in each worker, when an app is set up.
---@type fun()[]
local postponed = {}

local STOP_TIMEOUT, UNWIND_SECONDS, EXIT_TIMER_SECONDS, LONGEST_RETRY = 30, 1, 86400, 5

---Turns for a schedule of this process alone. Those that pass during a run are skipped.
---@param seconds number
---@return plumage.Turns
local function own_turns(seconds)
  local due = core.clock() + seconds
  return {
    take = function() return due > core.clock() and due - core.clock() or nil end,
    finish = function() due = due + seconds * (math.floor((core.clock() - due) / seconds) + 1) end,
  }
end

---@param what string
---@param body function
---@return boolean ok, any outcome
local function attempt(what, body)
  local ok, outcome = xpcall(body, origin.trace)
  if not ok and not errors.is(outcome, "Cancelled") then log.error(outcome, what) end
  return ok, outcome
end

---A run is a task of its own, so that the lease can be renewed meanwhile, and so that nginx frees its memory.
---@param schedule plumage.Schedule
local function run_once(schedule)
  local turns = schedule.turns
  if schedule.stopped then return attempt("plumage.every could not give up its turn", assert(turns.give_up)) end
  local run, start, on_lost = task.prepare(function() attempt("A run of plumage.every failed", schedule.body) end)
  schedule.run = run
  background.start(start, on_lost)
  while not task.join(run, turns.renew_every) do
    local ok, is_held = attempt("plumage.every could not renew its lease", assert(turns.renew))
    if ok and not is_held and run:cancel() then log.warn "A run of plumage.every lost its lease, and is cancelled" end
  end
  schedule.run = nil
  attempt("plumage.every could not record its run", turns.finish)
end

---@param schedule plumage.Schedule
local function repeat_runs(schedule)
  while not schedule.stopped do
    local ok, pause = attempt("plumage.every could not reach its collection", schedule.turns.take)
    if ok and not pause then
      run_once(schedule)
    elseif not schedule.stopped then
      schedule.wake = task.signal()
      schedule.wake:wait(ok and pause or math.min(schedule.seconds, LONGEST_RETRY))
    end
  end
end

---@param schedule plumage.Schedule
local function stop(schedule)
  schedule.stopped = true
  if schedule.wake then schedule.wake:notify() end
end

local awaits_exit = false

---A timer fires early when its worker begins to exit, which is how nginx tells Lua of that.
local function stop_with_worker()
  awaits_exit = awaits_exit
    or ngx.timer.every(EXIT_TIMER_SECONDS, function(is_exiting)
      for schedule in pairs(is_exiting and active or {}) do
        stop(schedule)
      end
    end)
end

---Runs a function every so many seconds, the first time after one interval.
---@param seconds number
---@param body fun()
---@param given? plumage.EveryOptions
---@return plumage.Task
function schedules.every(seconds, body, given)
  options.check_type("The seconds of plumage.every", seconds, "number")
  options.check_type("What plumage.every runs", body, "function")
  if not (seconds >= 0.001 and seconds < math.huge) then options.fail "plumage.every takes 0.001 seconds or more" end
  local settings = options.check("plumage.every", given, OPTIONS)
  if settings.app and not settings.app.services then options.fail "plumage.every option 'app' must be an app" end
  local is_shared = settings.collection or settings.name or settings.lease
  local turns = is_shared and require "plumage.task.shared_turns"(seconds, settings) or own_turns(seconds)
  local schedule = { body = body, seconds = seconds, turns = turns, app = settings.app }
  local handle, start = task.prepare(function()
    if ngx then stop_with_worker() end
    if not (ngx and ngx.worker.exiting()) then repeat_runs(schedule) end
    active[schedule] = nil
  end, function()
    stop(schedule)
    if schedule.run then schedule.run:cancel() end
  end)
  schedule.task, active[schedule] = handle, true
  if ngx and ngx.get_phase() == "init" then
    table.insert(postponed, start)
  else
    background.start(start)
  end
  return handle
end

---Starts the schedules that were made in init_by_lua, once this is a worker.
function schedules.start()
  while postponed[1] and ngx.get_phase() ~= "init" do
    background.start(table.remove(postponed, 1))
  end
end

---Ends an app's schedules, and waits for their runs. One that takes longer than the timeout is cancelled.
---@param app plumage.App
---@param timeout? number
function schedules.stop(app, timeout)
  local deadline, awaited = core.clock() + (timeout or STOP_TIMEOUT), {}
  for schedule in pairs(values.shallow_copy(active)) do
    if (schedule.app or app) == app then
      stop(schedule)
      active[schedule] = nil
      if not (schedule.run and schedule.run == task.current()) then table.insert(awaited, schedule.task) end
    end
  end
  if ngx and (postponed[1] or not task.can_sleep(task.scope())) then return end
  for _, each in ipairs(awaited) do
    if not task.join(each, math.max(0, deadline - core.clock())) then
      each:cancel()
      task.join(each, UNWIND_SECONDS)
    end
  end
end

return schedules
