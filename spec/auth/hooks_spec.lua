local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local expect = require "spec.support.expect"
local plumage = require "plumage"
local stores = require "spec.support.stores"

describe("auth.authenticate", function()
  local app, token

  local function guarded_by(hooks)
    app:use("echo", { find = function(_, params) return params end })
    return app:service("echo"):hooks(hooks)
  end

  before_each(function()
    app = accounts.install(plumage.app())
    token = select(2, accounts.sign_up(app, "ada"))
  end)

  for _, hook_type in ipairs { "before", "around" } do
    it("adds the user to a copy of the params, as a hook of type " .. hook_type, function()
      local echo, given = guarded_by { [hook_type] = { find = auth.authenticate "jwt" } }, accounts.params(token)
      local params = echo:find(given)
      assert.equal("ada@example.com", params.user.email)
      assert.equal(tostring(params.user._id), params.authentication.payload.sub)
      assert.is_true(params.authenticated)
      assert.is_nil(given.user)
      expect.raises("NotAuthenticated", "Not authenticated", echo.find, echo, { provider = "rest" })
      expect.raises("NotAuthenticated", "Invalid login", echo.find, echo, accounts.params "bad")
      assert.is_nil(echo:find({}).user)
    end)
  end

  it("may guard the users themselves", function()
    app:service("users"):hooks { before = { all = auth.authenticate "jwt" } }
    assert.equal(1, #app:service("users"):find(accounts.params(token)))
    assert.is_string(
      app:service("authentication"):create(accounts.credentials "ada", { provider = "rest" }).accessToken
    )
  end)

  it("takes only its own strategies and service", function()
    app:use("staff/authentication", accounts.authentication { secret = ("s"):rep(32) })
    local echo = guarded_by { before = auth.authenticate { service = "staff/authentication", strategies = { "jwt" } } }
    expect.raises("NotAuthenticated", "Invalid login", echo.find, echo, accounts.params(token))
    expect.raises("NotAuthenticated", "not allowed", echo.find, echo, { authentication = accounts.credentials "ada" })
    local staff_token = app:service("staff/authentication"):create(accounts.credentials "ada").accessToken
    assert.equal("ada@example.com", echo:find(accounts.params(staff_token)).user.email)
  end)

  it("fails closed when it is misused", function()
    expect.raises("BadRequest", "at least one strategy", auth.authenticate)
    assert.error_matches(function() guarded_by({ after = auth.authenticate "jwt" }):find() end, "before or around")
    local echo = guarded_by { before = auth.authenticate "jtw" }
    expect.raises("BadRequest", "did you mean 'jwt'", echo.find, echo, accounts.params(token))
    app:unuse "authentication"
    assert.error_matches(function() echo:find(accounts.params(token)) end, "needs an auth.service")
  end)

  it("refuses when a strategy returns nothing", function()
    local silent = { name = "silent", authenticate = function() end }
    app:use("authentication", accounts.authentication { strategies = { silent } })
    local echo = guarded_by { before = auth.authenticate "silent" }
    expect.raises("NotAuthenticated", "", echo.find, echo, { authentication = { strategy = "silent" } })
  end)
end)

stores.each(function(store)
  describe("auth.hash_password", function()
    local app, users, ada

    before_each(function()
      app = accounts.install(plumage.app(), store.open())
      users, ada = app:service "users", accounts.sign_up(app, "ada")
    end)

    local function logs_in(password)
      local service = app:service "authentication"
      return (pcall(service.create, service, { strategy = "local", email = ada.email, password = password }))
    end

    it("hashes each record with its own salt, and leaves the caller's data alone", function()
      local data = { { password = "same" }, { password = "same" }, { email = "none" } }
      local made = users:create(data)
      assert.matches("^%$2b%$04%$", made[1].password)
      assert.not_equal(made[1].password, made[2].password)
      assert.is_nil(made[3].password)
      assert.equal("same", data[1].password)
    end)

    it("sees through $set, and lets a password be removed", function()
      users:patch(ada._id, { ["$set"] = { password = "pässwörd" } }, { provider = "rest" })
      assert.is_true(logs_in "pässwörd")
      users:patch(ada._id, { ["$unset"] = { password = "" } })
      assert.is_false(logs_in "pässwörd")
    end)

    it("hashes a nested field under any spelling", function()
      users:hooks { before = { patch = auth.hash_password "pin.code" } }
      local nested = { pin = { code = "1" } }
      for _, data in ipairs { nested, { ["pin.code"] = "1" }, { ["$set"] = nested } } do
        assert.matches("^%$2b%$", users:patch(ada._id, data).pin.code)
      end
    end)

    it("refuses what it cannot hash", function()
      for _, bad in ipairs { "", 7, true, { "x" }, "a\0b" } do
        expect.raises("BadRequest", "must be text", users.create, users, { password = bad })
      end
      expect.raises("BadRequest", "72 bytes", users.create, users, { password = ("x"):rep(73) })
      for _, data in ipairs {
        { ["$rename"] = { email = "password" } },
        { ["$max"] = { password = "z" } },
        { ["password.part"] = "x" },
      } do
        expect.raises("BadRequest", "set whole", users.patch, users, ada._id, data)
      end
      assert.is_true(logs_in "ada's password")
    end)

    it("refuses a change that holds many passwords before it hashes one", function()
      app:service("authentication"):get_strategy("local").hash_password = error
      local list = { { password = "a" }, { password = "b" }, { password = "c" }, { password = "d" } }
      for _, data in ipairs { list, { ["$set"] = list } } do
        expect.raises("BadRequest", "must be", users.patch, users, ada._id, data, { provider = "rest" })
      end
    end)

    it("hashes a list that a hook allows, whether that comes before it or after", function()
      local function allow(context) context.params.adapter = { multi = true } end
      local hash = auth.hash_password "password"
      for _, before in ipairs { { allow, hash }, { hash, allow } } do
        app:use("single", plumage.service {})
        local made = app
          :service("single")
          :hooks({ before = before })
          :create({ { password = "a" } }, { provider = "rest" })
        assert.matches("^%$2b%$", made[1].password)
      end
    end)

    it("lets other tasks run meanwhile", function()
      local order = {}
      local hashing = plumage.spawn(function()
        app:service("authentication"):get_strategy("local"):hash_password "slow"
        order[#order + 1] = "hashed"
      end)
      order[#order + 1] = "went on"
      hashing:wait()
      assert.same({ "went on", "hashed" }, order)
    end)
  end)

  describe("auth.restrict_to_owner", function()
    local app, notes, ada, bob, mine, theirs, as_ada

    before_each(function()
      local db = store.open()
      app = accounts.install(plumage.app(), db)
      local operators = { "$set", "$unset", "$rename" }
      app:use("notes", plumage.service { model = db:collection "notes", multi = true, update_operators = operators })
      notes = app:service("notes"):hooks { before = { auth.authenticate "jwt", auth.restrict_to_owner() } }
      local token
      ada, token = accounts.sign_up(app, "ada")
      bob = accounts.sign_up(app, "bob")
      mine, theirs =
        notes:create { text = "mine", userId = ada._id }, notes:create { text = "theirs", userId = bob._id }
      function as_ada(query) return accounts.params(token, query) end
    end)

    it("forbids another's record", function()
      assert.equal("mine", notes:get(tostring(mine._id), as_ada()).text)
      expect.raises("Forbidden", "", notes.get, notes, theirs._id, as_ada())
      expect.raises("Forbidden", "", notes.patch, notes, theirs._id, { text = "x" }, as_ada())
      expect.raises("Forbidden", "", notes.update, notes, theirs._id, { text = "x" }, as_ada())
      expect.raises("Forbidden", "", notes.remove, notes, theirs._id, as_ada())
      assert.same(theirs, notes:get(theirs._id))
    end)

    it("gets the user's own record with one pass through the hooks", function()
      local seen = {}
      notes:hooks { after = function(context) table.insert(seen, context.params.query) end }
      assert.same(mine, notes:get(mine._id, as_ada()))
      assert.same({ { userId = ada._id } }, seen)
      expect.raises("NotFound", "", notes.get, notes, mine._id, as_ada { text = "other" })
      expect.raises("NotFound", "", notes.get, notes, plumage.object_id(), as_ada())
      expect.raises("BadRequest", "$bad", notes.get, notes, mine._id, as_ada { ["$bad"] = 1 })
      expect.raises("Forbidden", "", notes.get, notes, theirs._id, as_ada { ["$bad"] = 1 })
      assert.same({ _id = mine._id, text = "mine" }, notes:get(mine._id, as_ada { ["$select"] = { "text" } }))
    end)

    it("runs no later hook for another's record, and lets one change the query of a get", function()
      local reached = {}
      local function later(context)
        if not context.params.provider then return end
        table.insert(reached, context.id)
        context.params.query["$select"] = { "userId" }
      end
      notes:hooks { before = { get = later } }
      expect.raises("Forbidden", "", notes.get, notes, theirs._id, as_ada())
      assert.is_nil(notes:get(mine._id, as_ada()).text)
      assert.same({ mine._id }, reached)
    end)

    it("forbids a record whose owner only a query would take for the user", function()
      local users = app:service "users"
      users:hooks { before = { auth.authenticate "jwt", auth.restrict_to_owner { owner_field = "by.id" } } }
      local listed = users:create { by = { { id = ada._id } } }
      expect.raises("Forbidden", "", users.get, users, listed._id, as_ada())
    end)

    it("narrows calls on many records, whatever the query says", function()
      assert.same({ mine }, notes:find(as_ada()))
      assert.same({ mine }, notes:find(as_ada { userId = tostring(ada._id) }))
      assert.same({}, notes:find(as_ada { userId = bob._id }))
      assert.same({}, notes:find(as_ada { userId = { ["$ne"] = ada._id }, ["$and"] = { { text = "theirs" } } }))
      assert.same({}, notes:find(as_ada { ["$or"] = { { userId = bob._id } } }))
      assert.same({ mine }, notes:remove(plumage.null, as_ada()))
    end)

    it("writes the owner into new and replaced records", function()
      assert.equal(ada._id, notes:create({ { text = "new" } }, as_ada())[1].userId)
      assert.equal(ada._id, notes:update(mine._id, { text = "replaced" }, as_ada()).userId)
      assert.equal(ada._id, notes:patch(mine._id, { userId = tostring(ada._id) }, as_ada()).userId)
    end)

    it("lets nobody give a record away", function()
      expect.raises("Forbidden", "", notes.create, notes, { userId = bob._id }, as_ada())
      for _, data in ipairs {
        { userId = bob._id },
        { ["$set"] = { userId = bob._id } },
        { ["$unset"] = { userId = "" } },
        { ["$rename"] = { text = "userId" } },
      } do
        expect.raises("Forbidden", "", notes.patch, notes, mine._id, data, as_ada())
      end
    end)

    it("does not write a record that changed hands after the check", function()
      notes:hooks {
        before = {
          patch = function(context)
            if context.params.provider then notes:patch(mine._id, { userId = bob._id }) end
          end,
        },
      }
      expect.raises("NotFound", "", notes.patch, notes, mine._id, { text = "late" }, as_ada())
    end)

    it("takes a list of owners, and keeps users to themselves", function()
      local shared = notes:create { userId = { bob._id, ada._id } }
      assert.same(shared.userId, notes:update(shared._id, { text = "ours" }, as_ada()).userId)
      local users = app:service "users"
      users:hooks { before = { auth.authenticate "jwt", auth.restrict_to_owner { owner_field = "_id" } } }
      assert.equal("Ada", users:patch(tostring(ada._id), { name = "Ada" }, as_ada()).name)
      expect.raises("Forbidden", "", users.get, users, bob._id, as_ada())
    end)

    it("keeps an owner inside a parent", function()
      local users = app:service "users"
      users:hooks { before = { auth.authenticate "jwt", auth.restrict_to_owner { owner_field = "by.id" } } }
      local made = users:create({ by = { note = 1 } }, as_ada())
      assert.same({ note = 1, id = ada._id }, made.by)
      expect.raises("Forbidden", "", users.patch, users, made._id, { by = { note = 2 } }, as_ada())
      assert.equal(2, users:patch(made._id, { ["by.note"] = 2 }, as_ada()).by.note)
    end)
  end)
end)
