local batch_loader = require "plumage.batch_loader"
local cache = require "plumage.cache"
local expect = require "spec.support.expect"
local hooks = require "plumage.hooks"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local support = require "spec.support.hooks"

local USERS = {
  { _id = 101, name = "John" },
  { _id = 102, name = "Marshall" },
  { _id = 103, name = "Barbara" },
  { _id = 104, name = "Aubree" },
}
local STARERS = { USERS[2], USERS[3], USERS[4] }
local POST = { _id = 1, body = "John post", userId = 101, starIds = { 102, 103, 104 } }

local function comments_with(field)
  local list = {}
  for index = 1, 3 do
    list[index] = { _id = 10 + index, text = "comment " .. index, postId = 1, userId = 102 }
    if field then list[index][field] = USERS[2] end
  end
  return list
end

local function post_with(joined)
  for field, value in pairs(POST) do
    joined[field] = value
  end
  return { joined }
end

-- A resolver that sets one field to what `fetch(record, context, ...)` returns, and returns that.
local function into(field, fetch)
  return function(first, second)
    return function(record, context)
      record[field] = fetch(record, context, first, second)
      return record[field]
    end
  end
end

local function loader_of(service, field, result_type, settings)
  return batch_loader(function(keys, context)
    local query = { [field] = { ["$in"] = batch_loader.get_unique_keys(keys) } }
    local found = service:find(hooks.make_calling_params(context or {}, query, nil, { paginate = false }))
    return batch_loader.get_results_by_key(keys, found, function(record) return record[field] end, result_type)
  end, settings)
end

local function load_author(record, context) return context._loaders.user:load(record.userId) end
local function load_starers(post, context) return context._loaders.user:load_many(post.starIds) end

