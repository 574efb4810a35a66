local host = require "spec.embed.host"
local system = require "spec.support.system"

describe("the smallest build", function()
  it("needs no PCRE2, and refuses patterns", function()
    system.check [[
      scripts/build-static footprint-no-regex host -DCMAKE_BUILD_TYPE=MinSizeRel -DPLUMAGE_MONGODB=OFF \
        -DPLUMAGE_HTTP=OFF -DPLUMAGE_ICU=OFF -DPLUMAGE_DECIMAL=OFF -DPLUMAGE_TEXT=OFF -DPLUMAGE_REGEX=OFF
    ]]
    assert.not_matches("pcre", system.check "nm -u build/footprint-no-regex/libplumage.a")
    assert.equal("done\n", host.run("build/footprint-no-regex/host", 1, "without_regex"))
  end)
end)
