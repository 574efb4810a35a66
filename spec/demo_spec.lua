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

  it("serves its data, and prints curl lines that work", function()
    local folder = system.temporary_folder()
    local pid = system.start("env PORT=0 " .. system.lua .. " examples/countries/serve.lua", folder .. "/out")
    finally(function()
      system.stop(pid)
      system.remove(folder)
    end)
    local statuses = {}
    for line in
      system
        .wait_until(function() return (system.read(folder .. "/out") or ""):match ".*curl.*\n\n" end)
        :gmatch "curl[^\n]+"
    do
      statuses[#statuses + 1] = system.check(line .. " -s --noproxy '*' -o /dev/null -w '%{http_code}'")
    end
    assert.equal("200 200 200 201 200 200 400", table.concat(statuses, " "))
  end)
end)
