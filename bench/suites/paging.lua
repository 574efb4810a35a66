-- A page of 20 by cursor, near the start and near the end of 200,000 records: on a file, beside MongoDB.
local system = require "spec.support.system"

local METRICS = {
  { key = "early", name = "tenth page by cursor", unit = "µs" },
  { key = "late", name = "ten-thousandth page by cursor", unit = "µs" },
}

return function(harness)
  local folder, contenders = system.temporary_folder(), {}
  local function command(runtime, uri, argument)
    return ("%s bench/paging/measure.lua %s %s"):format(harness.lua(runtime), system.quote(uri), argument)
  end
  local function add(name, runtime, uri, peer)
    local function run() return harness.json_from(command(runtime, uri, harness.quick and 0.05 or 0.2)) end
    contenders[#contenders + 1] = { name = name, peer = peer, run = run }
  end

  local path, uri, drop = folder .. "/paging.db", harness.mongodb()
  for _, place in ipairs { path, uri } do
    system.check(command(harness.runtimes[1], place, "load"))
  end
  if uri then add("MongoDB", harness.runtimes[1], uri, true) end
  for _, runtime in ipairs(harness.runtimes) do
    add(runtime.name, runtime, path)
  end
  harness.compare(contenders, METRICS)
  system.remove(folder)
  if drop then drop() end
end
