local data_for = require "examples.graphql.data"
local database = require "examples.graphql.sql_database"
local example = require "examples.graphql.app"
local example_sql = require "examples.graphql.sql"
local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local servers = require "spec.support.sql_servers"
local stores = require "spec.support.stores"
local support = require "spec.support.graphql"
local system = require "spec.support.system"

local ask = support.ask

local DEEP = "{ findUser { fullName role { name } posts { title comments { body author { email } } } } }"

local QUERIES = {
  DEEP,
  "{ findRole { name users { _id posts { _id } comments { _id post { draft } } following { _id } } } }",
  "{ getUser(key: 2) { __typename fullName following { fullName following { _id } } } }",
  "{ getUser(key: 99) { _id } }",
  "{ findUser(query: { __limit: 3, __skip: 2 }) { _id posts { comments { _id } } } }",
  "{ findUser(query: { __skip: 10 }) { _id posts { _id } } }",
  "{ findUser(query: { __limit: 0 }) { _id } }",
  "{ findUser(query: { __sort: { lastName: -1, firstName: 1, _id: -1 }, __limit: 7 }) { _id posts { _id } } }",
  "{ findUser(query: { __sort: [{ email: -1 }, { _id: 1 }] }) { email } }",
  "{ findPost(query: { __sort: { stars: 1, _id: -1 }, __limit: 12 }) { _id stars author { _id } } }",
  [[{ findUser { posts(query: { __sort: { _id: -1 }, __skip: 1, __limit: 1 }) {
      _id comments(query: { __limit: 1 }) { _id } } } }]],
  "{ findUser { a: posts(query: { draft: true }) { title } posts(query: { draft: false }) { _id } b: _id c: _id } }",
  [[{ findUser(query: { lastName: "O'Neil" }) { ...U } } fragment U on User { _id role @skip(if: true) { name } }]],
  "{ findUser(query: { email: null }) { _id } }",
  "{ findUser(query: { email: { __ne: null } }) { _id } }",
  "{ findPost(query: { stars: { __ne: 2 } }) { _id } }",
  "{ findPost(query: { stars: { __gte: 1, __lt: 4 }, _id: { __gt: 3, __lte: 20 } }) { _id } }",
  "{ findPost(query: { stars: { __in: [1, 3, null] } }) { _id } }",
  "{ findPost(query: { stars: { __nin: [1, 3] } }) { _id } }",
  "{ findPost(query: { stars: { __nin: [1, null] } }) { _id } }",
  "{ findPost(query: { stars: { __in: [] } }) { _id } }",
  "{ findPost(query: { stars: { __nin: [] }, __limit: 2 }) { _id } }",
  [[{ findPost(query: { __or: [{ draft: true, stars: 1 }, { __and: [{ _id: { __lt: 5 } }, { draft: false }] }] }) {
      _id } }]],
}

describe("the example", function()
  it("runs", function()
    local output = system.check(system.lua .. " examples/graphql/main.lua")
    assert.matches("loaders +database calls: +5 +that answer\nsql +database calls: +1 +that answer", output)
  end)

  stores.each(function(store)
    local function count_calls(way, user_count)
      local app, calls = plumage.app(), -1
      example.use_services(app, store.open(), data_for(user_count))
      app:hooks { before = { all = function() calls = calls + 1 end } }
      ask(app:service(way), DEEP)
      return calls
    end

    it(
      "makes one call a field with loaders, however many records there are",
      function() assert.same({ 5, 5 }, { count_calls("loaders", 4), count_calls("loaders", 60) }) end
    )

    it("makes calls for each record without them", function() assert.equal(36, count_calls("services", 4)) end)
  end)
end)

