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

local SESSION_WORKLOADS, TURNS = { suffix = "", "get", "mix" }, 9

local function in_turns(name, running, arguments)
  for _, workload in ipairs(SESSION_WORKLOADS) do
    running:load(workload .. arguments, 2)
  end
  local function run()
    local rates = { answer = running.answer }
    for _, workload in ipairs(SESSION_WORKLOADS) do
      rates[workload] = running:load(workload .. arguments, 1).rate
    end
    return rates
  end
  return { name = name, peer = name == "without sessions", run = run }
end

-- The difference is smaller than the machine's drift within a minute, so both servers stay up and take short turns.
local function with_sessions(harness, index, data)
  local metrics = {}
  for at, workload in ipairs(SESSION_WORKLOADS) do
    local name = sample.name(SESSION_WORKLOADS, workload)
    name = ("everyday %s, %s%s"):format(name, data and "MongoDB, " or "", harness.runtimes[index].name)
    metrics[at] = { key = workload, name = name, unit = "req/s", more_is_better = true }
  end
  local function server(variable) return everyday.plumage(harness, { data = data, variable = variable })[index] end
  everyday.with(harness, server(), function(...)
    local without = in_turns("without sessions", ...)
    return everyday.with(harness, server "SESSIONS", function(...)
      harness.compare({ in_turns("with sessions", ...), without }, metrics, TURNS)
      return true
    end)
  end)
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
