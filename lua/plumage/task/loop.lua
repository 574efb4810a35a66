-- The event loop: it runs callbacks that are due now, at a time, or when a descriptor is readable. A callback that runs
-- out of memory is called again, so each must be safe to repeat. A callback may itself run the loop, as code that
-- cannot yield does when it has to wait.
local Timers = require "plumage.task.timers"
local core = require "plumage.core"
local log = require "plumage.log"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"

local loop = {}

---@class plumage.Watcher
---@field descriptor integer
---@field on_ready fun() Called when the descriptor is readable, or the timeout has passed.
---@field timeout? fun(): number? Seconds until `on_ready` is due anyway.
---@field passive? boolean It does not keep the loop running.

---A queue of callbacks, as a flat list in which each callback is followed by its argument.
---@class plumage.Callbacks
---@field first integer
---@field last integer
---@field [integer] any

---@type plumage.Callbacks, plumage.Callbacks
local due, urgent = { first = 1, last = 0 }, { first = 1, last = 0 }
local timers = Timers.new()
local stopping = false

-- The host may call `poll` once in each frame of a game, so a turn must be short. These are the seconds after which a
-- turn starts no more timers, starts no more callbacks, and has watchers postpone new work (see `is_overdue`).
local TIMERS_BUDGET, CALLBACKS_BUDGET, WATCHERS_BUDGET = 0.0005, 0.0015, 0.003

-- A request may take this many rounds of the watchers: to be accepted, to be read, and to be answered.
local ROUNDS_PER_REQUEST, SLOW_SECONDS = 3, 0.01

local clock, polled_at = core.clock, math.huge

-- How many turns, this one included, are to do as little new work as they can.
local short_turns = 0

---Cuts this turn short, and the next, which collects finished jobs. The one after that begins by sending their answers.
function loop.cut_turn_short() short_turns = 2 end

---Whether the watchers of this turn should postpone new work, as they have run for long.
---@return boolean
function loop.is_overdue() return short_turns > 0 or clock() > polled_at + WATCHERS_BUDGET end

-- Both lists are replaced, never changed, so a callback may add or remove watchers.
---@type plumage.Watcher[], integer[]
local watchers, descriptors = {}, {}
local has_active_watcher = false

---@param callback function
---@param argument? any
---@return boolean? again Whether memory ran out, so that it must be called again at the next turn.
local function protected(callback, argument)
  local ok, err = xpcall(callback, origin.trace, argument)
  if ok then return end
  if origin.is_out_of_memory(err) then return true end
  log.error(err, "A callback of the event loop failed")
end

---@param queue plumage.Callbacks
---@param callback function
---@param argument any
local function push(queue, callback, argument)
  local last = queue.last
  queue[last + 1], queue[last + 2] = callback, argument
  queue.last = last + 2
end

---Calls `callback(argument)` from the loop, after the callbacks that are due already.
---@param callback function
---@param argument? any
function loop.soon(callback, argument) push(due, callback, argument) end

---As `soon`, but ahead of the callbacks from `soon`, and in this turn if there is time. It is for work that has waited
---already, or that others are waiting for.
---@param callback function
---@param argument? any
function loop.first(callback, argument) push(urgent, callback, argument) end

---@return boolean
local function has_callbacks() return due.last > 0 or urgent.last > 0 end

---@param seconds number
---@param callback fun()
---@return plumage.Timer
function loop.after(seconds, callback) return timers:add(clock() + seconds, callback) end

---Gives a timer a new delay. This allocates nothing if the timer is pending, or if its callback has just begun.
---@param timer plumage.Timer
---@param seconds number
function loop.reset(timer, seconds) timers:move(timer, clock() + seconds) end

---@param timer plumage.Timer
function loop.cancel(timer) timers:remove(timer) end

