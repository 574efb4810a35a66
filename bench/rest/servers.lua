-- The REST servers that the suites load: both hosts, and Feathers on Koa and on Express. Each is one process
-- (nginx: one worker), filled with the same records.
local client = require "spec.support.client"
local core = require "plumage.core"
local hosts = require "spec.support.hosts"
local socket = require "socket"
local system = require "spec.support.system"

local servers = {}

local RECORDS, ROOMS, BATCH = 10000, 50, 2000
local APP = require("lfs").currentdir() .. "/bench/rest/app.lua"

-- The example's nginx, with `source` as its app.lua.
function servers.nginx(harness, name, source, edit_conf)
  local function command(port, folder)
    system.write(folder .. "/app.lua", source)
    system.write(folder .. "/nginx.conf", hosts.nginx_conf(port, { env = { DATABASE = true }, edit_conf = edit_conf }))
    local cpath = system.quote(harness.cpath { id = "jit" })
    return ("env LUA_CPATH=%s /usr/sbin/nginx -e stderr -c nginx.conf -p %s"):format(cpath, folder)
  end
  return { name = name, command = command }
end

-- An app file on the built-in server with each runtime, and under nginx.
function servers.hosts(harness, app)
  local list = {}
  for index, runtime in ipairs(harness.runtimes) do
    local source = "dofile(%q):listen(%d) require('plumage').run()"
    list[index] = {
      name = "built-in, " .. runtime.name,
      command = function(port) return harness.lua(runtime) .. " -e " .. system.quote(source:format(app, port)) end,
    }
  end
  list[#list + 1] = servers.nginx(harness, "nginx", ("return dofile(%q)"):format(app))
  return list
end

function servers.list(harness)
  local function feathers(framework)
    return function(port) return ("node bench/rest/feathers.js %s %d"):format(framework, port) end
  end
  local list = servers.hosts(harness, APP)
  table.insert(list, 1, { name = "Feathers on Koa", peer = true, command = feathers "koa" })
  table.insert(list, 2, { name = "Feathers on Express", peer = true, command = feathers "express" })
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
    local ok, response = pcall(to.get, to, "/messages?$limit=0")
    if ok then return assert(response.status == 200, response.body .. system.read(log)) end
    assert(system.is_running(pid) and core.clock() < deadline, system.read(log))
    socket.sleep(0.0005)
  end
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

local Running = {}
Running.__index = Running

function Running:cpu_microseconds() return total(self.pid, cpu_microseconds) end

function Running:peak_megabytes() return total(self.pid, peak_megabytes) end

function Running:load(workload, seconds, connections)
  local command = "wrk -t1 -c%d -d%ds --timeout 30s -s bench/rest/load.lua http://127.0.0.1:%d -- %s"
  local result = self.harness.json_from(command:format(connections or 32, seconds, self.client.port, workload))
  assert(result.failed == 0, result.failed .. " requests failed")
  result.rate = result.requests / result.microseconds * 1e6
  return result
end

-- Starts one of the list on a database, after the command `prefix`, and returns what `body(running)` returns.
function servers.run(harness, server, uri, prefix, body)
  local port, folder = system.free_port(), system.temporary_folder()
  local command = ("env DATABASE=%s %s %s"):format(system.quote(uri), prefix, server.command(port, folder))
  local running, started = setmetatable({ harness = harness, client = client.new(port) }, Running), core.clock()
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

-- As `servers.run`, with the records in place.
function servers.with(harness, server, uri, prefix, body)
  return servers.run(harness, server, uri, prefix, function(running)
    fill(running.client)
    return body(running)
  end)
end

return servers
