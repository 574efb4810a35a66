local json = require "plumage.json"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

describe("@feathersjs/adapter-tests", function()
  stores.each(function(store)
    for _, id_field in ipairs { "_id", "customid" } do
      it("passes whole with the id " .. id_field, function()
        local bridge = ("%s spec/interop/adapter_bridge.lua %s %s"):format(
          system.lua,
          system.quote(store.uri()),
          id_field
        )
        local mocha = "node_modules/.bin/mocha --reporter json --timeout 60000 spec/interop/adapter_tests.js"
        local stats =
          json.decode(system.check(("BRIDGE=%s ID_FIELD=%s %s"):format(system.quote(bridge), id_field, mocha))).stats
        assert.same({ 79, 79 }, { stats.tests, stats.passes })
      end)
    end
  end, stores.ALL)
end)
