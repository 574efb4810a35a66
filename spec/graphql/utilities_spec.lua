local batch = require "plumage.task.batch"
local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local graphql = require "plumage.graphql"
local plumage = require "plumage"
local support = require "spec.support.graphql"

local null = plumage.null

describe("convert_args_to_params", function()
  it("renames keys at any depth, in a copy", function()
    local given = { a = 1, __b = { __c = 3, d = { { __e = "__f" } } } }
    assert.same({ a = 1, ["$b"] = { ["$c"] = 3, d = { { ["$e"] = "__f" } } } }, graphql.convert_args_to_params(given))
    assert.is_table(given.__b)
    assert.is_nil(graphql.convert_args_to_params(nil))
    assert.equal(null, graphql.convert_args_to_params(null))
  end)

  it("keeps order and empty lists", function()
    local converted = graphql.convert_args_to_params(plumage.ordered("z", plumage.array {}, "__y", 1, "a", 1))
    expect.same_json(plumage.ordered("z", plumage.array {}, "$y", 1, "a", 1), converted)
  end)
end)

describe("convert_args_to_feathers", function()
  local convert = graphql.convert_args_to_feathers "tenant"
  local content = { provider = "rest", user = { __id = 1 }, authenticated = true, tenant = 7, cache = {} }

  it("passes on the caller, the query and the server's params", function()
    local params = convert({ query = { age = { __gt = 1 } } }, content, nil, { paginate = false }, { { extra = 1 } })
    assert.same({
      provider = "rest",
      user = content.user,
      authenticated = true,
      tenant = 7,
      graphql = true,
      paginate = false,
      extra = 1,
      query = { age = { ["$gt"] = 1 } },
    }, params)
  end)

  it("takes nothing from a client's arguments but its query", function()
    local forged = { provider = null, user = { admin = true }, authenticated = true, pipeline = {}, paginate = false }
    local args = plumage.copy(forged)
    args.params, forged.query = forged, { a = 1 }
    assert.same({ provider = "rest", graphql = true, query = { a = 1 } }, convert(args, { provider = "rest" }))
    expect.raises("BadRequest", "'query' must be an object", convert, { query = { 1 } }, content)
  end)

  it("lets a client narrow and sort the server's query, but not widen it", function()
    local function merged(clients, servers)
      local params = convert({ query = clients }, content, nil, { query = servers })
      return params.query
    end
    assert.same({ owner = 1, read = false }, merged({ owner = { __ne = 1 }, read = true }, { owner = 1, read = false }))
    assert.same(
      { id = { ["$in"] = { 1 }, ["$gt"] = 0 } },
      merged({ id = { __in = { 7, 8, 9 }, __gt = 0 } }, { id = { ["$in"] = { 1 } } })
    )
    assert.same(
      { ["$or"] = { { b = 1 } }, ["$and"] = { { ["$or"] = { { a = 1 } } } } },
      merged({ __or = { { a = 1 } } }, { ["$or"] = { { b = 1 } } })
    )
    assert.same(
      { ["$and"] = { { b = 1 }, { a = 1 } } },
      merged({ __and = { { a = 1 } } }, { ["$and"] = { { b = 1 } } })
    )
    assert.same(
      { ["$sort"] = { a = 1 }, ["$limit"] = 5 },
      merged({ __sort = { a = 1 }, __limit = 99 }, { ["$sort"] = { b = 1 }, ["$limit"] = 5 })
    )
  end)

  it("takes false to remove", function()
    local params = convert(
      { query = { __sort = { a = 1 } } },
      content,
      nil,
      { provider = false, query = { ["$sort"] = false } }
    )
    assert.is_nil(params.provider)
    assert.same({}, params.query)
  end)

  it("gives the resolver's path, and the service's extra_auth_props", function()
    local seen = {}
    local service = support.serve {
      schemas = "type Query { users: [User!]! } type User { posts: [Int] }",
      extra_auth_props = { "tenant" },
      resolvers = function(_, options)
        local function note(_, ...)
          seen[#seen + 1] = options.convert_args_to_feathers()(...)
          return #seen == 1 and { {} } or nil
        end
        return { Query = { users = note }, User = { posts = note } }
      end,
    }
    support.ask(service, "{ users { posts } }", nil, { tenant = 3 })
    assert.same({ { "users", "[User!]!" }, { "users", 0, "User", "posts", "[Int]" } }, expect.pluck(seen, "graphql"))
    assert.same({ 3, 3 }, expect.pluck(seen, "tenant"))
  end)
end)

describe("extract_all_items and extract_first_item", function()
  local all, first, record = graphql.extract_all_items, graphql.extract_first_item, { _id = 1, data = { 1, 2 } }

  it("read a list, a page or one record", function()
    for _, result in ipairs {
      { record },
      { total = 1, limit = 5, skip = 0, data = { record } },
      { data = { record } },
      record,
    } do
      assert.same({ record }, all(result))
      assert.equal(record, first(result))
    end
  end)

  it("give nil for nothing", function()
    assert.same({}, { all(nil), all(false), all(null), all { data = null }, first(nil), first {}, first { data = {} } })
    expect.same_json(plumage.array {}, all {})
  end)

  it("refuse to choose among several", function() expect.raises("GeneralError", "not 2", first, { record, record }) end)
end)

describe("feathers_batch_loader", function()
  local records = { { id = 1, group = "a" }, { id = 2, group = "a" }, { id = 3, group = "b" } }

  local function load_all(loader, keys)
    local results = {}
    batch.each(#keys, function(index) results[index] = loader:load(keys[index]) end)
    return results
  end

  local function load_groups(result_type, keys)
    local page = { total = 3, limit = 9, skip = 0, data = records }
    return load_all(graphql.feathers_batch_loader("Test.field", result_type, "group", function() return page end), keys)
  end

  it("shapes each of the five result types", function()
    local both = { records[1], records[2] }
    expect.same_json({ both, plumage.array {} }, load_groups("[!]!", { "a", "z" }))
    assert.same({ both, null }, load_groups("[!]", { "a", "z" }))
    assert.same({ both, null }, load_groups("[]", { "a", "z" }))
    assert.equal("", expect.log_of(function() assert.same({ records[3], null }, load_groups("", { "b", "z" })) end))
    local log = expect.log_of(function() assert.same({ records[3], null }, load_groups("!", { "b", "z" })) end)
    assert.matches("Test.field: No record", log)
    expect.raises("BadRequest", "Unknown result type", load_groups, "[[]]", {})
  end)

  it("keeps to its batch size and its cache size", function()
    local batches = {}
    local loader = graphql.feathers_batch_loader("T", "", "id", function(keys)
      batches[#batches + 1] = keys
      return records
    end, 2, 2)
    assert.same(records, load_all(loader, { 1, 2, 3 }))
    load_all(loader, { 3, 2, 1 })
    assert.same({ { 1, 2 }, { 3 }, { 1 } }, batches)
  end)

  it("matches keys through functions", function()
    local function key_of(value) return value.group .. value.id end
    local loader = graphql.feathers_batch_loader("T", "!", key_of, function() return records end, nil, nil, key_of)
    assert.same({ records[3] }, load_all(loader, { { id = 3, group = "b", other = true } }))
  end)

  it("takes NotFound as no records, and passes other errors on", function()
    local function failing(err)
      return graphql.feathers_batch_loader("T", "", "id", function() error(err) end)
    end
    assert.same({ null }, load_all(failing(errors.NotFound "None"), { 1 }))
    expect.raises("Forbidden", "No", load_all, failing(errors.Forbidden "No"), { 1 })
  end)
end)

describe("defer_load", function()
  local function serve(fetch)
    local function square(parent, _, content)
      content.batch_loaders.squares = content.batch_loaders.squares or require "plumage.batch_loader"(fetch)
      return graphql.defer_load(content.batch_loaders.squares, parent.n)
    end
    local function all() return { { n = 2 }, { n = 3 }, {}, { n = null }, { n = 2 } } end
    local resolvers = { Query = { all = all, square = square } }
    return (support.serve { schemas = "type Query { all: [Query] square: Int }", resolvers = resolvers })
  end

  it("gives each field its result, from one batch", function()
    local batches = {}
    local service = serve(function(keys)
      batches[#batches + 1] = keys
      return { 4, 9 }
    end)
    local found = service:create { query = "{ all { square } }" }
    assert.same({ 4, 9, null, null, 4 }, expect.pluck(found.all, "square"))
    assert.same({ { 2, 3 } }, batches)
  end)

  it("gives an error only to the fields of its key", function()
    local service = serve(function(keys) return keys[2] and { 4, errors.Gone "Three" } or { errors.Gone "Three" } end)
    local err = expect.raises("BadRequest", "Three", support.ask, service, "{ all { square } }")
    assert.same({ "all:1:square" }, expect.pluck(err.errors, "path"))
    assert.same({ 4, null, null, null, 4 }, expect.pluck(err.data.data.all, "square"))
  end)

  it("needs a loader", function() expect.raises("BadRequest", "takes a batch loader", graphql.defer_load, nil, 1) end)
end)

describe("convert_args_to_where and convert_args_to_order_by", function()
  it("give a clause and its values", function()
    local where = graphql.convert_args_to_where { dialect = "mysql" }
    local clause, values = where("`t`", { key = "a'b" }, "id", { ["odd`name"] = { __in = { true, 2 } } })
    assert.equal("`t`.`id` = ? AND `t`.`odd``name` IN (?, ?)", clause)
    assert.same({ "a'b", 1, 2 }, values)
    assert.is_nil((where("`t`", { query = { __limit = 1 } })))
    expect.raises("BadRequest", "'key' cannot be an object", where, "`t`", { key = { ["$ne"] = 1 } })
  end)

  it("refuse a client's field when there is no metadata to check it against", function()
    local where = graphql.convert_args_to_where { dialect = "pg" }
    expect.raises("BadRequest", "sql_joins", where, '"t"', { query = { password = "x" } })
  end)

  it("give the client's sort, or else the default", function()
    local order_by, sort = graphql.convert_args_to_order_by { dialect = "pg" }, plumage.ordered("z", -1, "a", 1)
    expect.same_json(plumage.ordered("z", "desc", "a", "asc"), order_by({ query = { __sort = sort } }, { id = 1 }))
    expect.same_json({ id = "asc" }, order_by({}, { id = 1 }))
    assert.is_nil(order_by {})
    expect.raises("BadRequest", "needs an order", order_by, {}, { a = 1, b = 1 })
  end)
end)
