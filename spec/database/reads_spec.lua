local expect = require "spec.support.expect"
local plumage = require "plumage"
local stores = require "spec.support.stores"

stores.each(function(store)
  local notes
  before_each(function()
    notes = store.open():collection "notes"
    local documents = {}
    for id = 1, 20 do
      documents[id] = { _id = id, group = id % 4, n = -id }
    end
    notes:insert_many(documents)
  end)

  describe("a count", function()
    it("takes skip and limit", function()
      assert.equal(3, notes:count_documents({ group = 1 }, { skip = 2 }))
      assert.equal(2, notes:count_documents({ group = 1 }, { skip = 1, limit = 2 }))
      assert.equal(0, notes:count_documents({ group = 1 }, { skip = 9 }))
      assert.equal(20, notes:count_documents(nil, { skip = 0, limit = 0 }))
    end)

    it("can be an estimate", function()
      assert.equal(20, notes:estimated_document_count())
      assert.equal(0, notes.db:collection("absent"):estimated_document_count { maxTimeMS = 60000 })
    end)
  end)

  describe("a cursor", function()
    it("is refined in any order, over the options of its find", function()
      local settings = { limit = 1 }
      local cursor = notes:find({ group = 0 }, settings):limit(2):project({ _id = 0, n = 1 }):skip(1):sort { n = 1 }
      assert.same({ { n = -16 }, { n = -12 } }, cursor:all())
      assert.same({ limit = 1 }, settings)
      assert.equal(20, notes:find():sort({ { group = 1 }, { n = 1 } }):next()._id)
    end)

    it("adds stages to a pipeline, in the order of the calls", function()
      local cursor = notes:aggregate({}):sort({ _id = 1 }):limit(3):skip(1):limit(0):project { _id = 1 }
      assert.same({ { _id = 2 }, { _id = 3 } }, cursor:all())
    end)

    it("is refined when it comes from find_raw", function()
      local service = plumage.app():use("notes", plumage.service { model = notes }):service "notes"
      local cursor = service:find_raw { query = { group = 1, ["$sort"] = { n = -1 } } }
      assert.same({ { _id = 13 }, { _id = 9 } }, cursor:sort({ n = 1 }):skip(1):limit(2):project({ _id = 1 }):all())
    end)

    it("refuses bad values, and any change once it is read", function()
      local cursor = notes:find()
      expect.raises("BadRequest", "whole number", cursor.limit, cursor, -1)
      expect.raises("BadRequest", "table", cursor.sort, cursor, "n")
      expect.raises("BadRequest", "colon", cursor.skip, 1)
      cursor:next()
      expect.raises("BadRequest", "before reading", cursor.limit, cursor, 1)
    end)

    it("explains which index it uses and how many records it reads", function()
      assert.same({ examined = 20 }, notes:find({ group = 1 }):explain())
      notes:create_index { group = 1 }
      local cursor = notes:find { group = 1 }
      assert.same({ index = "group_1", examined = 5 }, cursor:explain())
      assert.same({ index = "group_1", examined = 2 }, cursor:limit(2):explain())
      assert.equal(2, #cursor:all())
      assert.same({ index = "_id_", examined = 1 }, notes:find({ _id = 3 }):explain())
      assert.same({ index = "_id_", examined = 20 }, notes:find({ group = 1 }, { hint = "_id_" }):explain())
      local stages = { { ["$match"] = { group = 1 } }, { ["$group"] = { _id = "$n", all = { ["$push"] = "$$ROOT" } } } }
      assert.same({ index = "group_1", examined = 5 }, notes:aggregate(stages):explain())
      assert.same({ examined = 0 }, notes.db:collection("absent"):find():explain())
    end)

    it("does not explain a pipeline that writes", function()
      local cursor = notes:aggregate { { ["$out"] = "copy" } }
      expect.raises("BadRequest", "$out", cursor.explain, cursor)
      assert.equal(1, #notes.db:list_collections())
    end)
  end)
end)
