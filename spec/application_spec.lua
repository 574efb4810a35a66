local expect = require "spec.support.expect"
local plumage = require "plumage"

describe("an app", function()
  local app
  local echo = { get = function(_, id, params) return { id = id, params = params } end }
  before_each(function() app = plumage.app() end)

  it("keeps settings, and is configured by functions", function()
    assert.equal(app, app:configure(function(given) given:set("port", 1) end))
    assert.equal(1, app:get "port")
  end)

  it("finds a service with or without slashes", function()
    app:use("/api/echo/", echo)
    assert.equal(app:service "api/echo", app:service "/api/echo")
    assert.same({ id = 7, params = {} }, app:service("api/echo"):get(7))
    expect.raises(
      "GeneralError",
      "Can not find service 'api/ecko'; did you mean 'api/echo'?",
      app.service,
      app,
      "api/ecko"
    )
  end)

  it("leaves a service's state in its own table, and runs hooks when it calls itself", function()
    local counter = {
      count = 0,
      get = function(self) return self.count end,
      create = function(self)
        self.count = self.count + 1
        return self:get(1)
      end,
    }
    local service = app:use("counter", counter):service "counter"
    service:hooks { after = { get = function(context) context.result = context.result * 10 end } }
    assert.equal(10, service:create {})
    assert.equal(1, counter.count)
  end)

  it("refuses what is not a service, and a call with a dot", function()
    expect.raises("BadRequest", "is not a service", app.use, app, "x", {})
    expect.raises("BadRequest", "did you mean 'methods'", app.use, app, "x", echo, { method = {} })
    expect.raises("BadRequest", "no such function", app.use, app, "x", echo, { methods = { "shout" } })
    expect.raises("BadRequest", "not allowed as a custom method", app.use, app, "x", echo, { methods = { "emit" } })
    expect.raises("BadRequest", "with a colon", app:use("x", echo):service("x").get, 1)
    expect.raises("BadRequest", "params of get must be a table", function() app:service("x"):get(1, "fast") end)
  end)

  it("runs hooks on custom methods", function()
    app:use("mail", { send = function(_, data, params) return data.to .. params.suffix end }, { methods = { "send" } })
    app:service("mail"):hooks { before = { send = function(context) context.params.suffix = "!" end } }
    assert.equal("ada!", app:service("mail"):send { to = "ada" })
  end)

  it("sets services up in order, late ones at once, and tears them down", function()
    local seen = {}
    local function noting(stage)
      return function(_, given, path) seen[#seen + 1] = given == app and stage .. " " .. path end
    end
    local service = { setup = noting "up", teardown = noting "down" }
    app:hooks {
      setup = function(context, next)
        seen[#seen + 1] = context.server
        next()
      end,
    }
    app:use("b", service):use("a", service):setup("server"):use("c", service)
    assert.equal(app:service "a", app:unuse "a")
    assert.is_nil(app.services.a)
    app:teardown()
    assert.same({ "server", "up b", "up a", "up c", "down a", "down b", "down c" }, seen)
  end)

  it("mounts another app's services, with their hooks", function()
    local inner = plumage.app():use("echo", echo)
    inner:hooks { after = function(context) context.result = "inner" end }
    assert.equal("inner", app:use("v1", inner):service("v1/echo"):get(1))
  end)

  it("refuses to narrow a service that is in an app already, rather than expose all of it", function()
    local inner, narrow = plumage.app():use("echo", echo), { methods = { "get" } }
    expect.raises("BadRequest", "cannot change", app.use, app, "public", inner:service "echo", narrow)
    expect.raises("BadRequest", "cannot change", app.use, app, "public", inner, narrow)
  end)
end)
