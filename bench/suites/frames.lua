-- What a game's frames wait for Plumage while it saves: one minute on LuaJIT, which LÖVE runs on, by the wall clock.
local system = require "spec.support.system"

local METRICS = {
  { key = "rate", name = "records saved", unit = "/s" },
  { key = "poll_median", name = "`poll(0)`, median", unit = "ms" },
  { key = "poll_p999", name = "`poll(0)`, p99.9", unit = "ms" },
  { key = "poll_worst", name = "`poll(0)`, longest", unit = "ms" },
  { key = "busy_p999", name = "`poll(0)`, p99.9 of its CPU time", unit = "ms" },
  { key = "total_p999", name = "with the calls that save, p99.9", unit = "ms" },
  { key = "total_worst", name = "with the calls that save, longest", unit = "ms" },
}

return function(harness)
  local folder, runtime = system.temporary_folder(), harness.runtimes[2]
  local command = ("%s bench/frames/measure.lua %s/game.db %d"):format(
    harness.lua(runtime),
    folder,
    harness.quick and 3 or 60
  )
  harness.compare({ { name = runtime.name, run = function() return harness.json_from(command) end } }, METRICS, 1)
  system.remove(folder)
end
