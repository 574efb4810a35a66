local expect = require "spec.support.expect"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local support = require "spec.store.embedded.support"

describe("the embedded store", function()
  stores.each(function(store)
    local db, things
    before_each(function()
      db = store.open { durable = false }
      things = db:collection "things"
    end)

    it("keeps records in the order of their insertion", function()
      things:insert_many { { _id = 3 }, { _id = 1 }, { _id = 2 } }
      things:replace_one({ _id = 3 }, { text = ("x"):rep(10000) })
      things:delete_one { _id = 1 }
      things:insert_one { _id = 1 }
      assert.same({ 3, 2, 1 }, expect.pluck(things:find():all(), "_id"))
    end)

    it("finds a record by an _id that it has looked for in vain", function()
      things:insert_one { _id = 1 }
      for _ = 1, 2 do
        assert.truthy(things:find_one { _id = 1 })
        assert.is_nil(things:find_one { _id = 2 })
        things:insert_one { _id = 2 }
        assert.truthy(things:find_one { _id = 2 })
        things:delete_one { _id = 2 }
      end
    end)

    it("holds a document of 16 MiB, and no larger", function()
      local text = ("x"):rep(16 * 2 ^ 20 - 22)
      things:insert_one { _id = 1, t = text }
      assert.is_true(things:find_one({ _id = 1 }).t == text)
      -- This fits until it is given an _id.
      expect.raises("BadRequest", "16 MiB", things.insert_one, things, { t = text })
      expect.raises("BadRequest", nil, things.update_one, things, { _id = 1 }, { ["$set"] = { more = 1 } })
    end)

    it("accepts the options that change nothing", function()
      things:insert_one({}, { writeConcern = { w = "majority" }, comment = "why" })
      assert.truthy(things:find_one({}, { readConcern = { level = "majority" }, readPreference = "nearest" }))
      assert.truthy(things:find_one({}, { let = { x = 1 } }))
    end)

    it("checks a filter even if there is no collection", function()
      expect.raises("BadRequest", nil, things.find_one, things, { a = { ["$in"] = 1 } })
      expect.raises("BadRequest", nil, things.find_one, things, { ["$and"] = plumage.array {} })
    end)

    it("sorts a long cursor as it does a whole read", function()
      support.fill(things, 3000, function(n) return { a = n % 7 > 0 and { n % 13, "x" } or nil, b = "b" .. n % 5 } end)
      local options = { sort = plumage.ordered("a", 1, "b", -1), skip = 10 }
      local ids = {}
      for record in things:find({}, options):iter() do
        ids[#ids + 1] = record._id
      end
      assert.equal(2990, #ids)
      assert.same(expect.pluck(things:find({}, options):all(), "_id"), ids)
      assert.truthy(things:find({}, options):next(), "one may be abandoned")
    end)

    it("lets a cursor's collection be written between its fetches", function()
      support.fill(things, 20, function(n) return { n = n, list = { 1, 2, 3 } } end):create_index { n = 1 }
      for _, sort in ipairs { {}, { n = -1 } } do
        local stages, count = { { ["$unwind"] = "$list" } }, 0
        if next(sort) then table.insert(stages, 1, { ["$sort"] = sort }) end
        for record in things:aggregate(stages, { batchSize = 2 }):iter() do
          things:update_one({ _id = record._id }, { ["$set"] = { padding = ("x"):rep(count * 100) } })
          count = count + 1
        end
        assert.equal(60, count)
      end
    end)

    it("fails a cursor whose collection was dropped, even if it was made again", function()
      local cursor = support.fill(things, 5, function() return {} end):find({}, { batchSize = 1 })
      cursor:next()
      things:drop()
      support.fill(things, 5, function() return {} end)
      expect.raises("GeneralError", "was dropped", cursor.next, cursor)
      expect.raises("GeneralError", "was dropped", cursor.next, cursor)
    end)

    it("rolls back the making of an index and the dropping of a collection", function()
      things:insert_one { _id = 1, n = 1 }
      for _, body in ipairs {
        function() things:create_index({ n = 1 }, { unique = true }) end,
        function() things:drop() end,
      } do
        local _, err = pcall(db.transaction, db, function()
          expect.log_of(body) -- each warns that MongoDB would refuse it
          error("undo", 0)
        end)
        assert.equal("undo", err)
      end
      things:insert_one { _id = 2, n = 1 }
      assert.equal(2, things:count_documents())
    end)
  end, { "memory", "file" })
end)
