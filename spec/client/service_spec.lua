local client = require "plumage.client"
local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local hosts = require "spec.support.hosts"
local json = require "plumage.json"
local node = require "spec.support.node"
local origin = require "plumage.errors.origin"
local plumage = require "plumage"
local system = require "spec.support.system"
local url_path = require "plumage.service.url_path"

local SERVERS = {
  Plumage = function() return hosts.start("built-in", "spec/client/apps/people.lua") end,
  Feathers = function() return node.start "spec/client/people.js" end,
}

for name, start in pairs(SERVERS) do
  describe("client.service, against " .. name .. ",", function()
    local server, echo

    local function remote(settings) return client.service(server.url .. "/rooms/1/echo/", settings) end

    lazy_setup(function()
      server = start()
      echo = remote { methods = { "shout" } }
    end)
    lazy_teardown(function() server:stop() end)

    it("passes @feathersjs/adapter-tests whole", function()
      local bridge = system.quote(("%s spec/interop/adapter_bridge.lua %s/people _id"):format(system.lua, server.url))
      local mocha = "node_modules/.bin/mocha --reporter json --timeout 60000 spec/interop/adapter_tests.js"
      local report = json.decode((system.run(("BRIDGE=%s ID_FIELD=_id %s"):format(bridge, mocha))))
      assert.same({}, report.failures)
      assert.same({ 79, 79 }, { report.stats.tests, report.stats.passes })
    end)

    it("calls custom methods, and gives nil for no content", function()
      assert.same({ text = "HI" }, echo:shout { text = "hi" })
      assert.is_nil(echo:create {})
    end)

    it("raises the server's errors as they are", function()
      local err = expect.raises("Unprocessable", "No", echo.remove, echo, 1)
      assert.is_true(errors.is(err) and not origin.is_unexpected(err))
      assert.same({ 422, { limit = 3 }, { name = "Too short" } }, { err.code, err.data, err.errors })
      expect.raises("MethodNotAllowed", "", echo.find, echo)
    end)

    it("keeps an id, a route and a query as text", function()
      local rooms = client.service(server.url .. "/rooms/:room/echo")
      for _, text in ipairs { "../../people", "a?b=c#d", "%2F", "a&b[$ne]=c", "é +", "...", "a\r\nb: c", "a\\..\\b" } do
        local seen = rooms:get(text, { route = { room = text }, query = { a = text, ["k&=?"] = { "1" } } })
        if name == "Feathers" then -- it does not decode a path
          seen.id, seen.route.room = url_path.decode(seen.id), url_path.decode(seen.route.room)
        end
        assert.same({ text, text, { a = text, ["k&=?"] = { "1" } } }, { seen.id, seen.route.room, seen.query })
      end
      local id = plumage.object_id()
      assert.same({ tostring(id), "12" }, { echo:get(id).id, echo:get(12).id })
    end)

    it("refuses an id or a query that a URL would change", function()
      local function refused(text, id, query)
        assert.is_false(
          origin.is_unexpected(expect.raises("BadRequest", text, echo.remove, echo, id, { query = query }))
        )
      end
      for _, id in ipairs { "", ".", "..", {}, true, false } do
        refused("The id cannot be", id)
      end
      refused("An id must be provided", nil)
      refused("bracket", 1, { ["age[$gt]"] = 1 })
      refused("bracket", 1, { age = { ["a][$gt"] = 1 } })
      refused("'$in' is empty", 1, { age = { ["$in"] = {} } })
      refused("at most 1000", 1, { age = json.decode("[" .. ("1,"):rep(1000) .. "1]") })
      local rooms = client.service(server.url .. "/rooms/:room/echo")
      expect.raises("BadRequest", "route.room is missing", rooms.get, rooms, 1)
    end)

    it("sends its own headers, and never those of a request to this app", function()
      local service = remote { headers = { A = "1", b = "1" } }
      local seen = service:get(1, { headers = { B = "2" } }).headers
      assert.same({ "1", "2" }, { seen.a, seen.b })
      assert.is_nil(service:get(1, { provider = "socketio", headers = { cookie = "a" } }).headers.cookie)
      assert.is_nil(service:get(1, { headers = { host = "here", cookie = "a" } }).headers.cookie)
      service = remote { headers = function(params) return { user = params.user } end }
      assert.equal("ada", service:get(1, { provider = "rest", user = "ada" }).headers.user)
    end)

    it("has hooks and events in an app", function()
      local app, heard = plumage.app():use("echo", echo, { methods = { "create", "shout" } }), false
      app:service("echo"):hooks { before = { shout = { function(context) context.data = { text = "hook" } end } } }
      app:service("echo"):hooks { after = { create = { function(context) context.result = {} end } } }
      app:service("echo"):on("created", function() heard = true end)
      assert.equal("HOOK", app:service("echo"):shout({}).text)
      app:service("echo"):create {}
      assert.is_true(heard)
    end)
  end)
end

describe("client.service", function()
  it("tells an answer that is not a service's", function()
    local server = node.start "spec/client/servers.js"
    finally(function() server:stop() end)
    local service = client.service(server.url .. "/answer")
    for status, class in pairs { [200] = "BadGateway", [302] = "BadGateway", [404] = "NotFound" } do
      local query = { status = status, body = "<html>", location = "/echo" }
      expect.raises(class, "status " .. status, service.find, service, { query = query })
    end
  end)

  it("names a programmer's mistake", function()
    local url = "http://127.0.0.1/notes"
    expect.raises("BadRequest", "did you mean 'methods'", client.service, url, { method = {} })
    expect.raises("BadRequest", "cannot have a query", client.service, url .. "?a=1")
    expect.raises("BadRequest", "with a colon", client.service(url).find, { query = {} })
    expect.raises("BadRequest", "must be called", plumage.app().use, plumage.app(), "notes", client.service)
  end)
end)
