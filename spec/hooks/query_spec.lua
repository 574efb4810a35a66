local expect = require "spec.support.expect"
local hooks = require "plumage.hooks"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local support = require "spec.support.hooks"

local queried = support.queried

local function params_after(hook, params)
  local seen
  support.echo({ before = { hook, function(context) seen = context.params end } }):find(params)
  return seen
end

describe("discard_query", function()
  it("removes a field wherever the query uses it, from a copy", function()
    local function query()
      return { secret = 1, ["secret.a"] = 1, n = 1, ["$or"] = { { secret = 2, n = 2 } }, ["$sort"] = { secret = 1 } }
    end
    local given = query()
    assert.same({ n = 1, ["$or"] = { { n = 2 } } }, queried(hooks.discard_query "secret", given))
    assert.same(query(), given)
    assert.same({ n = 1 }, queried(hooks.discard_query "$limit", { n = 1, ["$limit"] = 1 }))
  end)

  it(
    "leaves an empty condition on another field as it is",
    function()
      assert.same(
        { tags = { ["$in"] = {} }, ["$or"] = {} },
        queried(hooks.discard_query "a", { tags = { ["$in"] = {} }, ["$or"] = {} })
      )
    end
  )

  it(
    "is a before hook",
    function() expect.raises("GeneralError", "as a 'before' hook", support.found, hooks.discard_query "secret", {}) end
  )
end)

describe("keep_query and keep_query_in_array", function()
  local given =
    { name = { ["$ne"] = 1 }, age = 1, address = { city = 1, zip = 2 }, ["address.city"] = 3, ["address.zip"] = 4 }
  local kept = { name = { ["$ne"] = 1 }, address = { city = 1 }, ["address.city"] = 3 }

  it("keep only their fields", function()
    assert.same(kept, queried(hooks.keep_query("name", "address.city"), given))
    local hook = hooks.keep_query_in_array("$or", { "name", "dept", "address.city" })
    assert.same(
      { age = 1, ["$or"] = { kept, plumage.null } },
      queried(hook, { age = 1, ["$or"] = { given, plumage.null } })
    )
    assert.equal(1, given.age)
  end)
end)

describe("set_slug", function()
  it("copies a route's parameter into the query, over the client's", function()
    local params = { provider = "rest", route = { storeId = "123" }, query = { size = "large", storeId = "9" } }
    assert.same({ size = "large", storeId = "123" }, params_after(hooks.set_slug "storeId", params).query)
    assert.equal("123", params_after(hooks.set_slug("storeId", "store.id"), params).store.id)
  end)

  it("leaves the query of a call that used the route's own name", function()
    for _, route in ipairs { { storeId = ":storeId" }, {} } do
      local params = { provider = "socketio", route = route, query = { storeId = "123" } }
      assert.same({ storeId = "123" }, params_after(hooks.set_slug "storeId", params).query)
    end
  end)
end)

describe("sifter", function()
  local function page()
    return { total = 2, data = { { address = { country = "Canada" } }, { address = { country = "Peru" } } } }
  end

  it("filters the result by a MongoDB query", function()
    local by_params = hooks.sifter(
      function(context) return hooks.sift { ["address.country"] = context.params.country } end
    )
    assert.same({ total = 2, data = { page().data[2] } }, support.found(by_params, page(), { country = "Peru" }))
    local canada = hooks.sifter(function() return hooks.sift { address = { country = "Canada" } } end)
    assert.same({ page().data[1] }, support.found(canada, page().data))
    expect.same_json({ total = 2, data = plumage.array() }, support.found(by_params, page(), { country = "Chad" }))
  end)

  it("names its misuse", function()
    expect.raises("GeneralError", "as a 'after' hook", queried, hooks.sifter(function() end), {})
    expect.raises("BadRequest", "must be a function", support.found, hooks.sifter(function() end), {})
  end)
end)

