local expect = require "spec.support.expect"
local graphql = require "plumage.graphql"
local http = require "plumage.http"
local json = require "plumage.json"
local plumage = require "plumage"
local support = require "spec.support.graphql"

describe("a programmer's mistake", function()
  local notes = plumage.app():use("notes", plumage.service()):service "notes"

  for text, resolver in pairs {
    ["colon"] = function() return notes.find {} end,
    ["takes a batch loader"] = function() return graphql.defer_load(nil, 1) end,
    ["one record or none"] = function() return graphql.extract_first_item { {}, {} } end,
    ["sql_joins"] = function(_, _, content, ast)
      return graphql.gen_and_run_sql(print, { dialect = "pg" })(content, ast)
    end,
  } do
    it("in a resolver is logged with its place, and hidden from the client: " .. text, function()
      local service = support.serve { schemas = "type Query { a: JSON }", resolvers = { Query = { a = resolver } } }
      local err
      local log = expect.log_of(
        function() err = expect.raises("BadRequest", "Internal server error", support.ask, service, "{ a }") end
      )
      assert.matches("mistakes_spec%.lua:%d+: [^\n]*" .. text, log)
      assert.equal(500, err.errors[1].extensions.code)
      assert.is_nil(json.encode(err:to_json()):find(text, 1, true))
    end)
  end

  it("in what graphql.middleware is given is refused at once", function()
    for _, wrong in ipairs { http(), plumage.app(), notes, {}, graphql.service } do
      expect.raises("BadRequest", "takes a graphql.service", graphql.middleware, wrong)
    end
  end)
end)

describe("convert_args", function()
  it("refuses a client's $and that is no list, where it must add to it", function()
    local args, servers = { query = { __and = "x", __or = { { a = 1 } } } }, { query = { ["$or"] = { { b = 1 } } } }
    expect.raises("BadRequest", "$and takes a list", graphql.convert_args_to_feathers(), args, {}, nil, servers)
  end)
end)

describe("schema_types and resolver_types", function()
  it("declare the scalar JSON", function()
    local service = support.serve {
      schemas = function(_, options) return { options.schema_types, "type Query { echo(value: JSON): JSON }" } end,
      resolvers = function(_, options)
        return { JSON = options.resolver_types.JSON, Query = { echo = function(_, args) return args.value end } }
      end,
    }
    assert.equal('{"echo":{"a":[1,null]}}', support.ask(service, "{ echo(value: { a: [1, null] }) }"))
    assert.same({ "scalar JSON", "JSON" }, { graphql.schema_types, (next(graphql.resolver_types)) })
  end)
end)
