-- What the static library adds to a host, built for size and without MongoDB, HTTP and ICU.
-- Lua, SQLite, libbson, PCRE2 and the two libraries of PLUMAGE_AUTH are shared libraries:
-- they count in the memory, but not in the size.
local system = require "spec.support.system"

local OPTIONS = "-DCMAKE_BUILD_TYPE=MinSizeRel -DPLUMAGE_MONGODB=OFF -DPLUMAGE_HTTP=OFF -DPLUMAGE_ICU=OFF"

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

local function measure(build)
  local folder = system.temporary_folder()
  local with, without = build .. "/footprint_with", build .. "/footprint_without"
  local whole = resident_megabytes(with, USE_A_STORE:format(folder .. "/test.db"))
  local sample = {
    answer = true,
    size = stripped_kilobytes(with, folder) - stripped_kilobytes(without, folder),
    added = whole - resident_megabytes(without, ""),
    whole = whole,
  }
  system.remove(folder)
  return sample
end

local function contender(name, build, auth)
  system.check(("scripts/build-static %s footprint %s -DPLUMAGE_AUTH=%s"):format(build, OPTIONS, auth))
  return { name = name, run = function() return measure("build/" .. build) end }
end

return function(harness)
  harness.compare({ contender("without auth", "footprint-least", "OFF"), contender("with auth", "footprint", "ON") }, {
    { key = "size", name = "added to a stripped program", unit = "KB" },
    { key = "added", name = "resident memory added, a store in use", unit = "MB" },
    { key = "whole", name = "resident memory of that whole process", unit = "MB" },
  })
end
