-- One round of one server of the everyday app.
local everyday = require "bench.everyday.servers"

local sample = { ROUNDS = 3 }

local MOST_WARM_UP_SECONDS = 3
local NAMES = { page = "page of 20", mix = "nine reads to a write" }

-- A `place` is a list of workloads, with a `suffix` that ends its rows' names.
function sample.name(place, workload) return (NAMES[workload] or workload) .. place.suffix end

-- The figures, by the names of their rows.
function sample.take(harness, server, place)
  return everyday.with(harness, server, function(running, arguments)
    local figures = { answer = running.answer }
    if server.warm_up_seconds and not harness.quick then running:load(place[1] .. arguments, server.warm_up_seconds) end
    for _, workload in ipairs(place) do
      local name = sample.name(place, workload)
      figures[name], figures[name .. ", p99"], figures[name .. ", CPU"] =
        running:measure(workload .. arguments, MOST_WARM_UP_SECONDS)
    end
    figures["peak memory" .. place.suffix] = running:peak_megabytes()
    if server.has_one_store then figures["peak memory"] = running:peak_megabytes() end
    return figures
  end)
end

return sample
