-- The everyday app beside itself: with ten times the notes, and with login sessions.
local everyday = require "bench.everyday.servers"
local sample = require "bench.everyday.sample"
local system = require "spec.support.system"

local function ten_times_the_notes(harness, index)
  local place, contenders = { suffix = "", "get", "page" }, {}
  for _, notes in ipairs { everyday.NOTES, 10 * everyday.NOTES } do
    local server = everyday.plumage(harness, { notes = notes })[index]
    local function run()
      local figures = sample.take(harness, server, place)
      return { get = figures["get, CPU"], page = figures["page of 20, CPU"], answer = figures.answer[1] }
    end
    contenders[#contenders + 1] = { name = notes .. " notes", peer = notes == everyday.NOTES, run = run }
  end
  local suffix = ", CPU, " .. harness.runtimes[index].name
  harness.compare(contenders, {
    { key = "get", name = "everyday get" .. suffix, unit = "µs" },
    { key = "page", name = "everyday page of 20" .. suffix, unit = "µs" },
  }, sample.ROUNDS)
end

local function with_sessions(harness, index, data)
  local place, contenders, metrics = { suffix = "", "get", "mix" }, {}, {}
  for _, name in ipairs { "with sessions", "without sessions" } do
    local server =
      everyday.plumage(harness, { data = data, variable = name ~= "without sessions" and "SESSIONS" or nil })[index]
    local function run() return sample.take(harness, server, place) end
    contenders[#contenders + 1] = { name = name, peer = name == "without sessions", run = run }
  end
  for at, workload in ipairs(place) do
    local key = sample.name(place, workload)
    local name = ("everyday %s, %s%s"):format(key, data and "MongoDB, " or "", harness.runtimes[index].name)
    metrics[at] = { key = key, name = name, unit = "req/s", more_is_better = true }
  end
  harness.compare(contenders, metrics, sample.ROUNDS)
end

return function(harness)
  system.remove(everyday.ORIGINALS)
  for index in ipairs(harness.runtimes) do
    ten_times_the_notes(harness, index)
    with_sessions(harness, index)
  end
  if harness.mongodb() then with_sessions(harness, 1, "mongodb") end
  system.remove(everyday.ORIGINALS)
end