---@param removed plumage.Watcher
---@param added plumage.Watcher?
local function replace_watchers(removed, added)
  local kept, their_descriptors = { added }, { added and added.descriptor }
  for _, watcher in ipairs(watchers) do
    if watcher ~= removed then
      kept[#kept + 1], their_descriptors[#kept + 1] = watcher, watcher.descriptor
    end
  end
  watchers, descriptors, has_active_watcher = kept, their_descriptors, false
  for _, watcher in ipairs(kept) do
    has_active_watcher = has_active_watcher or not watcher.passive
  end
end

---Adds a watcher. `run` does not return while there is one that is not passive.
---@param watcher plumage.Watcher
function loop.watch(watcher) replace_watchers(watcher, watcher) end

---@param watcher plumage.Watcher
function loop.unwatch(watcher) replace_watchers(watcher, nil) end

---@param watcher plumage.Watcher
---@return boolean
local function is_watched(watcher)
  for _, candidate in ipairs(watchers) do
    if candidate == watcher then return true end
  end
  return false
end

---@return boolean
local function has_work() return has_callbacks() or timers[1] ~= nil or has_active_watcher end

---@param seconds number
local function await_descriptors(seconds)
  if has_callbacks() then seconds = 0 end
  if timers[1] then seconds = math.min(seconds, timers[1].deadline - clock()) end
  local polled, timeouts, ready = watchers, {}, {}
  for index, watcher in ipairs(polled) do
    timeouts[index] = watcher.timeout and watcher.timeout() or math.huge
    seconds = math.min(seconds, timeouts[index])
  end
  if seconds <= 0 and not polled[1] then return end
  local started = clock()
  core.poll(descriptors, #polled, seconds, ready)
  polled_at = clock()
  local waited = polled_at - started
  for index, watcher in ipairs(polled) do
    if (ready[index] or timeouts[index] <= waited) and is_watched(watcher) then
      if protected(watcher.on_ready) then log.error("not enough memory", "A callback of the event loop failed") end
    end
  end
end

local function fire_timers()
  local now, newest = clock(), timers.serial
  while timers[1] and timers[1].deadline <= now and timers[1].serial <= newest do
    local timer = timers[1]
    timers:remove(timer)
    if protected(timer.callback) then timers:move(timer, now) end
    if clock() > now + TIMERS_BUDGET then break end
  end
end

---@param queue plumage.Callbacks
local function call_next(queue)
  local first = queue.first
  local callback, argument = queue[first], queue[first + 1]
  queue[first], queue[first + 1], queue.first = nil, nil, first + 2
  if queue.first > queue.last then
    queue.first, queue.last = 1, 0
  end
  if protected(callback, argument) then loop.soon(callback, argument) end
end

-- Of the callbacks from `soon`, it runs at least one, and only those that were queued before it began.
local function call_due()
  local deadline, first, last = clock() + CALLBACKS_BUDGET, due.first, due.last
  while urgent.last > 0 do
    call_next(urgent)
    if clock() > deadline then break end
  end
  for _ = first, last, 2 do
    if due.last == 0 then break end
    call_next(due)
    if short_turns > 0 or clock() > deadline then break end
  end
end

---After slow work, serves the requests that have arrived meanwhile, before more slow work begins.
local function catch_up()
  if not watchers[1] or clock() < polled_at + SLOW_SECONDS then return end
  for _ = 1, ROUNDS_PER_REQUEST do
    await_descriptors(0)
  end
end

---Turns the loop once. It waits up to `seconds` for something to do: by default not at all.
---@param seconds? number
---@return boolean pending Whether tasks or servers remain.
function loop.poll(seconds)
  if seconds ~= nil then options.check_type("The timeout of plumage.poll", seconds, "number") end
  if not has_work() then
    if not watchers[1] then return false end
    seconds = 0
  end
  await_descriptors(seconds or 0)
  catch_up()
  if timers[1] then fire_timers() end
  if has_callbacks() then
    call_due()
    catch_up()
  end
  if short_turns > 0 then short_turns = short_turns - 1 end
  return has_work()
end

---Turns the loop until no task or server remains, or until `stop`.
function loop.run()
  while not stopping and loop.poll(math.huge) do -- luacheck: ignore 542
  end
  stopping = false
end

---Makes `run` return after this turn. Whatever is unfinished goes on at the next `run` or `poll`.
function loop.stop() stopping = true end

return loop
