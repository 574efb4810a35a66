local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local crypto = require "plumage.core.crypto"
local expect = require "spec.support.expect"
local http = require "plumage.http"
local json = require "plumage.json"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local schema = require "plumage.schema"
local sockets = require "spec.support.sockets"
local stores = require "spec.support.stores"
local system = require "spec.support.system"
local task = require "plumage.task"

local HASHERS = {
  ["the hook"] = function() return auth.hash_password "password" end,
  ["a resolver"] = function(strategy)
    local function password(value, _, context) return value and strategy:hash_password(value, context) end
    return schema.hooks.resolve_data(schema.resolve { password = password })
  end,
}

stores.each(function(store)
  for name, hasher in pairs(HASHERS) do
    describe("hashing with " .. name, function()
      local users, ada, strategy

      local function protect() users:hooks { after = { all = auth.protect "password" } } end
      local function stored() return users:get(ada._id).password end

      before_each(function()
        local app, model = plumage.app(), store.open():collection "users"
        app:use("users", plumage.service { model = model, multi = true, update_operators = { "$set" } })
        app:use("authentication", accounts.authentication())
        strategy = app:service("authentication"):get_strategy "local"
        local hash = hasher(strategy)
        users = app:service("users"):hooks { before = { create = hash, update = hash, patch = hash } }
        ada = accounts.sign_up(app, "ada")
      end)

      it("keeps the hash of a record that the server writes back, also for a client", function()
        protect()
        for _, params in ipairs { {}, { provider = "rest" } } do
          local record = users:get(ada._id)
          record.verified = true
          assert.is_true(users:update(ada._id, record, params).verified)
          users:patch(ada._id, record, params)
          assert.equal(ada.password, stored())
        end
        users:patch(tostring(ada._id), { ["$set"] = { password = ada.password } })
        assert.equal(ada.password, stored())
      end)

      it("keeps a hash that a client can read and sends back", function()
        users:update(ada._id, { password = ada.password }, { provider = "rest" })
        assert.equal(ada.password, stored())
      end)

      it("treats a client's right guess at a hidden hash as it treats a wrong one", function()
        protect()
        users:patch(ada._id, { password = ada.password }, { provider = "rest" })
        assert.not_equal(ada.password, stored())
      end)

      it("lets nobody choose a hash", function()
        local chosen = users:create({ password = "another's" }).password
        for _, params in ipairs { {}, { provider = "rest" } } do
          assert.not_equal(chosen, users:create({ password = chosen }, params).password)
          assert.not_equal(chosen, users:update(ada._id, { password = chosen }, params).password)
          assert.not_equal(chosen, users:patch(plumage.null, { password = chosen }, params)[1].password)
          expect.raises("NotFound", "", users.patch, users, "nobody", { password = chosen }, params)
        end
      end)

      it("stops when the client has left", function()
        local hash_password, hashed = strategy.hash_password, 0
        function strategy:hash_password(...)
          local hash = hash_password(self, ...)
          hashed = hashed + 1
          return hash
        end
        local list = { { password = "a" }, { password = "b" }, { password = "c" }, { password = "d" } }
        local work = plumage.spawn(function()
          task.set_client { has_left = function() return hashed == 2 end }
          expect.raises("Timeout", "has left", users.create, users, list, { provider = "rest" })
        end)
        work:wait()
        assert.equal(2, hashed)
      end)
    end)
  end
end)

describe("a flood of logins on one socket", function()
  it("ends when the socket closes", function()
    local app = accounts.install(http(plumage.app())):configure(realtime.socketio())
    local bcrypt, hashed, running = crypto.bcrypt, 0, 0
    function crypto.bcrypt(...)
      hashed = hashed + 1
      return bcrypt(...)
    end
    finally(function()
      crypto.bcrypt = bcrypt
      app:teardown()
    end)
    app:service("authentication"):hooks {
      before = function() running = running + 1 end,
      error = function() running = running - 1 end,
    }
    app:setup()
    local client = sockets.connect(app)
    for id = 1, 200 do
      client:send("42" .. id .. json.encode { "create", "authentication", accounts.credentials "nobody" })
    end
    system.wait_until(function() return hashed > 0 end, "the first hash")
    local before_closing = hashed
    client.session:close "client closed"
    system.wait_until(function() return running == 0 end, "the logins to end")
    assert.is_true(before_closing < 200)
    assert.equal(before_closing, hashed)
  end)
end)

describe("strategy:hash_password without a context", function()
  it("warns when it is given a hash", function()
    local strategy = auth.local_strategy { hash_size = 4 }
    local logged = expect.log_of(function() strategy:hash_password(strategy:hash_password "secret") end)
    assert.matches("stored_hashes_spec.lua:%d+: This hashes a hash", logged)
  end)
end)
