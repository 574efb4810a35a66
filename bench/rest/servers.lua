-- The servers of the smallest REST app: both backends, and Feathers on Koa and on Express, with the same records.
local servers = require "bench.servers"

local rest = {}

local RECORDS, ROOMS, BATCH = 10000, 50, 2000
local APP = require("lfs").currentdir() .. "/bench/rest/app.lua"

function rest.list(harness)
  local function feathers(framework)
    return function(port) return ("node bench/rest/feathers.js %s %d"):format(framework, port) end
  end
  local list = servers.hosts(harness, APP)
  table.insert(list, 1, { name = "Feathers on Koa", peer = true, command = feathers "koa" })
  table.insert(list, 2, { name = "Feathers on Express", peer = true, command = feathers "express" })
  return list
end

local function fill(to)
  for first = 1, RECORDS, BATCH do
    local records = {}
    for n = first, first + BATCH - 1 do
      local record = { _id = "m" .. n, text = "Message number " .. n, room = "r" .. n % ROOMS, read = false }
      record.score, record.tags = n * 7919 % 10007, { "a", "b" }
      records[#records + 1] = record
    end
    local response = to:post("/messages", { json = records })
    assert(response.status == 201, response.body)
  end
end

-- As `servers.run`, with the records in place.
function rest.with(harness, server, uri, prefix, body)
  server.script = "bench/rest/load.lua"
  return servers.run(harness, server, uri, prefix, function(running)
    fill(running.client)
    return body(running)
  end)
end

return rest