for _, dialect in ipairs(servers.DIALECTS) do
  describe("GraphQL as SQL on #" .. dialect, function()
    local app, stop, execute_sql, statements
    local function record(sql, values)
      statements[#statements + 1] = sql
      return execute_sql(sql, values)
    end

    lazy_setup(function()
      app, execute_sql, stop = plumage.app(), servers.start(dialect)
      database.fill(execute_sql, data_for(12))
      example.use_services(app, plumage.open ":memory:", data_for(12))
      example.use_sql(app, dialect, record)
    end)
    lazy_teardown(function() return stop and stop() end)
    before_each(function() statements = {} end)

    local function refuses(text, query, service)
      expect.raises("BadRequest", text, ask, service or app:service "sql", query)
      assert.same({}, statements)
    end

    for _, query in ipairs(QUERIES) do
      it("answers as services and loaders do, in one statement: " .. query, function()
        local expected = ask(app:service "services", query)
        assert.equal(expected, ask(app:service "loaders", query))
        assert.equal(expected, ask(app:service "sql", query))
        assert.equal(1, #statements)
      end)
    end

    if dialect == "mysql" then
      it("has the dialect mariadb too", function()
        local other = plumage.app()
        example.use_sql(other, "mariadb", record)
        assert.equal(ask(app:service "services", DEEP), ask(other:service "sql", DEEP))
      end)
    end

    it("counts records, not rows, for $limit and $skip", function()
      local query = "{ findUser(query: { __skip: 1, __limit: 2 }) { _id posts(query: { __limit: 2 }) { _id } } }"
      local expected = '{"findUser":[{"_id":2,"posts":[{"_id":4},{"_id":5}]},{"_id":3,"posts":[{"_id":7},{"_id":8}]}]}'
      assert.equal(expected, ask(app:service "sql", query))
    end)

    it("keeps quotes, backslashes and placeholders as text", function()
      finally(function() execute_sql "DELETE FROM roles WHERE id > 3" end)
      local query = "query($name: String) { findRole(query: { name: $name }) { _id name } }"
      for index, name in ipairs {
        "' OR '1'='1",
        "a\\",
        "\\' OR 1=1 -- ",
        '"; DROP TABLE roles; --',
        "? $1 `%_",
        "é😀",
      } do
        execute_sql("INSERT INTO roles (id, name) VALUES (?, ?)", { 10 + index, name })
        local expected = json.encode { findRole = { { _id = 10 + index, name = name } } }
        assert.equal(expected, ask(app:service "sql", query, { name = name }))
        assert.equal(statements[1], statements[index])
      end
    end)

    it("refuses to filter or sort by what the schema does not show", function()
      refuses("'password'", '{ findUser(query: { password: "secret 1" }) { _id } }')
      refuses("'password'", '{ findRole { users(query: { __or: [{ password: { __gt: "s" } }] }) { _id } } }')
      refuses("'password'", "{ findUser(query: { __sort: { password: 1 } }) { _id } }")
      refuses("'role_id'", "{ findUser(query: { role_id: 1 }) { _id } }")
      refuses("'posts'", "{ findUser(query: { posts: 1 }) { _id } }")
      refuses("'password'", '{ findUser(query: { __sort: { column: "password" } }) { _id } }')
      local query = "query($q: JSON) { findUser(query: $q) { _id } }"
      expect.raises("BadRequest", "Unknown field", ask, app:service "sql", query, { q = { ['id" OR "1'] = 1 } })
    end)

    it("refuses filters that it cannot run exactly", function()
      for filter, text in pairs {
        ['{ email: { __regex: "a" } }'] = "Unknown operator '$regex'",
        ["{ email: 0 }"] = "'email' is of type String",
        ['{ _id: "1 OR 1" }'] = "'_id' is of type Int",
        ['{ email: "a\\u0000b" }'] = "NUL",
        ["{ email: { __in: 1 } }"] = "$in takes a list",
        ["{ email: { __lt: null } }"] = "cannot be null",
        ["{ email: {} }"] = "is empty",
        ["{ __or: [] }"] = "not empty",
        ["{ __or: [1] }"] = "must be an object",
        ['{ __limit: "1; --" }'] = "$limit must be a whole number",
        ["{ __skip: -1 }"] = "$skip must be a whole number",
        ['{ __sort: { _id: "up" } }'] = "must be 1 or -1",
        ["5"] = "must be an object",
        ["{ __or: [" .. ("{ _id: 1 }"):rep(300) .. "] }"] = "more than 200 conditions",
        [("{ __or: ["):rep(12) .. "{}" .. ("] }"):rep(12)] = "nested deeper",
      } do
        refuses(text, "{ findUser(query: " .. filter .. ") { _id } }")
      end
    end)

    it("runs the largest filters that it lets through", function()
      local nested = ("{ _id: 1, __or: [{ _id: 0 }, "):rep(8) .. "{ _id: { __nin: [2, 3] } }" .. ("] }"):rep(8)
      for _, filter in ipairs { nested, "{ __limit: 1, __or: [" .. ("{ _id: 1 }"):rep(99) .. "] }" } do
        assert.equal(
          '{"findUser":[{"_id":1}]}',
          ask(app:service "sql", "{ findUser(query: " .. filter .. ") { _id } }")
        )
      end
    end)

    local function serve(settings)
      settings.dialect, settings.execute_sql = dialect, record
      settings.resolvers = settings.resolvers or example_sql.resolvers
      settings.sql_joins = settings.sql_joins or example_sql.joins
      settings.schemas = settings.schemas or require "examples.graphql.schema"
      return support.serve(settings)
    end

    it("stops joins that multiply", function()
      local query = "{ findUser { " .. ("comments { author { "):rep(9) .. "_id" .. (" } }"):rep(9) .. " } }"
      expect.raises("BadRequest", "more than 500 rows (max_rows)", ask, serve { max_rows = 500 }, query)
      local aliases = {}
      for index = 1, 60 do
        aliases[index] = ("r%d: role { name }"):format(index)
      end
      statements = {}
      refuses("more than 60 tables", "{ findUser { " .. table.concat(aliases) .. " } }")
    end)

    describe("with metadata of its own", function()
      local function serve_people(settings)
        settings = settings or {}
        settings.schemas = [[
          type Person { id: ID! email: String password: String initials: String greeting(word: String!): String
            first_name: String next: [Person!] }
          type Pair { follower_id: Int followee_id: Int }
          type Query { people(query: JSON): [Person!] me: Person pairs: [Pair!] broken: Person }]]
        function settings.resolvers(_, options)
          local run = options.gen_and_run_sql(options.execute_sql, {}, options)
          local function answer(_, _, content, ast) return run(content, ast) end
          return {
            Query = { people = answer, me = answer, pairs = answer, broken = answer },
            Person = {
              initials = function(row) return row.first_name:sub(1, 1) .. #row.password end,
              email = function(row) return row.email:gsub("^.-@", "@") end,
            },
          }
        end
        function settings.sql_joins(_, options)
          local where, order_by = options.convert_args_to_where(options), options.convert_args_to_order_by(options)
          local function follows(ours, theirs) return ours .. ".id = " .. theirs .. ".follower_id" end
          local function followed(ours, theirs) return ours .. ".followee_id = " .. theirs .. ".id" end
          return {
            Pair = { sql_table = "follows", unique_key = { "follower_id", "followee_id" } },
            Person = {
              sql_table = "users",
              unique_key = "id",
              columns = { "id", "email", "first_name" },
              fields = {
                initials = { sql_deps = { "first_name", "password" } },
                greeting = {
                  sql_expr = function(_, args) return "REPLACE('? x', 'x', ?)", { args.word } end,
                },
                next = {
                  junction = {
                    sql_table = "follows",
                    sql_joins = { follows, followed },
                    where = function(table) return table .. ".followee_id <> ?", { 4 } end,
                    order_by = "id",
                  },
                },
              },
            },
            Query = {
              fields = {
                people = {
                  where = function(table, args) return where(table, args, "id", { role_id = 1 }) end,
                  order_by = function(args) return order_by(args, { last_name = -1 }) end,
                  limit = 2,
                },
                me = { where = function(table, _, content) return table .. ".id = ?", { content.user.id } end },
                pairs = { limit = 3 },
                broken = { where = function() return "no_such_column = 1" end },
              },
            },
          }
        end
        return serve(settings)
      end

      it("reads dependencies for a resolver, and shows them to no client", function()
        local answer = ask(serve_people(), "{ me { initials password email } }", nil, { user = { id = 2 } })
        assert.equal('{"me":{"initials":"B8","password":null,"email":"@example.com"}}', answer)
        statements = {}
        refuses("'password'", '{ people(query: { password: "secret 1" }) { id } }', serve_people())
        refuses("'email'", '{ people(query: { email: { __gt: "u" } }) { id } }', serve_people())
      end)

      it("binds the values of expressions, joins and filters in order", function()
        local query = '{ me { a: greeting(word: "o\'k") b: greeting(word: "\\\\") next { id next { id } } } }'
        assert.equal(
          [[{"me":{"a":"? o'k","b":"? \\","next":[{"id":"3","next":[{"id":"5"}]},{"id":"2","next":[{"id":"3"}]}]}}]],
          ask(serve_people(), query, nil, { user = { id = 1 } })
        )
      end)

      it("keeps the server's filter, default order and limit", function()
        local people = serve_people()
        assert.equal('{"people":[{"id":"3"},{"id":"9"}]}', ask(people, "{ people(query: { __limit: 50 }) { id } }"))
        local query = "{ people(query: { __or: [{ id: 2 }, { id: 7 }, { id: 1 }], __sort: { id: -1 } }) { id } }"
        assert.equal('{"people":[{"id":"7"},{"id":"1"}]}', ask(people, query))
      end)

      it("takes a key of several columns", function()
        local found = serve_people():create { query = "{ pairs { followee_id } }" }
        assert.same({ 2, 3, 3 }, expect.pluck(found.pairs, "followee_id"))
      end)

      it("logs statements when asked, and the server's errors always", function()
        local logged
        local service = serve_people { log_sql = function(sql) logged = sql end }
        local log = expect.log_of(function()
          local err = expect.raises("BadRequest", "Internal server error", ask, service, "{ broken { id } }")
          assert.not_matches("no_such_column", json.encode(err:to_json()))
        end)
        assert.matches("no_such_column", log)
        assert.equal(statements[1], logged)
      end)
    end)
  end)
end
