local DBI = require "DBI"
local database = require "examples.graphql.sql_database"
local errors = require "plumage.errors"
local example = require "examples.graphql.app"
local expect = require "spec.support.expect"
local plumage = require "plumage"
local support = require "spec.support.graphql"
local task = require "plumage.task"

local TEXT = ("x"):rep(1000)

local function times(count, value)
  local list = {}
  for index = 1, count do
    list[index] = value
  end
  return list
end

local function aliases(count, field)
  local list = {}
  for index = 1, count do
    list[index] = "a" .. index .. ":" .. field
  end
  return table.concat(list, " ")
end

describe("max_bytes", function()
  local record = { n = 1, text = TEXT, id = TEXT, texts = { TEXT }, json = { { TEXT } }, quoted = ("\1"):rep(200) }
  local marked = setmetatable({}, { __index = record })
  local service = support.serve {
    max_bytes = 50000,
    schemas = [[
      type Query { items(count: Int): [Item] marked: [Item] }
      type Item {
        n: Int text: String id: ID texts: [String] json: JSON quoted: String resolved: String
        wrong: Int! refused: Int detailed: Int position: Int self: Item
      }]],
    resolvers = {
      Query = {
        items = function(_, args) return times(args.count or 100, record) end,
        marked = function() return times(100, marked) end,
      },
      Item = {
        resolved = function() return TEXT end,
        refused = function() error(errors.Forbidden "No") end,
        detailed = function() error(errors.Forbidden("No", { why = TEXT:rep(10) })) end,
        position = function(_, _, _, ast) return #ast.position end,
        self = function(item) return item end,
      },
    },
  }

  for what, query in pairs {
    ["a long alias"] = "{ items { " .. TEXT .. ": n } }",
    ["text that is read"] = "{ items { text } }",
    ["text under many aliases"] = "{ items(count: 1) { " .. aliases(100, "text") .. " } }",
    ["text of a record with a metatable"] = "{ marked { text } }",
    ["text from a resolver"] = "{ items { resolved } }",
    ["text in a list"] = "{ items { texts } }",
    ["an ID"] = "{ items { id } }",
    ["a JSON value"] = "{ items { json } }",
    ["escapes"] = "{ items { quoted } }",
    ["errors"] = "{ items { refused } }",
    ["values of the wrong type"] = "{ items { wrong } }",
    ["the details of errors"] = "{ items(count: 10) { detailed } }",
    ["the paths of errors"] = "{ " .. TEXT:rep(10) .. ": items(count: 10) { refused } }",
    ["long positions"] = "{ " .. TEXT .. ": items { position } }",
    ["introspection"] = "{ " .. aliases(100, "__schema { types { name fields { name } } }") .. " }",
  } do
    it("counts " .. what, function()
      local err = expect.raises("BadRequest", "larger than 50000 bytes (max_bytes)", support.ask, service, query)
      assert.same({ 1, plumage.null }, { #err.errors, err.data.data })
    end)
  end

  it("lets a result just below it through", function()
    assert.is_true(#support.ask(service, "{ items(count: 49) { text } }") > 49000)
    assert.equal(
      '{"' .. TEXT .. '":[{"position":1009}]}',
      support.ask(service, "{ " .. TEXT .. ": items(count: 1) { position } }")
    )
  end)
end)

describe("a long GraphQL query", function()
  local function counting(settings)
    local counter = { calls = 0 }
    local function many()
      counter.calls = counter.calls + 1
      return times(1000, {})
    end
    settings.schemas = "type Query { many: [Query] n: Int } type Mutation { many: [Query] }"
    settings.resolvers = { Query = { many = many }, Mutation = { many = many } }
    return support.serve(settings), counter
  end

  it("calls no more resolvers of a level once their lists have passed max_values", function()
    local service, counter = counting { max_values = 10000 }
    expect.raises("BadRequest", "(max_values)", support.ask, service, "{ many { many { n } } }")
    assert.is_true(counter.calls < 10)
  end)

  it("stops for a client that has left, unless it is a mutation", function()
    local function calls_of(query)
      local service, counter = counting {}
      plumage
        .spawn(function()
          task.set_client { has_left = function() return true end }
          pcall(support.ask, service, query)
        end)
        :wait()
      return counter.calls
    end
    local fields = "{ " .. aliases(100, "many { n }") .. " }"
    assert.is_true(calls_of(fields) < 100)
    assert.equal(100, calls_of("mutation " .. fields))
  end)

  local app, data = plumage.app(), require "examples.graphql.data"(100)
  local execute_sql = database.dbi_executor(assert(DBI.Connect("SQLite3", ":memory:")))
  database.fill(execute_sql, data)
  example.use_services(app, plumage.open ":memory:", data)
  example.use_sql(app, "sqlite3", execute_sql)

  for _, way in ipairs { "services", "loaders", "sql" } do
    it("lets other tasks run, by way of " .. way, function()
      local query = "{ findUser { posts { author { posts { author { posts { "
        .. aliases(20, "title")
        .. " } } } } } } }"
      local answer, turns = nil, 0
      plumage.spawn(function() answer = app:service(way):create { query = query } end)
      while plumage.poll(0) do
        turns = turns + 1
      end
      assert.equal("Post 3 of user 1", answer.findUser[1].posts[1].author.posts[1].author.posts[3].a20)
      assert.is_true(turns >= 2)
    end)

    it("is never a server's error for a client's bad arguments, by way of " .. way, function()
      for _, filter in ipairs {
        "1",
        "[1]",
        "{ __limit: -1 }",
        '{ __limit: "many" }',
        "{ __limit: 1e999 }",
        "{ __skip: 0.5, __limit: null }",
        "{ __skip: {} }",
        '{ __select: ["title"] }',
        "{ __select: 1 }",
        "{ __sort: 1 }",
        '{ __sort: { title: "up" } }',
        "{ __sort: [[null]] }",
        "{ __or: 1, __and: 1 }",
        "{ __or: [null] }",
        "{ _id: { __in: 1 } }",
        "{ _id: { __in: [[1], {}] } }",
        "{ _id: { __nope: 1 } }",
        "{ authorId: { __in: null } }",
        "{ title: { __lt: null } }",
        '{ title: "\\u0000" }',
        "{ _id: 99999999999999999999 }",
      } do
        for _, form in ipairs {
          "{ findUser(query: %s) { fullName } }",
          "{ getUser(key: 1) { posts(query: %s) { _id } } }",
        } do
          local query = form:format(filter)
          local log = expect.log_of(function() pcall(support.ask, app:service(way), query) end)
          assert.equal("", log, query .. "\n" .. log)
        end
      end
    end)
  end
end)
