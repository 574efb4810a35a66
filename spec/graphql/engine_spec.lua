local expect = require "spec.support.expect"
local json = require "plumage.json"
local parser = require "plumage.graphql.syntax.parser"
local support = require "spec.support.graphql"
local zoo = require "spec.support.graphql_zoo"

describe("the limits of GraphQL", function()
  local function refuses(text, query, limits, variables)
    local response = zoo.open(limits) { query = query, variables = variables }
    assert.matches(text, response.errors[#response.errors].message, 1, true)
    return response
  end

  local function nested(depth) return "{ faulty " .. ("{ child "):rep(depth - 2) .. "{ fine" .. (" }"):rep(depth) end

  it("allow a depth of 20, fragments included", function()
    assert.is_nil(zoo.open()({ query = nested(20) }).errors)
    assert.is_nil(refuses("deeper than 20 (max_depth)", nested(21)).data)
    local query = "{ faulty { child { ...F } } } fragment F on Faulty { child { fine } }"
    refuses("deeper than 3 (max_depth)", query, { max_depth = 3 })
  end)

  it("hold for brackets of every kind, within LPeg's own stacks", function()
    local most = parser.MAX_NESTING
    for _, query_of in ipairs {
      nested,
      function(n) return ("{ ... "):rep(n - 1) .. "{ extra" .. (" }"):rep(n) end,
      function(n) return "{ echo(json: " .. ("{a: "):rep(n - 2) .. '"\\u00e9"' .. ("}"):rep(n - 2) .. ") }" end,
      function(n) return "{ echo(json: " .. ("["):rep(n - 2) .. ("]"):rep(n - 2) .. ") }" end,
      function(n)
        return "query($a: JSON = " .. ("{a: "):rep(n - 1) .. "1" .. ("}"):rep(n - 1) .. ") { echo(json: $a) }"
      end,
    } do
      assert.is_nil(zoo.open { max_depth = 100 }({ query = query_of(most) }).errors)
      refuses("Brackets are nested deeper", query_of(most + 1), { max_depth = 100 })
      refuses("Brackets are nested deeper", query_of(5000))
    end
    refuses("Brackets are nested deeper", "query($a: " .. ("["):rep(5000))
  end)

  it("refuse a long query, and read the longest allowed", function()
    refuses("longer than 100000 bytes (max_length)", "{ extra }" .. (" "):rep(100000))
    local response = zoo.open() { query = "{ echo(json: [" .. ("{}"):rep(49000) .. "]) }" }
    assert.equal(49000, #response.data.echo.json)
  end)

  it("refuse a query of far too many fields or directives before reading it all", function()
    refuses("more than 2000 fields (max_fields)", ("{extra}"):rep(10000) .. " ?")
    refuses("more than 2000 fields (max_fields)", "{ extra" .. ("@a"):rep(10000) .. " ?")
  end)

  local function fragments(count, body)
    local parts = { "{ ...F0 }" }
    for index = 0, count - 1 do
      parts[#parts + 1] = ("fragment F%d on Root { %s }"):format(index, body:gsub("#", tostring(index + 1)))
    end
    return table.concat(parts, " ") .. (" fragment F%d on Root { extra }"):format(count)
  end

  it("refuse fragments that multiply or chain, without writing them out", function()
    refuses("more than 2000 fields", fragments(90, "...F# ...F#"))
    refuses("nested deeper than 200", fragments(1500, "...F#"))
    refuses("more than 2000 fields", "{" .. (" extra"):rep(2001) .. "}")
    assert.same({ extra = "more" }, zoo.open()({ query = "{" .. (" extra"):rep(2000) .. "}" }).data)
  end)

  it("refuse type conditions that multiply the comparisons", function()
    local level = "friend { ... on Dog { friend { name } } ... on Cat { friend { name } } "
    local query = "{ animals { " .. level:rep(16) .. ("}"):rep(18)
    assert.is_table(zoo.open()({ query = query }).errors)
    local wide = "{ animals { " .. ("... on Dog { name } ... on Cat { name } name "):rep(300) .. "} }"
    assert.is_nil(zoo.open()({ query = wide }).errors)
  end)

  it("stop at 100 errors", function()
    local response = refuses("Stopped after 100 errors", "{" .. (" nope"):rep(1000) .. "}")
    assert.equal(101, #response.errors)
  end)

  it("refuse variables that are not data", function()
    local query, cycle = "query($j: JSON) { echo(json: $j) }", {}
    cycle.self = cycle
    refuses("makes a cycle", query, nil, { j = cycle })
    refuses("is not UTF-8", query, nil, { j = "\255" })
    refuses("not UTF-8", '{ echo(text: "\255") }')
  end)

  it("stop a large variable that is used many times", function()
    local list = {}
    for index = 1, 50000 do
      list[index] = index
    end
    refuses("(max_values)", "query($l: JSON) { echo(json: [" .. ("$l "):rep(30000) .. "]) }", nil, { l = list })
  end)

  it("stop a result that multiplies", function()
    local node, calls = {}, 0
    local function ten()
      calls = calls + 1
      return { node, node, node, node, node, node, node, node, node, node }
    end
    local service = support.serve {
      schemas = "type Query { all(ballast: JSON): [Query] name: String }",
      resolvers = { Query = { all = ten } },
      max_values = 1000,
    }
    local query = ("{ all "):rep(19) .. "{ name" .. (" }"):rep(20)
    expect.raises("BadRequest", "more than 1000 values (max_values)", support.ask, service, query)
    assert.is_true(calls < 1000)
    query = "{ all { all(ballast: [" .. ("1,"):rep(200) .. "]) { name } } }"
    expect.raises("BadRequest", "(max_values)", support.ask, service, query)
  end)
end)

describe("parsed GraphQL queries", function()
  it("are kept, up to cache_size, unless they are invalid or large", function()
    local parse = spy.on(parser, "parse")
    finally(function() parse:revert() end)
    local ask = zoo.open { cache_size = 2 }
    local function parses(...)
      parse:clear()
      for _, query in ipairs { ... } do
        ask { query = query }
      end
      return #parse.calls
    end
    assert.equal(2, parses("{ extra }", "{ loud }", "{ extra }", "{ loud }"))
    assert.equal(2, parses("{ grid }", "{ loud }", "{ extra }"))
    assert.equal(2, parses("{ nope }", "{ nope }"))
    assert.equal(2, parses("{ extra }" .. (" "):rep(20000), "{ extra }" .. (" "):rep(20000)))
  end)

  it("answer every mix of conditions, beyond those that have a plan kept", function()
    local ask, declared, fields = zoo.open(), "", ""
    for bit = 0, 5 do
      declared, fields =
        ("%s $v%d: Boolean!"):format(declared, bit), ("%s v%d: extra @include(if: $v%d)"):format(fields, bit, bit)
    end
    for number = 0, 127 do
      local variables, expected = {}, {}
      for bit = 0, 5 do
        variables["v" .. bit] = math.floor(number / 2 ^ bit) % 2 == 1
        expected["v" .. bit] = variables["v" .. bit] and "more" or nil
      end
      local query = ("query(%s) { %s }"):format(declared, fields)
      assert.equal(json.encode(expected), json.encode(ask({ query = query, variables = variables }).data))
    end
  end)
end)

describe("a GraphQL schema", function()
  local function refuses(text, schemas, resolvers)
    local _, app = support.serve { schemas = schemas, resolvers = resolvers }
    expect.raises("BadRequest", text, app.setup, app)
  end

  for sdl, text in pairs {
    ["type Query {\n a: Strin }"] = "Unknown type 'Strin'; did you mean 'String'? (line 2, column 5)",
    ["type Query { a Int }"] = 'expected ":", but found "Int" (line 1, column 16)',
    ["type A { a: Int }"] = "needs a Query type",
    ["enum Query { A }"] = "must be an object type",
    ["type Query"] = "Query is empty",
    ["type Query { a: Int a: Int }"] = "'a' is defined twice",
    ["type Query { a: Int } type Query { b: Int }"] = "'Query' is defined twice",
    ["type Query { __a: Int }"] = "reserved",
    ["type Query { a(b: Query): Int }"] = "needs an input type",
    ["type Query { a: I } input I { a: Int }"] = "needs an output type",
    ['type Query { a(b: Int = "x"): Int }'] = "Expected Int",
    ["type Query { a: Int @nope }"] = "Unknown directive",
    ["type Query { a: Int } input I { i: I! }"] = "requires itself",
    ["type Query { a: Int } input I { i: I = {} }"] = "holds itself",
    ["type Query { a: Int } union U = Int"] = "Int is not an object type",
    ["type Query { a: Int } extend enum Query { A }"] = "not of this kind",
    ["type Query { a: Int } { a }"] = "cannot hold a query",
    ["type Query implements I { b: Int } interface I { a: Int }"] = "Query.a is missing",
    ["type Query implements I { a: Int } interface I { a: Int! }"] = "must be of type Int!",
    ["type Query implements I { a: Int } interface I { a(b: ID): Int }"] = "needs the argument b: ID",
    ["type Query implements I { a(b: ID!): Int } interface I { a: Int }"] = "cannot require",
    ["type Query implements I { a: ID } interface I implements J { a: ID } interface J { a: ID }"] = "must implement J",
  } do
    it("is refused: " .. sdl, function() refuses(text, sdl) end)
  end

  it("refuses resolvers that fit nothing in it", function()
    local sdl = "type Query { user: Int } union U = Query scalar Date"
    refuses("did you mean 'Query'?", sdl, { query = {} })
    refuses("did you mean 'user'?", sdl, { Query = { usre = print } })
    refuses("must be a function", sdl, { Query = { user = 1 } })
    refuses("did you mean '__resolve_type'?", sdl, { U = { __resolveType = print } })
    refuses("did you mean 'parse_value'?", sdl, { Date = { parseValue = print } })
    refuses("built in", sdl, { Int = {} })
  end)

  it("may come in parts, and declare JSON itself", function()
    local service = support.serve { schemas = { "scalar JSON type Query { a: JSON }", "extend type Query { b: Int }" } }
    assert.equal('{"b":null,"a":null}', support.ask(service, "{ b a }"))
  end)
end)
