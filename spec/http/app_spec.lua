local client = require "spec.support.client"
local expect = require "spec.support.expect"
local http = require "plumage.http"
local plumage = require "plumage"

describe("http(app)", function()
  local function serve(app)
    finally(function() app:teardown() end)
    return client.new(app:listen().port)
  end

  local function echo_query()
    return { find = function(_, params) return params.query end }
  end

  it("keeps the app's services and settings", function()
    local plain = plumage.app():set("name", "test"):use("query", echo_query())
    local app = http(plain):configure(http.rest())
    assert.same({ true, true, "test" }, { app == plain, http(app) == app, app:get "name" })
    assert.same({ a = "1" }, serve(app):get("/query?a=1").json)
  end)

  it("extends another, which stays usable", function()
    local other = http():set("name", "other"):get("/old", function(_, res) res:send "old" end)
    local app = http(plumage.app():use("query", echo_query()), other):configure(http.rest())
    other:get("/new", function(_, res) res:send "new" end)
    local to = serve(other)
    assert.same({ "old", "new", "{}" }, { to:get("/old").body, to:get("/new").body, to:get("/query").body })
    assert.same({ "other", app:service "query" }, { app:get "name", other:service "query" })
  end)

  it("serves services that come and go while it listens", function()
    local app = http():configure(http.rest())
    local to = serve(app)
    assert.equal(404, to:get("/late").status)
    app:use("late", echo_query())
    assert.equal(200, to:get("/late").status)
    app:unuse "late"
    assert.equal(404, to:get("/late").status)
  end)

  it("leaves a sub-app's setup to be called", function()
    local calls = 0
    local api = http():use("thing", { setup = function() calls = calls + 1 end })
    local app = http():use("/api", api)
    serve(app)
    assert.equal(0, calls)
    api:setup(app.server)
    assert.equal(1, calls)
  end)

  it("takes a query parser", function()
    local app = http():configure(http.rest()):use("query", echo_query())
    local to = serve(app)
    for parser, expected in pairs {
      [function(text) return { text = text } end] = { text = "a[b]=1" },
      simple = { ["a[b]"] = "1" },
      extended = { a = { b = "1" } },
      [false] = {},
    } do
      app:set("query parser", parser)
      assert.same(expected, to:get("/query?a[b]=1").json)
    end
  end)

  it("takes other limits", function()
    local app = http():set("max_url_length", 70000):set("max_url_parameters", 1):set("max_body_size", 2e6)
    local to = serve(app:use(http.urlencoded { extended = false }, function(req, res) res:json(req.body) end))
    assert.same({ 200, 400 }, { to:get("/?" .. ("a"):rep(69000)).status, to:get("/?a&b").status })
    local form =
      { body = "a[b]=" .. ("x"):rep(1.5e6), headers = { ["content-type"] = "application/x-www-form-urlencoded" } }
    assert.equal(1.5e6, #to:post("/", form).json["a[b]"])
  end)

  it("refuses what it cannot use", function()
    local app = http()
    expect.raises("BadRequest", "made by plumage.app()", http, {})
    expect.raises("BadRequest", "Middleware must be a function, not nil", app.use, app, nil)
    expect.raises("BadRequest", "not a service", app.use, app, "things", { fnid = print })
    expect.raises("BadRequest", "has no handler", app.post, app, "/x")
    expect.raises("BadRequest", "needs an app from http", plumage.app().configure, plumage.app(), http.rest())
    expect.raises("BadRequest", "did you mean 'max_age'", http.cors, { maxAge = 1 })
    expect.raises("BadRequest", "give http.cors an origin", http.cors, { credentials = true })
    expect.raises("BadRequest", "'origin' cannot hold a line break", http.cors, { origin = "https://a.test\n" })
    expect.raises("BadRequest", "a size such as", http.json, { limit = "ten" })
  end)
end)
