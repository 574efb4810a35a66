-- The everyday app under wrk at 32 connections, beside the same API on Bun, PocketBase and Feathers.
local everyday = require "bench.everyday.servers"
local sample = require "bench.everyday.sample"
local system = require "spec.support.system"

-- Each place has its workloads, the `fields` of Plumage's servers, and a peer.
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

return function(harness)
  system.remove(everyday.ORIGINALS)
  local contenders, metrics = {}, {}
  local function add(name, unit)
    metrics[#metrics + 1] = { key = name, name = name, unit = unit, more_is_better = unit == "req/s" }
  end
  for _, place in ipairs(PLACES) do
    if place.fields.data ~= "mongodb" or harness.mongodb() then
      local list = everyday.plumage(harness, place.fields)
      table.insert(list, place.peer())
      for _, server in ipairs(list) do
        function server.run() return sample.take(harness, server, place) end
        contenders[#contenders + 1] = server
      end
      for _, workload in ipairs(place) do
        add(sample.name(place, workload), "req/s")
        add(sample.name(place, workload) .. ", p99", "ms")
        add(sample.name(place, workload) .. ", CPU", "µs")
      end
      add("peak memory" .. place.suffix, "MB")
    end
  end
  harness.compare(contenders, metrics, sample.ROUNDS)
  system.remove(everyday.ORIGINALS)
end
