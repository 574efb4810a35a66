-- measure.lua WORKLOAD SIZE: prints the microseconds and the kilobytes of peak memory that each item costs, as JSON.
local batch = require "plumage.task.batch"
local batch_loader = require "plumage.batch_loader"
local core = require "plumage.core"
local json = require "plumage.json"
local plumage = require "plumage"
local system = require "spec.support.system"

local size = assert(tonumber(arg[2]))
local notes = plumage.app():use("notes", plumage.service { multi = true }):service "notes"

local records, ids = {}, {}
for n = 1, size do
  records[n], ids[n] = { _id = n, text = "Note number " .. n }, n
end

local function find_all(keys) return notes:find { query = { _id = { ["$in"] = keys }, ["$sort"] = { _id = 1 } } } end

-- Each prepares, and returns the work, which returns how many items it handled.
local workloads = {}

function workloads.body()
  local text = json.encode { _id = 1, items = records }
  notes:create { _id = 1 }
  return function() return #json.decode(json.encode(notes:update(1, json.decode(text)))).items end
end

function workloads.in_list()
  notes:create(records)
  return function() return #find_all(ids) end
end

function workloads.many_writes()
  return function()
    notes:create(records)
    notes:patch(plumage.null, { read = true })
    return #notes:remove(plumage.null)
  end
end

function workloads.batch_load()
  notes:create(records)
  return function()
    local loader, loaded = batch_loader(find_all), 0
    batch.each(size, function(n)
      if loader:load(n)._id == n then loaded = loaded + 1 end
    end)
    return loaded
  end
end

local function peak_kilobytes() return tonumber(system.read("/proc/self/status"):match "VmHWM:%s*(%d+)") end

local work = workloads[arg[1]]()
system.write("/proc/self/clear_refs", "5") -- resets the peak, as that of preparing could hide that of the work
local before = peak_kilobytes()
assert(work() == size)
local memory, started, count = peak_kilobytes() - before, core.clock(), 0
repeat
  count = count + work()
until core.clock() - started > 0.3
print(json.encode { time = (core.clock() - started) / count * 1e6, memory = memory / size, answer = count % size })
