local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local calls = require "plumage.service.calls"
local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local REFUSAL = '{"className":"not-authenticated","code":401,"message":"Invalid login","name":"NotAuthenticated"}'

describe("the authentication service", function()
  stores.each(function(store)
    local app, service, ada, token

    before_each(function()
      app = accounts.install(plumage.app(), store.open())
      service = app:service "authentication"
      ada, token = accounts.sign_up(app, "ada")
    end)

    local function assert_refused(credentials)
      local err = expect.raises("NotAuthenticated", "", service.create, service, credentials, { provider = "rest" })
      assert.equal(REFUSAL, json.encode(err:to_json()))
    end

    it("gives a token for a password, and a reply without the hash", function()
      local reply = calls.response(calls.run(service, "create", { provider = "rest" }, nil, accounts.credentials "ada"))
      assert.same({ _id = ada._id, email = "ada@example.com" }, reply.user)
      assert.equal("local", reply.authentication.strategy)
      assert.equal(tostring(ada._id), reply.authentication.payload.sub)
      assert.equal(86400, reply.authentication.payload.exp - reply.authentication.payload.iat)
      assert.same(reply.authentication.payload, service:verify_access_token(reply.accessToken))
    end)

    it("takes its token back, and does not prolong it", function()
      local reply = service:create { strategy = "jwt", accessToken = token }
      assert.equal(token, reply.accessToken)
      assert.equal(ada._id, reply.user._id)
    end)

    it("finds a user whose id is a number", function()
      app:service("users"):create { _id = 9007199254740991, email = "n", password = "p" }
      local numbered = service:create { strategy = "local", email = "n", password = "p" }
      assert.equal("9007199254740991", numbered.authentication.payload.sub)
      assert.equal("n", service:create({ strategy = "jwt", accessToken = numbered.accessToken }).user.email)
    end)

    it("gives one answer to every bad name and password", function()
      app:service("users"):create { email = "no password" }
      local good = accounts.credentials "ada"
      for _, bad in ipairs { "", "wrong", "\255", {}, { ["$ne"] = "" }, { good.email }, plumage.null, true, 7 } do
        assert_refused { strategy = "local", email = bad, password = good.password }
        assert_refused { strategy = "local", email = good.email, password = bad }
      end
      assert_refused { strategy = "local", email = good.email, password = good.password .. "\0more" }
      assert_refused { strategy = "local", email = good.email }
      assert_refused { strategy = "local", password = good.password }
      assert_refused { strategy = "local", email = "no password", password = "anything" }
    end)

    it("gives the same answer to every bad token", function()
      local subject = tostring(ada._id)
      local expired = service:create_access_token({}, { subject = subject, expires_in = -1 })
      local stranger = service:create_access_token({}, { subject = "nobody" })
      local unsigned = "eyJhbGciOiJub25lIn0" .. token:match "%..*%."
      local query = service:create_access_token { sub = { ["$ne"] = "" } }
      local anonymous = service:create_access_token()
      for _, bad in ipairs { expired, stranger, unsigned, query, anonymous, token .. "A", "", {} } do
        assert_refused { strategy = "jwt", accessToken = bad }
      end
      assert_refused { strategy = "jwt" }
      app:service("users"):remove(ada._id)
      assert_refused { strategy = "jwt", accessToken = token }
    end)

    it("lets an outage stay an outage", function()
      app:service("users"):hooks { before = function() error(errors.Unavailable "down") end }
      expect.raises("Unavailable", "down", service.create, service, accounts.credentials "ada")
      expect.raises("Unavailable", "down", service.create, service, { strategy = "jwt", accessToken = token })
    end)

    it("keeps the caller's query out of the search for the user", function()
      local params = { provider = "rest", query = { email = "other", ["$select"] = { "_id" } } }
      assert.equal("ada@example.com", service:create(accounts.credentials "ada", params).user.email)
    end)
  end)

  describe("events", function()
    local app, service, token, seen

    before_each(function()
      app, seen = accounts.install(plumage.app()), {}
      service, token = app:service "authentication", select(2, accounts.sign_up(app, "ada"))
      for _, event in ipairs { "login", "logout" } do
        app:on(
          event,
          function(result, params) seen[#seen + 1] = event .. " " .. result.user.email .. params.provider end
        )
      end
    end)

    it("tell of clients' logins and logouts", function()
      service:create(accounts.credentials "ada")
      service:create(accounts.credentials "ada", { provider = "!" })
      service:remove(plumage.null, accounts.params(token))
      service:remove(token, accounts.params(token))
      assert.same({ "login ada@example.com!", "logout ada@example.comrest", "logout ada@example.comrest" }, seen)
    end)

    it("do not come for a logout without the token", function()
      expect.raises("NotAuthenticated", "", service.remove, service, "other", accounts.params(token))
      expect.raises("NotAuthenticated", "", service.remove, service, token, { provider = "rest" })
      expect.raises("NotAuthenticated", "", service.remove, service, plumage.null, { provider = "rest" })
      assert.same({}, seen)
    end)

    it("do not come, and no connection is logged in, if a hook refuses the login afterwards", function()
      app:hooks { after = { create = function() error(errors.Forbidden "Not verified") end } }
      local params = { provider = "socketio", connection = {} }
      expect.raises("Forbidden", "", service.create, service, accounts.credentials "ada", params)
      assert.same({}, params.connection)
      assert.same({}, seen)
    end)
  end)

  describe("settings", function()
    it("stop the start without a good secret", function()
      local strategies = { auth.jwt_strategy() }
      expect.raises("BadRequest", "needs a 'secret'", auth.service, { service = "users", strategies = strategies })
      expect.raises("BadRequest", "needs 32", accounts.authentication, { secret = ("x"):rep(31) })
    end)

    it("name what is wrong", function()
      local function refuses(text, settings) expect.raises("BadRequest", text, accounts.authentication, settings) end
      refuses("did you mean 'jwt_options'", { jwtOptions = {} })
      refuses("did you mean 'expires_in'", { jwt_options = { expiresIn = "1d" } })
      refuses("a span such as", { jwt_options = { expires_in = "100" } })
      refuses("Unknown algorithm 'none'", { jwt_options = { algorithm = "none" } })
      refuses("did you mean 'local'", { auth_strategies = { "locl" } })
      refuses("A strategy is a table", { strategies = { "jwt" } })
      refuses("Two strategies", { strategies = { auth.jwt_strategy(), auth.jwt_strategy() } })
      expect.raises("BadRequest", "from 4 to 20", auth.local_strategy, { hash_size = 3 })
    end)

    it("stop the setup without the users", function()
      local app = plumage.app():use("authentication", accounts.authentication())
      expect.raises("GeneralError", "Can not find service 'users'", app.setup, app)
    end)

    it("limit the strategies that give tokens", function()
      local service = accounts.install(plumage.app(), nil, { auth_strategies = { "jwt" } }):service "authentication"
      expect.raises("NotAuthenticated", "not allowed", service.create, service, accounts.credentials "ada")
      expect.raises("NotAuthenticated", "no `strategy` set", service.create, service, {})
    end)

    it("take nested fields, further conditions and claims", function()
      local strategy = auth.local_strategy { username_field = "login.name", entity_username_field = "email" }
      function strategy:get_entity_query(query)
        query.active = true
        return query
      end
      local app = accounts.install(plumage.app(), nil, { strategies = { strategy } })
      local service = app:service "authentication"
      function service:get_payload(result) return { role = result.user.role } end
      app:service("users"):create { { email = "a", password = "p", role = "admin", active = true }, { email = "b" } }
      local reply = service:create { strategy = "local", login = { name = "a" }, password = "p" }
      assert.equal("admin", service:verify_access_token(reply.accessToken).role)
      app:service("users"):patch(reply.user._id, { active = false })
      local credentials = { strategy = "local", login = { name = "a" }, password = "p" }
      expect.raises("NotAuthenticated", "Invalid login", service.create, service, credentials)
    end)
  end)
end)
