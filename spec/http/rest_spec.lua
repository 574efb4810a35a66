local expect = require "spec.support.expect"
local hosts = require "spec.support.hosts"
local plumage = require "plumage"

local null = plumage.null

describe("REST", function()
  hosts.each("spec/http/apps/rest.lua", function(host)
    for _, case in ipairs {
      { "GET", "/echo", "find", 200 },
      { "GET", "/echo/", "find", 200 },
      { "GET", "/echo/1", "get", 200, id = "1" },
      { "POST", "/echo", "create", 201, data = { a = 1 } },
      { "PUT", "/echo/1", "update", 200, id = "1", data = { a = 1 } },
      { "PATCH", "/echo/1", "patch", 200, id = "1", data = { a = 1 } },
      { "PATCH", "/echo", "patch", 200, id = null, data = { a = 1 } },
      { "DELETE", "/echo/1", "remove", 200, id = "1" },
      { "DELETE", "/echo", "remove", 200, id = null },
    } do
      it(("%s %s calls %s"):format(case[1], case[2], case[3]), function()
        local response = host:request(case[1], case[2] .. "?q=1", { json = case.data })
        assert.equal(case[4], response.status)
        assert.equal("application/json; charset=utf-8", response.headers["content-type"])
        local expected = { method = case[3], id = case.id, data = case.data, query = { q = "1" }, route = {} }
        expected.provider = "rest"
        expect.same_json(expected, response.json)
      end)
    end

    it("answers HEAD as GET without the body, and keeps the connection", function()
      local connection = host:connect()
      local head = connection:request("HEAD", "/echo/1"):response(true)
      local get = connection:request("GET", "/echo/1"):response()
      connection:close()
      assert.same({ 200, 200, #get.body }, { head.status, get.status, tonumber(head.headers["content-length"]) })
    end)

    it("calls a listed custom method, and no other", function()
      local function call(name)
        return host:post("/echo", { json = { a = 1 }, headers = { ["X-Service-Method"] = name } })
      end
      assert.same({ 200, "shout" }, { call("shout").status, call("shout").json.method })
      for _, name in ipairs { "whisper", "remove", "hooks", "emit" } do
        assert.equal(("Method `%s` is not supported by this endpoint."):format(name), call(name).json.message)
      end
    end)

    it("answers 405 for a method that the service lacks", function()
      assert.equal(405, host:delete("/params/1").status)
      assert.equal(405, host:request("OPTIONS", "/echo").status)
    end)

    it(
      "prefers a service's literal path to an id",
      function() assert.is_true(host:get("/echo/special").json.special) end
    )

    it("decodes ids and route parameters once", function()
      local answer = host:get("/users/a%20b%2520/messages/c%2Fd+%C3%A9").json
      assert.same({ { userId = "a b%20" }, "c/d+é" }, { answer.route, answer.id })
      assert.equal(400, host:get("/echo/%E9").status)
    end)

    it("cannot be led around middleware by another spelling of the path", function()
      for path, status in pairs { ["/admin"] = 403, ["/ADMIN/1"] = 403, ["//admin"] = 404, ["/%61dmin"] = 403 } do
        assert.equal(status, host:get(path).status, path)
      end
      assert.same({ 400, 403 }, { host:get("admin").status, host:get("http://127.0.0.1/admin").status })
    end)

    it("passes on headers, req.feathers and req.authentication", function()
      local connection = host:connect()
      connection:send "GET /params?token=t HTTP/1.1\r\nHost: x\r\n"
      connection:send "X-Two: a\r\nx-two: b\r\nCookie: a=1\r\nCookie: b=2\r\n\r\n"
      local headers = { host = "x", ["x-two"] = "a, b", cookie = "a=1; b=2" }
      assert.same({ headers = headers, from = "hello", authentication = { token = "t" } }, connection:response().json)
      connection:close()
    end)

    it("answers 204 for no result, but not for an empty list", function()
      assert.same({ 204, 204 }, { host:get("/results/nil").status, host:get("/results/null").status })
      assert.same({ "[]", '"hi"' }, { host:get("/results/list").body, host:get("/results/text").body })
    end)

    it("leaves conditional headers to the app", function()
      assert.equal(200, host:patch("/echo/1", { json = {}, headers = { ["if-match"] = '"1"' } }).status)
      assert.equal(200, host:get("/echo/1", { headers = { ["if-none-match"] = "*" } }).status)
    end)

    it("answers 406 to a client that takes no JSON", function()
      assert.equal(406, host:get("/echo", { headers = { accept = "image/png" } }).status)
      assert.equal(200, host:get("/echo", { headers = { accept = "text/html,*/*;q=0.8" } }).status)
    end)

    it("sends an error's status and JSON", function()
      local response = host:get "/results/conflict"
      assert.equal(409, response.status)
      local expected = { name = "Conflict", message = "Taken <b>", code = 409, className = "conflict" }
      expected.data, expected.errors = { field = "name" }, { name = "taken" }
      assert.same(expected, response.json)
    end)

    it("keeps an unexpected error for the log", function()
      local response = host:get "/results/bug"
      assert.same({ 500, "Internal server error" }, { response.status, response.json.message })
      assert.matches("GET /results/bug: [^\n]*secret detail.*traceback", host:log())
      assert.equal(500, host:get("/results/bad").status)
      assert.matches("cannot be written as JSON", host:log())
    end)

    it("applies context.http and context.dispatch", function()
      local response = host:get "/custom-replies?status=206&note=hi&dispatch=1"
      assert.same(
        { 206, "hi", "a=1\nb=2" },
        { response.status, response.headers["x-note"], response.headers["set-cookie"] }
      )
      assert.same({ dispatched = true }, response.json)
      response = host:get "/custom-replies?location=/a+b%0D%0AX:1"
      assert.same({ 303, "/a%20b%0D%0AX:1" }, { response.status, response.headers.location })
    end)

    it("lets no line break into a header", function()
      local response = host:get "/custom-replies?note=a%0D%0AX-Evil:%201"
      assert.equal(400, response.status)
      assert.is_nil(response.headers["x-evil"])
    end)

    it("runs middleware before and after a service", function()
      local answer = host:post("/around/me", { json = { name = "Ada" } }).json
      assert.same({ { name = "Ada", who = "me" }, true, "create" }, { answer.query, answer.after, answer.hook })
    end)

    it("takes a formatter, in a sub-app", function()
      local response = host:get "/plain/echo/1"
      assert.same(
        { "text/plain; charset=utf-8", "The method is get" },
        { response.headers["content-type"], response.body }
      )
    end)

    it("lets no hidden field leave", function()
      assert.equal("Ada,nil", host:get("/csv").body)
      assert.equal('{"nested":[{"name":"Ada"}]}', host:get("/json-user").body)
      for _, path in ipairs { "/results/user", "/send-user", "/hook-user" } do
        assert.equal('{"name":"Ada"}', host:get(path).body)
      end
    end)

    describe("limits", function()
      local function refusal(response) return response.status .. " " .. response.json.message:match "%(([^(]*)%)$" end

      local function parameters(count)
        local list = {}
        for index = 1, count do
          list[index] = ("a[%d]=%d"):format(index - 1, index)
        end
        return "/echo?" .. table.concat(list, "&")
      end

      it("the URL's length", function()
        assert.equal(200, host:get("/echo?a=" .. ("x"):rep(32768 - 8)).status)
        assert.equal("414 max_url_length", refusal(host:get("/echo?a=" .. ("x"):rep(32768 - 7))))
        assert.equal(414, host:get("/echo?a=" .. ("x"):rep(200000)).status)
      end)

      it("its parameters", function()
        assert.equal(2000, #host:get(parameters(2000)).json.query.a)
        assert.equal("400 max_url_parameters", refusal(host:get(parameters(2001))))
      end)

      it("their nesting", function()
        assert.equal(200, host:get("/echo?a" .. ("[b]"):rep(32) .. "=1").status)
        assert.equal("400 max_url_depth", refusal(host:get("/echo?a" .. ("[b]"):rep(33) .. "=1")))
      end)

      it("the body's size", function()
        local function post(size) return host:post("/echo", { json = { a = ("x"):rep(size - 8) } }) end
        assert.equal(1024 * 1024 - 8, #post(1024 * 1024).json.data.a)
        assert.equal("413 max_body_size", refusal(post(1024 * 1024 + 1)))
        assert.equal("413 max_body_size", refusal(post(12 * 1024 * 1024)))
        assert.equal("413 the parser's limit", refusal(host:post("/strict/echo", { json = { a = ("x"):rep(100) } })))
      end)

      it(
        "a declared size, before any of the body is sent",
        function()
          assert.equal("413 max_body_size", refusal(host:post("/echo", { headers = { ["content-length"] = 2000000 } })))
        end
      )

      it("the body's nesting", function()
        local response = host:post(
          "/echo",
          { body = ("["):rep(101) .. ("]"):rep(101), headers = { ["content-type"] = "application/json" } }
        )
        assert.equal("400 max_body_depth", refusal(response))
      end)
    end)
  end)
end)
