local hosts = require "spec.support.hosts"
local zlib = require "plumage.core.zlib"

local BROWSER = { headers = { accept = "text/html,application/xhtml+xml,*/*;q=0.8" } }

describe("middleware", function()
  hosts.each("spec/http/apps/middleware.lua", function(host)
    local function body(path, settings) return host:get(path, settings).body end

    it("runs functions and lists in order", function()
      assert.equal("abc", body "/steps")
      assert.equal("ahead", body "/steps/first")
      assert.equal(404, host:get("/stepsister").status)
    end)

    local function read_head(connection)
      local lines = {}
      repeat
        lines[#lines + 1] = assert(connection:read "*l"):lower()
      until lines[#lines] == ""
      return table.concat(lines, "\n")
    end

    it("gives a handler's 304 no length", function()
      local connection = host:connect():request("GET", "/unchanged")
      local head = read_head(connection)
      connection:close()
      assert.matches("^http/1.1 304", head)
      assert.not_matches("content%-length", head)
      assert.not_matches("transfer%-encoding", head)
    end)

    it("never sends two Connection headers", function()
      for _, value in ipairs { "keep-alive", "close" } do
        local connection = host:connect():request("GET", "/connection/" .. value)
        local _, count = read_head(connection):gsub("\nconnection:", "")
        connection:close()
        assert.is_true(count <= 1)
      end
    end)

    it("sees the path below its mount point, which the next layer gets back", function()
      local seen = { url = "/x?y=1", path = "/x", base_url = "/mounted/a%20b", params = { id = "a b" } }
      seen.original_url = "/mounted/a%20b/x?y=1"
      assert.same(seen, host:get(seen.original_url).json)
      assert.equal("/?y=1", host:get("/mounted/1?y=1").json.url)
      assert.equal("/passed/on", host:get("/passed/on").json.url)
    end)

    it("matches parameters, optional ones and stars", function()
      for path, params in pairs {
        ["/users/7"] = { id = "7" },
        ["/Users/7/posts/"] = { id = "7", tab = "posts" },
        ["/flights/LAX-SFO"] = { from = "LAX", to = "SFO" },
        ["/files/a/b.txt"] = { ["*"] = "a/b.txt" },
        ["/teams/1/members/2"] = { team = "1", member = "2" },
        ["/clubs/1/members/2"] = { member = "2" },
      } do
        assert.same(params, host:get(path).json.params)
      end
      assert.equal(404, host:get("/users/7/posts/more").status)
      assert.equal(400, host:get("/users/%FF").status)
    end)

    it("skips the rest of a route, and follows a rewritten URL", function()
      assert.equal("second", body "/skip")
      assert.equal("/users/new", host:get("/old").json.path)
    end)

    it("routes by verb, and HEAD as GET", function()
      for _, verb in ipairs { "get", "post", "put", "patch", "delete" } do
        assert.equal(verb, host[verb](host, "/verbs/thing").body)
      end
      assert.equal("get", host:head("/verbs/thing").headers["x-verb"])
    end)

    it("describes the request", function()
      local expected =
        { ip = "127.0.0.1", hostname = "a.test", protocol = "http", host = "A.test:80", query = { a = "é" } }
      assert.same(expected, host:get("/request?a=é", { headers = { host = "A.test:80" } }).json)
    end)

    it("builds a response", function()
      local response = host:get "/response"
      assert.same({ 202, "1", "é" }, { response.status, response.headers["x-a"], response.body })
      assert.equal("text/plain; charset=utf-8", response.headers["content-type"])
      response = host:get "/empty"
      assert.same({ 200, "" }, { response.status, response.body, response.headers["content-type"] })
    end)

    it("logs a second answer, and sends the first", function()
      assert.equal("first", body "/twice")
      body "/empty"
      assert.matches("GET /twice was answered twice", host:log())
    end)

    it("chooses a format by Accept", function()
      assert.equal("<p>", body("/format", BROWSER))
      assert.equal("[1]", body("/format", { headers = { accept = "text/*;q=0.5, application/json" } }))
      assert.equal("[1]", body("/format", { headers = { accept = "*/*, text/html;q=0" } }))
      assert.equal(406, host:get("/format", { headers = { accept = "image/png" } }).status)
    end)

    it("redirects, with a user's text kept as text", function()
      assert.same({ 301, "/new" }, { host:get("/moved").status, host:get("/moved").headers.location })
      local response = host:get "/redirect?to=/%5Cevil/%3Cscript%3E%0D%0AX:%25zz%2520"
      assert.same({ 302, "/%5Cevil/%3Cscript%3E%0D%0AX:%25zz%20" }, { response.status, response.headers.location })
      assert.not_matches("<", response.body)
    end)

    it("renders a view, from the folder of views alone", function()
      assert.equal("pages/home.tpl Site Ada", body "/render?view=home")
      assert.equal(500, host:get("/render?view=../home").status)
      assert.equal(500, host:get("/render?view=home.other").status)
    end)

    it("hands a raised or passed error to the error middleware", function()
      assert.equal("Gone", body "/own")
      assert.equal(402, host:get("/passes").status)
    end)

    it("returns from next() even when a later handler raised", function()
      host:get "/watched"
      assert.same({ 409 }, host:get("/seen").json)
    end)

    it(
      "serves the services of a plain sub-app",
      function() assert.same({ id = "1" }, host:get("/api/v1/todos/1").json) end
    )

    it("serves a virtual host", function()
      assert.same(
        { label = "shop", own_app = true },
        host:get("/x", { headers = { host = "Shop.example.com:8080" } }).json
      )
      assert.equal(404, host:get("/x", { headers = { host = "a.b.example.com" } }).status)
    end)

    it("answers for CORS", function()
      local asking = { origin = "https://a.test", ["access-control-request-headers"] = "x-service-method" }
      local response = host:request("OPTIONS", "/cors/open", { headers = asking })
      assert.same({ 204, "*" }, { response.status, response.headers["access-control-allow-origin"] })
      assert.equal("x-service-method", response.headers["access-control-allow-headers"])
      local headers = host:get("/cors/listed", { headers = asking }).headers
      assert.same(
        { "https://a.test", "true", "Origin" },
        { headers["access-control-allow-origin"], headers["access-control-allow-credentials"], headers.vary }
      )
      headers = host:get("/cors/listed", { headers = { origin = "https://b.test" } }).headers
      assert.is_nil(headers["access-control-allow-origin"])
    end)

    it("compresses text that is long enough, for a client that accepts it", function()
      local function get(query, accepted)
        return host:get("/compressed?" .. query, { headers = { ["accept-encoding"] = accepted } })
      end
      for accepted, coding in pairs { ["deflate, gzip"] = "gzip", ["gzip;q=0, deflate"] = "deflate" } do
        local response = get("times=1000", accepted)
        assert.same({ coding, "Accept-Encoding" }, { response.headers["content-encoding"], response.headers.vary })
        assert.equal(("abc"):rep(1000), zlib.decompress(response.body, coding == "gzip", 1e6))
      end
      assert.is_true(("abc"):rep(1e5) == zlib.decompress(get("times=100000", "gzip").body, true, 1e6))
      assert.same(
        { 30, 3000, 3000 },
        { #get("times=10", "gzip").body, #get("times=1000").body, #get("times=1000&type=png", "gzip").body }
      )
    end)

    it("shows a browser a page, with a user's text kept as text", function()
      local response = host:get("/raises?message=%3Cscript%3E%25%24code", BROWSER)
      assert.same({ 400, "text/html; charset=utf-8" }, { response.status, response.headers["content-type"] })
      assert.matches("<p>&lt;script&gt;%$code</p>", response.body, 1, true)
    end)

    it("quotes bytes that are not UTF-8", function()
      local response = host:post("/api/v1/todos", { headers = { ["x-service-method"] = "\255" } })
      assert.equal("Method `?` is not supported by this endpoint.", response.json.message)
    end)

    it("takes a page for each status", function()
      assert.matches('require "plumage.http"', body("/pages?code=404", BROWSER), 1, true)
      assert.matches("<span>409</span>", body("/pages?code=409", BROWSER), 1, true)
      assert.equal("Own 403", body("/pages?code=403", BROWSER))
      assert.equal("Forbidden", host:get("/pages?code=403").json.name)
      assert.equal("Forbidden", host:get("/no-pages?code=403", BROWSER).json.name)
    end)

    it("takes a logger", function()
      host:get "/logged?code=404"
      host:get "/logged?code=502"
      assert.same({ "BadGateway" }, host:get("/log").json)
    end)

    it("says what was not found", function()
      assert.equal("Page not found: /x?y", host:get("/verbose/x?y").json.message)
      assert.same({ url = "/nothing" }, host:get("/nothing").json.data)
    end)
  end)
end)
