-- The embedded store at a million records, beside itself at 100,000: a ratio of 1 is flat, and 0.5 is twice the cost.
local plumage = require "plumage"
local system = require "spec.support.system"

local BATCH = 10000

-- Scores are the numbers below `records`, shuffled, and a tenth of the records are in each room.
local function fill(path, records)
  local db = plumage.open(path, { durable = false })
  local messages = db:collection "messages"
  for first = 0, records - 1, BATCH do
    local batch = {}
    for n = first, first + BATCH - 1 do
      batch[#batch + 1] = { text = "Message number " .. n, room = n % 10, score = n * 7919 % records, read = false }
    end
    messages:insert_many(batch)
  end
  messages:create_index(plumage.ordered("room", 1, "score", -1))
  messages:create_index { score = 1 }
  db:close()
end

local function time_and_memory(name)
  return {
    { key = "time", name = name .. ", time a record", unit = "µs" },
    { key = "memory", name = name .. ", peak memory", unit = "MB" },
  }
end

local WORKLOADS = {
  {
    name = "indexed_page",
    metrics = {
      { key = "equal", name = "indexed page, a tenth matching", unit = "µs" },
      { key = "range", name = "indexed page, a range matching", unit = "µs" },
    },
  },
  { name = "sorted_page", metrics = time_and_memory "unindexed sorted page" },
  { name = "cursor", metrics = time_and_memory "cursor" },
  { name = "sorted_cursor", metrics = time_and_memory "unindexed sorted cursor" },
}

return function(harness)
  local folder = system.temporary_folder()
  local sizes = harness.quick and { 10000, 100000 } or { 100000, 1000000 }
  for _, records in ipairs(sizes) do
    fill(("%s/%d.db"):format(folder, records), records)
  end
  for _, workload in ipairs(WORKLOADS) do
    local contenders = {}
    for index, records in ipairs(sizes) do
      local command = ("%s bench/scaling/measure.lua %s/%d.db %s %s"):format(
        harness.lua(harness.runtimes[1]),
        folder,
        records,
        workload.name,
        harness.quick and 0.05 or 0.5
      )
      contenders[index] = {
        name = records .. " records",
        peer = index == 1,
        -- measure.lua checks each answer itself, since the two sizes cannot have the same one.
        run = function()
          local figures = harness.json_from(command)
          figures.answer = workload.name
          return figures
        end,
      }
    end
    harness.compare(contenders, workload.metrics)
  end
  system.remove(folder)
end
