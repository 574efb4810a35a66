-- MongoDB runs these too: it is the judge of what an index accepts.
local expect = require "spec.support.expect"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local null, array, ordered = plumage.null, plumage.array, plumage.ordered

describe("an index", function()
  stores.each(function(store)
    local things
    before_each(function() things = store.open():collection "things" end)

    -- Inserts each document in turn, and gives a letter for each: accepted, a conflict, or a bad request.
    local function outcomes(documents)
      local letters = {}
      for index, document in ipairs(documents) do
        local ok, err = pcall(things.insert_one, things, document)
        letters[index] = ok and "a" or ({ Conflict = "c", BadRequest = "b" })[err.name] or error(err)
      end
      return table.concat(letters)
    end

    it("on _id knows equal numbers, and takes no array", function()
      local ids = {
        1,
        1.0,
        plumage.decimal128 "1.00",
        "1",
        plumage.int64 "9007199254740993",
        2 ^ 53,
        { a = 1 },
        { a = 1.0 },
        { 1 },
        plumage.regex "a",
        null,
        null,
      }
      for index, id in ipairs(ids) do
        ids[index] = { _id = id }
      end
      assert.equal("accaaaacbbac", outcomes(ids))
    end)

    it("that is unique takes a missing field for null, and looks into arrays", function()
      things:create_index({ a = 1 }, { unique = true })
      assert.equal("acac", outcomes { {}, { a = null }, { a = array {} }, { a = array {} } })
      assert.equal("acac", outcomes { { a = { 1, 2, 2 } }, { a = 2 }, { a = { { 1, 2 } } }, { a = { 3, 1 } } })
      assert.equal("a", outcomes { { a = 3 } })
    end)

    it("keeps the fields of one item together, and refuses parallel arrays", function()
      things:create_index(ordered("a.x", 1, "a.y", 1, "b", 1), { unique = true })
      assert.equal(
        "aacb",
        outcomes {
          { a = { { x = 1, y = 1 }, { x = 2, y = 2 } } },
          { a = { x = 1, y = 2 } },
          { a = { x = 2, y = 2 } },
          { a = { { x = 5 } }, b = { 1 } },
        }
      )
      assert.equal(2, things:count_documents { ["a.x"] = 1, ["a.y"] = 2 })
    end)

    it("may be sparse, partial or collated", function()
      things:create_index({ a = 1 }, { unique = true, sparse = true })
      things:create_index({ b = 1 }, { unique = true, partialFilterExpression = { active = true } })
      things:create_index({ c = 1 }, { unique = true, sparse = true, collation = { locale = "en", strength = 1 } })
      assert.equal("aaac", outcomes { {}, {}, { a = null }, { a = null } })
      assert.equal("aaac", outcomes { { b = 1 }, { b = 1 }, { b = 1, active = true }, { b = 1, active = true } })
      assert.equal("aca", outcomes { { c = "cafe" }, { c = "CAFÉ" }, { c = "caff" } })
    end)

    it("leaves a refused record, and the other indexes, as they were", function()
      things:create_index { a = 1 }
      things:create_index({ b = 1 }, { unique = true })
      things:insert_many { { _id = 1, a = 1, b = 1 }, { _id = 2, a = 2, b = 2 } }
      expect.raises("Conflict", "this b", things.update_one, things, { _id = 2 }, { ["$set"] = { a = 9, b = 1 } })
      expect.raises(
        "Conflict",
        "this b",
        things.insert_many,
        things,
        { { _id = 3, b = 3 }, { _id = 4, a = 9, b = 1 }, { _id = 5 } }
      )
      assert.same({ 1, 2, 3 }, expect.pluck(things:find():all(), "_id"))
      assert.equal(0, things:count_documents { a = 9 })
      assert.equal(1, things:count_documents { a = 2 })
      assert.equal("a", outcomes { { _id = 4, b = 4 } })
    end)

    it("is not made if the records do not fit it", function()
      things:insert_many { { a = 1 }, { a = 2 }, { a = 1 } }
      expect.raises("Conflict", nil, things.create_index, things, { a = 1 }, { unique = true })
      assert.equal("a", outcomes { { a = 2 } })
      things:create_index { a = 1 }
      assert.equal(2, things:count_documents { a = 2 })
    end)

    it("may be made twice, but not with another name or other options", function()
      assert.equal("a_1", things:create_index { a = 1 })
      assert.equal("a_1", things:create_index { a = 1.0 })
      things:create_index { _id = 1 }
      for _, clash in ipairs {
        { { a = 1 }, { unique = true } },
        { { a = 1 }, { name = "other" } },
        { { b = 1 }, { name = "a_1" } },
        { { b = 0 } },
        { { ["b..c"] = 1 } },
        { { b = 1 }, { sparse = true, partialFilterExpression = { b = 1 } } },
        { { b = 1 }, { partialFilterExpression = { b = { ["$ne"] = 1 } } } },
      } do
        expect.raises("BadRequest", nil, things.create_index, things, clash[1], clash[2])
      end
    end)

    it("does not meet a record again that an update has moved along it", function()
      things:create_index { a = 1 }
      things:insert_many { { a = 1 }, { a = 2 }, { a = 3 } }
      assert.equal(3, things:update_many({ a = { ["$gt"] = 0 } }, { ["$inc"] = { a = 10 } }).modified_count)
      assert.same({ 11, 12, 13 }, things:distinct "a")
    end)
  end)

  describe("in the embedded store", function()
    local things
    before_each(function() things = plumage.open(":memory:"):collection "things" end)

    it("is refused by name if it is of a kind that is not there", function()
      expect.raises("NotImplemented", "hashed", things.create_index, things, { a = "hashed" })
      expect.raises("NotImplemented", "2dsphere", things.create_index, things, { a = "2dsphere" })
      expect.raises("NotImplemented", "$**", things.create_index, things, { ["$**"] = 1 })
      expect.raises("NotImplemented", "hidden", things.create_index, things, { a = 1 }, { hidden = true })
    end)

    it("refuses a record whose keys would be enormous", function()
      things:create_index(ordered("list", 1, "text", 1))
      local list = {}
      for n = 1, 100 do
        list[n] = n
      end
      expect.raises("BadRequest", "64 MiB", things.insert_one, things, { list = list, text = ("x"):rep(1e6) })
      assert.equal(0, things:count_documents())
    end)
  end)
end)
