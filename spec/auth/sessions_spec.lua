local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local core = require "plumage.core"
local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local hooks = require "plumage.hooks"
local json = require "plumage.json"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

local NULL, REST = plumage.null, { provider = "rest" }

-- An app with sessions. Two on one database know nothing of each other, as two processes would not.
local function new_app(db, settings, more)
  settings, more = settings or {}, more or {}
  settings.model, more.sessions = db:collection "sessions", settings
  local app = accounts.install(plumage.app(), db, more)
  app:use("me", { find = function(_, params) return params.user end })
  app:service("me"):hooks { before = auth.authenticate "jwt" }
  return app
end

local function add_user(app, name)
  local credentials = accounts.credentials(name)
  return app.services.users:create { email = credentials.email, password = credentials.password }
end

local function log_in(app, name)
  local credentials = accounts.credentials(name or "ada")
  return app.services.authentication:create(credentials, REST)
end

local function refresh(app, login)
  return app.services.authentication:create({ strategy = "refresh", refreshToken = login.refreshToken }, REST)
end

local function as(login) return accounts.params(login.accessToken) end

local function passes(body, ...)
  local ok, err = pcall(body, ...)
  if not (ok or (err.code == 401 and err.message == "Invalid login")) then error(err, 0) end
  return ok
end

local function works(app, login) return passes(app.services.me.find, app.services.me, as(login)) end
local function refreshes(app, login) return passes(refresh, app, login) end