stores.each(function(store)
  describe("fast_join", function()
    local db, users, comments, posts

    before_each(function()
      local app = plumage.app()
      db = store.open()
      users = support.serve(app, db, "users", USERS, { paginate = { default = 1, max = 1 } })
      comments = support.serve(app, db, "comments", comments_with(), { paginate = { default = 1, max = 1 } })
      posts = support.serve(app, db, "posts", { POST })
    end)

    local function find_author(record, _, fields)
      return users:find({ query = { _id = record.userId, ["$select"] = fields }, paginate = false })[1]
    end

    local function batched(user_loader)
      return {
        before = function(context)
          context._loaders.user = user_loader or loader_of(users, "_id", "!", { context = context })
          context._loaders.comments = loader_of(comments, "postId", "[!]", { context = context })
        end,
        joins = {
          author = into("userRecord", load_author),
          starers = into("starIdsRecords", load_starers),
          comments = {
            resolver = into(
              "commentRecords",
              function(post, context) return context._loaders.comments:load(post._id) end
            ),
            joins = { joins = { author = into("userRecord", load_author) } },
          },
        },
      }
    end

    it("runs resolvers that call services, with the query's arguments", function()
      local function find_starers(post, _, fields)
        return users:find { query = { _id = { ["$in"] = post.starIds }, ["$select"] = fields }, paginate = false }
      end
      local joins = { author = into("author", find_author), starers = into("starers", find_starers), unasked = error }
      posts:hooks { after = hooks.fast_join({ joins = joins }, { author = true, starers = { { "_id", "name" } } }) }
      assert.same(post_with { author = USERS[1], starers = STARERS }, posts:find())
    end)

    it("joins to what it has joined", function()
      local function find_comments(post, _, fields, limit)
        local query = { postId = post._id, ["$select"] = fields, ["$limit"] = limit or 5, ["$sort"] = { _id = 1 } }
        return comments:find { query = query, paginate = false }
      end
      local joins =
        { comments = { resolver = into("comments", find_comments), joins = { author = into("author", find_author) } } }
      local author = { { "_id", "name" } }
      local function query(context) return { comments = { args = context.params.args, author = author } } end
      posts:hooks { after = hooks.fast_join({ joins = joins }, query) }
      assert.same(post_with { comments = comments_with "author" }, posts:find())
      assert.equal(2, #posts:get(1, { args = { plumage.null, 2 } }).comments)
    end)

    it("makes one call with loader_factory, and none for a missing key", function()
      local resolvers = {
        before = function(context)
          context._loaders.user = batch_loader.loader_factory(users, "_id", false, { paginate = false })(context)
        end,
        joins = { author = into("author", load_author), starers = into("starers", load_starers) },
      }
      posts:hooks { after = hooks.fast_join(resolvers) }
      assert.same(post_with { author = USERS[1], starers = STARERS }, posts:find())
      assert.same({ _id = 2 }, posts:create { _id = 2 })
      assert.equal(1, users.reads)
    end)

    local query = {
      author = true,
      starers = { { "id", "name" } },
      comments = { args = plumage.null, author = { { "id", "name" } } },
    }

    it("joins authors, starers, comments and their authors in 2 calls", function()
      posts:hooks { after = hooks.fast_join(batched(), function() return query end) }
      local expected =
        post_with { userRecord = USERS[1], starIdsRecords = STARERS, commentRecords = comments_with "userRecord" }
      assert.same(expected, posts:find())
      assert.equal(2, users.reads + comments.reads)
    end)

    it("makes 0 calls the second time with a cache, until a user changes", function()
      local map = cache { max = 100 }
      local resolvers = batched(loader_of(users, "_id", "!", { cache_map = map }))
      resolvers.joins.comments = nil
      users:hooks { before = hooks.cache(map), after = hooks.cache(map) }
      posts:hooks { after = hooks.fast_join(resolvers, query) }
      posts:find()[1].userRecord.name = "changed by a caller"
      users.reads = 0
      assert.same(post_with { userRecord = USERS[1], starIdsRecords = STARERS }, posts:find())
      assert.equal(0, users.reads + comments.reads)
      users:patch(101, { name = "Jon" })
      assert.equal("Jon", posts:get(1).userRecord.name)
    end)

    it("joins 1,000 posts in 3 queries: in a script, a task and a transaction", function()
      local many = { users = {}, posts = {}, comments = {} }
      for n = 1, 1000 do
        local author, reader, post = plumage.object_id(), plumage.object_id(), plumage.object_id()
        many.users[2 * n - 1], many.users[2 * n] = { _id = author, n = n }, { _id = reader, n = -n }
        many.posts[n], many.comments[n] = { _id = post, n = n, userId = author }, { postId = post, userId = reader }
      end
      for name, records in pairs(many) do
        db:collection(name):insert_many(records)
      end
      posts:hooks { after = hooks.fast_join(batched()) }
      local function join()
        users.reads, comments.reads = 0, 0
        local page = posts:find { query = { n = { ["$gt"] = 0 } }, paginate = { default = 1000 } }
        for _, post in ipairs(page.data) do
          assert(post.userRecord.n == post.n and post.commentRecords[1].userRecord.n == -post.n)
        end
        assert.same({ 1000, 1000, 3 }, { page.total, #page.data, users.reads + comments.reads })
      end
      join()
      plumage.spawn(join):wait()
      plumage.spawn(db.transaction, db, join):wait()
    end)

    it("sees the writes of its transaction", function()
      posts:hooks { after = hooks.fast_join(batched()) }
      db:transaction(function()
        users:create { _id = 105, name = "New" }
        assert.equal("New", posts:create({ userId = 105 }).userRecord.name)
      end)
    end)

    it("keeps the hidden fields of what it joins hidden", function()
      users:hooks { after = support.hide "name" }
      posts:hooks { after = hooks.fast_join(batched()) }
      assert.equal("John", posts:get(1).userRecord.name)
      assert.is_nil(support.sent(posts:find()):find '"name"')
    end)
  end)
end)

describe("fast_join", function()
  local one = into("one", function() return 1 end)

  it("runs before, the joins and after, on data too", function()
    local trail, step = support.tracer()
    local resolvers =
      { before = step "before", joins = { a = function() return step "join" end, one = one }, after = step "after" }
    assert.same(
      { { one = 1 }, plumage.null },
      support.created(hooks.fast_join(function() return resolvers end), { {}, plumage.null })
    )
    assert.same({ "before", "join", "after" }, trail)
  end)

  it("takes the field of the join's name when a resolver returns nothing", function()
    local function resolver()
      return function(record) record.child = { n = 2 } end
    end
    local hook = hooks.fast_join { joins = { child = { resolver = resolver, joins = { one = one } } } }
    assert.same({ { child = { n = 2, one = 1 } } }, support.found(hook, { {} }))
  end)

  it(
    "is off in a call made by another join",
    function()
      assert.same(
        { {} },
        support.found(hooks.fast_join { joins = { one = one } }, { {} }, hooks.make_calling_params {})
      )
    end
  )

  it("ends a join that goes round in a circle", function()
    local joins = {}
    joins.again = { resolver = into("again", function() return { n = 1 } end), joins = joins }
    expect.raises("BadRequest", "nested deeper than 32", support.found, hooks.fast_join { joins = joins }, { {} })
  end)

  it("names its misuse", function()
    expect.raises("BadRequest", "did you mean 'joins'", hooks.fast_join, { join = {} })
    local hook = hooks.fast_join { joins = { author = function() end } }
    expect.raises("BadRequest", "the join author returns must be a function", support.found, hook, {})
  end)
end)
