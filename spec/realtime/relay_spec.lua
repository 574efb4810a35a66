-- Two apps in one process share nothing but the database, so they stand for two processes.
local accounts = require "spec.support.accounts"
local expect = require "spec.support.expect"
local http = require "plumage.http"
local json = require "plumage.json"
local mongod = require "spec.support.mongod"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local sockets = require "spec.support.sockets"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

-- Returns an app that sends everything to everyone, and a client of it.
local function start(db)
  local app = accounts.install(http(plumage.app()), db):configure(realtime.socketio { relay = db:collection "events" })
  app:use("notes", { create = function(_, data) return data end, events = { "status" } })
  app:on("connection", function(connection) app:channel("all"):join(connection) end)
  app:publish(function() return app:channel "all" end)
  return app, sockets.connect(app)
end

local function stop(...)
  for _, app in ipairs { ... } do
    app:teardown()
  end
  plumage.run()
end

local function next_data(client) return json.decode(client:next():sub(3))[2] end

describe("the relay", function()
  stores.each(function(store)
    local db, here, near, there, far

    before_each(function()
      db = store.open()
      here, near = start(db)
      there, far = start(db)
    end)

    local function it_then_stop(name, body)
      it(name, function()
        finally(function() stop(here, there) end)
        body()
      end)
    end

    it_then_stop("gives each client each event once, in order", function()
      local listened = 0
      there:service("notes"):on("created", function() listened = listened + 1 end)
      plumage.spawn(function()
        for n = 1, 50 do
          here:service("notes"):create { n = n, ["$odd.key"] = plumage.array {} }
        end
        here:service("notes"):emit("status", "done")
      end)
      system.wait_until(function() return #far.received == 51 end, "all events")
      assert.same(near.received, far.received)
      assert.equal('42["notes created",{"$odd.key":[],"n":50}]', far.received[50])
      assert.equal(0, listened)
      there:service("notes"):create { n = "back" }
      system.wait_until(function() return near.received[52] end, "the answer")
      assert.same(near.received, far.received)
    end)

    it_then_stop("lets publishers read the caller and hidden fields, which stay hidden", function()
      local user = accounts.sign_up(here, "ada")
      assert.same({ _id = tostring(user._id), email = user.email }, next_data(far))
      local seen
      there:service("notes"):publish(function(data, context)
        seen = { context.method, context.params.user.password, data.readers[1].password, context.params.authentication }
        return there:channel("all"):send { data = data, by = context.params.user }
      end)
      here:service("notes"):create({ readers = { user } }, { user = user, authentication = { accessToken = "token" } })
      assert.not_matches("password", far:next())
      assert.same({ "create", user.password, user.password }, seen)
    end)

    it_then_stop("carries the dispatch", function()
      here:service("notes"):hooks { after = function(context) context.dispatch = { shown = true } end }
      here:service("notes"):create { secret = true }
      assert.same({ shown = true }, next_data(far))
    end)

    it_then_stop("carries nothing of a transaction that rolls back", function()
      assert.has_error(function()
        db:transaction(function()
          here:service("users"):create { email = "undone" }
          error "no"
        end)
      end)
      db:transaction(function() here:service("users"):create { email = "done" } end)
      assert.equal("done", next_data(far).email)
    end)

    it_then_stop("goes on past a document that is no event, and a dropped collection", function()
      local logged = expect.log_of(function()
        db:collection("events"):insert_one { path = "notes", event = "created", context = 1 }
        db:collection("events"):drop()
        here:service("notes"):create { n = 1 }
        assert.same({ n = 1 }, next_data(far))
      end)
      assert.matches("could not read an event", logged)
    end)

    it_then_stop("expires events again after its collection is dropped", function()
      here:service("notes"):create { n = 1 }
      far:next()
      db:collection("events"):drop()
      there:service("notes"):create { n = 2 }
      system.wait_until(function() return near.received[2] end, "the event after the drop")
      here:service("notes"):create { n = 3 }
      assert.equal(60, db:collection("events"):list_indexes()[2].expireAfterSeconds)
    end)

    it_then_stop("loses only the event that is too large", function()
      for _, app in ipairs { here, there } do
        app:service("notes"):publish(function(data) return app:channel("all"):send(data.n) end)
      end
      local logged = expect.log_of(function()
        plumage.spawn(function()
          for n, size in ipairs { 1, 15.5 * 2 ^ 20, 1 } do
            here:service("notes"):create { n = n, text = ("x"):rep(math.floor(size)) }
          end
        end)
        assert.same({ 1, 3 }, { next_data(far), next_data(far) })
        -- MongoDB stores this, but cannot send the change that holds it.
        db:collection("events"):insert_one { _id = ("k"):rep(10000), text = ("x"):rep(16 * 1024 * 1024 - 10100) }
        here:service("notes"):create { n = 4 }
        assert.equal(4, next_data(far))
      end)
      assert.matches("Relaying 'notes created' failed.*at most 15728640", logged)
    end)

    it_then_stop("keeps what the dispatch left out from data that a channel sends", function()
      here:service("notes"):hooks { after = function(context) context.dispatch = { n = context.result.n } end }
      local read = {}
      for index, app in ipairs { here, there } do
        app:publish(function(data)
          read[index] = data.secret
          return app:channel("all"):send { note = data, copy = plumage.copy(data) }
        end)
      end
      here:service("notes"):create { n = 1, secret = "s" }
      local shown = { note = { n = 1 }, copy = { n = 1 } }
      assert.same({ shown, shown, { "s", "s" } }, { next_data(near), next_data(far), read })
    end)

    it_then_stop("hides protected fields of an event that is emitted by hand", function()
      here:service("notes"):hooks { after = require("plumage.auth").protect("pin", "items.pin") }
      here:service("notes"):emit("status", { pin = 1, items = { { pin = 2, n = 3 } } })
      assert.same({ { items = { { n = 3 } } }, { items = { { n = 3 } } } }, { next_data(near), next_data(far) })
    end)
  end, { "file", "mongodb" })

  it("says that it missed events when a file's history has moved on, and goes on", function()
    local folder = system.temporary_folder()
    local db = plumage.open(folder .. "/app.db", { history_size = 0 })
    local here, there, far = start(db), start(db)
    finally(function()
      stop(here, there)
      db:close()
      system.remove(folder)
    end)
    local logged = expect.log_of(function()
      db:collection("events"):insert_many { {}, {}, {} }
      system.wait_until(function()
        here:service("notes"):create { n = 1 }
        plumage.sleep(0.1)
        return far.received[1]
      end, "an event")
    end)
    assert.matches("some events have been missed", logged)
  end)

  it("writes an event again, once, when MongoDB is overloaded or a write concern fails", function()
    if not mongod.binary then return pending "skipped: there is no mongod to start" end
    local server = mongod.start()
    local db = plumage.open(server.uri)
    local here, there, far = start(db), start(db)
    finally(function()
      stop(here, there)
      db:close()
      server:remove()
    end)
    local faults = {
      { errorCode = 365 },
      { errorCode = 462 },
      { writeConcernError = { code = 64, errmsg = "waiting for replication timed out" } },
    }
    for n, fault in ipairs(faults) do
      fault.failCommands = { "insert" }
      server:admin(plumage.ordered("configureFailPoint", "failCommand", "mode", { times = 3 }, "data", fault))
      assert.equal("", expect.log_of(function() here:service("notes"):create { n = n } end))
      assert.equal(n, next_data(far).n)
    end
    assert.equal(#faults, db:collection("events"):count_documents {})
  end)

  it("keeps its cursor when the primary steps down, and loses and repeats nothing when it is killed", function()
    if not mongod.binary then return pending "skipped: there is no mongod to start" end
    local servers, uri = mongod.replica_set(3)
    local db, apps = plumage.open(uri), {}
    finally(function()
      expect.log_of(function() stop(apps[1], apps[2]) end)
      db:close()
      for _, server in ipairs(servers) do
        server:remove()
      end
    end)
    local far
    apps[1] = start(db)
    apps[2], far = start(db)
    local stepping_down = expect.log_of(function()
      for n, server in ipairs { servers[2], servers[1] } do
        system.wait_until(function() return pcall(server.admin, server, { replSetStepUp = 1 }) end, "an election")
        system.wait_until(function() return server:is_primary() end, "the new primary")
        for _ = 1, 2 do
          apps[1]:service("notes"):create { n = n }
          assert.equal(n, next_data(far).n)
        end
      end
    end)
    assert.not_matches("cursor id", stepping_down)
    local logged = expect.log_of(function()
      plumage.spawn(function()
        for n = 1, 40 do
          apps[1]:service("notes"):create { n = n }
          if n == 10 then
            system.wait_until(function() return far.received[5] end, "the first events")
            servers[1]:kill()
          end
          plumage.sleep(0.1)
        end
      end)
      system.wait_until(function() return far.received[40] end, "the last event", 120)
    end)
    for n = 1, 40 do
      assert.equal(n, next_data(far).n)
    end
    assert.matches("lost its change stream", logged)
  end)
end)
