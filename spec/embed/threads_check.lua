local host = require "spec.embed.host"
local system = require "spec.support.system"

describe("under ThreadSanitizer", function()
  it("two states and their worker pools have no race", function()
    system.check [[
      scripts/build-static threads host -DPLUMAGE_SANITIZE=thread -DCMAKE_BUILD_TYPE=Debug \
        -DPLUMAGE_ICU=OFF -DPLUMAGE_AUTH=OFF
    ]]
    host.run_two_busy_states "env TSAN_OPTIONS=suppressions=spec/embed/races.supp build/threads/host"
  end)
end)
