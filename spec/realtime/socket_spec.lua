local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local core = require "plumage.core"
local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local http = require "plumage.http"
local json = require "plumage.json"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local sockets = require "spec.support.sockets"
local system = require "spec.support.system"
local task = require "plumage.task"

describe("a socket", function()
  local app, messages, disconnects

  local function start(settings)
    app, disconnects = accounts.install(http(plumage.app())):configure(realtime.socketio(settings)), 0
    messages = app:use("messages", plumage.service { multi = true }):service "messages"
    app:on("connection", function(connection) app:channel("all"):join(connection) end)
    app:on("disconnect", function() disconnects = disconnects + 1 end)
    app:publish(function() return app:channel "all" end)
  end

  local function tick_until_closed(client)
    return system.wait_until(function() return not client.session:tick() and client.closed end, "the socket to close")
  end

  before_each(start)

  describe("calling", function()
    it("passes the query, the route and the connection's fields as params", function()
      local seen
      local function keep(_, data, params)
        seen = params
        return data
      end
      app:use("rooms/:room/bell", { ring = keep }, { methods = { "ring" } })
      local client = sockets.connect(app, { ["x-mood"] = "fine" })
      client.connection.seat = 7
      assert.equal("twice", client:ask("ring", "/rooms/blue/bell/", "twice", { loud = true }))
      assert.same({ { room = "blue" }, { loud = true } }, { seen.route, seen.query })
      assert.same({ "socketio", 7, "fine" }, { seen.provider, seen.seat, seen.headers["x-mood"] })
      assert.equal(client.connection, seen.connection)
    end)

    it("refuses a call of more objects or keys than the app allows in a body", function()
      app:set("max_body_objects", 4)
      app:set("max_body_keys", 2)
      local client = sockets.connect(app)
      assert.equal(2, #client:ask("create", "messages", { { a = 1, b = 2 }, {} }))
      assert.matches("max_body_objects", client:call("create", "messages", { {}, {}, {} }).message)
      assert.matches("max_body_keys", client:call("create", "messages", { a = 1, b = 2, c = 3 }).message)
    end)

    it("sends a record of the greatest depth inside a list", function()
      messages:patch(messages:create({})._id, { [("a."):rep(99) .. "a"] = 1 })
      local client = sockets.connect(app)
      client:send '421["find","messages"]'
      assert.matches('^431%[null,%[{"_id"', client:next())
    end)

    it("answers bad calls with errors, and stays open", function()
      local client = sockets.connect(app)
      for _, case in ipairs {
        { 404, "find", "nowhere" },
        { 404, "find", { "messages" } },
        { 405, "_find", "messages" },
        { 405, "setup", "authentication" },
        { 405, "create_access_token", "authentication", {} },
        { 400, "find", "messages", {}, { provider = false } },
        { 400, "find", "messages", "text" },
        { 400, "get", "messages" },
        { 400, "remove", "messages", { ["$ne"] = 1 } },
        { 400, "create", "messages", "text" },
        { 400, "patch", "messages", 1, plumage.null },
      } do
        assert.equal(case[1], client:call(case[2], case[3], case[4], case[5]).code)
      end
      client:send('421["create","messages",' .. ("["):rep(200) .. "]")
      assert.matches("^431.*nesting limit", client:next())
      client:send '451-2["create","messages",{"file":{"_placeholder":true,"num":0}}]'
      client:send "bAAEC"
      assert.matches("^432.*Binary data", client:next())
      assert.is_nil(client.closed)
    end)

    it("keeps a fault's details for the log", function()
      app:use("broken", { find = function() error "/srv/secret" end, get = function() return { print } end })
      local client = sockets.connect(app)
      local logged = expect.log_of(function()
        assert.equal("Internal server error", client:call("find", "broken").message)
        assert.equal("Internal server error", client:call("get", "broken", 1).message)
      end)
      assert.matches("/srv/secret.*cannot be sent", logged)
    end)

    it("runs a few calls at once, queues more, and refuses a flood", function()
      start { max_buffer = 50000 }
      local gate, running, most = plumage.spawn(plumage.sleep, 0), 0, 0
      app:use("slow", {
        find = function()
          running = running + 1
          most = math.max(most, running)
          gate:wait()
          running = running - 1
          return true
        end,
      })
      local client = sockets.connect(app)
      for id = 1, 200 do
        client:send("42" .. id .. '["find","slow"]')
      end
      system.wait_until(function() return #client.received == 200 end)
      assert.equal(16, most)
      assert.matches("TooManyRequests", client.received[1])
      assert.matches("^43%d+%[null,true%]$", client.received[200])
      assert.is_true(client:ask("find", "slow"))
    end)

    it("keeps the memory of its calls near max_buffer, however they are written", function()
      local LIMIT = 2 ^ 20
      start { max_buffer = LIMIT }
      local gate = task.signal()
      local opened = plumage.spawn(gate.wait, gate)
      app:use("slow", { create = function() opened:wait() end })
      for _, count in ipairs { 0, 100, 5000 } do
        local client, data = sockets.connect(app), ("[[[]]],"):rep(count)
        collectgarbage()
        local before, id = collectgarbage "count", 0
        while not client.received[1] do
          id = id + 1
          client:send("42" .. id .. '["create","slow",[' .. data .. id .. "]]")
        end
        collectgarbage()
        assert.is_true((collectgarbage "count" - before) * 1024 < 3 * LIMIT)
      end
      gate:notify()
      plumage.run()
    end)

    it("starts calls in order, and lets a small one run beside a large one", function()
      local gate, started = task.signal(), {}
      app:use("jobs", {
        create = function(_, data)
          started[#started + 1] = data.n
          return data.n == 1 and gate:wait() or gate:notify()
        end,
      })
      app:service("jobs"):publish(function() end)
      local client = sockets.connect(app)
      client:send("429" .. json.encode { "create", "jobs", { n = 1, text = ("x"):rep(500000) } })
      client:ask("create", "jobs", { n = 2 })
      assert.same({ "439[null,true]", { 1, 2 } }, { client:next(), started })
    end)

    it("tells its calls when the client has left", function()
      local client, had_left = sockets.connect(app), {}
      app:use("slow", {
        find = function()
          had_left[1] = task.client_has_left()
          plumage.sleep(0)
          had_left[2] = task.client_has_left()
        end,
      })
      client:send '42["find","slow"]'
      client:send "1"
      plumage.run()
      assert.same({ false, true }, had_left)
    end)

    it("keeps hidden fields out of an error", function()
      local user = accounts.sign_up(app, "ada")
      local function refuse() error(errors.Conflict("Taken", { owner = user, errors = { user } })) end
      app:use("names", { find = refuse })
      local shown = json.encode((sockets.connect(app):call("find", "names")))
      assert.matches("ada@example.com", shown)
      assert.not_matches("password", shown)
    end)
  end)

  describe("events", function()
    it("are encoded once for all", function()
      local clients = { sockets.connect(app), sockets.connect(app), sockets.connect(app) }
      local encoder = spy.on(core, "json_encode")
      finally(function() encoder:revert() end)
      messages:create { _id = 1 }
      assert.spy(encoder).called(2) -- the name and the data
      for _, client in ipairs(clients) do
        assert.equal('42["messages created",{"_id":1}]', client:next())
      end
    end)

    it("carry the first channel's data, or the record's part of the dispatch", function()
      local first, second = sockets.connect(app), sockets.connect(app)
      app:channel("first"):join(first.connection)
      messages:publish(function() return { app:channel("first"):send "own", app:channel "all" } end)
      messages:hooks { after = function(context) context.dispatch = { { _id = 2, shown = true } } end }
      messages:create { { _id = 1, secret = 1 }, { _id = 2, secret = 2 } }
      assert.same({ '42["messages created","own"]', '42["messages created","own"]' }, first.received)
      assert.same({ '42["messages created",{"_id":2,"shown":true}]' }, second.received)
    end)

    it("hold no protected field and no token, whoever made the call", function()
      local client = sockets.connect(app)
      local user = accounts.sign_up(app, "ada")
      app:service("users"):publish(function(data) return app:channel("all"):send { wrapped = data } end)
      app:service("users"):patch(user._id, { password = "other" })
      local shown = json.encode { _id = user._id, email = user.email }
      assert.same(
        { '42["users created",' .. shown .. "]", '42["users patched",{"wrapped":' .. shown .. "}]" },
        client.received
      )
    end)

    it("hold no protected field when a service sends them itself", function()
      local client = sockets.connect(app)
      local function create(self, data) self:emit("created", data) end
      app:use("keys", { create = create, events = { "created" } })
      app:service("keys"):hooks({ after = auth.protect "secret" }):create { name = "a", secret = "b" }
      assert.same({ '42["keys created",{"name":"a"}]' }, client.received)
    end)

    it("drop a slow reader and no other", function()
      start { max_buffer = 1000 }
      local slow, quick = sockets.connect(app), sockets.connect(app)
      slow.stalled = true
      local logged = expect.log_of(function()
        for _ = 1, 3 do
          messages:create { text = ("x"):rep(2000) }
        end
      end)
      assert.matches("1000 bytes %(max_buffer%)", logged)
      assert.same({ "slow reader", 3, 1, 1 }, { slow.closed, #quick.received, app:channel("all").length, disconnects })
    end)
  end)

  describe("login", function()
    local function log_in(client, name) return client:ask("create", "authentication", accounts.credentials(name)) end

    before_each(function()
      messages:hooks { before = auth.authenticate "jwt" }
      app:on("login", function(result, params) app:channel(result.user.email):join(params.connection) end)
      accounts.sign_up(app, "ada")
    end)

    it("belongs to one connection, until its logout", function()
      local client, other = sockets.connect(app), sockets.connect(app)
      assert.is_nil(log_in(client, "ada").user.password)
      client:ask("find", "messages")
      assert.equal(401, other:call("find", "messages").code)
      client:ask("remove", "authentication", plumage.null)
      assert.equal(401, client:call("find", "messages").code)
      assert.same({ "all" }, app.channels)
      assert.is_nil(client.connection.user)
    end)

    it("as another user ends the first one's channels", function()
      accounts.sign_up(app, "bob")
      local client = sockets.connect(app)
      log_in(client, "ada")
      log_in(client, "ada")
      assert.equal(1, app:channel("all").length)
      log_in(client, "bob")
      assert.same({ "bob@example.com" }, app.channels)
    end)

    it("through another authentication service ends the channels of the same id", function()
      app:use("staff", accounts.authentication { secret = ("s"):rep(32) })
      local client = sockets.connect(app)
      log_in(client, "ada")
      client:ask("create", "staff", accounts.credentials "ada")
      assert.same({ "ada@example.com" }, app.channels)
    end)

    it("counts only for guards of its own authentication service", function()
      app:use("staff", accounts.authentication { secret = ("s"):rep(32) })
      local orders = app:use("orders", plumage.service {}):service "orders"
      orders:hooks {
        before = { auth.authenticate "jwt", auth.authenticate { service = "staff", strategies = { "jwt" } } },
      }
      local client = sockets.connect(app)
      log_in(client, "ada")
      client:ask("find", "messages")
      assert.equal(401, client:call("find", "orders").code)
    end)

    it("ends with its token", function()
      local client = sockets.connect(app)
      app
        :service("authentication")
        :hooks { before = function(context) context.params.jwt_options = { expires_in = 1 } end }
      log_in(client, "ada")
      assert.equal("server closed", tick_until_closed(client))
      assert.same({ { "41" }, {}, 1 }, { client.received, app.channels, disconnects })
    end)

    it("may come with the handshake's headers", function()
      local token = app:service("authentication"):create(accounts.credentials "ada").accessToken
      sockets.connect(app, { authorization = "Bearer " .. token }):ask("find", "messages")
      local refused = sockets.open(app, { authorization = "Bearer bad" })
      refused:send "40"
      assert.matches('^44{.*"message":"Invalid login"', refused:next())
    end)

    it("that finishes after its client has gone joins nothing", function()
      local client, logins = sockets.connect(app), 0
      app:on("login", function() logins = logins + 1 end)
      client:send("421" .. json.encode { "create", "authentication", accounts.credentials "ada" })
      client:send "1"
      system.wait_until(function() return logins == 1 end)
      assert.same({}, app.channels)
    end)
  end)

  describe("life", function()
    it("begins with the app's own check", function()
      start {
        handshake = function(connection, handshake)
          connection.team = handshake.auth.team or error(errors.Forbidden "No team")
        end,
      }
      local client = sockets.open(app)
      client:send "40"
      assert.matches('^44.*"code":403', client:next())
      client:send '40{"team":"red"}'
      assert.matches("^40", client:next())
      assert.equal("red", app:channel("all").connections[1].team)
    end)

    it("ends when the app says so, with one event", function()
      local client = sockets.connect(app)
      app:emit("disconnect", client.connection)
      assert.same({ { "41" }, "server closed", 1 }, { client.received, client.closed, disconnects })
    end)

    it("ends without a pong, or without a CONNECT", function()
      start { ping_interval = 0.01, ping_timeout = 0.01 }
      local client = sockets.connect(app)
      assert.same({ 10, 10 }, { client.handshake.pingInterval, client.handshake.pingTimeout })
      assert.equal("ping timeout", tick_until_closed(client))
      assert.same({ "2" }, client.received)
      start { connect_timeout = 0.01 }
      assert.equal("connect timeout", tick_until_closed(sockets.open(app)))
      assert.equal(0, disconnects)
    end)

    it("ends on a packet that breaks the protocol", function()
      for text in (" 9 4 40 44{} 42 42{} 42[] 42[{}] 42[ 41{} 45[1] bAA "):gmatch "(%S*) " do
        local client = sockets.connect(app)
        client:send(text)
        assert.equal("malformed packet", client.closed, text)
      end
      local early = sockets.open(app)
      early:send '421["find","messages"]'
      assert.equal("malformed packet", early.closed)
    end)

    it("may end and begin again in one session, as a new connection", function()
      app:use("slow", { find = function() plumage.sleep(0) end })
      local client = sockets.connect(app)
      client:send '427["find","slow"]'
      client:send "41"
      assert.same({ 1, {} }, { disconnects, app.channels })
      assert.is_number(client.session:tick())
      client:send "40"
      assert.matches('^40{"sid"', client:next())
      assert.not_equal(client.connection, app:channel("all").connections[1])
      plumage.run()
      assert.same({}, client.received)
      client:ask("find", "messages")
    end)

    it("cannot pile up listeners by connecting again and again", function()
      app:on("disconnect", function() plumage.sleep(0) end)
      local client = sockets.connect(app)
      for _ = 1, 4 do
        client:send "41"
        client:send "40"
      end
      assert.matches("^44.*TooManyRequests", client.received[4])
      plumage.run()
    end)

    it("has one namespace", function()
      local client = sockets.open(app)
      client:send "40/admin,"
      assert.matches("^44/admin,.*Invalid namespace", client:next())
    end)
  end)

  it("refuses bad settings", function()
    expect.raises("BadRequest", "did you mean 'ping_interval'", realtime.socketio, { pingInterval = 1 })
    expect.raises("BadRequest", "above 0", realtime.socketio, { ping_interval = 0 })
    expect.raises("BadRequest", "plumage.http", realtime.socketio(), plumage.app())
    expect.raises(
      "BadRequest",
      "MongoDB",
      realtime.channels { relay = plumage.open(":memory:"):collection "e" },
      plumage.app()
    )
  end)
end)
