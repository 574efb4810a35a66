local hosts = require "spec.support.hosts"
local system = require "spec.support.system"

local function mocha(host, file)
  local command = "SERVER_URL=%s SERVER_HOST=%s node_modules/.bin/mocha --exit --timeout 60000 spec/interop/realtime/%s"
  local output, status = system.run(command:format(host.url, host.name, file))
  assert(status == 0 and output:find "%d+ passing", output .. host:log())
end

describe("the JavaScript clients", function()
  hosts.each("spec/interop/realtime/app.lua", function(host)
    it("log in, make calls and get events", function() mocha(host, "clients.js") end)

    it("cannot upset the server by breaking the protocol", function()
      mocha(host, "wire.js")
      assert.matches("max_buffer", host:log())
    end)
  end, { env = { PING_INTERVAL = "0.3" } })
end)
