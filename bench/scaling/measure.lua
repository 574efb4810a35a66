-- measure.lua PATH WORKLOAD SECONDS: runs one workload on a file that the suite filled, and prints its figures as JSON.
-- Each has a process of its own, so that the peak of memory is its alone.
local core = require "plumage.core"
local json = require "plumage.json"
local plumage = require "plumage"

local path, workload, seconds = arg[1], arg[2], tonumber(arg[3])
local model = plumage.open(path):collection "messages"
local messages = plumage.service { model = model, paginate = { default = 20 } }
local records = model:count_documents()

local function peak_megabytes()
  local file = assert(io.open "/proc/self/status")
  local kilobytes = file:read("*a"):match "VmHWM:%s*(%d+)"
  file:close()
  return kilobytes / 1024
end

-- Microseconds a call. The first pass warms up.
local function time(body)
  local count, each = 0, nil
  for _ = 1, 2 do
    local started, first = core.clock(), count
    repeat
      count = count + 1
      body(count)
    until core.clock() - started > seconds
    each = (core.clock() - started) / (count - first)
  end
  return each * 1e6
end

local function check_page(page, total) assert(#page.data == 20 and page.total == total) end

local function stream(options)
  local started, count = core.clock(), 0
  for _ in model:find({}, options):iter() do
    count = count + 1
  end
  assert(count == records)
  return { time = (core.clock() - started) / records * 1e6, memory = peak_megabytes() }
end

local workloads = {}

-- In both, the matches that `total` counts grow with the collection.
function workloads.indexed_page()
  return {
    equal = time(
      function(n) check_page(messages:find { query = { room = n % 10, ["$sort"] = { score = -1 } } }, records / 10) end
    ),
    range = time(function(n)
      local from = math.floor(records * (n * 7919 % 997) / 1000)
      check_page(messages:find { query = { score = { ["$gte"] = from }, ["$sort"] = { score = 1 } } }, records - from)
    end),
  }
end

function workloads.sorted_page()
  local started = core.clock()
  check_page(messages:find { query = { ["$sort"] = { text = -1 } } }, records)
  return { time = (core.clock() - started) / records * 1e6, memory = peak_megabytes() }
end

function workloads.cursor() return stream {} end

function workloads.sorted_cursor() return stream { sort = { text = -1 } } end

print(json.encode(workloads[workload]()))
