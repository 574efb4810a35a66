local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local expect = require "spec.support.expect"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local HEX = "507f1f77bcf86cd799439011"

stores.each(function(store)
  describe("users with twin ids", function()
    local app, db, users, service

    -- Stores Ada and Bob past the service, which would refuse the second.
    local function install(field, ada_id, bob_id, id_field)
      app, db = plumage.app(), store.open()
      app:use("users", plumage.service { model = db:collection "users", id = id_field })
      app:use("authentication", accounts.authentication { entity_id = field })
      users, service = app:service "users", app:service "authentication"
      for _, user in ipairs { { "ada", ada_id }, { "bob", bob_id } } do
        local given = accounts.credentials(user[1])
        local password = service:get_strategy("local"):hash_password(given.password)
        users.model:insert_one { [field] = user[2], email = given.email, name = user[1], password = password }
      end
    end

    local function log_in(name) return service:create(accounts.credentials(name), { provider = "rest" }) end

    local function name_of(token)
      return service:create({ strategy = "jwt", accessToken = token }, { provider = "rest" }).user.name
    end

    local TWINS = {
      ["a number and its text"] = { 1, "1" },
      ["a long number and its text"] = { require("plumage.json").decode "9007199254740993", "9007199254740993" },
      ["a fraction and its text"] = { 1.5, "1.5" },
      ["a number and padded text"] = { 1, "01" },
      ["an ObjectId and its hex"] = { plumage.object_id(HEX), HEX },
      ["an ObjectId and its hex in capitals"] = { plumage.object_id(HEX), HEX:upper() },
    }
    local FIELDS = { _id = { "_id" }, ["a custom id field"] = { "id", "id" }, entity_id = { "uuid" } }

    for kind, twins in pairs(TWINS) do
      it("each stay themselves, with " .. kind, function()
        for _, fields in pairs(FIELDS) do
          install(fields[1], twins[1], twins[2], fields[2])
          local own = auth.restrict_to_owner { owner_field = fields[1], id_field = fields[1] }
          users:hooks { before = { auth.authenticate "jwt", own } }
          for _, name in ipairs { "ada", "bob" } do
            local login = log_in(name)
            assert.equal(name, login.user.name)
            assert.equal(name, name_of(login.accessToken))
            assert.same({ name }, expect.pluck(users:find(accounts.params(login.accessToken)), "name"))
          end
        end
      end)
    end

    it("do not inherit the token of a twin who is removed", function()
      install("_id", 1, "1")
      local token = log_in("bob").accessToken
      users.model:delete_one { name = "bob" }
      expect.raises("NotAuthenticated", "Invalid login", name_of, token)
    end)

    it("are refused a token that does not say which of them it means", function()
      for _, fields in pairs(FIELDS) do
        install(fields[1], 1, "1", fields[2])
        local token = service:create_access_token({}, { subject = "1" })
        expect.raises("NotAuthenticated", "Invalid login", name_of, token)
        assert.equal("ada", name_of(service:create_access_token { sub = 1 }))
        users.model:delete_one { name = "bob" }
        assert.equal("ada", name_of(token))
      end
    end)

    it("cannot pass for another by taking their _id as an entity_id", function()
      install("uuid", "a", "b")
      users.model:update_one({ name = "bob" }, { ["$set"] = { uuid = tostring(log_in("ada").user._id) } })
      local login = log_in "bob"
      assert.equal("bob", login.user.name)
      assert.equal("bob", name_of(login.accessToken))
      assert.equal("bob", name_of(service:create_access_token { sub = login.user.uuid }))
    end)

    it("get no token for an id that is the very same", function()
      for _, fields in ipairs { { "id", "id" }, { "uuid" } } do
        install(fields[1], "same", "same", fields[2])
        expect.raises("NotAuthenticated", "Invalid login", log_in, "bob")
        expect.raises("NotAuthenticated", "Invalid login", service.create, service, accounts.credentials "bob")
      end
    end)

    it("get no token for an id that changes hands during the login", function()
      for _, params in ipairs { {}, { provider = "rest" } } do
        install("uuid", "same", "same")
        local function give_up_id() users.model:update_one({ name = "bob" }, { ["$set"] = { uuid = "other" } }) end
        users:hooks { after = { find = give_up_id } }
        expect.raises("NotAuthenticated", "Invalid login", service.create, service, accounts.credentials "bob", params)
      end
    end)

    it("cannot reach each other's records", function()
      install("_id", 1, "1")
      app:use("notes", plumage.service { model = db:collection "notes" })
      local restricted = { auth.authenticate "jwt", auth.restrict_to_owner() }
      local notes = app:service("notes"):hooks { before = restricted }
      local as_ada, as_bob = accounts.params(log_in("ada").accessToken), accounts.params(log_in("bob").accessToken)
      local hers, his = notes:create({}, as_ada), notes:create({}, as_bob)
      expect.raises("Forbidden", "", notes.remove, notes, hers._id, as_bob)
      expect.raises("Forbidden", "", notes.get, notes, his._id, as_ada)
      assert.same({ his }, notes:find(as_bob))

      users:hooks { before = { auth.authenticate "jwt", auth.restrict_to_owner { owner_field = "_id" } } }
      assert.equal("bob", users:patch("1", { by = "bob" }, as_bob).name)
      assert.equal("ada", users:patch("1", { by = "ada" }, as_ada).name)

      users.model:delete_one { name = "bob" }
      assert.same(his, notes:get(his._id, as_ada))
    end)

    it("cannot widen restrict_to_owner with a condition for an id", function()
      install("_id", 1, 2)
      users:hooks { before = auth.restrict_to_owner { id_field = "team", owner_field = "team" } }
      local params = { provider = "rest", user = { team = { ["$ne"] = "none" } } }
      expect.raises("Forbidden", "", users.find, users, params)
    end)
  end)
end)
