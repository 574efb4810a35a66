-- Events to 1,000 WebSockets, beside Feathers on Koa with Socket.IO.
local hosts = require "spec.support.hosts"
local system = require "spec.support.system"

local APP = "bench/fanout/app.lua"

local function load(harness, port, pid)
  return harness.json_from(("node bench/fanout/load.js %d %d %s"):format(port, pid, harness.quick and 0.3 or 1.5))
end

-- `command` has %d for the port.
local function own_process(harness, command)
  return function()
    local port, folder = system.free_port(), system.temporary_folder()
    local pid = system.start("prlimit --nofile=4096 " .. command:format(port), folder .. "/log")
    local ok, sample = pcall(function()
      system.wait_until(function() return select(2, system.run("curl -s 127.0.0.1:" .. port)) == 0 end, "the server")
      return load(harness, port, pid)
    end)
    system.stop(pid)
    system.remove(folder)
    return assert(ok and sample, sample)
  end
end

local function under_nginx(harness)
  return function()
    local host = hosts.start("nginx", APP, {
      env = { LUA_CPATH = harness.cpath { id = "jit" } },
      edit_conf = function(conf) return "worker_rlimit_nofile 4096;\n" .. conf end,
    })
    local worker = system.wait_until(
      function() return tonumber((system.run("pgrep -P " .. host.pid))) end,
      "the worker"
    )
    local ok, sample = pcall(load, harness, host.port, worker)
    host:stop()
    return assert(ok and sample, sample)
  end
end

return function(harness)
  local contenders =
    { { name = "Feathers", peer = true, run = own_process(harness, "node bench/fanout/feathers.js %d") } }
  for _, runtime in ipairs(harness.runtimes) do
    local serve = (" -e 'dofile(%q):listen(%%d) require(\"plumage\").run()'"):format(APP)
    contenders[#contenders + 1] = { name = runtime.name, run = own_process(harness, harness.lua(runtime) .. serve) }
  end
  contenders[#contenders + 1] = { name = "nginx", run = under_nginx(harness) }
  harness.compare(contenders, {
    { key = "single", name = "deliveries, one event at a time", unit = "/s", more_is_better = true },
    { key = "singleCpu", name = "server CPU a delivery, one event at a time", unit = "µs" },
    { key = "burst", name = "deliveries, 20 events at a time", unit = "/s", more_is_better = true },
    { key = "burstCpu", name = "server CPU a delivery, 20 events at a time", unit = "µs" },
    { key = "memory", name = "peak memory with 1,000 sockets", unit = "MB" },
  })
end