describe("sessions", function()
  stores.each(function(store)
    local db, app, other, ada
    local function start(settings, more)
      db = store.open_emptied()
      app, other = new_app(db, plumage.copy(settings), plumage.copy(more)), new_app(db, settings, more)
      ada = add_user(app, "ada")
    end

    it("give a new pair for a refresh token, and store neither", function()
      start(nil, { auth_strategies = { "jwt", "local" } })
      local first = log_in(app)
      local second = refresh(other, first)
      assert.is_true(second.refreshToken ~= first.refreshToken and second.accessToken ~= first.accessToken)
      assert.is_true(second.user._id == ada._id and works(app, second) and works(other, first))
      assert.is_nil(app.services.authentication:create(as(second).authentication, REST).refreshToken)
      local stored = json.encode(db:collection("sessions"):find():all())
      for _, secret in ipairs { first.refreshToken, second.refreshToken, first.accessToken:sub(-40), ada.password } do
        for at = 1, #secret - 15, 4 do
          assert.is_nil(stored:find(secret:sub(at, at + 15), 1, true))
        end
      end
      local by_name = {}
      for _, index in ipairs(db:collection("sessions"):list_indexes()) do
        by_name[index.name] = index
      end
      assert.equal(0, by_name.expiresAt_1.expireAfterSeconds)
    end)

    it("give tabs that use one token, at once or in turn, the same new one", function()
      start { grace_period = "1h" }
      local first = log_in(app)
      local one, two = plumage.spawn(refresh, app, first), plumage.spawn(refresh, other, first)
      assert.equal(one:wait().refreshToken, two:wait().refreshToken)
      local third = refresh(app, one:wait())
      assert.equal(third.refreshToken, refresh(other, first).refreshToken)
      assert.is_true(refreshes(app, third))
    end)

    it("end when a token is used again after its grace period, however old it is", function()
      start { grace_period = 0 }
      for _, count in ipairs { 1, 20 } do
        local first, bystander = log_in(app), log_in(app)
        local latest = first
        for _ = 1, count do
          latest = refresh(app, latest)
        end
        assert.is_true(works(other, latest))
        assert.is_false(refreshes(app, first) or works(other, latest) or refreshes(other, latest))
        assert.is_true(works(other, bystander))
      end
    end)

    it("refuse what is no refresh token, and are not ended by it", function()
      start()
      local login = log_in(app)
      local token = login.refreshToken
      local garbled = token:sub(1, 30) .. (token:sub(31, 31) == "A" and "B" or "A") .. token:sub(32)
      for _, bad in ipairs { "", garbled, token .. "A", login.accessToken, 7, { ["$ne"] = "" }, NULL, "\255" } do
        assert.is_false(refreshes(app, { refreshToken = bad }))
      end
      assert.is_false(refreshes(app, {}) or works(app, { accessToken = token }))
      assert.is_true(refreshes(app, login))
    end)

    it("expire, unless they are refreshed", function()
      start { expires_in = "1h" }
      local login, sessions = log_in(app), db:collection "sessions"
      local function expire_in(ms)
        sessions:update_one({}, { ["$set"] = { expiresAt = core.date(core.date().ms + ms) } })
      end
      expire_in(60000)
      login = refresh(app, login)
      assert.is_true(sessions:find_one().expiresAt.ms - core.date().ms > 3000000)
      expire_in(-1)
      assert.is_false(works(other, login) or refreshes(other, login))
    end)

    it("end at logout in every process, though each has just accepted the token", function()
      start()
      local first, bystander = log_in(app), log_in(app)
      local login = refresh(app, first)
      local is_out = false
      local busy = plumage.spawn(function()
        repeat
          local was_out, accepted = is_out, works(other, login)
          assert.is_false(was_out and accepted)
          plumage.sleep(0.001)
        until was_out
      end)
      assert.is_true(works(app, login) and works(other, login))
      app.services.authentication:remove(NULL, as(login))
      is_out = true
      assert.is_false(works(other, login) or works(app, login) or works(other, first) or refreshes(other, login))
      assert.is_false(
        passes(other.services.authentication.verify_access_token, other.services.authentication, login.accessToken)
      )
      assert.is_true(works(other, bystander))
      busy:wait()
    end)

    it("are not read for each request", function()
      start()
      local login = log_in(app)
      local find = spy.on(require "plumage.auth.sessions", "find")
      finally(function() find:revert() end)
      for _ = 1, 50 do
        assert.is_true(works(other, login))
      end
      assert.is_true(#find.calls < 5)
    end)

    it("all end by revoke, also in a process that has missed many changes", function()
      start()
      add_user(app, "bob")
      local one, two, bob = log_in(app), log_in(app), log_in(app, "bob")
      assert.is_true(works(other, one) and works(other, two))
      assert.equal(2, app.services.authentication:revoke(tostring(ada._id)))
      local crowd = {}
      for index = 1, 300 do
        crowd[index] = { is_extra = true }
      end
      app.services.users:create(crowd)
      app.services.users:patch(NULL, { seen = true }, { query = { is_extra = true } })
      assert.is_false(works(other, one) or works(other, two) or refreshes(other, two))
      assert.is_true(works(other, bob) and works(other, log_in(app)))
    end)

    it("end with a transaction that revokes them, and not if it fails", function()
      start()
      local login = db:transaction(function() return log_in(app) end)
      local function revoke(fails)
        app.services.authentication:revoke(ada._id)
        assert(not works(app, login) and not fails)
      end
      assert.is_false(pcall(db.transaction, db, function() revoke(true) end))
      assert.is_true(works(app, login) and works(other, login))
      db:transaction(function() revoke(false) end)
      assert.is_false(works(app, login) or works(other, login))
    end)

    it("end at a change of password, except the one that makes it", function()
      start()
      local users = app.services.users
      for _, change in ipairs {
        function(params) users:patch(ada._id, { password = "ada's password" }, params) end,
        function(params) users:patch(NULL, { ["$set"] = { password = "ada's password" } }, params) end,
        function(params) users:update(ada._id, { email = ada.email, password = "ada's password" }, params) end,
      } do
        local own, stolen = log_in(app), log_in(app)
        assert.is_true(works(other, own) and works(other, stolen))
        change(as(own))
        assert.is_false(works(other, stolen) or refreshes(other, stolen))
        assert.is_true(works(other, own) and refreshes(other, own))
        assert.equal(1, db:collection("sessions"):count_documents())
      end
    end)

    it("keep the changer's requests working while the change is under way", function()
      start()
      local own = log_in(app)
      app.services.users:hooks { after = { patch = function() assert.is_true(works(other, own)) end } }
      app.services.users:patch(ada._id, { password = "another" }, as(own))
    end)

    it("end at once when the password changes without the service, or is removed", function()
      start()
      local login = log_in(app)
      assert.is_true(works(other, login))
      local hash = app.services.authentication:get_strategy("local"):hash_password "ada's password"
      db:collection("users"):update_one({}, { ["$set"] = { password = hash } })
      assert.is_false(works(other, login) or refreshes(other, login))
      login = log_in(app)
      app.services.users:patch(ada._id, { ["$unset"] = { password = "" } }, as(login))
      assert.is_false(works(other, login))
    end)

    it("outlive other changes, and a hash that is written back", function()
      start()
      local login, users = log_in(app), app.services.users
      users:update(ada._id, users:patch(ada._id, { name = "Ada" }))
      assert.is_true(works(other, login) and refreshes(other, login))
    end)

    it("do not begin for a password that changes while it is checked", function()
      start()
      local is_first = true
      app.services.users:hooks {
        after = {
          find = function()
            if is_first then other.services.users:patch(ada._id, { password = "another" }) end
            is_first = false
          end,
        },
      }
      assert.is_false(passes(log_in, app))
    end)

    it("follow a password that hooks take from every get", function()
      start()
      other.services.users:hooks { after = { get = hooks.discard "password" } }
      local login = log_in(other)
      assert.is_true(works(other, login))
      app.services.users:patch(ada._id, { password = "another" })
      assert.is_false(works(other, login))
    end)

    it("end with their user, for good", function()
      start()
      local login = log_in(app)
      db:collection("users"):insert_one(app.services.users:remove(ada._id))
      assert.is_false(works(other, login) or refreshes(other, login))
    end)
  end, { "file", "mongodb" })

  describe("in memory", function()
    local db, app, ada
    before_each(function()
      db = plumage.open ":memory:"
      app = new_app(db)
      ada = add_user(app, "ada")
    end)

    it("expire by themselves", function()
      app = new_app(db, { expires_in = 0.2 })
      local login = log_in(app)
      system.wait_until(function() return not works(app, login) end, "the session to end")
      system.wait_until(function() return db:collection("sessions"):count_documents() == 0 end, "its record to go")
    end)

    it("end at a reuse that makes a transaction fail", function()
      app = new_app(db, { grace_period = 0 })
      local first = log_in(app)
      local latest = refresh(app, first)
      assert.is_false(passes(db.transaction, db, function() refresh(app, first) end))
      plumage.run()
      assert.is_false(works(app, latest))
    end)

    it("end at a logout whose token has expired, but not at one whose token is altered", function()
      local service = app.services.authentication
      local login = service:create(accounts.credentials "ada", { jwt_options = { expires_in = -60 } })
      assert.is_false(passes(service.remove, service, NULL, accounts.params(login.accessToken .. "A")))
      assert.is_true(refreshes(app, login))
      assert.is_false(passes(service.remove, service, NULL, as(login)))
      assert.equal(0, db:collection("sessions"):count_documents())
    end)

    it("know a user by the service's entity_id", function()
      app = new_app(db, nil, { entity_id = "email" })
      local login = refresh(app, log_in(app))
      app.services.users:patch(ada._id, { password = "another" }, as(login))
      assert.is_true(works(app, login))
      assert.equal(1, app.services.authentication:revoke(ada.email))
      assert.is_false(works(app, login))
    end)

    it("refuse a token that has none", function()
      local token = app.services.authentication:create_access_token { sub = tostring(ada._id) }
      assert.is_false(works(app, { accessToken = token }))
    end)

    it("keep a login's own claims through a refresh", function()
      local params = { payload = { scope = "read", sid = "forged", exp = os.time() + 60 } }
      local first = app.services.authentication:create(accounts.credentials "ada", params)
      local claims = refresh(app, first).authentication.payload
      assert.same({ "read", first.authentication.payload.sid }, { claims.scope, claims.sid })
      assert.is_true(claims.exp > os.time() + 3600 and works(app, first))
    end)

    it("are not refreshed for a user whom tokens shut out, and keep the token through an outage", function()
      app = new_app(db, { grace_period = 0 })
      local login, is_down = log_in(app), true
      app.services.users:hooks { before = { get = function() return is_down and error(errors.Unavailable()) end } }
      expect.raises("Unavailable", "", refresh, app, login)
      is_down = false
      login = refresh(app, login)
      app.services.authentication:get_strategy("jwt").get_entity_query = function() return { is_active = true } end
      assert.is_false(refreshes(app, login))
    end)

    it("serve users of a service that is not Plumage's, added after the authentication service", function()
      local user = { id = 1, email = ada.email, password = ada.password }
      app = plumage.app()
      app:use("authentication", accounts.authentication { sessions = { model = db:collection "sessions" } })
      app:use("users", {
        id = "id",
        find = function() return { plumage.copy(user) } end,
        get = function() return plumage.copy(user) end,
        patch = function(_, _, data)
          user.password = data.password
          return plumage.copy(user)
        end,
      })
      local own, stolen = log_in(app), log_in(app)
      app.services.users:patch(1, { password = "another hash" }, as(own))
      assert.equal(1, db:collection("sessions"):count_documents())
      assert.same({ true, false }, { refreshes(app, own), refreshes(app, stolen) })
    end)

    it("refuse bad options and calls", function()
      local model, service = db:collection "sessions", app.services.authentication
      local function make(sessions, entity) accounts.authentication { sessions = sessions, entity = entity } end
      expect.raises("BadRequest", "needs a collection", make, {})
      expect.raises("BadRequest", "did you mean 'expires_in'", make, { model = model, expiresIn = 1 })
      expect.raises("BadRequest", "above 0", make, { model = model, expires_in = "-1d" })
      expect.raises("BadRequest", "entity = false", make, { model = model }, false)
      expect.raises("BadRequest", "The id of a user", service.revoke, service, { ["$ne"] = 1 })
      expect.raises("BadRequest", "with a colon", service.revoke, 1)
      service = accounts.install(plumage.app()).services.authentication
      expect.raises("BadRequest", "the option 'sessions'", service.revoke, service, 1)
    end)
  end)
end)
