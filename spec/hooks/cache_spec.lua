local batch_loader = require "plumage.batch_loader"
local cache = require "plumage.cache"
local expect = require "spec.support.expect"
local hooks = require "plumage.hooks"
local json = require "plumage.json"
local plumage = require "plumage"
local registrations = require "plumage.service.registrations"
local stores = require "spec.support.stores"
local support = require "spec.support.hooks"

local null = plumage.null

stores.each(function(store)
  describe("the cache hook", function()
    local db, users, map

    local function cached(key_field, settings)
      db, map = store.open(), cache { max = 100 }
      local records = { { _id = 1, name = "Ada", tags = plumage.array() }, { _id = 2, name = "Bob" } }
      users = support.serve(plumage.app(), db, "users", records, { paginate = { default = 10 } })
      users:hooks { before = hooks.cache(map, key_field, settings), after = hooks.cache(map, key_field, settings) }
    end

    local function shared_loader(query)
      return batch_loader(function(keys)
        query = query or {}
        query._id = { ["$in"] = keys }
        return batch_loader.get_results_by_key(keys, users:find { query = query }, "_id")
      end, { cache_map = map })
    end

    before_each(function() cached() end)

    it("serves what get, find and create have returned", function()
      local made = users:create { at = plumage.date(1) }
      users:get(1)
      users:find { query = { _id = 2 } }
      assert.same({ made, "Bob" }, { users:get(plumage.object_id(tostring(made._id))), users:get(2).name })
      assert.equal('{"_id":1,"name":"Ada","tags":[]}', json.encode(users:get(1)))
      assert.equal(2, users.reads)
    end)

    it("never hands out its own copy", function()
      users:get(1).tags[1] = "first"
      users:get(1).tags[1] = "second"
      assert.same({}, users:get(1).tags)
    end)

    it("neither keeps nor serves a part of a record", function()
      local only_id = { query = { ["$select"] = { "_id" } } }
      users:get(1, only_id)
      users:find(only_id)
      users:patch(1, { n = 1 }, only_id)
      users:find { pipeline = { { ["$project"] = { n = 1 } } } }
      shared_loader({ ["$select"] = { "_id" } }):load(1)
      assert.equal("Ada", users:get(1).name)
      assert.same({ _id = 1 }, users:get(1, only_id))
    end)

    it("keeps the record as the method returned it, not as one caller's hooks left it", function()
      users:hooks { after = hooks.iff(hooks.is_provider "external", hooks.discard "name") }
      assert.is_nil(users:get(1, { provider = "rest" }).name)
      assert.same({ "Ada", 1 }, { users:get(1).name, users.reads })
    end)

    it("never serves a record that the query excludes, even by a later hook's doing", function()
      users:get(1)
      assert.same({ "Ada", 1 }, { users:get(1, { query = { name = "Ada" } }).name, users.reads })
      expect.raises("NotFound", "", users.get, users, 1, { query = { name = "Bob" } })
      expect.raises("NotFound", "", users.get, users, 1, { query = { _id = { ["$ne"] = "1" } } })
      expect.raises("BadRequest", "$where", users.get, users, 1, { query = { ["$where"] = { ["$ne"] = true } } })
      users:hooks { before = { get = function(context) context.params.query = { name = "Bob" } end } }
      expect.raises("NotFound", "", users.get, users, 1)
    end)

    it("is evicted by every write, under each spelling of the id", function()
      local loader = shared_loader()
      local function names()
        return { users:get(1).name, users:get("1").name, loader:load(1).name, loader:load("1").name }
      end
      for name, write in pairs {
        a = function() users:patch(1, { name = "a" }) end,
        b = function() users:patch("1", { name = "b" }, { query = { ["$select"] = { "_id" } } }) end,
        c = function() users:update(1, { name = "c" }) end,
        d = function() users:patch(null, { name = "d" }) end,
      } do
        names()
        write()
        assert.same({ name, name, name, name }, names())
      end
      users:remove(null)
      expect.raises("NotFound", "", users.get, users, "1")
      assert.equal(null, loader:load(1))
      users:create { _id = 1, name = "e" }
      assert.same({ "e", "e", "e", "e" }, names())
    end)

    it("is evicted by a multi patch that fails halfway", function()
      users.model:create_index({ name = 1 }, { unique = true })
      users:find()
      expect.raises("Conflict", "", users.patch, users, null, { name = "same" })
      assert.same({ users:_get(1), users:_get(2) }, { users:get(1), users:get(2) })
    end)

    it("does not keep what a write overtook", function()
      local source = registrations.of(users).source
      function source.get(self, id)
        local record = self:_get(id)
        source.get = nil
        users:patch(id, { name = "new" }, { query = { ["$select"] = { "_id" } } })
        return record
      end
      assert.same({ "Ada", "new" }, { users:get(1).name, users:get(1).name })
    end)

    it("and loaders keep nothing of a transaction that is rolled back", function()
      local loaders = { shared_loader(), batch_loader.loader_factory(users, "_id")() }
      users:get(1)
      local function attempt()
        users:patch(1, { name = "draft" })
        assert.same(
          { "draft", "draft", "draft" },
          { users:get(1).name, loaders[1]:load(1).name, loaders[2]:load(1).name }
        )
        error("roll back", 0)
      end
      assert.same({ false, "roll back" }, { pcall(db.transaction, db, attempt) })
      assert.same({ "Ada", "Ada", "Ada" }, { users:get(1).name, loaders[1]:load(1).name, loaders[2]:load(1).name })
    end)

    it("is evicted again by a commit, as others may have read the old record meanwhile", function()
      db:transaction(function()
        users:patch(1, { name = "new" })
        map:set(1, { _id = 1, name = "Ada" })
      end)
      assert.equal("new", users:get(1).name)
    end)

    it("does not give a loader a record whose fields were not yet hidden", function()
      users:hooks { after = support.hide "name" }
      local loader = shared_loader()
      users:get(2)
      assert.same({ '{"_id":2}', '{"_id":2}' }, { support.sent(loader:load(2)), support.sent(loader:load(2)) })
      assert.same({ '{"_id":2}', 2 }, { support.sent(users:get(2)), users.reads })
    end)

    it("takes a key field, a clone and a maker of keys", function()
      local function clone(record) return { name = record.name, cloned = true } end
      cached("name", { clone = clone, make_cache_key = string.upper })
      users:find()
      assert.same({ name = "Bob", cloned = true }, map:get "BOB")
      assert.is_true(users:get("bob").cloned)
      users:patch(null, { name = "Cy" })
      assert.is_nil(map:get "BOB")
    end)

    it("lets skip_remaining_hooks end a hit early", function()
      local trail, step = support.tracer()
      users:hooks { before = { get = { hooks.skip_remaining_hooks(), step "miss" } } }
      assert.same({ users:get(1), { "miss" } }, { users:get(1), trail })
    end)
  end)
end)
