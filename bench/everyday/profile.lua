-- Loads one server of the everyday app, and prints its rate. With --perf, also where its time goes, by library, and
-- leaves perf's record in build/bench/perf.data. scripts/bench installs the peers.
--   scripts/lua bench/everyday/profile.lua 5.4|jit|nginx|bun|pocketbase|feathers WORKLOADS... [OPTIONS]
-- The workloads are get, page, patch, create and mix. The options: --perf, --not-durable or --sessions, --million,
-- and --mongodb, which like feathers needs MONGODB_URI.
local everyday = require "bench.everyday.servers"
local harness = require "bench.harness"
local system = require "spec.support.system"

local PERF =
  "perf record -q -e cpu-clock -g -o build/bench/perf.data -p %d$(ps -o pid= --ppid %d | sed 's/ */,/') sleep 2"
local REPORT = "perf report -q -i build/bench/perf.data --no-children -g none --sort dso --percent-limit 1 | grep %"

local flags, workloads = {}, {}
for index = 2, #arg do
  flags[arg[index]], workloads[#workloads + 1] = true, not arg[index]:find "^%-" and arg[index] or nil
end

local ours = everyday.plumage(harness, {
  variable = flags["--not-durable"] and "NOT_DURABLE" or flags["--sessions"] and "SESSIONS",
  notes = flags["--million"] and 10 * everyday.NOTES,
  data = flags["--mongodb"] and "mongodb",
})
local server = ours[({ ["5.4"] = 1, jit = 2, nginx = 3 })[arg[1]]] or everyday[arg[1]]()

everyday.with(harness, server, function(running, arguments)
  for _, workload in ipairs(workloads) do
    local line = "%s %s: %.0f/s, p99 %.1f ms, %.0f µs of CPU"
    print(line:format(server.name, workload, running:measure(workload .. arguments, 1)))
    if flags["--perf"] then
      local perf = system.start(PERF:format(running.pid, running.pid), "build/bench/perf.log")
      running:load(workload .. arguments, 3)
      system.wait_until(function() return not system.is_running(perf) end, "perf")
      io.write(system.check(REPORT))
    end
  end
  print(("peak memory: %.1f MB"):format(running:peak_megabytes()))
  return true
end)
