-- Runs contenders in alternating rounds, checks that their answers agree, and prints the medians as ratios.
local json = require "plumage.json"
local plumage = require "plumage"
local system = require "spec.support.system"

local harness = {
  -- One short round, to see that a suite works. Its figures mean little.
  quick = false,
  runtimes = { { name = "Lua 5.4", id = "5.4" }, { name = "LuaJIT", id = "jit" } },
}

local ROUNDS = 5
local root = require("lfs").currentdir()
local rows = plumage.array {}

function harness.machine()
  local processor = system.read("/proc/cpuinfo"):match "model name%s*: ([^\n]+)" or "an unknown processor"
  return ("%d cores of %s; Node.js %s"):format(
    tonumber(system.check "nproc"),
    processor,
    system.check("node -v"):match "%S+"
  )
end

-- The folder of a runtime's C modules, as LUA_CPATH or nginx's lua_package_cpath takes it.
function harness.cpath(runtime) return ("%s/build/%s/lib/?.so;;"):format(root, runtime.id) end

-- The start of a command line that runs one of harness.runtimes on its build.
function harness.lua(runtime)
  return ("env LUA_CPATH=%s %s"):format(
    system.quote(harness.cpath(runtime)),
    runtime.id == "jit" and "luajit" or "lua5.4"
  )
end

-- Runs a command, and decodes its last line as JSON.
function harness.json_from(command) return json.decode(system.check(command):match "([^\n]+)\n*$") end

-- MONGODB_URI with a database for benchmarks alone, and what drops it; nil without a MongoDB.
-- Every contender writes with w=1: under the default, a majority, the disk is all that would be measured.
function harness.mongodb()
  local server, query = (os.getenv "MONGODB_URI" or ""):match "^([^/]+//[^/?]+)/?[^?]*%??(.*)$"
  if not server then return nil end
  local uri = ("%s/plumage_bench_%s?%s"):format(
    server,
    tostring(plumage.object_id()),
    query == "" and "w=1" or query .. "&w=1"
  )
  return uri, function()
    local db = plumage.open(uri)
    db:command { dropDatabase = 1 }
    db:close()
  end
end

local function median(samples, key)
  local sorted = {}
  for _, sample in ipairs(samples) do
    sorted[#sorted + 1] = sample[key]
  end
  table.sort(sorted)
  return sorted[math.ceil(#sorted / 2)]
end

local function run_rounds(contenders, rounds)
  local samples, first_answer = {}, nil
  for round = 1, harness.quick and 1 or rounds or ROUNDS do
    for turn = 1, #contenders do
      local contender = contenders[(round + turn - 2) % #contenders + 1]
      local sample = contender.run()
      local answer = json.encode(sample.answer)
      first_answer = first_answer or answer
      assert(answer == first_answer, ("%s answered\n%s\nbut another\n%s"):format(contender.name, answer, first_answer))
      samples[contender] = samples[contender] or {}
      table.insert(samples[contender], sample)
    end
  end
  return samples
end

local function figure(value) return (value >= 100 and "%.0f" or value >= 10 and "%.1f" or "%.2f"):format(value) end

local function report(metric, ours, value, peer, peer_value)
  local row = { workload = metric.name, unit = metric.unit, ours = ours.name, value = value }
  local line = ("%-44s %-18s %9s %-6s"):format(metric.name, ours.name, figure(value), metric.unit)
  if peer then
    row.peer, row.peer_value = peer.name, peer_value
    row.ratio = metric.more_is_better and value / peer_value or peer_value / value
    line = ("%s %7sx  %s: %s"):format(line, figure(row.ratio), peer.name, figure(peer_value))
  end
  rows[#rows + 1] = row
  print(line)
  io.stdout:flush()
end

-- contenders: a list of { name, run, peer? }. `run()` warms up, measures once, and returns a table with a number for
--   each metric that it has, and an `answer`, which must be the same for all.
-- metrics: a list of { key, name, unit, more_is_better? }.
-- rounds: how many to run, if not five.
-- Each of ours is printed beside each peer. A ratio above 1 means that ours is that many times better.
function harness.compare(contenders, metrics, rounds)
  local samples = run_rounds(contenders, rounds)
  for _, metric in ipairs(metrics) do
    local peers = {}
    for _, contender in ipairs(contenders) do
      if contender.peer and median(samples[contender], metric.key) then peers[#peers + 1] = contender end
    end
    for _, ours in ipairs(contenders) do
      local value = not ours.peer and median(samples[ours], metric.key)
      for index = 1, value and math.max(#peers, 1) or 0 do
        report(metric, ours, value, peers[index], peers[index] and median(samples[peers[index]], metric.key))
      end
    end
  end
end

-- Writes a suite's rows to build/bench/, for the chart.
function harness.save(suite)
  system.check "mkdir -p build/bench"
  system.write(("build/bench/%s.json"):format(suite), json.encode(rows))
  rows = plumage.array {}
end

return harness
