local client = require "spec.support.client"
local expect = require "spec.support.expect"
local hooks = require "plumage.hooks"
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local sockets = require "spec.support.sockets"

describe("a mistake with http", function()
  local app
  before_each(function() app = http() end)
  after_each(function() app:teardown() end)

  local function pass(_, _, next) next() end
  local function service()
    return { find = function(_, params) return params.query end }
  end
  local function refused(text, ...) expect.raises("BadRequest", text, ...) end
  local function warnings()
    return expect.log_of(function() app:listen() end)
  end

  it("gets the hint about the colon", function()
    for method in ("use get post put patch delete head options all"):gmatch "%S+" do
      refused("colon: app:" .. method, app[method], "/x", pass)
      refused("colon: router:" .. method, http.router()[method], "/x", pass)
    end
    for method in ("set configure engine listen teardown"):gmatch "%S+" do
      refused("colon: app:" .. method, app[method], {})
    end
    refused("colon: app:use", app.use, http.router())
    local kept
    app:use(function(req, res)
      kept = req
      res:finish()
    end)
    client.new(app:listen().port):get "/"
    for method in ("status set get vary type finish json send format redirect render"):gmatch "%S+" do
      refused("colon: res:" .. method, kept.res[method], {})
    end
    for method in ("get accepts on_abort"):gmatch "%S+" do
      refused("colon: req:" .. method, kept[method], "x")
    end
    refused("colon: server:close", app.server.close)
  end)

  it("is refused when what is registered is no middleware", function()
    for text, handler in pairs {
      ["http.json must be called"] = http.json,
      ["http.cors must be called"] = { pass, { http.cors } },
      ["give it to app:configure"] = http.rest(),
      ["function, not nil"] = { pass, nil, pass },
      ["Middleware must be a function, not nil"] = { nil, pass },
    } do
      refused(text, app.use, app, handler)
      refused(text, app.get, app, "/x", handler)
      refused(text, app.use, app, "x", handler, service())
      refused(text, app.use, app, "x", service(), handler)
      refused(text, http.vhost, "a.test", handler)
    end
    refused("not nil", app.use, app, "x", nil, service())
    refused("not nil", app.use, app, "x", service(), nil, pass)
    refused("must be called", app.use, app, "x", plumage.service)
    refused("must be called", app.configure, app, http.rest)
    local middleware = { http.json(), http.cors(), http.error_handler(), http.router(), http.authenticate "jwt" }
    for _, handler in ipairs(middleware) do
      refused("give it to app:use", app.configure, app, handler)
    end
    assert.same({}, app.services)
  end)

  it("is no mistake if a port is text", function()
    assert.is_true(app:listen("0").port > 0 and app:listen({ port = "0", idle_timeout = "5" }).port > 0)
    refused("must be a number, not 'http'", app.listen, app, "http")
    refused("tonumber", app.set, app, "max_body_size", "100")
  end)

  it("is a bare 500, and its traceback goes to the logger", function()
    local texts = {}
    app:configure(http.rest()):use("a", { find = function() return app.use "x" or nil end })
    app:use("/b", function(_, res) res.json {} end)
    app:use("/a", http.error_handler { logger = function(_, _, text) texts.a = text end })
    app:use(http.error_handler { logger = { error = function(_, text) texts.b = text end } })
    local to = client.new(app:listen().port)
    for _, name in ipairs { "a", "b" } do
      assert.equal("Internal server error", to:get("/" .. name).json.message)
      assert.matches("mistakes_spec.lua:%d+: [^\n]*colon.*traceback", texts[name])
    end
  end)

  it("warns once of middleware that can never run", function()
    local api = http():configure(http.rest()):use("things", service())
    app:configure(http.rest()):use("orders", service()):use("orgs/:org/docs", service()):use("/api", api)
    app:use("/orders", pass, pass):use("/orgs/acme", pass):get("/orders/stats", pass):all("/api/*", pass)
    app:use("/api", http.router():post("/things", pass))
    app:use(http.not_found(), http.error_handler()):get("/late", pass)
    local paths = {}
    for path in warnings():gmatch "mistakes_spec.lua:%d+: [^\n']*'(%S+)' never runs" do
      paths[#paths + 1] = path
    end
    assert.same({ "/orders", "/orgs/acme", "/orders/stats", "/api/*", "/things", "/late" }, paths)
    assert.equal("", warnings())
  end)

  it("does not warn of middleware that can", function()
    app:use("/orders", pass):configure(http.rest()):use("orders", service()):use(pass)
    app:get("/orders/:id/receipt", pass):get("/", pass):get("*", pass):get("/:page", pass):use("/other", pass)
    app:use("/orders", http.serve_static "public", http.error_handler()):use(http.not_found(), http.error_handler())
    assert.equal("", warnings())
  end)

  it("warns of services with no transport", function()
    app:use("orders", service()):use("inner", service(), { methods = {} })
    assert.matches("^warn: %S*mistakes_spec.lua:%d+: No transport serves the services 'orders';", warnings())
  end)

  it("is the client's if a socket sends the placeholder of set_slug", function()
    app:configure(realtime.socketio()):use("users/:userId/posts", service())
    app:service("users/:userId/posts"):hooks { before = hooks.set_slug "userId" }
    assert.equal("", warnings())
    local socket = sockets.connect(app)
    assert.equal(400, socket:call("find", "users/:userId/posts", {}).code)
    assert.same({ userId = 7 }, socket:ask("find", "users/:userId/posts", { userId = 7 }))
    for segment, text in pairs { ["a%20b"] = "a b", ["a b"] = "a b", ["50%"] = "50%" } do
      assert.same({ userId = text }, socket:ask("find", "users/" .. segment .. "/posts", {}))
    end
    assert.equal(404, socket:call("find", "users/../posts", {}).code)
  end)
end)
