-- How long another client waits, and how much memory the server takes, during one client's heaviest work.
local plumage = require "plumage"
local servers = require "bench.servers"
local system = require "spec.support.system"

local APP, RECORDS = require("lfs").currentdir() .. "/bench/fairness/app.lua", 20000

local function fill(path)
  local db, records = plumage.open(path), {}
  for n = 1, RECORDS do
    records[n] = { _id = n, text = "Message number " .. n, score = n * 7919 % 10007 }
  end
  db:collection("messages"):insert_many(records)
  db:close()
end

-- Each case has a new server and a new copy of the data, so that the peak of memory is its own.
local function measure(harness, server, case, folder)
  system.check(("cd %s && rm -f app.db* && cp filled.db app.db"):format(folder))
  return servers.run(harness, server, folder .. "/app.db", "", function(running)
    local pid = tonumber((system.run("pgrep -P " .. running.pid))) or running.pid -- nginx has a worker
    return harness.json_from(
      ("node bench/fairness/load.js %d %d %s"):format(running.client.port, pid, system.quote(case))
    )
  end)
end

return function(harness)
  local folder, polls = system.temporary_folder(), {}
  fill(folder .. "/filled.db")
  for index, runtime in ipairs(harness.runtimes) do
    local command = harness.lua(runtime) .. " bench/fairness/poll.lua"
    polls[index] = { name = runtime.name, run = function() return harness.json_from(command) end }
  end

  for _, case in ipairs(harness.json_from "node bench/fairness/load.js") do
    local contenders = {}
    for index, server in ipairs(servers.hosts(harness, APP)) do
      contenders[index] = { name = server.name, run = function() return measure(harness, server, case, folder) end }
    end
    harness.compare(contenders, {
      { key = "wait", name = case .. ": wait", unit = "ms" },
      { key = "busy", name = case .. ": busy", unit = "ms" },
      { key = "memory", name = case .. ": memory", unit = "MB" },
    }, 1)
  end
  harness.compare(polls, {
    { key = "ready", name = "10,000 ready tasks: poll", unit = "ms" },
    { key = "reading", name = "20 tasks that read without waiting: poll", unit = "ms" },
    { key = "graphql", name = "a GraphQL query of 4,000 service calls: poll", unit = "ms" },
  }, 3)
  system.remove(folder)
end
