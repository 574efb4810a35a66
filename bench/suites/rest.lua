-- REST under wrk at 32 connections: both hosts, beside Feathers on Koa and on Express. Each server is one process
-- (nginx: one worker), and on the embedded store it is held to one core. Feathers' memory adapter has no indexes.
local client = require "spec.support.client"
local core = require "plumage.core"
local hosts = require "spec.support.hosts"
local socket = require "socket"
local system = require "spec.support.system"

local RECORDS, ROOMS, BATCH = 10000, 50, 2000
local WARM_UP_REQUESTS, MOST_WARM_UP_SECONDS = 15000, 6
local APP = require("lfs").currentdir() .. "/bench/rest/app.lua"

local function servers(harness)
  local function feathers(framework)
    return function(port) return ("node bench/rest/feathers.js %s %d"):format(framework, port) end
  end
  local list = {
    { name = "Feathers on Koa", peer = true, command = feathers "koa" },
    { name = "Feathers on Express", peer = true, command = feathers "express" },
  }
  for _, runtime in ipairs(harness.runtimes) do
    local source = "dofile(%q):listen(%d) require('plumage').run()"
    list[#list + 1] = {
      name = "built-in, " .. runtime.name,
      command = function(port) return harness.lua(runtime) .. " -e " .. system.quote(source:format(APP, port)) end,
    }
  end
  list[#list + 1] = {
    name = "nginx",
    command = function(port, folder)
      system.write(folder .. "/app.lua", ("return dofile(%q)"):format(APP))
      system.write(folder .. "/nginx.conf", hosts.nginx_conf(port, { env = { DATABASE = true } }))
      local cpath = system.quote(harness.cpath { id = "jit" })
      return ("env LUA_CPATH=%s /usr/sbin/nginx -e stderr -c nginx.conf -p %s"):format(cpath, folder)
    end,
  }
  return list
end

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
  while true do
    local ok, response = pcall(to.get, to, "/messages?$limit=0")
    if ok then return assert(response.status == 200, response.body) end
    assert(system.is_running(pid), system.read(log))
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

local function load(harness, port, workload, seconds)
  local command = "wrk -t1 -c32 -d%ds --timeout 30s -s bench/rest/load.lua http://127.0.0.1:%d -- %s"
  local result = harness.json_from(command:format(seconds, port, workload))
  assert(result.failed == 0, result.failed .. " requests failed")
  return result
end

-- By count rather than time, as that is what a JIT compiler needs.
local function warm_up(harness, to, workload)
  local sent = 0
  for _ = 1, MOST_WARM_UP_SECONDS do
    if sent >= WARM_UP_REQUESTS then break end
    sent = sent + load(harness, to.port, workload, 1).requests
    to:get "/messages/m1" -- answered after those that wrk left behind
  end
end

local function measure(harness, sample, pid, to, workloads)
  fill(to)
  sample.answer = { to:get("/messages/m42").json, to:get("/messages?room=r7&$sort[score]=-1").json }
  for _, workload in ipairs(workloads) do
    if not harness.quick then warm_up(harness, to, workload) end
    local cpu = total(pid, cpu_microseconds)
    local result = load(harness, to.port, workload, harness.quick and 1 or 2)
    sample[workload .. " cpu"] = (total(pid, cpu_microseconds) - cpu) / result.requests
    sample[workload .. " rate"] = result.requests / result.microseconds * 1e6
    sample[workload .. " p99"] = result.p99 / 1000
  end
  sample.memory = total(pid, peak_megabytes)
end

local function run(harness, server, place)
  local uri, drop = place.open()
  local port, folder, sample = system.free_port(), system.temporary_folder(), {}
  local command = ("env DATABASE=%s %s %s"):format(system.quote(uri), place.prefix, server.command(port, folder))
  local started, to = core.clock(), client.new(port)
  local pid = system.start(command, folder .. "/log")
  local ok, err = pcall(function()
    await_answer(to, pid, folder .. "/log")
    sample.start = (core.clock() - started) * 1000
    measure(harness, sample, pid, to, place.workloads)
  end)
  system.stop(pid)
  system.remove(folder)
  if drop then drop() end
  return assert(ok, ("%s: %s"):format(server.name, err)) and sample
end

local function compare(harness, place)
  local contenders, metrics = servers(harness), {}
  for _, server in ipairs(contenders) do
    function server.run() return run(harness, server, place) end
  end
  local function add(key, name, unit)
    metrics[#metrics + 1] = { key = key, name = name:format(place.name), unit = unit, more_is_better = unit == "req/s" }
  end
  for _, workload in ipairs(place.workloads) do
    local name = "REST " .. (workload == "page" and "page of 20" or workload) .. ", %s"
    add(workload .. " rate", name, "req/s")
    add(workload .. " p99", name .. ", p99", "ms")
    add(workload .. " cpu", name .. ", CPU", "µs")
  end
  add("memory", "REST peak memory, %s", "MB")
  if place.name == "embedded" then add("start", "Start to first answer, %s", "ms") end
  harness.compare(contenders, metrics)
end

return function(harness)
  local core_number = system.check("taskset -cp $$"):match "(%d+)%s*$"
  local function in_memory() return ":memory:" end
  compare(
    harness,
    { name = "embedded", open = in_memory, prefix = "taskset -c " .. core_number, workloads = { "get", "page" } }
  )
  if not harness.mongodb() then return end
  compare(harness, { name = "MongoDB", open = harness.mongodb, prefix = "", workloads = { "get", "page", "create" } })
end
