local expect = require "spec.support.expect"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local INCREMENT, COPY = { ["$inc"] = { a = 10 } }, { { ["$set"] = { b = "$a" } } }

stores.each(function(store)
  local notes
  before_each(function()
    notes = store.open():collection "notes"
    notes:insert_many { { _id = 1, a = 1 }, { _id = 2, a = 2 } }
  end)

  describe("find_one_and_update and its kin", function()
    it("give the document as it was, or as it now is", function()
      assert.same({ _id = 1, a = 1 }, notes:find_one_and_update({ _id = 1 }, INCREMENT))
      assert.same({ _id = 1, a = 21 }, notes:find_one_and_update({ _id = 1 }, INCREMENT, { returnDocument = "after" }))
      assert.same({ a = 2 }, notes:find_one_and_replace({}, { c = 3 }, { sort = { a = 1 }, projection = { _id = 0 } }))
      assert.same({ _id = 2, c = 3 }, notes:find_one_and_delete({}, { sort = { _id = -1 } }))
      assert.is_nil(notes:find_one_and_delete { _id = 2 })
      assert.same({ { _id = 1, a = 21 } }, notes:find():all())
    end)

    it("upsert, with nothing to give from before", function()
      assert.is_nil(notes:find_one_and_update({ _id = 3 }, INCREMENT, { upsert = true }))
      assert.same({ _id = 3, a = 10 }, notes:find_one { _id = 3 })
      assert.same({ _id = 4 }, notes:find_one_and_replace({ _id = 4 }, {}, { upsert = true, returnDocument = "after" }))
    end)

    it("refuse what is meant for another call", function()
      expect.raises("BadRequest", "only operators", notes.find_one_and_update, notes, {}, { a = 1 })
      expect.raises("BadRequest", "no operators", notes.find_one_and_replace, notes, {}, INCREMENT)
      expect.raises("BadRequest", "{} for every", notes.find_one_and_delete, notes)
      expect.raises(
        "BadRequest",
        "'after'",
        notes.find_one_and_update,
        notes,
        {},
        INCREMENT,
        { returnDocument = "After" }
      )
    end)
  end)

  it("counts an equal replacement as a change only if it lacks the _id, as MongoDB does", function()
    assert.equal(0, notes:replace_one({ _id = 1 }, { _id = 1, a = 1 }).modified_count)
    assert.equal(1, notes:replace_one({ _id = 1 }, { a = 1 }).modified_count)
  end)

  describe("an update by pipeline", function()
    it("computes from the document's own fields", function()
      assert.same({ matched_count = 1, modified_count = 1 }, notes:update_one({}, COPY))
      assert.same({ matched_count = 2, modified_count = 1 }, notes:update_many({}, COPY, { maxTimeMS = 60000 }))
      local reshape = { { ["$replaceWith"] = { sum = { ["$add"] = { "$a", "$b", "$$more" } } } } }
      local settings = { returnDocument = "after", let = { more = 100 } }
      assert.same({ _id = 2, sum = 104 }, notes:find_one_and_update({ _id = 2 }, reshape, settings))
    end)

    it("evaluates nothing until a document matches", function()
      local failing = { { ["$set"] = { b = { ["$divide"] = { 1, 0 } } } } }
      assert.equal(0, notes:update_one({ _id = 9 }, failing).matched_count)
      expect.raises("BadRequest", "", notes.update_one, notes, { _id = 1 }, failing)
    end)

    it("starts an upsert from the filter's equalities", function()
      assert.equal(3, notes:update_one({ _id = 3, a = 7 }, COPY, { upsert = true }).upserted_id)
      assert.same({ _id = 3, a = 7, b = 7 }, notes:find_one { _id = 3 })
    end)

    it("refuses other stages, a new _id, arrayFilters and what is not a stage", function()
      expect.raises("BadRequest", "$match", notes.update_one, notes, {}, { { ["$match"] = {} } })
      expect.raises("BadRequest", "", notes.update_one, notes, {}, { { ["$set"] = { _id = 9 } } })
      expect.raises("BadRequest", "arrayFilters", notes.update_one, notes, {}, COPY, { arrayFilters = { { i = 1 } } })
      expect.raises("BadRequest", "item 1", notes.update_one, notes, {}, { { a = 1 } })
      expect.raises("BadRequest", "needs an operator", notes.update_one, notes, {}, plumage.array())
      expect.raises("BadRequest", "not a list", notes.replace_one, notes, {}, COPY)
    end)

    it("is never what a replacement is taken for", function()
      local document = { ["0"] = COPY[1] }
      notes:replace_one({ _id = 1 }, document)
      notes:find_one_and_replace({ _id = 2 }, document)
      assert.same({ { _id = 1, ["0"] = COPY[1] }, { _id = 2, ["0"] = COPY[1] } }, notes:find():all())
      pcall(
        notes.bulk_write,
        notes,
        { { replaceOne = { filter = { _id = 1 }, replacement = { ["0"] = { ["$set"] = { c = 1 } } } } } }
      )
      assert.is_nil(notes:find_one { c = 1 })
    end)

    it("cannot be sent through a service", function()
      local service = plumage.app():use("notes", plumage.service { model = notes, multi = true }):service "notes"
      for _, params in ipairs { {}, { provider = "rest" } } do
        for _, data in ipairs { COPY, { ["0"] = COPY[1] } } do
          pcall(service.patch, service, 1, data, params)
          pcall(service.patch, service, plumage.null, data, params)
          pcall(service.update, service, 2, data, params)
          assert.is_nil(notes:find_one { b = { ["$exists"] = true } })
          notes:update_many({}, { { ["$replaceWith"] = { a = 1 } } })
        end
        expect.raises("BadRequest", "", service.patch, service, 1, COPY, params)
        expect.raises("BadRequest", "", service.update, service, 1, COPY, params)
      end
    end)
  end)
end)
