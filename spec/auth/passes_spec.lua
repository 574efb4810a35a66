local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local expect = require "spec.support.expect"
local graphql = require "plumage.graphql"
local hooks = require "plumage.hooks"
local http = require "plumage.http"
local json = require "plumage.json"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local sockets = require "spec.support.sockets"
local values = require "plumage.values"

local ROBOTS = { service = "robots/authentication", strategies = { "api-key" } }
local STAFF = { service = "staff/authentication", strategies = { "jwt" } }

local function api_key()
  return {
    name = "api-key",
    parse = function(self, req)
      local key = req.headers["x-key"]
      return key and { strategy = self.name, key = key }
    end,
    authenticate = function(self, given)
      if given.key == "key" then return { robot = true, authentication = { strategy = self.name } } end
    end,
  }
end

describe("a passed check", function()
  local app, ada, token, orders

  before_each(function()
    local strategies = { auth.jwt_strategy(), auth.local_strategy { hash_size = 4 }, api_key() }
    app = http(plumage.app())
    accounts.install(app, nil, { strategies = strategies, auth_strategies = { "jwt", "local" } })
    app:use(ROBOTS.service, auth.service { secret = ("r"):rep(32), entity = false, strategies = { api_key() } })
    app:use("staff", plumage.service {})
    app:use(STAFF.service, accounts.authentication { secret = ("s"):rep(32), service = "staff" })
    ada, token = accounts.sign_up(app, "ada")
    app:use("orders", plumage.service {})
    orders = app:service "orders"
    orders:create { text = "ink", userId = ada._id }
  end)

  local function relay(guard, forward)
    app:use("relay", { find = function(_, params) return orders:find(forward(params)) end })
    return app:service("relay"):hooks { before = auth.authenticate(guard) }
  end

  local function as_is(params) return params end

  local FORWARDS = {
    ["the params as they are"] = as_is,
    ["a deep copy"] = plumage.copy,
    calling_params = function(params) return hooks.calling_params() { params = params } end,
    ["make_calling_params without the credentials"] = function(params)
      return hooks.make_calling_params({ params = params }, {}, { "provider", "authenticated", "user" })
    end,
    ["the documented params, one by one"] = function(given)
      local params = { provider = given.provider, user = given.user }
      params.authenticated, params.authentication = given.authenticated, given.authentication
      return params
    end,
    ["the params with unchecked credentials"] = function(given)
      local params = values.shallow_copy(given)
      params.authentication = { strategy = "api-key", key = "guess" }
      return params
    end,
  }

  for name, forward in pairs(FORWARDS) do
    it("counts, through " .. name .. ", for the same service and strategy", function()
      local reads = 0
      app:service("users"):hooks { before = { get = function() reads = reads + 1 end } }
      orders:hooks { before = auth.authenticate { service = "authentication", strategies = { "api-key", "jwt" } } }
      assert.equal(1, #relay("jwt", forward):find(accounts.params(token)))
      assert.equal(1, reads)
    end)

    for other, guard in pairs { service = STAFF, strategy = "api-key", ["service and strategy"] = ROBOTS } do
      it("does not count, through " .. name .. ", for another " .. other, function()
        orders:hooks { before = auth.authenticate(guard) }
        local service = relay("jwt", forward)
        expect.raises("NotAuthenticated", "", service.find, service, accounts.params(token))
      end)
    end
  end

  it("does not count through GraphQL", function()
    orders:hooks { before = auth.authenticate(ROBOTS) }
    local convert_args = graphql.convert_args_to_feathers()
    local function find(_, args, content, ast) return orders:find(convert_args(args, content, ast)) end
    app:use(
      "graphql",
      graphql.service {
        schemas = "type Order { text: String } type Query { orders: [Order] }",
        resolvers = { Query = { orders = find } },
      }
    )
    local api = app:service("graphql"):hooks { before = auth.authenticate "jwt" }
    local ok, err = pcall(api.find, api, accounts.params(token, { query = "{ orders { text } }" }))
    assert.is_false(ok)
    assert.matches("strategy not allowed", json.encode(err:to_json()))
  end)

  it("does not count for a second guard of the same call, even without a provider", function()
    orders:hooks { before = { auth.authenticate "jwt", auth.authenticate(STAFF) } }
    local params = accounts.params(token)
    expect.raises("NotAuthenticated", "Invalid login", orders.find, orders, params)
    params.provider = nil
    expect.raises("NotAuthenticated", "Invalid login", orders.find, orders, params)
  end)

  it("leaves the credentials for the next guard to check", function()
    orders:hooks { before = auth.authenticate(ROBOTS) }
    local params = { provider = "rest", authentication = { strategy = "api-key", key = "key" } }
    assert.equal(1, #relay("api-key", as_is):find(params))
  end)

  it("does not bind server code that vouches for a caller, or makes the call its own", function()
    orders:hooks { before = auth.authenticate(ROBOTS) }
    assert.equal(1, #orders:find { provider = "rest", authenticated = true, authentication = { strategy = "stale" } })
    local as_server = hooks.calling_params { new_props = { provider = false } }
    local service = relay("jwt", function(params) return as_server { params = params } end)
    assert.equal(1, #service:find(accounts.params(token)))
  end)

  it("lets restrict_to_owner read a record whose `get` has another guard", function()
    orders:hooks {
      before = { get = auth.authenticate(ROBOTS), patch = { auth.authenticate "jwt", auth.restrict_to_owner() } },
    }
    assert.equal("pen", orders:patch(orders:find()[1]._id, { text = "pen" }, accounts.params(token)).text)
  end)

  describe("in a login", function()
    local function log_in()
      local include = { service = "orders", name_as = "orders", parent_field = "_id", child_field = "userId" }
      app:service("users"):hooks { after = { get = hooks.populate { schema = { include = include } } } }
      return app:service("authentication"):create(accounts.credentials "ada", { provider = "rest" })
    end

    it("lets the reply join what the new token could get", function()
      app:service("users"):hooks { before = { get = auth.authenticate(STAFF) } }
      orders:hooks { before = auth.authenticate "jwt" }
      assert.equal("ink", log_in().user.orders.text)
    end)

    for name, guard in pairs { service = STAFF, strategy = "api-key" } do
      it("does not let it join what another " .. name .. " guards", function()
        orders:hooks { before = auth.authenticate(guard) }
        expect.raises("NotAuthenticated", "", log_in)
      end)
    end
  end)

  describe("in middleware", function()
    local function through(headers, ...)
      local req =
        setmetatable({ app = app, headers = headers, feathers = {} }, require("plumage.http.request").metatable)
      for _, middleware in ipairs { ... } do
        middleware(req, {}, function() end)
      end
      return req
    end

    it("does not count for another guard, which reads its own credentials", function()
      local headers, users_only, robots_only =
        { authorization = "Bearer " .. token }, http.authenticate "jwt", http.authenticate(ROBOTS)
      expect.raises("NotAuthenticated", "", through, headers, users_only, robots_only)
      headers["x-key"] = "guess"
      expect.raises("NotAuthenticated", "Invalid login", through, headers, users_only, robots_only)
      local parsed = through(headers, users_only, http.parse_authentication(ROBOTS)).feathers
      orders:hooks { before = auth.authenticate(ROBOTS) }
      expect.raises("NotAuthenticated", "Invalid login", orders.find, orders, parsed)
      headers["x-key"] = "key"
      assert.is_true(through(headers, users_only, robots_only).feathers.robot)
      assert.equal(1, #orders:find(through(headers, robots_only, users_only).feathers))
    end)

    it("gives each guard's service its own user", function()
      local staff = auth.jwt_strategy { header = "X-Staff" }
      app:use(STAFF.service, accounts.authentication { service = "staff", strategies = { staff, api_key() } })
      local boss = app:service("staff"):create { email = "boss" }
      local headers = { authorization = token, ["x-key"] = "key" }
      headers["x-staff"] = app:service(STAFF.service):create_access_token { sub = tostring(boss._id) }
      local users_only, staff_only = http.authenticate "jwt", http.authenticate(STAFF)
      assert.equal("boss", through(headers, users_only, staff_only).user.email)
      assert.equal(ada.email, through(headers, users_only, staff_only, users_only).user.email)
      local by_key = http.authenticate { service = STAFF.service, strategies = { "api-key" } }
      assert.is_nil(through(headers, users_only, by_key).user)
    end)
  end)

  it("does not outlast a socket's next login", function()
    app:use(STAFF.service, accounts.authentication { secret = ("s"):rep(32), entity = "member" })
    app:configure(realtime.socketio())
    orders:hooks { before = auth.authenticate "jwt" }
    app:setup()
    finally(function() app:teardown() end)
    local client = sockets.connect(app)
    client:ask("create", "authentication", accounts.credentials "ada")
    assert.equal(1, #client:ask("find", "orders", {}))
    client:ask("create", STAFF.service, accounts.credentials "ada")
    assert.is_nil(client.connection.user)
    assert.equal(401, client:call("find", "orders", {}).code)
  end)
end)