describe("params between client and server", function()
  it("travel in the query, and only those that are allowed arrive", function()
    local sent =
      hooks.params_for_server { query = { dept = "a" }, populate = "po-1", serialize = "po-mgr", user = "root" }
    assert.same(
      { query = { dept = "a", ["$client"] = { populate = "po-1", serialize = "po-mgr", user = "root" } } },
      sent
    )
    assert.same(
      { query = { dept = "a" }, populate = "po-1", serialize = "po-mgr" },
      params_after(hooks.params_from_client("populate", "serialize", "otherProp"), sent)
    )
    assert.same({ query = { ["$client"] = { a = 1 } } }, hooks.params_for_server({ a = 1, b = 2 }, "a"))
  end)

  it("take a dotted name without changing a table that outlives the call", function()
    local user = { id = 1 }
    local params = { user = user, query = { ["$client"] = { user = { id = 2, theme = "dark" } } } }
    assert.same({ id = 1, theme = "dark" }, params_after(hooks.params_from_client "user.theme", params).user)
    assert.same({ id = 1 }, user)
  end)
end)

describe("calling params", function()
  local context = { params = { provider = "rest", authenticated = true, user = { id = 1 }, a = { b = 1, c = 2 } } }

  it("forward who is calling, and turn hooks off", function()
    local settings = { query = { n = 1 }, new_props = { provider = false }, hooks_to_disable = { "soft_delete2" } }
    assert.same(
      { query = { n = 1 }, authenticated = true, user = { id = 1 }, ["$disableSoftDelete2"] = true },
      hooks.calling_params(settings)(context)
    )
    assert.same({ a = { b = 1 } }, hooks.calling_params { prop_names = "a.b", ignore_defaults = true }(context))
    expect.raises("BadRequest", "did you mean 'fast_join'", hooks.calling_params, { hooks_to_disable = "fastJoin" })
  end)

  it("take their defaults from calling_params_defaults", function()
    finally(function() hooks.calling_params_defaults({ "provider", "authenticated", "authentication", "user" }, {}) end)
    hooks.calling_params_defaults("user", { extra = 1 })
    assert.same({ user = { id = 1 }, extra = 1 }, hooks.calling_params()(context))
  end)

  it("turn joins off, from make_calling_params", function()
    assert.same(
      { query = {}, provider = "rest", authenticated = true, user = { id = 1 }, _populate = "skip", paginate = false },
      hooks.make_calling_params(context, {}, nil, { paginate = false })
    )
    assert.same({ user = { id = 1 }, _populate = "skip" }, hooks.make_calling_params(context, nil, "user"))
    assert.same({ _populate = "skip" }, hooks.make_calling_params {})
  end)
end)

stores.each(function(store)
  describe("disable_pagination", function()
    it("takes a $limit of -1 for every record", function()
      local list = support.serve(plumage.app(), store.open(), "list", { {}, {}, {} }, { paginate = { default = 1 } })
      list:hooks { before = { find = hooks.disable_pagination() } }
      local params = { query = { ["$limit"] = "-1" } }
      assert.same({ 3, 3, 3 }, { #list:find(params), #list:find(params), #list:find { query = { ["$limit"] = -1 } } })
      assert.equal(1, #list:find().data)
    end)
  end)

  describe("mongo_keys", function()
    local one, two = ("1"):rep(24), ("2"):rep(24)
    local names = { "_id", "authorId", "postId", "edit.editorId" }

    local function comments_with(hook)
      local records = {}
      for n, hex in ipairs { one, two } do
        local id = plumage.object_id(hex)
        records[n] = { n = n, postId = id, authorId = id, text = hex, edit = { reason = "typo", editorId = id } }
      end
      return support.serve(plumage.app(), store.open(), "comments", records):hooks { before = { find = hook } }
    end

    it("finds records by the text of their foreign keys", function()
      for _, hook in ipairs { hooks.mongo_keys(plumage.object_id, names), hooks.mongo_keys(names) } do
        local comments = comments_with(hook)
        for _, query in ipairs {
          { postId = one },
          { authorId = { ["$in"] = { one, plumage.null } }, ["$sort"] = { authorId = "1" } },
          { edit = { editorId = { ["$in"] = { one } } } },
          { ["edit.editorId"] = { ["$ne"] = two }, text = one },
          { ["$or"] = { { postId = plumage.object_id(one) }, { postId = { ["$nin"] = { one, two } } } } },
        } do
          assert.same({ 1 }, expect.pluck(comments:find { query = query }, "n"))
        end
      end
    end)

    it("refuses text that is no ObjectId", function()
      local comments = comments_with(hooks.mongo_keys "postId")
      expect.raises("BadRequest", "postId must be an ObjectId", comments.find, comments, { query = { postId = "12" } })
    end)
  end)
end)
