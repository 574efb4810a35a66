-- Two apps in one process share nothing but MongoDB, so they stand for two processes.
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
  end, { "mongodb" })

  it("loses and repeats nothing when the primary is killed", function()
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
