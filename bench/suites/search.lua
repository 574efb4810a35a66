-- A page of 20 and its total, from a service on a file, beside the same service on MongoDB.
local system = require "spec.support.system"

local METRICS = {
  { key = "rare", name = "text search of 100,000, a rare word", unit = "ms" },
  { key = "common", name = "text search of 100,000, two common words", unit = "ms" },
  { key = "phrase", name = "text search of 100,000, a phrase and a negation", unit = "ms" },
  { key = "all", name = "$all over 20,000 indexed lists", unit = "ms" },
}

return function(harness)
  local folder, contenders = system.temporary_folder(), {}
  local function command(runtime, uri)
    return ("%s bench/search/measure.lua %s %s"):format(
      harness.lua(runtime),
      system.quote(uri),
      harness.quick and 0.05 or 0.2
    )
  end
  local function add(name, runtime, uri, peer)
    local function run() return harness.json_from(command(runtime, uri)) end
    contenders[#contenders + 1] = { name = name, peer = peer, run = run }
  end

  local path, uri, drop = folder .. "/search.db", harness.mongodb()
  for _, place in ipairs { path, uri } do
    system.check(command(harness.runtimes[1], place) .. " load")
  end
  if uri then add("MongoDB", harness.runtimes[1], uri, true) end
  for _, runtime in ipairs(harness.runtimes) do
    add(runtime.name, runtime, path)
  end
  harness.compare(contenders, METRICS)
  system.remove(folder)
  if drop then drop() end
end
