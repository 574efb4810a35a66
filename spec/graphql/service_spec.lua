local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local graphql = require "plumage.graphql"
local json = require "plumage.json"
local plumage = require "plumage"
local support = require "spec.support.graphql"

local ask, serve = support.ask, support.serve

local function echo(_, args) return args end

local function serve_query(fields, resolvers, more)
  return serve { schemas = "type Query { " .. fields .. " } " .. (more or ""), resolvers = resolvers }
end

describe("graphql.service", function()
  local function serve_echo()
    return serve_query(
      "echo(n: Int, flag: Boolean, json: JSON): JSON",
      { Query = { echo = echo }, Mutation = { echo = echo } },
      "type Mutation { echo(n: Int): JSON }"
    )
  end

  it("takes a query, variables and an operationName through find and create", function()
    local service = serve_echo()
    local request = { query = "query A { echo } query B($n: Int) { echo(n: $n) }", operationName = "B" }
    for _, variables in ipairs { { n = 2 }, '{"n":2}' } do
      request.variables = variables
      assert.same({ echo = { n = 2 } }, service:find { query = request })
      assert.same({ echo = { n = 2 } }, service:create(request))
    end
    assert.same(
      { echo = {} },
      service:create { query = "{ echo }", variables = plumage.null, operationName = plumage.null }
    )
  end)

  it("runs mutations through create alone", function()
    local service, request = serve_echo(), { query = "mutation { echo(n: 1) }" }
    expect.raises("BadRequest", "A mutation needs create", service.find, service, { query = request })
    assert.same({ echo = { n = 1 } }, service:create(request))
  end)

  it("refuses what is not a request", function()
    local service = serve_echo()
    expect.raises("BadRequest", "params.query.query", service.find, service)
    expect.raises("BadRequest", "data.query", service.create, service, { query = 1 })
    expect.raises("BadRequest", "'variables' is not valid", ask, service, "{ echo }", "{")
    expect.raises("BadRequest", "must be an object", ask, service, "{ echo }", { 1 })
    expect.raises("BadRequest", "'operationName'", service.create, service, { query = "{ echo }", operationName = {} })
    expect.raises("BadRequest", "Subscriptions are not served", ask, service, "subscription { a }")
  end)

  it("checks its options", function()
    expect.raises("BadRequest", "did you mean 'log_sql'?", graphql.service, { schemas = "", logSQL = true })
    expect.raises("BadRequest", "needs the option 'schemas'", graphql.service, {})
    expect.raises("BadRequest", "did you mean 'sqlite3'?", graphql.service, { schemas = "", dialect = "sqlite" })
  end)

  it("makes its schema once, from functions of the app and the options", function()
    local opened, given = 0, nil
    local service, app = serve {
      schemas = function() return "type Query { a: Int }" end,
      resolvers = function(...)
        given = { ... }
        return {}
      end,
      open_db = function()
        opened = opened + 1
        return "connection"
      end,
    }
    app:setup()
    ask(service, "{ a }")
    assert.equal(app, given[1])
    assert.equal(graphql.extract_all_items, given[2].extract_all_items)
    assert.same({ 1, "connection" }, { opened, service.sql_db })
  end)

  it("gives resolvers the caller, and fresh loaders and cache", function()
    local seen = {}
    local function note(_, _, content) seen[#seen + 1] = content end
    local service, app =
      serve { schemas = "type Query { a: Int }", resolvers = { Query = { a = note } }, extra_auth_props = "tenant" }
    local params = { provider = "rest", user = { id = 1 }, authenticated = true, tenant = 7, other = 1 }
    ask(service, "{ a }", nil, params)
    ask(service, "{ a }", nil, params)
    assert.equal(app, seen[1].app)
    seen[1].app, params.other, params.batch_loaders, params.cache = nil, nil, {}, {}
    assert.same(params, seen[1])
    assert.not_equal(seen[1].batch_loaders, seen[2].batch_loaders)
  end)

  it("tells a resolver where it is", function()
    local seen
    local function note(_, _, _, ast)
      seen = { ast.field_name, ast.parent_type, ast.return_type, ast.path, ast.position, ast.operation, ast.variables }
    end
    local resolvers = { Query = { grid = function() return { {}, { { inner = {} } } } end }, Cell = { a = note } }
    local service = serve_query("grid: [[Cell]]", resolvers, "type Cell { inner: Cell a(n: Int): [Int!] }")
    ask(service, "query($n: Int = 1) { g: grid { inner { b: a(n: $n) } } }")
    assert.same({ "a", "Cell", "[Int!]", { "g", 1, 0, "inner", "b" }, "g.inner.b", "query", { n = 1 } }, seen)
  end)

  it("gives each call arguments of its own", function()
    local function spoil(_, args)
      args.json.count = args.json.count + 1
      return args.json.count
    end
    local resolvers = { Query = { a = spoil, all = function() return { {}, {} } end } }
    local service = serve_query("all: [Query] a(json: JSON = { count: 0 }): Int", resolvers)
    for _ = 1, 2 do
      assert.equal('{"all":[{"a":1},{"a":1}]}', ask(service, "{ all { a } }"))
    end
  end)

  it("hands over a custom scalar's object as it is", function()
    local object = setmetatable({}, {})
    object.self = object
    local resolvers = {
      Query = { a = function(_, args) return args.it == object end },
      Thing = { parse_value = function() return object end },
    }
    assert.equal('{"a":true}', ask(serve_query("a(it: Thing): Boolean", resolvers, "scalar Thing"), "{ a(it: 1) }"))
  end)

  it("wraps the data in content.pagination", function()
    local function paged(_, _, content)
      content.pagination = { total = 9, limit = 1, skip = 0 }
      return { 1 }
    end
    local service = serve_query("a: [Int]", { Query = { a = paged } })
    assert.equal('{"data":{"a":[1]},"limit":1,"skip":0,"total":9}', ask(service, "{ a }"))
  end)

  it("raises a BadRequest with the first error's place, every error and the data so far", function()
    local function forbid() error(errors.Forbidden("Not yours", { id = 1 })) end
    local service = serve_query("all: [Query] a: Int", { Query = { all = function() return { {} } end, a = forbid } })
    local err =
      expect.raises("BadRequest", "Not yours (line 2, column 3, path all:0:a)", ask, service, "{ all {\n  a } a }")
    local extensions = { name = "Forbidden", code = 403, className = "forbidden", data = { id = 1 } }
    assert.same(
      { message = "Not yours", line = 2, column = 3, path = "all:0:a", extensions = extensions },
      err.errors[1]
    )
    assert.equal("a", err.errors[2].path)
    assert.equal('{"data":{"all":[{"a":null}],"a":null}}', json.encode(err.data))
  end)

  it("logs an unexpected error once, and shows clients none of it", function()
    local function crash() error "/etc/secret" end
    local resolvers =
      { Query = { a = crash, b = function() return 1 end }, Odd = { serialize = crash, parse_value = crash } }
    local service = serve_query("a: Int b(odd: Odd): Odd", resolvers, "scalar Odd")
    for _, query in ipairs { "{ a x: a }", "{ b }", "{ b(odd: 1) }" } do
      local log = expect.log_of(function()
        local err = expect.raises("BadRequest", "Internal server error", ask, service, query)
        assert.not_matches("secret", json.encode(err:to_json()))
      end)
      assert.equal(1, select(2, log:gsub("/etc/secret", "")))
      assert.matches("traceback", log)
    end
  end)

  it("lets resolvers wait, and keeps requests apart meanwhile", function()
    local function slow(_, args, content)
      plumage.sleep(0.001)
      return content.user .. args.n
    end
    local service, tasks = serve_query("a(n: Int): String", { Query = { a = slow } }), {}
    for index = 1, 3 do
      local query = "query($n: Int) { a(n: $n) b: a(n: 0) }"
      tasks[index] = plumage.spawn(ask, service, query, { n = index }, { user = "u" .. index })
    end
    for index, task in ipairs(tasks) do
      assert.equal(('{"a":"u%d%d","b":"u%d0"}'):format(index, index, index), task:wait())
    end
  end)

  it("finishes each mutation before the next, which gets fresh loaders", function()
    local steps = {}
    local function step(_, _, content, ast)
      steps[#steps + 1] = ast.position .. (content.batch_loaders.used and " again" or "")
      content.batch_loaders.used = true
      return {}
    end
    local resolvers = { Query = { a = step }, Mutation = { m = step, bad = function() end } }
    local service = serve_query("a: Query", resolvers, "type Mutation { m: Query bad: Int! }")
    local query = "mutation { x: m { a { __typename } } y: m { a { __typename } } bad z: m { __typename } }"
    expect.raises("BadRequest", "Mutation.bad is null", ask, service, query)
    assert.same({ "x", "x.a again", "y", "y.a again" }, steps)
  end)

  it("sends no event, which would show one client's answer to others", function()
    local service, heard = serve_echo(), false
    service:on("created", function() heard = true end)
    ask(service, "{ echo }")
    assert.is_false(heard)
  end)

  it("writes ObjectIds, dates and large integers", function()
    local id, big = plumage.object_id(), plumage.int64 "9007199254740993"
    local record = { id = id, at = plumage.date(0), ms = plumage.date(5), big = big, json = { big } }
    local fields = "type R { id: ID at: String ms: Float big: ID json: JSON }"
    local service = serve_query("r: R", { Query = { r = function() return record end } }, fields)
    local expected =
      '{"r":{"id":"%s","at":"1970-01-01T00:00:00.000Z","ms":5,"big":"9007199254740993","json":[9007199254740993]}}'
    assert.equal(expected:format(tostring(id)), ask(service, "{ r { id at ms big json } }"))
  end)

  it("finds an object's type with __is_type_of, and reads literals with parse_literal", function()
    local service = serve_query("u(k: Kind): U", {
      Query = { u = function(_, args) return { b = args.k } end },
      A = { __is_type_of = function(value) return value.a end },
      B = { __is_type_of = function(value) return value.b end },
      Kind = { parse_literal = function(node) return node.kind .. " " .. node.value end },
    }, "scalar Kind union U = A | B type A { a: String } type B { b: String }")
    assert.equal('{"u":{"b":"IntValue 7"}}', ask(service, "{ u(k: 7) { ... on B { b } } }"))
  end)

  it("keeps the order of a __sort, as a literal and in JSON variables", function()
    local service, expected = serve_echo(), '{"echo":{"json":{"__sort":{"z":1,"a":-1,"m":1}}}}'
    assert.equal(expected, ask(service, "{ echo(json: { __sort: { z: 1, a: -1, m: 1 } }) }"))
    assert.equal(expected, ask(service, "query($j: JSON) { echo(json: $j) }", '{"j":{"__sort":{"z":1,"a":-1,"m":1}}}'))
  end)
end)
