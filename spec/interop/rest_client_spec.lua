local hosts = require "spec.support.hosts"
local system = require "spec.support.system"

describe("Feathers' rest-client", function()
  hosts.each("spec/interop/rest/app.lua", function(host)
    it(
      "sees what it sees of a Feathers Express app",
      function()
        assert.matches(
          "%d%d calls, 0 differences",
          system.check("timeout 120 node spec/interop/rest/compare.js " .. host.url)
        )
      end
    )
  end)
end)
