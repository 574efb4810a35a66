-- Decimal arithmetic and named time zones are modules that C loads when a record first needs one.
local system = require "spec.support.system"

local SCRIPT = [[
  local plumage = require "plumage"
  local things = plumage.open(":memory:"):collection "things"
  things:insert_one { _id = 1, n = 1, zone = "+09" }
  things:insert_one { _id = 2, n = plumage.decimal128 "0.5", zone = "Asia/Tokyo" }
  local function report(module, expression)
    local cursor = things:aggregate({ { ["$project"] = { v = expression } } }, { batchSize = 1 }):iter()
    for _ = 1, 2 do
      local ok, result = pcall(cursor)
      local is_loaded = io.open("/proc/self/maps"):read("*a"):find(module, 1, true) ~= nil
      local answer = ok and tostring(result.v) or result.name .. " " .. result.message:match "PLUMAGE_%u+"
      print(answer .. " " .. tostring(is_loaded))
    end
  end
  report("/decimal.so", { ["$add"] = { "$n", 1 } })
  report("/icu.so", { ["$hour"] = { date = plumage.date(0), timezone = "$zone" } })
]]

describe("the optional libraries", function()
  it(
    "are loaded in the middle of a cursor, and no sooner",
    function() assert.equal("2 false\n1.5 true\n9 false\n9 true\n", (system.run_lua(SCRIPT))) end
  )

  it("load and work on 128 KiB of stack", function()
    if os.getenv "PLUMAGE_PRELOAD" then return pending "skipped: a sanitizer makes every frame larger" end
    local output = system.check(("ulimit -s 128; %s -e %s"):format(system.lua, system.quote(SCRIPT)))
    assert.matches("1.5 true\n9 false\n9 true", output)
  end)

  it("are named when the build lacks them", function()
    local folder = system.temporary_folder()
    finally(function() system.remove(folder) end)
    system.check(
      ("cp -r $PLUMAGE_BUILD/lib/plumage F && rm F/plumage/core/decimal.so F/plumage/core/icu.so"):gsub(
        "%f[%w]F%f[%W]",
        folder
      )
    )
    local output = system.run_lua(("package.cpath = %q "):format(folder .. "/?.so") .. SCRIPT)
    assert.equal("2 false\nNotImplemented PLUMAGE_DECIMAL false\n9 false\nNotImplemented PLUMAGE_ICU false\n", output)
  end)
end)
