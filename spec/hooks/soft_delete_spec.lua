local expect = require "spec.support.expect"
local hooks = require "plumage.hooks"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local support = require "spec.support.hooks"

local null = plumage.null

local function events_of(service)
  local events = {}
  for _, name in ipairs { "removed", "patched", "updated" } do
    service:on(name, function(record) events[#events + 1] = name .. " " .. record._id end)
  end
  return events
end

stores.each(function(store)
  local function posts_with(registered, options)
    local posts = support.serve(plumage.app(), store.open(), "posts", nil, options):hooks(registered)
    for id = 1, 3 do
      posts:create { _id = id, title = "t" .. id }
    end
    return posts
  end

  for name, see_all in pairs {
    soft_delete = { query = { ["$disableSoftDelete"] = true } },
    soft_delete2 = { ["$ignoreDeletedAt"] = true },
  } do
    local function registered(ahead, behind)
      return {
        before = { ahead or {}, hooks[name](), behind or {} },
        after = name == "soft_delete2" and hooks[name]() or {},
      }
    end

    describe(name, function()
      it("answers with the record, sends one event, and leaves it out afterwards", function()
        local posts = posts_with(registered(), { paginate = { default = 10 } })
        local events = events_of(posts)
        assert.equal("t1", posts:remove(1, { provider = "rest" }).title)
        assert.same({ "removed 1" }, events)
        assert.same({ 2, 2 }, { posts:find().total, #posts:find().data })
        expect.raises("NotFound", "", posts.get, posts, 1)
        expect.raises("NotFound", "", posts.get, posts, 1, { query = { ["$select"] = { "title" } } })
        expect.raises("NotFound", "", posts.patch, posts, 1, { title = "x" })
        expect.raises("NotFound", "", posts.update, posts, 1, { title = "x" })
        expect.raises("NotFound", "", posts.remove, posts, 1)
        assert.equal(2, #posts:patch(null, { title = "x" }))
        assert.same({ "t1", "t1" }, { posts:get(1, see_all).title, posts:get(1, see_all).title })
      end)

      it("removes many where the service may, with an event for each", function()
        local posts = posts_with(registered(), { multi = { "remove" } })
        local events = events_of(posts)
        assert.equal(2, #posts:remove(null, { query = { _id = { ["$lt"] = 3 } } }))
        assert.equal(1, #posts:remove(null))
        assert.same({ "removed 1", "removed 2", "removed 3" }, events)
        posts.options.multi = false
        expect.raises("MethodNotAllowed", "multiple", posts.remove, posts, null)
      end)

      it("keeps an updated record in sight", function()
        local posts = posts_with(registered())
        posts:update(1, { title = "new" })
        assert.equal(3, #posts:find())
      end)

      it("obeys the hooks that come after it", function()
        local posts = posts_with(registered())
        local function own_only(context) context.params.query = { title = "t2" } end
        posts:hooks { before = { remove = { hooks.disallow "external", own_only } } }
        expect.raises("MethodNotAllowed", "", posts.remove, posts, 2, { provider = "rest" })
        expect.raises("NotFound", "", posts.remove, posts, 1)
        assert.equal(3, #posts:find())
      end)

      it("outlasts a later hook that replaces the query", function()
        local posts = posts_with(registered(nil, hooks.keep_query "title"))
        posts:remove(1)
        assert.same({ 2, 2 }, { #posts:find(), #posts:patch(null, { seen = true }) })
        expect.raises("NotFound", "", posts.patch, posts, 1, { seen = true })
      end)

      it("cannot be turned off by a client's query", function()
        local posts = posts_with(registered())
        posts:remove(1)
        for _, flag in ipairs { "$disableSoftDelete", "$disableSoftDelete2", "$ignoreDeletedAt" } do
          expect.raises("BadRequest", flag, posts.find, posts, { provider = "rest", query = { [flag] = true } })
        end
      end)

      it("and stash_before do not set each other off, in either order", function()
        local function is_stashed(context) return context.method ~= "create" and context.method ~= "find" end
        local stash = hooks.iff(is_stashed, hooks.stash_before())
        for _, list in ipairs { registered(stash), registered(nil, stash) } do
          local posts, params = posts_with(list), { user = {} }
          local before
          posts:hooks { after = { remove = function(context) before = context.params.before end } }
          posts:remove(1, params)
          assert.same({ "t1", name == "soft_delete" and 1 or 2 }, { before.title, posts.reads })
          assert.is_true(before.deleted == nil and (before.deletedAt or -1) == -1)
        end
      end)

      it("and cache never serve a deleted record, in either order", function()
        local cache = hooks.cache(require "plumage.cache"())
        for _, list in ipairs { registered(cache), registered(nil, cache) } do
          local posts = posts_with(list):hooks { after = cache }
          posts:find()
          posts:remove(1)
          posts:remove(null, { query = { _id = 2 } })
          for id = 1, 2 do
            expect.raises("NotFound", "", posts.get, posts, id)
            posts:get(id, see_all)
            expect.raises("NotFound", "", posts.get, posts, id)
          end
        end
      end)
    end)
  end

  describe("soft_delete2", function()
    local function with_options(settings)
      return posts_with { before = hooks.soft_delete2(settings), after = hooks.soft_delete2(settings) }
    end

    it("marks a record with -1, and then with the time", function()
      local posts, earliest = with_options { deleted_at = "gone" }, plumage.date().ms
      assert.equal(-1, posts:create({ gone = 5 }).gone)
      assert.is_true(posts:remove(1).gone >= earliest)
      assert.equal(5, with_options({ keep_on_create = true }):create({ deletedAt = 5 }).deletedAt)
    end)

    it("runs only the hooks ahead of it for its own calls", function()
      local trail, step = support.tracer()
      local before = {}
      for n, method in ipairs { "create", "get", "update", "patch", "remove" } do
        before[method] = { step(n .. "1"), hooks.soft_delete2(), method ~= "remove" and step(n .. "2") or {} }
      end
      local posts = posts_with { before = before, after = { hooks.soft_delete2(), step "after" } }
      local start = #trail + 1
      posts:update(1, {})
      posts:remove(1)
      assert.equal("31 21 32 after 51 21 41 after", table.concat(trail, " ", start))
    end)

    it("makes its own calls as the server, for the same user", function()
      local seen = {}
      local function note(context) seen[context.method] = context.params end
      local posts = posts_with { before = { note, hooks.soft_delete2() } }
      posts:remove(1, { provider = "rest", authenticated = true, user = { id = 7 }, query = { title = "t1" } })
      local expected = { authenticated = true, user = { id = 7 }, ["$disableSoftDelete2"] = true }
      assert.same(expected, seen.get)
      expected.query = { title = "t1", deletedAt = -1 }
      assert.same(expected, seen.patch)
    end)

    it("reads once with skip_probe_on_get", function()
      local posts = with_options { skip_probe_on_get = true }
      posts:get(2)
      assert.equal(1, posts.reads)
      posts:remove(1)
      expect.raises("NotFound", "deleted", posts.get, posts, 1)
      expect.raises("NotFound", "", posts.get, posts, 1, { query = { ["$select"] = { "title" } } })
    end)

    it("can refuse $ignoreDeletedAt", function()
      local posts = with_options { allow_ignore_deleted_at = false }
      posts:remove(1)
      expect.raises("NotFound", "", posts.get, posts, 1, { ["$ignoreDeletedAt"] = true })
    end)

    it("takes a probe and a patch of the user's", function()
      local params = hooks.calling_params { hooks_to_disable = "soft_delete2" }
      local posts = with_options {
        probe_call = function(context) return { deletedAt = context.id == 3 and 1 or -1 } end,
        patch_call = function(context, settings)
          return context.service:patch(context.id, { [settings.deleted_at] = 42 }, params(context))
        end,
      }
      local events = events_of(posts)
      assert.same({ 42, { "removed 1" } }, { posts:remove(1).deletedAt, events })
      expect.raises("NotFound", "deleted", posts.get, posts, 3)
    end)

    it("works with hooks that log in and restrict to an owner", function()
      local function log_in(context) context.params.user = context.params.user or { id = context.params.token } end
      local function restrict(context)
        if context.params.provider then context.params.query = { ownerId = context.params.user.id } end
      end
      local soft = hooks.soft_delete2()
      local posts = posts_with {
        before = {
          all = { hooks.params_from_client "$ignoreDeletedAt", log_in },
          create = soft,
          get = { soft, restrict },
          patch = { soft, restrict },
          remove = { restrict, soft },
        },
        after = soft,
      }
      posts:patch(1, { ownerId = "ada" })
      expect.raises("NotFound", "", posts.remove, posts, 1, { provider = "rest", token = "bob" })
      posts:remove(1, { provider = "rest", token = "ada" })
      expect.raises("NotFound", "deleted", posts.get, posts, 1, { provider = "rest", token = "ada" })
      local params = hooks.params_for_server { ["$ignoreDeletedAt"] = true }
      params.provider, params.token = "rest", "ada"
      assert.equal("t1", posts:get(1, params).title)
    end)
  end)

  describe("stash_before", function()
    local function stashed_by(method, ...)
      local stash, seen = hooks.stash_before "old", nil
      local posts = posts_with({
        before = { get = stash, update = stash, patch = stash, remove = stash },
        after = { [method] = function(context) seen = context.params.old end },
      }, { paginate = { default = 1 } })
      posts[method](posts, ...)
      return seen
    end

    it("keeps the record as it was", function()
      local old = { _id = 1, title = "t1" }
      assert.same(old, stashed_by("patch", 1, { title = "new" }, { query = { ["$select"] = { "_id" } } }))
      assert.same(old, stashed_by("update", 1, { title = "new" }))
      assert.same(old, stashed_by("remove", 1))
      assert.same(old, stashed_by("get", 1))
    end)

    it("keeps every record of a multi patch, whatever the page size", function()
      local query = { _id = { ["$gt"] = 1 }, ["$sort"] = { _id = -1 } }
      assert.same(
        { "t3", "t2" },
        expect.pluck(stashed_by("patch", null, { title = "new" }, { query = query }), "title")
      )
    end)

    it("keeps nothing when it is disabled, or there is no record yet", function()
      assert.is_nil(stashed_by("patch", 1, {}, { disable_stash_before = true }))
      assert.is_nil(stashed_by("patch", 9, { title = "new" }, { mongodb = { upsert = true } }))
    end)
  end)
end)

describe("soft_delete on a service that ignores queries", function()
  it("looks at the record itself", function()
    local app, record = plumage.app(), { _id = 1 }
    local function patch(_, _, data)
      record.gone = data.gone
      return record
    end
    app:use("one", { get = function() return record end, patch = patch, remove = error })
    local one = app:service("one"):hooks { before = hooks.soft_delete "gone" }
    assert.same({ _id = 1, gone = true }, one:remove(1))
    expect.raises("NotFound", "deleted", one.get, one, 1)
    expect.raises("NotFound", "deleted", one.patch, one, 1, {})
  end)
end)
