-- `trust proxy`. Its forms are compared with Express's in express_spec.lua.
local hosts = require "spec.support.hosts"
local http = require "plumage.http"
local websocket = require "spec.support.websocket"

local headers = { ["x-forwarded-for"] = "198.51.100.1, 203.0.113.9, 127.0.0.5" }

describe("trust proxy", function()
  hosts.each("spec/http/apps/proxied.lua", function(host)
    it("decides the client's address on every transport", function()
      assert.equal("127.0.0.1", host:get("/address").json.address)
      assert.equal("203.0.113.9", host:get("/address", { headers = headers }).json.address)
      local query = { headers = headers, json = { query = "{ address }" } }
      assert.equal("203.0.113.9", host:post("/graphql", query).json.address)
      local socket = websocket.connect(host, headers)
      assert.equal("203.0.113.9", select(2, socket:call("find", "address")).address)
      socket:close()
    end)

    it("makes short text of whatever stands in place of an address", function()
      local odd = { headers = { ["x-forwarded-for"] = ("\255"):rep(9000) } }
      assert.equal(("?"):rep(100), host:get("/address", odd).json.address)
    end)

    it("holds in mounted apps, unless they have their own", function()
      assert.same({ ip = "203.0.113.9", peer = "127.0.0.1" }, host:get("/inherits", { headers = headers }).json)
      assert.equal("127.0.0.1", host:get("/distrusts", { headers = headers }).json.ip)
      assert.equal("203.0.113.9", host:get("/distrusts/outside", { headers = headers }).json.ip)
    end)
  end)

  it("refuses a value that is none of its forms", function()
    local function refusal(value) return select(2, pcall(http().set, http(), "trust proxy", value)).message end
    assert.matches("did you mean 'loopback'", refusal "loopbak")
    assert.matches("takes 1 without quotes", refusal "1")
    assert.matches("whole number from 0", refusal(-1))
    assert.matches("texts only", refusal { loopback = true })
    for text in
      ([[10.0.0 10.0.0.256 010.0.0.1 10.0.0.0/33 10.0.0.0/0 10.0.0.0/ 10.0.0.0/255.0.255.0 ::1/129 ::1::2 :::
      1:2:3:4:5:6:7 1:2:3:4:5:6:7:8:9 1:2:3:4::5:6:7:8 12345:: ::1.2.3 ::/255.0.0.0]]):gmatch "%S+"
    do
      assert.matches(text, refusal(text), 1, true)
    end
  end)
end)
