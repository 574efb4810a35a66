local accounts = require "spec.support.accounts"
local expect = require "spec.support.expect"
local http = require "plumage.http"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local sockets = require "spec.support.sockets"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

local NULL = plumage.null

local function new_app(db, settings, socket_settings)
  local app = http(plumage.app())
  app:configure(realtime.socketio(socket_settings))
  accounts.install(app, db, settings or { sessions = { model = db:collection "sessions" } })
  app:on("login", function(_, params) return params.connection and app:channel("members"):join(params.connection) end)
  return app:setup()
end

describe("a socket", function()
  local db, app, other, ada, client, login, logouts, clients

  local function connect()
    local connected = sockets.connect(app)
    clients[#clients + 1] = connected
    return connected, connected:ask("create", "authentication", accounts.credentials "ada")
  end

  local function start(store, settings, socket_settings)
    db, logouts, clients = store.open_emptied(), 0, {}
    app, other = new_app(db, settings, socket_settings), new_app(db, settings)
    app:on("logout", function(_, params) logouts = logouts + (params.connection and 1 or 0) end)
    local credentials = accounts.credentials "ada"
    ada = app.services.users:create { email = credentials.email, password = credentials.password, role = "admin" }
    client, login = connect()
  end

  local function is_out() return app:channel("members").length == 0 end

  local function assert_logged_out()
    assert.is_true(is_out())
    assert.same({ 1 }, { logouts, client.connection.user, client.connection.authentication, client.closed })
    assert.equal(401, client:call("remove", "authentication", NULL).code)
  end

  -- Each ends Ada's session through the app that it is given.
  local ENDINGS = {
    ["a REST logout"] = function(by) by.services.authentication:remove(NULL, accounts.params(login.accessToken)) end,
    revoke = function(by) by.services.authentication:revoke(ada._id) end,
    ["a new password"] = function(by) by.services.users:patch(ada._id, { password = "another" }) end,
    ["its user's removal"] = function(by) by.services.users:remove(ada._id) end,
  }

  stores.each(function(store)
    after_each(function()
      for _, connected in ipairs(clients) do
        connected.session:close "done"
      end
      plumage.run()
    end)

    -- All reach a socket in the same way, so one will do on MongoDB, where a new database takes long.
    for name, finish in pairs(store.is_mongodb and { revoke = ENDINGS.revoke } or ENDINGS) do
      it("is logged out by " .. name .. " before that returns, or soon after in another process", function()
        start(store)
        finish(app)
        assert_logged_out()
        client.session:close "done"
        start(store)
        finish(other)
        system.wait_until(is_out, "the logout")
        assert_logged_out()
      end)
    end

    it("logs itself out once, takes its session's other sockets along, and leaves the rest", function()
      start(store)
      local twin, stranger = connect(), connect()
      twin:ask("create", "authentication", { strategy = "jwt", accessToken = login.accessToken })
      client:ask("remove", "authentication", NULL)
      assert.equal(2, logouts)
      assert.same({ stranger.connection }, app:channel("members").connections)
    end)

    it("stays through a refresh, and through its own change of password", function()
      start(store)
      client:ask("create", "authentication", { strategy = "refresh", refreshToken = login.refreshToken })
      client:ask("patch", "users", tostring(ada._id), { password = "another" })
      assert.is_true(not is_out() and logouts == 0)
    end)

    it("has its user as the record is now, so a demoted admin gets no more events", function()
      start(store)
      local changes = {}
      app:on(
        "user_changed",
        function(connection, old) changes[#changes + 1] = old.role .. ">" .. connection.user.role end
      )
      app:publish(function()
        return app:channel("members"):filter(function(connection) return connection.user.role == "admin" end)
      end)
      local function has_role(role)
        return function() return client.connection.user.role == role end
      end
      app.services.users:patch(ada._id, { role = "guest" })
      assert.same({}, client.received)
      other.services.users:patch(ada._id, { role = "admin" })
      system.wait_until(has_role "admin", "the other process's change")
      app.services.users:create { email = "bob@example.com" }
      assert.matches("users created", client:next())
      db:collection("users"):update_one({ _id = ada._id }, { ["$set"] = { role = "editor" } })
      system.wait_until(has_role "editor", "a change without the service")
      assert.same({ "admin>guest", "guest>admin", "admin>editor" }, changes)
      assert.not_matches("password", require("spec.support.hooks").sent(client.connection.user))
    end)

    it("is logged out when its session's record goes", function()
      start(store)
      db:collection("sessions"):delete_many {}
      system.wait_until(is_out, "the logout")
      assert_logged_out()
    end)
  end, { "file", "mongodb" })

  stores.each(function(store)
    it("keeps its login while its user cannot be read", function()
      start(store)
      app.services.users:hooks { before = { get = function() error "an outage" end } }
      assert.matches("an outage", expect.log_of(function() app.services.users:patch(ada._id, { role = "guest" }) end))
      assert.is_false(is_out())
      client.session:close "done"
      plumage.run()
    end)

    it("can still end its session after its token's expiry", function()
      start(store, nil, { logout_on_expiry = true })
      client.connection.login_expires = os.time() - 1
      client.session.peer:check(require("plumage.core").clock())
      system.wait_until(is_out, "the logout")
      assert.equal(1, db:collection("sessions"):count_documents())
      assert_logged_out()
      assert.equal(0, db:collection("sessions"):count_documents())
    end)

    it("is logged out at its token's expiry, with logout_on_expiry, and may log in again", function()
      start(store, {}, { logout_on_expiry = true })
      client.connection.login_expires = os.time() - 1
      client.session.peer:check(require("plumage.core").clock())
      system.wait_until(is_out, "the logout")
      assert_logged_out()
      client:ask("create", "authentication", accounts.credentials "ada")
      assert.is_false(is_out())
    end)
  end, { "memory" })
end)
