local footprint = require "spec.embed.footprint"
local host = require "spec.embed.host"
local system = require "spec.support.system"

describe("the smallest build", function()
  local build

  setup(function()
    build = footprint.build(false, "host")
    footprint.build(false, "footprint")
  end)

  it("needs no PCRE2, and refuses patterns", function()
    assert.not_matches("pcre", system.check("nm -u " .. build .. "/libplumage.a"))
    assert.equal("done\n", host.run(build .. "/host", 1, "without_regex"))
  end)

  it("needs only Lua and SQLite, and adds at most 700 KB to a stripped program", function()
    local added = footprint.added_kilobytes(build)
    assert(added <= 700, ("it adds %.0f KB"):format(added))
    assert.same(
      { "pkg_check_modules(plumage_sqlite REQUIRED QUIET IMPORTED_TARGET sqlite3)\n" },
      { (system.check("grep pkg_check " .. build .. "/plumage-config.cmake")) }
    )
  end)

  it(
    "keeps every module that works without the parts left out",
    function() assert.equal("done\n", host.run(build .. "/host", 1, "without_server")) end
  )
end)
