-- The everyday app under wrk at 32 connections, beside the same API on Bun, PocketBase and Feathers.
local everyday = require "bench.everyday.servers"
local system = require "spec.support.system"
local turns = require "bench.everyday.turns"

-- Each place has its workloads, the end of its rows' names, the `fields` of Plumage's servers, and a peer.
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
  local peaks, metrics = {}, {}
  for _, place in ipairs(PLACES) do
    if place.fields.data ~= "mongodb" or harness.mongodb() then
      local servers, key = everyday.plumage(harness, place.fields), "peak memory" .. place.suffix
      table.insert(servers, place.peer())
      place.name = "%s" .. place.suffix .. "%s"
      for index, megabytes in ipairs(turns.take(harness, servers, place)) do
        local server, figures = servers[index], { [key] = megabytes, answer = true }
        -- Feathers has no store on a file, so its memory on MongoDB stands beside ours on both.
        if server.peer and server.data == "mongodb" then figures["peak memory"] = megabytes end
        peaks[#peaks + 1] = { name = server.name, peer = server.peer, run = function() return figures end }
      end
      metrics[#metrics + 1] = { key = key, name = key, unit = "MB" }
    end
  end
  harness.compare(peaks, metrics, 1)
  system.remove(everyday.ORIGINALS)
end
