-- Ten times the work, beside itself. Costs are for each item, so a ratio of 1 is linear growth.
local rest = require "bench.rest.servers"

local WORKLOADS = {
  { key = "body", name = "items in one JSON body" },
  { key = "in_list", name = "length of an $in" },
  { key = "many_writes", name = "records in one write" },
  { key = "batch_load", name = "keys in one batch" },
}

local function in_a_script(harness, workload)
  local contenders = {}
  for index, size in ipairs(harness.quick and { 500, 5000 } or { 10000, 100000 }) do
    local command = ("%s bench/growth/measure.lua %s %d"):format(harness.lua(harness.runtimes[1]), workload.key, size)
    local function run() return harness.json_from(command) end
    contenders[index] = { name = size .. " items", peer = index == 1, run = run }
  end
  harness.compare(contenders, {
    { key = "time", name = workload.name .. ", time", unit = "µs" },
    { key = "memory", name = workload.name .. ", memory", unit = "KB" },
  })
end

local function connections(harness, server)
  local contenders = {}
  for index, count in ipairs { 32, 320 } do
    local function measure(running)
      local rate, answer = running:load("get", 1, count).rate, running.client:get("/messages/m42").json
      return { rate = rate, memory = running:peak_megabytes(), answer = answer }
    end
    contenders[index] = {
      name = count .. " connections",
      peer = index == 1,
      run = function() return rest.with(harness, server, ":memory:", "", measure) end,
    }
  end
  harness.compare(contenders, {
    { key = "rate", name = "connections, " .. server.name, unit = "req/s", more_is_better = true },
    { key = "memory", name = "connections, all memory, " .. server.name, unit = "MB" },
  })
end

-- One server, measured after a tenth of the requests and after all of them.
local function requests(harness, server)
  local all, peaks = harness.quick and 100000 or 1000000, {}
  rest.with(harness, server, ":memory:", "", function(running)
    local served = 0
    for index, goal in ipairs { all / 10, all } do
      while served < goal do
        served = served + running:load("get", 1).requests + running:load("page", 1).requests
      end
      peaks[index] = { name = served .. " requests", peer = index == 1, memory = running:peak_megabytes() }
      peaks[index].run = function() return { memory = peaks[index].memory } end
    end
  end)
  harness.compare(peaks, { { key = "memory", name = "requests, peak memory, " .. server.name, unit = "MB" } })
end

return function(harness)
  for _, workload in ipairs(WORKLOADS) do
    in_a_script(harness, workload)
  end
  for _, server in ipairs(rest.list(harness)) do
    if not server.peer then
      connections(harness, server)
      requests(harness, server)
    end
  end
end
