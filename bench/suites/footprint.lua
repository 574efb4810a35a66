-- What the static library adds to a host, built for size and without MongoDB, HTTP (and so authentication), ICU,
-- decimal arithmetic and text search.
-- The size counts everything but Lua, SQLite and the C library. The memory counts those too.
local footprint = require "spec.embed.footprint"
local system = require "spec.support.system"

local USE_A_STORE = [[
  local plumage = require "plumage"
  local app = plumage.app()
  app:use("settings", plumage.service { model = plumage.open(%q):collection "settings" })
  app:service("settings"):create { _id = 1, target = 20 }
  assert(app:service("settings"):get(1).target == 20)
]]

local function resident_megabytes(program, script)
  return tonumber(system.check(program .. " " .. system.quote(script))) * 1024 / 1e6
end

local function measure(build)
  local folder = system.temporary_folder()
  local with, without = build .. "/footprint_with", build .. "/footprint_without"
  local whole = resident_megabytes(with, USE_A_STORE:format(folder .. "/test.db"))
  local sample = {
    answer = true,
    size = footprint.added_kilobytes(build),
    added = whole - resident_megabytes(without, ""),
    whole = whole,
    static = resident_megabytes(build .. "/footprint_static", USE_A_STORE:format(folder .. "/other.db")),
  }
  system.remove(folder)
  return sample
end

local function contender(name, regex)
  local build = footprint.build(regex, "footprint")
  return { name = name, run = function() return measure(build) end }
end

return function(harness)
  local with_pcre2 = contender("with PCRE2 (the default)", true)
  harness.compare({ with_pcre2, contender("without PCRE2", false) }, {
    { key = "size", name = "added to a stripped program", unit = "KB" },
    { key = "static", name = "whole process with a store in use, linked statically", unit = "MB" },
    { key = "whole", name = "whole process with a store in use, on shared libraries", unit = "MB" },
    { key = "added", name = "of that, more than Lua alone takes", unit = "MB" },
  })
end
