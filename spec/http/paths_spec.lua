local hosts = require "spec.support.hosts"
local system = require "spec.support.system"

describe("a request's path", function()
  local folder
  lazy_setup(function()
    folder = system.temporary_folder()
    system.check(("cd %s && mkdir -p orgs/acme && echo secret > orgs/acme/a && printf open > 'a,b'"):format(folder))
  end)
  lazy_teardown(function() system.remove(folder) end)

  hosts.each("spec/http/apps/guards.lua", function(host)
    for status, paths in pairs {
      [403] = [[
        /orgs/acme/docs /orgs/%61cme/docs /%6frgs/%41CME/docs/ /orgs/%61cme/a /orgs/a%40b/docs /orgs/caf%c3%a9/docs
        /orgs/café/docs /my%20files /my%20files/1 /old%20style /api/orgs/ac%6De/docs /%61pi/orgs/acme/docs /by-h%61nd
        /orders/1/ /%6Frders/%31 /raw/%70rivate/a /x?to=orgs/acme/docs /x?to=/orgs/%2561cme/docs /x?to=/my+files
        /orgs/:org/docs?org=acme /orgs/%3Aorg/docs?%6Frg=%61cme /api/orgs/:org/docs?org=acme
      ]],
      [404] = [[
        //orgs/acme/docs /orgs//acme/docs /orgs/x/../acme/a /orgs/./acme/a /orgs/%2e/acme/a /orgs%2Facme/a
        /orgs/acme%2fa /api//orgs/acme/docs /orgs/%2E%2E/docs /raw//private/a /raw/x/../private/a /old%2520style
        /x?to=/raw/./private/a /orders/1// /orgs/:a/acme/a?a=.
      ]],
      [400] = "/orgs/%%36%31cme/docs /orgs/acme%00/docs /orgs/%FF/docs /orgs/%6/docs /:a/:a?a=1",
    } do
      it("is a " .. status .. " when it is spelled to get around a guard", function()
        for path in paths:gmatch "%S+" do
          assert.same({ status, status }, { host:get(path).status, host:head(path).status }, path)
        end
      end)
    end

    it("is decoded once, and an escaped slash separates nothing", function()
      assert.equal("%61cme", host:get("/orgs/%2561cme/docs").json.route.org)
      assert.equal("acme/x", host:get("/orgs/acme%2fx/docs").json.route.org)
      assert.equal("private%2Fa b", host:get("/raw/private%2fa%20b").json["*"])
      assert.equal("http://a.test/b", host:get("/raw/http://a.test/b").json["*"])
      assert.same({ a = "1,2", b = "3" }, host:get("/pairs/1,2,3/x").json)
      assert.same({ 200, "open" }, { host:get("/%C3%A9t%c3%a9").status, host:get("/%61%2cb").body })
    end)

    it("is refused if a route's parameters could share it out in too many ways", function()
      assert.same({ a = "1", b = "2" }, host:get("/sizes/1-by2").json)
      assert.equal(414, host:get("/sizes/" .. ("-by"):rep(200) .. "/x").status)
      assert.equal(200, host:get("/pairs/" .. (","):rep(30000) .. "1/x").status)
    end)

    it("takes no POST with an id", function()
      assert.equal(403, host:post("/orders/").status)
      for _, method in ipairs { "", "shout", "create", "get" } do
        local response = host:post("/orders/x", { headers = { ["x-service-method"] = method } })
        assert.same({ 405, "GET, HEAD" }, { response.status, response.headers.allow })
      end
    end)

    it("gives every 405 an Allow", function()
      assert.equal("GET, HEAD, POST", host:delete("/orders").headers.allow)
      assert.equal("GET, HEAD, POST", host:delete("/closed").headers.allow)
      assert.equal("GET, HEAD", host:delete("/closed/1").headers.allow)
      assert.equal("", host:get("/refused").headers.allow)
    end)

    it("gives a 205 no body", function()
      local response = host:get "/reset"
      assert.same({ 205, "0" }, { response.status, response.headers["content-length"] })
    end)

    it("must fill in the placeholder of set_slug, unless the query does", function()
      for _, path in ipairs { "/users/:userId/posts", "/users/%3AuserId/posts" } do
        assert.matches("placeholder ':userId'", host:delete(path).json.message)
        assert.same(
          { 400, { userId = "7" } },
          { host:delete(path).status, host:delete(path .. "?userId=7").json.query }
        )
      end
    end)

    it("lets a browser read a refusal behind http.cors, and passes its preflight", function()
      for path, name in pairs { ["/open/things"] = "a.test", ["/wrapped"] = "a.test", ["/closed"] = "cors.test" } do
        local function ask(method, query, length)
          local response =
            host:request(method, path .. query, { headers = { host = name, ["content-length"] = length } })
          assert.equal("*", response.headers["access-control-allow-origin"])
          return response.status
        end
        local long = "?" .. ("a"):rep(33000)
        assert.same(
          { 413, 414, 400, 204 },
          { ask("POST", "", 2000000), ask("GET", long), ask("GET", "?" .. ("a&"):rep(2001)), ask("OPTIONS", long) }
        )
      end
      local elsewhere = host:get("/closed?" .. ("a&"):rep(2001))
      assert.same({ 400 }, { elsewhere.status, elsewhere.headers["access-control-allow-origin"] })
    end)

    it("tells a call that its client has left", function()
      for id, path in pairs { short = "/work/short", long = "/work/%6Cong" } do
        local connection = host:connect():request("GET", path)
        system.wait_until(function() return host:get("/work").json[id] == false end, "the call")
        connection:close()
        system.wait_until(function() return host:get("/work").json[id] end, "it to notice")
      end
    end)
  end, function() return { env = { FOLDER = folder } } end)
end)
