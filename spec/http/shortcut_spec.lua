local hosts = require "spec.support.hosts"

describe("a GET that no middleware would see", function()
  hosts.each("spec/http/apps/shortcut.lua", function(host)
    -- An Accept that needs negotiating sends a request through the pipeline.
    local function ask(url, accept)
      local response = host:get(url, { headers = { Accept = accept } })
      response.headers.date = nil
      return { response.status, response.headers, response.body }, host:get("/last").json
    end

    for url, takes_shortcut in pairs {
      ["/things"] = true,
      ["/things/"] = true,
      ["/things?a[b]=1&c"] = true,
      ["/things/1?"] = true,
      ["/things/later"] = true,
      ["/things/user"] = true,
      ["/things/dispatch"] = true,
      ["/things/none"] = true,
      ["/things/zero"] = true,
      ["/things/moved"] = true,
      ["/things/conflict"] = true,
      ["/things/bug"] = true,
      ["/things/bad"] = true,
      ["/things/meddling?a=1"] = true,
      ["/owners/7/things/1"] = true,
      ["/things/a%20b"] = false,
      ["/things/guarded"] = false,
      ["/things/GUARDED"] = false,
      ["//things"] = false,
      ["/things?a" .. ("[a]"):rep(40) .. "=1"] = false,
      ["/unlisted/1"] = false,
      ["/wrapped"] = false,
      ["/missing"] = false,
    } do
      it("is answered as the pipeline would: " .. url:sub(1, 30), function()
        local expected, long_way = ask(url, "application/json, text/csv")
        local response, short_way = ask(url, "application/json")
        assert.same(expected, response)
        assert.same({ calls = long_way.calls, took_shortcut = takes_shortcut }, short_way)
        assert.is_false(long_way.took_shortcut)
      end)
    end
  end)
end)
