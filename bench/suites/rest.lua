-- REST under wrk at 32 connections: both hosts, beside Feathers on Koa and on Express. On the embedded store each
-- server is held to one core. Feathers' memory adapter has no indexes.
local rest = require "bench.rest.servers"
local servers = require "bench.servers"

local MOST_WARM_UP_SECONDS = 6

local NAMES = { page = "page of 20" }

local function measure(running, workloads)
  local to, sample = running.client, { start = running.start_milliseconds }
  sample.answer = { to:get("/messages/m42").json, to:get("/messages?room=r7&$sort[score]=-1").json }
  for _, workload in ipairs(workloads) do
    sample[workload .. " rate"], sample[workload .. " p99"], sample[workload .. " cpu"] =
      running:measure(workload, MOST_WARM_UP_SECONDS)
  end
  sample.memory = running:peak_megabytes()
  return sample
end

local function run(harness, server, place)
  local uri, drop = place.open()
  local sample = rest.with(
    harness,
    server,
    uri,
    place.prefix,
    function(running) return measure(running, place.workloads) end
  )
  if drop then drop() end
  return sample
end

local function compare(harness, place)
  local contenders, metrics = rest.list(harness), {}
  for _, server in ipairs(contenders) do
    function server.run() return run(harness, server, place) end
  end
  local function add(key, name, unit)
    metrics[#metrics + 1] = { key = key, name = name:format(place.name), unit = unit, more_is_better = unit == "req/s" }
  end
  for _, workload in ipairs(place.workloads) do
    local name = "REST " .. (NAMES[workload] or workload) .. ", %s"
    add(workload .. " rate", name, "req/s")
    add(workload .. " p99", name .. ", p99", "ms")
    add(workload .. " cpu", name .. ", CPU", "µs")
  end
  add("memory", "REST peak memory, %s", "MB")
  if place.name == "embedded" then add("start", "Start to first answer, %s", "ms") end
  harness.compare(contenders, metrics)
end

return function(harness)
  local function in_memory() return ":memory:" end
  compare(
    harness,
    { name = "embedded", open = in_memory, prefix = servers.on_one_core(), workloads = { "get", "page" } }
  )
  if not harness.mongodb() then return end
  compare(harness, { name = "MongoDB", open = harness.mongodb, prefix = "", workloads = { "get", "page", "create" } })
end
