-- What the static library adds to a host, built for size and without MongoDB, HTTP (and so authentication), ICU,
-- decimal arithmetic and text search.
-- The size counts everything but Lua, SQLite and the C library. The memory counts those too.
local system = require "spec.support.system"

local OPTIONS = "-DCMAKE_BUILD_TYPE=MinSizeRel -DPLUMAGE_MONGODB=OFF -DPLUMAGE_HTTP=OFF -DPLUMAGE_ICU=OFF"
  .. " -DPLUMAGE_DECIMAL=OFF -DPLUMAGE_TEXT=OFF"

local USE_A_STORE = [[
  local plumage = require "plumage"
  local app = plumage.app()
  app:use("settings", plumage.service { model = plumage.open(%q):collection "settings" })
  app:service("settings"):create { _id = 1, target = 20 }
  assert(app:service("settings"):get(1).target == 20)
]]

local function stripped_kilobytes(program, folder)
  system.check(("strip -o %s/stripped %s"):format(folder, program))
  return #system.read(folder .. "/stripped") / 1000
end

local function resident_megabytes(program, script)
  return tonumber(system.check(program .. " " .. system.quote(script))) * 1024 / 1e6
end

-- Code in any other shared library would be missing from the size.
local function check_libraries(program)
  local uncounted = { lua = true, sqlite = true, c = true, m = true }
  for name in system.check("readelf -d " .. program):gmatch "Shared library: %[lib(%a+)" do
    assert(uncounted[name], program .. " links lib" .. name .. " as a shared library")
  end
end

local function measure(build)
  local folder = system.temporary_folder()
  local with, without = build .. "/footprint_with", build .. "/footprint_without"
  local whole = resident_megabytes(with, USE_A_STORE:format(folder .. "/test.db"))
  local sample = {
    answer = true,
    size = stripped_kilobytes(with, folder) - stripped_kilobytes(without, folder),
    added = whole - resident_megabytes(without, ""),
    whole = whole,
    static = resident_megabytes(build .. "/footprint_static", USE_A_STORE:format(folder .. "/other.db")),
  }
  system.remove(folder)
  return sample
end

local function contender(name, build, regex)
  system.check(("scripts/build-static %s footprint %s -DPLUMAGE_REGEX=%s"):format(build, OPTIONS, regex))
  check_libraries("build/" .. build .. "/footprint_with")
  return { name = name, run = function() return measure("build/" .. build) end }
end

return function(harness)
  local with_pcre2 = contender("with PCRE2 (the default)", "footprint-regex", "ON")
  harness.compare({ with_pcre2, contender("without PCRE2", "footprint-no-regex", "OFF") }, {
    { key = "size", name = "added to a stripped program", unit = "KB" },
    { key = "static", name = "whole process with a store in use, linked statically", unit = "MB" },
    { key = "whole", name = "whole process with a store in use, on shared libraries", unit = "MB" },
    { key = "added", name = "of that, more than Lua alone takes", unit = "MB" },
  })
end
