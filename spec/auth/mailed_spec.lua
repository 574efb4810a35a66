local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local schema = require "plumage.schema"
local stores = require "spec.support.stores"

local NULL, REST, ADA, Type = plumage.null, { provider = "rest" }, "ada@example.com", schema.Type

stores.each(function(store)
  local db, app, users, ada, sent

  -- The users have no hook that hashes in a patch.
  local function start(settings, ignore_case)
    db, app, sent = store.open_emptied(), plumage.app(), {}
    for _, name in ipairs { "verification", "password_reset" } do
      local all = { model = db:collection "tokens", expires_in = settings and settings.expires_in }
      all.send = settings and settings.send or function(user, token) sent[#sent + 1] = { user.email, token } end
      app:use(name, auth[name](all))
    end
    local strategies = { auth.jwt_strategy(), auth.local_strategy { hash_size = 4, ignore_case = ignore_case } }
    strategies[3] = settings and settings.strategy
    local sessions = { model = db:collection "sessions" }
    app:use("authentication", accounts.authentication { sessions = sessions, strategies = strategies })
    local operators = { "$set", "$unset", "$rename" }
    app:use("users", plumage.service { model = db:collection "users", multi = true, update_operators = operators })
    users = app.services.users:hooks { before = { create = auth.hash_password "password" } }
    ada = users:create { email = ADA, password = "ada's password" }
  end

  local function close_schema()
    local fields = { email = Type.string(), password = Type.string { minLength = 8 } }
    users:hooks { before = schema.hooks.validate_data(Type.object(fields, { additionalProperties = false })) }
  end

  -- Asks for a token as a client, and returns the one that is sent.
  local function ask(name, email)
    local count = #sent
    assert.same({}, app.services[name]:create({ email = email or ADA }, REST))
    plumage.run()
    return sent[count + 1] and sent[count + 1][2]
  end

  local function spend(name, token, password)
    local ok, err =
      pcall(app.services[name].patch, app.services[name], NULL, { token = token, password = password }, REST)
    if not ok and (err.code ~= 400 or require("plumage.errors.origin").is_unexpected(err)) then error(err, 0) end
    return ok
  end

  local function log_in(password, email)
    local service = app.services.authentication
    local ok, login = pcall(service.create, service, { strategy = "local", email = email or ADA, password = password })
    if not ok and login.code ~= 401 then error(login, 0) end
    return ok and login
  end

  local function is_verified() return users:get(ada._id).verified end

  for _, name in ipairs { "verification", "password_reset" } do
    describe("auth." .. name, function()
      it("answers before it looks for the user, the same for a stranger, and sends no event", function()
        start()
        local service, finds = app.services[name], 0
        users:hooks { before = { find = function() finds = finds + 1 end } }
        service:on("created", error):on("patched", error)
        assert.same(service:create({ email = "nobody@example.com" }, REST), service:create({ email = ADA }, REST))
        assert.equal(0, finds)
        plumage.run()
        assert.same({ 2, 1, ADA }, { finds, #sent, sent[1][1] })
        assert.is_true(spend(name, sent[1][2], "a new password"))
      end)

      it("takes the newest token once, even from calls at once, and stores only its hash", function()
        start()
        local old, token = ask(name), ask(name)
        assert.not_matches(token, json.encode(db:collection("tokens"):find():all()), 1, true)
        assert.is_false(spend(name, old, "a new password"))
        local one, two = plumage.spawn(spend, name, token, "one password"), plumage.spawn(spend, name, token, "another")
        assert.is_true(one:wait() ~= two:wait())
        assert.is_false(spend(name, token, "a new password"))
      end)

      it("refuses a token that has expired, is for the other purpose, or went to an earlier address", function()
        start { expires_in = 0.001 }
        local token = ask(name)
        plumage.sleep(0.005)
        assert.is_false(spend(name, token, "a new password"))
        start()
        assert.is_false(spend(name, ask(name == "verification" and "password_reset" or "verification"), "a password"))
        token = ask(name)
        users:patch(ada._id, { email = "victim@example.com" })
        assert.is_false(spend(name, token, "a new password") or is_verified())
      end)

      it("sends nothing to a list of addresses", function()
        start()
        users:patch(ada._id, { email = { ADA, "victim@example.com" } })
        assert.is_nil(ask(name))
      end)

      it("refuses bad input, and logs a failure to send", function()
        start { send = function() error "no route to the mail server" end }
        local service = app.services[name]
        for _, bad in ipairs { { ["$ne"] = "" }, "", "\255", true, NULL } do
          expect.raises("BadRequest", "'email'", service.create, service, { email = bad }, REST)
          assert.is_false(spend(name, bad, "a new password"))
        end
        expect.raises("BadRequest", "'email'", service.create, service, { { email = ADA } }, REST)
        assert.matches("no route to the mail server", expect.log_of(function() ask(name) end))
        expect.raises("BadRequest", "'send'", auth[name], { model = db:collection "tokens" })
        expect.raises("BadRequest", "did you mean 'send'", auth[name], { sender = print })
      end)
    end)
  end

  describe("a reset", function()
    it("sets a hashed password, with or without a hook that hashes, and ends every session", function()
      start()
      for _, password in ipairs { "without the hook", "with the hook" } do
        local login = log_in(password == "with the hook" and "without the hook" or "ada's password")
        assert.is_true(spend("password_reset", ask "password_reset", password))
        local service = app.services.authentication
        expect.raises("NotAuthenticated", "", service.verify_access_token, service, login.accessToken)
        assert.truthy(log_in(password))
        users:hooks { before = { patch = auth.hash_password "password" } }
      end
    end)

    it("removes the links to providers, even for a login that is under way", function()
      local provider = auth.oauth_strategy { name = "other", key = "id", issuer = "https://accounts.example" }
      start { strategy = provider }
      close_schema()
      db:collection("users"):update_one({}, { ["$set"] = { otherId = "eve" } })
      local service, token = app.services.authentication, ask "password_reset"
      local function log_in_as_eve()
        return service:create(
          { strategy = "other" },
          { oauth = { name = "other", data = { profile = { sub = "eve" } } } }
        )
      end
      assert.equal(ada._id, log_in_as_eve().user._id)
      function provider.get_entity_data() return assert(spend("password_reset", token, "a new password")) and {} end
      expect.raises("NotAuthenticated", "Invalid login", log_in_as_eve)
      assert.is_nil(users:get(ada._id).otherId)
      assert.equal(0, db:collection("sessions"):count_documents())
    end)

    it("names a wrong strategy when the app is set up", function()
      start()
      app:use("typo", auth.password_reset { model = db:collection "tokens", send = print, strategy = "locl" })
      assert.matches("did you mean 'local'", tostring(select(2, pcall(app.setup, app))))
    end)

    it("keeps its token when the password is refused, and loses it when the password changes", function()
      start()
      close_schema()
      local token = ask "password_reset"
      for _, bad in ipairs { "short", NULL, {}, ("x"):rep(73) } do
        assert.is_false(spend("password_reset", token, bad))
      end
      assert.is_true(spend("password_reset", token, "long enough"))
      token = ask "password_reset"
      users:patch(ada._id, { password = "another hash" })
      assert.is_false(spend("password_reset", token, "long enough"))
    end)
  end)

  describe("the flag `verified`", function()
    it("is set by a token, under a closed schema, and no further token is sent", function()
      start()
      close_schema()
      assert.is_false(is_verified())
      assert.is_true(spend("verification", ask "verification") and is_verified())
      assert.is_nil(ask "verification")
    end)

    it("is set by a client that is logged in only for its own account", function()
      start()
      local service, data = app.services.verification, { token = ask "verification" }
      service:hooks { before = { patch = auth.authenticate "jwt" } }
      local as_bob = accounts.params(select(2, accounts.sign_up(app, "bob")))
      expect.raises("BadRequest", "another account", service.patch, service, NULL, data, as_bob)
      assert.is_false(is_verified())
      service:patch(NULL, data, accounts.params(log_in("ada's password").accessToken))
      assert.is_true(is_verified())
    end)

    it("cannot be written by a client", function()
      start()
      for _, data in ipairs {
        { verified = true },
        { ["$set"] = { verified = true } },
        { ["$rename"] = { x = "verified" } },
      } do
        expect.raises("BadRequest", "set by the server", users.patch, users, ada._id, data, REST)
      end
      expect.raises("BadRequest", "set by the server", users.update, users, ada._id, { verified = true }, REST)
      expect.raises("BadRequest", "set by the server", users.create, users, { {}, { verified = true } }, REST)
      assert.same({ false, true }, expect.pluck(users:create { {}, { verified = true } }, "verified"))
    end)

    it("is cleared by every change of address, and by nothing else", function()
      start()
      local function after(method, id, data, params)
        db:collection("users"):replace_one({}, { email = ADA, other = "b@example.com", verified = true })
        users[method](users, id, data, params)
        return is_verified()
      end
      assert.is_false(after("patch", ada._id, { email = "b@example.com" }, REST))
      assert.is_false(after("patch", NULL, { ["$set"] = { email = "b@example.com" } }, REST))
      assert.is_false(after("patch", ada._id, { ["$rename"] = { other = "email" } }, REST))
      assert.is_false(after("patch", ada._id, { ["$unset"] = { email = "" } }, REST))
      assert.is_false(after("update", ada._id, { email = "b@example.com" }, REST))
      assert.is_false(after("update", ada._id, { email = "b@example.com", verified = true }))
      assert.is_false(after("patch", ada._id, { _id = ada._id, email = "b@example.com", verified = true }))
      assert.is_true(after("patch", ada._id, { email = ADA, name = "Ada" }, REST))
      assert.is_true(after("patch", NULL, { name = "Ada" }, REST))
      assert.is_true(after("update", ada._id, { email = ADA }, REST))
      assert.is_true(after("patch", ada._id, { email = "b@example.com", verified = true }))
    end)
  end)

  describe("ignore_case", function()
    it("finds a user in any case, and sends to the stored address", function()
      start(nil, true)
      users:create { email = "Émile@Example.com", password = "his password" }
      assert.truthy(log_in("ada's password", "ADA@example.com") and log_in("his password", "émile@example.COM"))
      assert.is_false(
        log_in("his password", "emile@example.com") or log_in("ada's password", "a\226\128\139da@example.com")
      )
      assert.truthy(ask("password_reset", "ADA@EXAMPLE.COM"))
      assert.equal(ADA, sent[1][1])
    end)

    it("takes the exact name where two users differ only in case, and is off by default", function()
      start(nil, true)
      users:create { email = "Ada@example.com", password = "her twin's" }
      assert.truthy(log_in "ada's password" and log_in("her twin's", "Ada@example.com"))
      start()
      assert.is_false(log_in("ada's password", "ADA@example.com"))
    end)
  end)
end)
