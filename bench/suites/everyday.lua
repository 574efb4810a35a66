-- The everyday app under wrk at 32 connections, beside the same API on Bun, PocketBase and Feathers.
local everyday = require "bench.everyday.servers"
local system = require "spec.support.system"

local ROUNDS, MOST_WARM_UP_SECONDS = 3, 3

local NAMES = { page = "page of 20", mix = "nine reads to a write" }

-- Each place has its workloads, the `fields` of Plumage's servers, and a peer. Its `suffix` ends its rows' names.
local PLACES = {
  { suffix = "", peer = everyday.bun, fields = {}, "get", "page", "mix", "patch", "create" },
  {
    suffix = ", not durable",
    peer = everyday.pocketbase,
    fields = { variable = "NOT_DURABLE" },
    "get",
    "page",
    "create",
  },
  { suffix = ", MongoDB", peer = everyday.feathers, fields = { data = "mongodb" }, "get", "page", "patch", "create" },
}

local function row_name(place, workload) return (NAMES[workload] or workload) .. place.suffix end

local function measure(harness, server, place)
  return everyday.with(harness, server, function(running, arguments)
    local sample = { answer = running.answer }
    for _, workload in ipairs(place) do
      local name = row_name(place, workload)
      sample[name], sample[name .. ", p99"], sample[name .. ", CPU"] =
        running:measure(workload .. arguments, MOST_WARM_UP_SECONDS)
    end
    sample["peak memory" .. place.suffix] = running:peak_megabytes()
    -- Feathers has no store on a file, so its memory on MongoDB stands beside ours on both.
    if server.name == "Feathers" then sample["peak memory"] = running:peak_megabytes() end
    return sample
  end)
end

local function beside_peers(harness)
  local contenders, metrics = {}, {}
  local function add(name, unit)
    metrics[#metrics + 1] = { key = name, name = name, unit = unit, more_is_better = unit == "req/s" }
  end
  for _, place in ipairs(PLACES) do
    if place.fields.data ~= "mongodb" or harness.mongodb() then
      local list = everyday.plumage(harness, place.fields)
      table.insert(list, place.peer())
      for _, server in ipairs(list) do
        function server.run() return measure(harness, server, place) end
        contenders[#contenders + 1] = server
      end
      for _, workload in ipairs(place) do
        add(row_name(place, workload), "req/s")
        add(row_name(place, workload) .. ", p99", "ms")
        add(row_name(place, workload) .. ", CPU", "µs")
      end
      add("peak memory" .. place.suffix, "MB")
    end
  end
  harness.compare(contenders, metrics, ROUNDS)
end

local function ten_times_the_notes(harness, index)
  local place, contenders = { suffix = "", "get", "page" }, {}
  for _, notes in ipairs { everyday.NOTES, 10 * everyday.NOTES } do
    local server = everyday.plumage(harness, { notes = notes })[index]
    local function run()
      local sample = measure(harness, server, place)
      return { get = sample["get, CPU"], page = sample["page of 20, CPU"], answer = sample.answer[1] }
    end
    contenders[#contenders + 1] = { name = notes .. " notes", peer = notes == everyday.NOTES, run = run }
  end
  local suffix = ", CPU, " .. harness.runtimes[index].name
  harness.compare(contenders, {
    { key = "get", name = "everyday get" .. suffix, unit = "µs" },
    { key = "page", name = "everyday page of 20" .. suffix, unit = "µs" },
  }, ROUNDS)
end

local function with_sessions(harness, index, data)
  local place, contenders, metrics = { suffix = "", "get", "page", "patch", "create" }, {}, {}
  for _, name in ipairs { "with sessions", "without" } do
    local server = everyday.plumage(harness, { data = data, variable = name ~= "without" and "SESSIONS" or nil })[index]
    local function run() return measure(harness, server, place) end
    contenders[#contenders + 1] = { name = name, peer = name == "without", run = run }
  end
  for at, workload in ipairs(place) do
    local key = row_name(place, workload)
    local name = ("everyday %s, %s%s"):format(key, data and "MongoDB, " or "", harness.runtimes[index].name)
    metrics[at] = { key = key, name = name, unit = "req/s", more_is_better = true }
  end
  harness.compare(contenders, metrics, ROUNDS)
end

return function(harness)
  system.remove(everyday.ORIGINALS)
  beside_peers(harness)
  for index in ipairs(harness.runtimes) do
    ten_times_the_notes(harness, index)
    with_sessions(harness, index)
  end
  if harness.mongodb() then with_sessions(harness, 1, "mongodb") end
  system.remove(everyday.ORIGINALS)
end
