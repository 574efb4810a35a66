-- Compares servers of the everyday app. A shared machine's speed can halve within seconds, so all of them stay up, and
-- take many short turns.
local everyday = require "bench.everyday.servers"

local turns = {}

local TURNS, MOST_WARM_UP_SECONDS = 11, 3
local NAMES = { page = "page of 20", mix = "nine reads to a write" }
local METRICS = {
  { key = "rate", label = "", unit = "req/s", more_is_better = true },
  { key = "p99", label = ", p99", unit = "ms" },
  { key = "cpu", label = ", CPU", unit = "µs" },
}

-- Calls `body` with a list of `{ server, running, arguments }`, while all the servers run.
local function with_all(harness, servers, body, started)
  local server = servers[#started + 1]
  if not server then return body(started) end
  return everyday.with(harness, server, function(running, arguments)
    started[#started + 1] = { server = server, running = running, arguments = arguments }
    return with_all(harness, servers, body, started)
  end)
end

local function compare(harness, started, workload, plan)
  local contenders, metrics = {}, {}
  for index, each in ipairs(started) do
    local running, load = each.running, workload .. each.arguments
    running:warm_up(load, MOST_WARM_UP_SECONDS)
    local function run()
      local rate, p99, cpu = running:sample(load, 1)
      return { rate = rate, p99 = p99, cpu = cpu, answer = running.answer[plan.agreed] or running.answer }
    end
    contenders[index] = { name = each.server.name, peer = each.server.peer, run = run }
  end
  for _, metric in ipairs(METRICS) do
    metric.name = plan.name:format(NAMES[workload] or workload, metric.label)
    if metric.key == (plan.only or metric.key) then metrics[#metrics + 1] = metric end
  end
  harness.compare(contenders, metrics, TURNS)
end

-- Reports each workload of the plan, and returns each server's peak memory. The plan is a list of workloads, with:
--   name    a format for a row's name, which gets the workload's and the metric's
--   only    the one metric to report, if not all
--   agreed  the one part of the servers' answers that must be the same, if not all
function turns.take(harness, servers, plan)
  return with_all(harness, servers, function(started)
    for _, each in ipairs(started) do
      each.running:warm_up(plan[1] .. each.arguments, each.server.warm_up_seconds or 0)
    end
    for _, workload in ipairs(plan) do
      compare(harness, started, workload, plan)
    end
    local megabytes = {}
    for index, each in ipairs(started) do
      megabytes[index] = each.running:peak_megabytes()
    end
    return megabytes
  end, {})
end

return turns
