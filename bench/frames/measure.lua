-- Saves a thousand records a second through the store of examples/love, at 60 frames a second, and prints how long
-- the frames waited for Plumage. Once a second a flight ends as a score.
--   luajit bench/frames/measure.lua FILE SECONDS
local core = require "plumage.core"
local ffi = require "ffi"
local json = require "plumage.json"
local plumage = require "plumage"
local rules = require "examples.love.game.rules"
local store = require "examples.love.game.store"

local FRAME_RATE, SAVE_RATE, SLOTS = 60, 1000, 10000

local path, frames = arg[1], tonumber(arg[2]) * FRAME_RATE
local clock = core.clock

-- This thread's CPU time leaves out the moments when the system runs something else. os.clock would count the workers.
ffi.cdef "int clock_gettime(int clock, long time[2]);"
local THREAD_CPU_CLOCK, time = 3, ffi.new "long[2]"
local function cpu_clock()
  ffi.C.clock_gettime(THREAD_CPU_CLOCK, time)
  return tonumber(time[0]) + tonumber(time[1]) / 1e9
end

store.open(path)
local flight, saved, polls, busy, totals = rules.new_flight(), 0, {}, {}, {}
local began = clock()

for frame = 1, frames do
  rules.step(flight, 1 / FRAME_RATE)
  local cpu_started, started = cpu_clock(), clock()
  plumage.poll(0)
  polls[frame], busy[frame] = clock() - started, cpu_clock() - cpu_started
  if frame % FRAME_RATE == 0 then store.finish("ended", { player = "Ada", points = frame }) end
  while saved < frame * SAVE_RATE / FRAME_RATE do
    saved = saved + 1
    store.save("slot " .. saved % SLOTS, flight)
  end
  totals[frame] = clock() - started
  core.poll({}, 0, math.max(began + frame / FRAME_RATE - clock(), 0), {}) -- sleeps without turning the loop
end

store.close()
local seconds = clock() - began
local db = plumage.open(path)
assert(db:collection("saves"):count_documents {} == math.min(saved, SLOTS), "Saves are missing")
assert(db:collection("saves"):find_one({ _id = "slot " .. saved % SLOTS }).flight.distance == flight.distance)

local function milliseconds(times, share)
  table.sort(times)
  return times[math.ceil(#times * share)] * 1000
end

print(json.encode {
  rate = saved / seconds,
  poll_median = milliseconds(polls, 0.5),
  poll_p999 = milliseconds(polls, 0.999),
  poll_worst = milliseconds(polls, 1),
  busy_p999 = milliseconds(busy, 0.999),
  total_p999 = milliseconds(totals, 0.999),
  total_worst = milliseconds(totals, 1),
})
