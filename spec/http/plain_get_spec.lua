local hosts = require "spec.support.hosts"

describe("a GET that no middleware would see", function()
  hosts.each("spec/http/apps/plain_get.lua", function(host)
    local function ask(url, accept)
      local response = host:get(url, { headers = { Accept = accept } })
      response.headers.date = nil
      return { response.status, response.headers, response.body }, host:get("/last").json
    end

    for url, status in pairs {
      ["/things"] = 200,
      ["/things/"] = 200,
      ["/things?a[b]=1&c"] = 200,
      ["/things/1?"] = 200,
      ["/things/later"] = 200,
      ["/things/user"] = 200,
      ["/things/dispatch"] = 200,
      ["/things/none"] = 204,
      ["/things/zero"] = 204,
      ["/things/moved"] = 303,
      ["/things/conflict"] = 409,
      ["/things/bug"] = 500,
      ["/things/bad"] = 500,
      ["/things/meddling?a=1"] = 403,
      ["/owners/7/things/1"] = 200,
      ["/things/a%20b"] = 200,
      ["/things/guarded"] = 403,
      ["/things/GUARDED"] = 403,
      ["//things"] = 404,
      ["/things?a" .. ("[a]"):rep(40) .. "=1"] = 400,
      ["/unlisted/1"] = 405,
      ["/wrapped"] = 200,
      ["/missing"] = 404,
    } do
      it("is answered alike whether or not its Accept needs negotiating: " .. url:sub(1, 30), function()
        local expected, negotiated = ask(url, "application/json, text/csv")
        local response, usual = ask(url, "application/json")
        assert.same(expected, response)
        assert.same(negotiated, usual)
        assert.equal(status, response[1])
      end)
    end
  end)
end)
