-- Starts servers for the suites, and measures them. Each is one process (nginx: one worker).
local client = require "spec.support.client"
local core = require "plumage.core"
local hosts = require "spec.support.hosts"
local socket = require "socket"
local system = require "spec.support.system"

local servers = {}

local WARM_UP_REQUESTS, CONNECTIONS = 15000, 32

-- The example's nginx, with `source` as its app.lua. It passes on DATABASE, and the `variable` of the environment.
function servers.nginx(harness, name, source, edit_conf, variable)
  local function command(port, folder)
    system.write(folder .. "/app.lua", source)
    local env = { DATABASE = true, [variable or "DATABASE"] = true }
    system.write(folder .. "/nginx.conf", hosts.nginx_conf(port, { env = env, edit_conf = edit_conf }))
    local cpath = system.quote(harness.cpath { id = "jit" })
    return ("env LUA_CPATH=%s /usr/sbin/nginx -e stderr -c nginx.conf -p %s"):format(cpath, folder)
  end
  return { name = name, command = command }
end

-- An app file on the built-in server with each runtime, and under nginx.
function servers.hosts(harness, app, variable)
  local list = {}
  for index, runtime in ipairs(harness.runtimes) do
    local source = "dofile(%q):listen(%d) require('plumage').run()"
    list[index] = {
      name = "built-in, " .. runtime.name,
      command = function(port) return harness.lua(runtime) .. " -e " .. system.quote(source:format(app, port)) end,
    }
  end
  list[#list + 1] = servers.nginx(harness, "nginx", ("return dofile(%q)"):format(app), nil, variable)
  return list
end

-- A prefix for a command, which holds it to the last core.
function servers.on_one_core() return "taskset -c " .. system.check("taskset -cp $$"):match "(%d+)%s*$" end

-- Adds up a figure over a process and its children.
local function total(pid, figure_of)
  local sum = figure_of(pid)
  for child in system.run("ps -o pid= --ppid " .. pid):gmatch "%d+" do
    sum = sum + figure_of(child)
  end
  return sum
end

local function cpu_microseconds(pid)
  local user, kernel = system.read("/proc/" .. pid .. "/stat"):match("%) " .. ("%S+ "):rep(11) .. "(%d+) (%d+)")
  return (user + kernel) * 1e6 / system.check "getconf CLK_TCK"
end

local function peak_megabytes(pid) return system.read("/proc/" .. pid .. "/status"):match "VmHWM:%s*(%d+)" / 1024 end

local function await_answer(to, pid, log)
  local deadline = core.clock() + 60
  while true do
    local ok, response = pcall(to.get, to, "/messages?$limit=0") -- any answer will do
    if ok then return assert(response.status < 500, response.body .. system.read(log)) end
    assert(system.is_running(pid) and core.clock() < deadline, system.read(log))
    socket.sleep(0.0005)
  end
end

local Running = {}
Running.__index = Running

function Running:cpu_microseconds() return total(self.pid, cpu_microseconds) end

function Running:peak_megabytes() return total(self.pid, peak_megabytes) end

-- `workload` is the argument of wrk's script, which is the server's `script`.
function Running:load(workload, seconds, connections)
  local command = ("wrk -t1 -c%d -d%ds --timeout 30s"):format(connections or CONNECTIONS, seconds)
  command = ("%s -s %s http://127.0.0.1:%d -- %s"):format(command, self.script, self.client.port, workload)
  local result = self.harness.json_from(command)
  assert(result.failed == 0, result.failed .. " requests failed")
  result.rate = result.requests / result.microseconds * 1e6
  return result
end

-- Returns once the server has answered the requests that wrk left behind.
function Running:drain() self.client:get "/messages/m1" end

-- It goes by count rather than time, as that is what a JIT compiler needs.
function Running:warm_up(workload, most_seconds)
  local sent = 0
  for _ = 1, self.harness.quick and 0 or most_seconds do
    if sent >= WARM_UP_REQUESTS then break end
    sent = sent + self:load(workload, 1).requests
    self:drain()
  end
end

-- Returns the requests a second, the p99 in milliseconds, and the microseconds of CPU for each request, of which wrk
-- leaves one uncounted on each connection.
function Running:sample(workload, seconds)
  local cpu = self:cpu_microseconds()
  local result = self:load(workload, seconds)
  self:drain()
  return result.rate, result.p99 / 1000, (self:cpu_microseconds() - cpu) / (result.requests + CONNECTIONS)
end

function Running:measure(workload, most_warm_up_seconds)
  self:warm_up(workload, most_warm_up_seconds)
  return self:sample(workload, self.harness.quick and 1 or 2)
end

-- Starts a server, `{ name, command, script }`, on a database, after the command `prefix`.
-- Returns what `body(running)` returns.
function servers.run(harness, server, uri, prefix, body)
  local port, folder = system.free_port(), system.temporary_folder()
  local command = ("env DATABASE=%s %s %s"):format(system.quote(uri), prefix, server.command(port, folder))
  local running = setmetatable({ harness = harness, client = client.new(port), script = server.script }, Running)
  local started = core.clock()
  running.pid = system.start(command, folder .. "/log")
  local ok, result = pcall(function()
    await_answer(running.client, running.pid, folder .. "/log")
    running.start_milliseconds = (core.clock() - started) * 1000
    return body(running)
  end)
  system.stop(running.pid)
  system.remove(folder)
  if not ok then error(("%s: %s"):format(server.name, result), 0) end
  return result
end

return servers
