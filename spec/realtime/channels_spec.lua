local expect = require "spec.support.expect"
local log = require "plumage.log"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local stores = require "spec.support.stores"

local function names_in(channel)
  local names = expect.pluck(channel.connections, "name")
  table.sort(names)
  assert.equal(#names, channel.length)
  return table.concat(names)
end

describe("channels", function()
  local app, a, b, c

  before_each(function()
    app = plumage.app():configure(realtime.channels())
    a, b, c = { name = "a" }, { name = "b" }, { name = "c" }
  end)

  it("hold each connection once", function()
    assert.equal("abc", names_in(app:channel("x"):join(a, nil, b, a):join(c)))
    assert.equal("bc", names_in(app:channel("x"):leave(a, a, {})))
    assert.equal("b", names_in(app:channel("x"):leave(function(connection) return connection == c end)))
  end)

  it("combine, and pass joins and leaves on", function()
    app:channel("x"):join(a, b)
    app:channel("y"):join(b)
    assert.equal("abc", names_in(app:channel("x", "y"):join(c)))
    assert.equal("ac", names_in(app:channel(app.channels):leave(b)))
    assert.equal("c", names_in(app:channel "y"))
    assert.equal("", names_in(app:channel {}))
  end)

  it("filter and send without changing the original", function()
    local channel = app:channel("x"):join(a, b)
    local narrowed = channel:send("data"):filter(function(connection) return connection == a end)
    assert.same({ "a", "data" }, { names_in(narrowed), narrowed:data_for(a) })
    narrowed:leave(a)
    assert.same({ "ab" }, { names_in(channel), channel:data_for(a) })
  end)

  it("are named by ids too, and by nothing else", function()
    local id = plumage.object_id()
    assert.equal(app:channel(tostring(id)), app:channel(id))
    expect.raises("BadRequest", "name of a channel", app.channel, app, nil)
    expect.raises("BadRequest", "name of a channel", app.channel, app, "x", nil)
    expect.raises("BadRequest", "at least one", app.channel, app)
  end)

  it("name the line of a mistake", function()
    local channel = app:channel "x"
    local service = app:use("notes", plumage.service {}):service "notes"
    for text, slip in pairs {
      ["app:channel(...)"] = function() app.channel "x" end,
      ["app:publish(...)"] = function() app.publish(print) end,
      [":publish(...)"] = function() service.publish("created", print) end,
      ["channel:join(...)"] = function() channel.join(a) end,
      ["channel:leave(...)"] = function() channel.leave(a) end,
      ["channel:send(...)"] = function() channel.send {} end,
      ["channel:filter(...)"] = function() channel.filter(print) end,
      ["not an object"] = function() app:channel(a) end,
      ["to combine channels"] = function() channel:join(app:channel "y") end,
      ["What leaves a channel"] = function() channel:leave "a" end,
      ["must be called"] = function() app:configure(realtime.socketio) end,
      ["did you mean 'socketio'"] = function() app:configure(realtime.socket_io()) end,
    } do
      assert.matches("channels_spec.lua:%d+", log.format_error(expect.raises("BadRequest", text, slip)))
    end
  end)

  it("warn at setup of a publisher for an event that no service has", function()
    app:publish("craeted", function() end):use("notes", plumage.service {})
    assert.matches("channels_spec.lua:%d+.*did you mean 'created'", expect.log_of(function() app:setup() end))
  end)

  it("are listed, and kept, only while they have connections", function()
    local emptied, kept = 0, setmetatable({}, { __mode = "v" })
    kept.asked, kept.joined = app:channel "asked", app:channel("joined"):join(a)
    app:channel("left"):on("empty", function() emptied = emptied + 1 end):join(b):leave(b)
    collectgarbage()
    assert.same({ "joined" }, app.channels)
    assert.same({ 1, false, true }, { emptied, kept.asked ~= nil, kept.joined ~= nil })
  end)

  it("lose a connection for good when it disconnects", function()
    app:channel("x", "y"):join(a, b)
    app:emit("disconnect", a)
    app:channel("z"):join(a)
    assert.equal("b", names_in(app:channel("x", "y", "z")))
  end)
end)

describe("publishing", function()
  stores.each(function(store)
    local app, db, messages, published

    before_each(function()
      app, db, published = plumage.app(), store.open(), {}
      app:use("messages", plumage.service { model = db:collection "messages", multi = true }, { events = { "typing" } })
      messages = app:configure(realtime.channels()):service "messages"
      for _, name in ipairs { "a", "b", "c", "d" } do
        app:channel(name):join { name = name }
      end
      app:on("publish", function(event, channel) published[#published + 1] = event .. " " .. names_in(channel) end)
    end)

    local function to(name)
      return function() return app:channel(name) end
    end

    it("sends nothing by default", function()
      messages:create {}
      assert.same({}, published)
    end)

    it("asks the most specific publisher alone", function()
      for _, add in ipairs {
        function() app:publish(to "a") end,
        function() app:publish("created", to "b") end,
        function() messages:publish(to "c") end,
        function() messages:publish("created", to "d") end,
        function()
          messages:publish("created", function() end)
        end,
      } do
        add()
        messages:create {}
      end
      assert.same({ "created a", "created b", "created c", "created d" }, published)
    end)

    it("takes nested lists with holes, for each record and for custom events", function()
      app:publish(function(data, context)
        assert.equal("messages", context.path)
        return { nil, false, { app:channel(data.to) }, app:channel "d" }
      end)
      messages:create { { to = "a" }, { to = "d" } }
      messages:emit("typing", { to = "b" })
      assert.same({ "created ad", "created d", "typing bd" }, published)
      expect.raises("BadRequest", "did you mean 'typing'", messages.publish, messages, "typign", to "a")
    end)

    it("waits for the commit", function()
      app:publish(to "a")
      db:transaction(function()
        messages:create {}
        assert.same({}, published)
      end)
      assert.same({ "created a" }, published)
    end)

    it("logs a publisher's fault, and lets the call succeed", function()
      for text, publisher in pairs {
        boom = function() error "boom" end,
        ["not a string"] = function() return "a" end,
        ["no channel"] = function() return { name = "a" } end,
      } do
        app:publish(publisher)
        assert.matches("^[^\n]*channels_spec.lua:%d+[^\n]*" .. text, expect.log_of(function() messages:create {} end))
      end
    end)
  end)
end)
