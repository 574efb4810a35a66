-- The static library built for size, and what it adds to a program. bench/suites/footprint.lua uses this too.
local system = require "spec.support.system"

local footprint = {}

local OPTIONS = "-DCMAKE_BUILD_TYPE=MinSizeRel -DPLUMAGE_MONGODB=OFF -DPLUMAGE_HTTP=OFF -DPLUMAGE_ICU=OFF"
  .. " -DPLUMAGE_DECIMAL=OFF -DPLUMAGE_TEXT=OFF"

-- Builds the target with every optional part off, but perhaps for regular expressions, and returns its folder.
function footprint.build(has_regex, target)
  local name = has_regex and "footprint-regex" or "footprint-no-regex"
  system.check(
    ("scripts/build-static %s %s %s -DPLUMAGE_REGEX=%s"):format(name, target, OPTIONS, has_regex and "ON" or "OFF")
  )
  return "build/" .. name
end

local function stripped_size(program)
  system.check(("strip -o %s.stripped %s"):format(program, program))
  return #system.read(program .. ".stripped")
end

-- It counts everything but Lua, SQLite and the C library, so it raises if the program uses any other shared library.
function footprint.added_kilobytes(build)
  local with, uncounted = build .. "/footprint_with", { lua = true, sqlite = true, c = true, m = true }
  for name in system.check("readelf -d " .. with):gmatch "Shared library: %[lib(%a+)" do
    assert(uncounted[name], with .. " links lib" .. name .. " as a shared library")
  end
  return (stripped_size(with) - stripped_size(build .. "/footprint_without")) / 1000
end

return footprint
