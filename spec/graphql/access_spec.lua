-- Permissions and hidden fields hold through GraphQL as they do for the same client over REST.
local auth = require "plumage.auth"
local data_for = require "examples.graphql.data"
local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local graphql = require "plumage.graphql"
local http = require "plumage.http"
local json = require "plumage.json"
local plumage = require "plumage"
local schema = require "plumage.schema"
local stores = require "spec.support.stores"
local support = require "spec.support.graphql"

local SDL = require "examples.graphql.schema"
  .. [[
  extend type User { password: String roleId: Int whole: JSON profile: Profile }
  type Profile { city: String pin: String }
  extend type Query { anyUser: User }
  type Mutation { patchPost(key: Int!, data: JSON!): Post }
]]

local function open(store, way)
  local app, db = http(plumage.app()), store.open()
  app:use(http.json())
  app:configure(http.rest())
  for name, records in pairs(data_for(4)) do
    db:collection(name):insert_many(records)
    app:use(name, plumage.service { model = db:collection(name) })
  end
  app:use(
    "authentication",
    auth.service { secret = ("s"):rep(32), service = "users", strategies = { auth.jwt_strategy() } }
  )
  local users, posts = app:service "users", app:service "posts"
  users:hooks { after = { all = auth.protect "password" } }
  local function own_only(context)
    if not context.params.provider then return end
    context.params.query = context.params.query or {}
    context.params.query.authorId = context.params.user._id
  end
  posts:hooks { before = { all = { auth.authenticate "jwt", own_only } } }

  local api = graphql.service {
    schemas = SDL,
    resolvers = function(_, options)
      local resolvers, convert_args =
        require("examples.graphql." .. way)(app, options), options.convert_args_to_feathers()
      function resolvers.User.whole(user) return { user } end
      function resolvers.Query.anyUser() return users:get(1) end
      resolvers.Mutation = {
        patchPost = function(_, args, ...) return posts:patch(args.key, args.data, convert_args(args, ...)) end,
      }
      return resolvers
    end,
  }
  app:use("graphql", api)
  app:use("/api", graphql.middleware(api))
  app:use(http.error_handler())
  return app
end

stores.each(function(store)
  for _, way in ipairs { "services", "loaders" } do
    describe("GraphQL through " .. way, function()
      local app, client, token
      before_each(function()
        app = open(store, way)
        client = require("spec.support.client").new(app:listen(0).port)
        token = app:service("authentication"):create_access_token { sub = "2" }
      end)
      after_each(function() app:teardown() end)

      local function headers(bearer) return { authorization = bearer and "Bearer " .. bearer } end

      local function ask(query, bearer, variables)
        return client:post("/api", { json = { query = query, variables = variables }, headers = headers(bearer) }).json
      end

      it("needs the login that REST needs", function()
        local query = "{ getUser(key: 2) { posts { _id } } }"
        for _, bearer in ipairs { false, "forged" } do
          local status = client:get("/posts", { headers = headers(bearer) }).status
          assert.same({ 401, 401 }, { status, ask(query, bearer).errors[1].extensions.code })
        end
        assert.equal(3, #ask(query, token).data.getUser.posts)
        local response = client:post("/graphql", { json = { query = query }, headers = headers(token) })
        assert.equal(3, #response.json.getUser.posts)
      end)

      it("shows the records that REST shows", function()
        local over_rest = expect.pluck(client:get("/posts", { headers = headers(token) }).json, "_id")
        assert.same({ 4, 5, 6 }, over_rest)
        assert.same(
          over_rest,
          expect.pluck(ask("{ findPost(query: { authorId: 1 }) { _id } }", token).data.findPost, "_id")
        )
      end)

      it("writes only what REST would", function()
        local query = "mutation($key: Int!, $data: JSON!) { patchPost(key: $key, data: $data) { title } }"
        local function patch(key, data) return ask(query, token, { key = key, data = data }) end
        assert.equal("New", patch(4, { title = "New" }).data.patchPost.title)
        assert.equal(404, patch(1, { title = "New" }).errors[1].extensions.code)
        assert.equal(400, patch(4, { ["$inc"] = { stars = 1 } }).errors[1].extensions.code)
      end)

      it("hides protected fields wherever the record turns up, and whoever fetched it", function()
        local query = [[{ anyUser { ...U } findRole { users { ...U following { ...U } } } }
          fragment U on User { firstName password secret: password whole }]]
        local response = ask(query)
        assert.same(
          { "Ada", plumage.null },
          { response.data.anyUser.whole[1].firstName, response.data.anyUser.password }
        )
        assert.not_matches("secret %d", json.encode(response))
        assert.not_matches("secret %d", support.ask(app:service "graphql", query, nil, {}))
      end)

      it("refuses a filter or a sort on them", function()
        for _, filter in ipairs { '{ password: { __gt: "s" } }', "{ __sort: { password: 1 } }" } do
          local response = ask("{ findRole { users(query: " .. filter .. ") { _id } } }")
          assert.same({ 400, plumage.null }, { response.errors[1].extensions.code, response.data })
        end
      end)

      it("lets a resolver follow a hidden key", function()
        app:service("users"):hooks { after = { all = auth.protect "roleId" } }
        local expected = { roleId = plumage.null, role = { name = "admin" } }
        assert.same(expected, ask("{ getUser(key: 1) { roleId role { name } } }").data.getUser)
      end)

      it("hides a protected field inside a field", function()
        app:service("users"):patch(1, { profile = { city = "Oslo", pin = "secret 9" } })
        app:service("users"):hooks { after = { all = auth.protect "profile.pin" } }
        local user = ask("{ getUser(key: 1) { profile { city pin } whole } }").data.getUser
        assert.same(
          { { city = "Oslo", pin = plumage.null }, { city = "Oslo" } },
          { user.profile, user.whole[1].profile }
        )
      end)

      it("shows what resolve_external makes of a record", function()
        local outside = schema.resolve { email = function() end, lastName = function(name) return name:sub(1, 1) end }
        app:service("users"):hooks { around = { all = schema.hooks.resolve_external(outside) } }
        assert.same({ "A" }, { client:get("/users/1").json.lastName, client:get("/users/1").json.email })
        local user = ask("{ findRole { users { lastName email } } }").data.findRole[1].users[1]
        assert.same({ lastName = "A", email = plumage.null }, user)
      end)

      it("shows what a hook dispatches", function()
        local function disguise(context)
          context.dispatch = plumage.copy(context.result)
          for _, role in ipairs(context.dispatch) do
            role.name = "?"
          end
        end
        app:service("roles"):hooks { after = { find = disguise } }
        assert.equal("?", client:get("/roles").json[1].name)
        assert.equal("?", ask("{ getUser(key: 1) { role { name } } }").data.getUser.role.name)
        assert.equal("admin", app:service("roles"):find()[1].name)
      end)

      it("hides fields in an error's data", function()
        local function refuse() error(errors.Conflict("Taken", { by = app:service("users"):get(1) })) end
        app:service("roles"):hooks { before = { find = refuse } }
        local by = ask("{ findRole { name } }").errors[1].extensions.data.by
        assert.same({ "Ada" }, { by.firstName, by.password })
      end)
    end)
  end
end)
