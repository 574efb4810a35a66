local stores = require "spec.support.stores"
local system = require "spec.support.system"

describe("the demo", function()
  stores.each(function(store)
    it("runs to its end", function()
      local output = system.check(system.lua .. " examples/countries/demo.lua " .. system.quote(store.uri()))
      assert.matches("Loaded 2%d%d countries", output)
      assert.matches('"name":"New Zealand","numeric":"554","subdivisions":17', output, 1, true)
      assert.matches("409 Conflict", output)
    end)
  end, stores.ALL)
end)
