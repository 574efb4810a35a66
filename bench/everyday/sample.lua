-- One round of one server of the everyday app.
local everyday = require "bench.everyday.servers"

local sample = { ROUNDS = 3 }

local MOST_WARM_UP_SECONDS = 3
local NODE_WARM_UP_SECONDS = 20 -- Its compiler needs thousands of requests, and Feathers answers hundreds a second.
local NAMES = { page = "page of 20", mix = "nine reads to a write" }

-- A `place` is a list of workloads, with a `suffix` that ends its rows' names.
function sample.name(place, workload) return (NAMES[workload] or workload) .. place.suffix end

-- The figures, by the names of their rows.
function sample.take(harness, server, place)
  return everyday.with(harness, server, function(running, arguments)
    local figures = { answer = running.answer }
    if server.name == "Feathers" and not harness.quick then
      running:load(place[1] .. arguments, NODE_WARM_UP_SECONDS)
    end
    for _, workload in ipairs(place) do
      local name = sample.name(place, workload)
      figures[name], figures[name .. ", p99"], figures[name .. ", CPU"] =
        running:measure(workload .. arguments, MOST_WARM_UP_SECONDS)
    end
    figures["peak memory" .. place.suffix] = running:peak_megabytes()
    -- Feathers has no store on a file, so its memory on MongoDB stands beside ours on both.
    if server.name == "Feathers" then figures["peak memory"] = running:peak_megabytes() end
    return figures
  end)
end

return sample
