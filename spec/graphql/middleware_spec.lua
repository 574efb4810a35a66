local hosts = require "spec.support.hosts"
local json = require "plumage.json"
local querystring = require "plumage.querystring"
local system = require "spec.support.system"

hosts.each("spec/graphql/apps/standard.lua", function(host)
  local function post(path, request, headers)
    headers = headers or {}
    headers["content-type"] = headers["content-type"] or "application/json"
    return host:post(path, { body = type(request) == "table" and json.encode(request) or request, headers = headers })
  end

  local function get(path, request) return host:get(path .. "?" .. querystring.stringify(request)) end

  local function answers(status, body, response) assert.same({ status, body }, { response.status, response.body }) end

  describe("graphql.middleware", function()
    it("answers POST and GET with data, in the order asked", function()
      local request = { query = "query($n: Int) { provider echo(n: $n) }", variables = '{"n":1}' }
      local expected = '{"data":{"provider":"rest","echo":{"n":1}}}'
      answers(200, expected, post("/api", request))
      answers(200, expected, get("/api", request))
      answers(200, expected, post("/alone", request))
      answers(200, expected, post("/api", "{ provider echo(n: 1) }", { ["content-type"] = "application/graphql" }))
    end)

    it("batches loads inside a request", function()
      local response = post("/example", { query = "{ findRole(query: { __limit: 1 }) { users { posts { _id } } } }" })
      assert.same({ { _id = 7 }, { _id = 8 }, { _id = 9 } }, response.json.data.findRole[1].users[2].posts)
    end)

    it("gives a field's error beside the data", function()
      local expected = '{"errors":[{"message":"Not yours","locations":[{"line":1,"column":3}],"path":["forbidden"],'
        .. '"extensions":{"className":"forbidden","code":403,"name":"Forbidden"}}],"data":{"forbidden":null}}'
      answers(200, expected, post("/api", { query = "{ forbidden }" }))
    end)

    it("gives errors and no data for a request that cannot run", function()
      for _, request in ipairs { { query = "{ nope }" }, { query = "{" }, { variables = {} } } do
        local response = post("/api", request)
        assert.same({ 400, "string" }, { response.status, type(response.json.errors[1].message), response.json.data })
      end
    end)

    it("passes the audits of graphql-http, but for the 200s that they want for plain JSON", function()
      local report = json.decode(system.check("node spec/graphql/audits.js " .. host.url .. "/api"))
      assert.is_true(report.count > 30)
      assert.same({
        "SHOULD use 200 status code on document parsing failure when accepting application/json",
        "SHOULD use 200 status code on document validation failure when accepting application/json",
        "SHOULD use a status code of 200 on variable coercion failure when accepting application/json",
      }, report.failed)
    end)

    it("answers in the media type that the client likes best", function()
      for accept, expected in pairs {
        ["application/graphql-response+json, application/json;q=0.9"] = "application/graphql-response+json",
        ["application/graphql-response+json;q=0.5, application/json"] = "application/json",
        ["text/html"] = "application/json",
      } do
        local headers = post("/api", { query = "{ nope }" }, { accept = accept }).headers
        assert.same({ expected .. "; charset=utf-8", "Accept" }, { headers["content-type"], headers.vary })
      end
    end)

    it("puts pagination in the extensions", function()
      local expected = '{"data":{"paged":[1]},"extensions":{"pagination":{"limit":1,"skip":0,"total":2}}}'
      answers(200, expected, post("/api", { query = "{ paged }" }))
    end)

    it("runs a mutation from neither a link nor a form", function()
      local request = { query = "mutation { echo(n: 1) }" }
      local response = get("/api", request)
      assert.same({ 405, "POST" }, { response.status, response.headers.allow })
      assert.equal(415, post("/api", request, { ["content-type"] = "text/plain" }).status)
      answers(200, '{"data":{"echo":{"n":1}}}', post("/api", request))
    end)

    it("obeys the hooks and methods of the service and the app", function()
      local request = { query = "{ provider }" }
      local response = post("/api", request, { ["x-refuse"] = "1" })
      assert.same({ 401, "NotAuthenticated" }, { response.status, response.json.errors[1].extensions.name })
      assert.equal("no-store", post("/api", request).headers["cache-control"])
      assert.equal(401, post("/alone", request, { ["x-refuse-all"] = "1" }).status)
      assert.equal(405, post("/read-only-api", request).status)
      assert.equal(200, get("/read-only-api", request).status)
      assert.equal(405, host:delete("/api").status)
      assert.equal(404, get("/api/below", request).status)
    end)
  end)

  describe("the GraphQL service over REST", function()
    it("reads variables that a Feathers client spreads over the URL", function()
      local query = "query($n: Int, $f: Boolean, $t: String) { echo(n: $n, flag: $f, text: $t) }"
      local response = get("/graphql", { query = query, variables = { n = 5, f = false, t = "5" } })
      answers(200, '{"echo":{"flag":false,"n":5,"text":"5"}}', response)
      assert.equal(400, get("/graphql", { query = query, variables = { n = "five" } }).status)
    end)

    it("answers an error with a BadRequest", function()
      local response = post("/graphql", { query = "{ forbidden }" })
      assert.same({ 400, "Not yours (line 1, column 3, path forbidden)" }, { response.status, response.json.message })
    end)
  end)
end)
