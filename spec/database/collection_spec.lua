local expect = require "spec.support.expect"
local new_people = require "spec.support.people"
local plumage = require "plumage"
local stores = require "spec.support.stores"

describe("a collection", function()
  stores.each(function(store)
    it("passes over no option", function()
      local people = new_people(store).model
      local misspelt = { writeConcern = { wtimeOut = 1 } }
      expect.raises("BadRequest", "wtimeout", people.insert_one, people, {}, misspelt)
      expect.raises("BadRequest", "wtimeout", people.db.transaction, people.db, print, misspelt)
      expect.raises("BadRequest", "a w of 1", people.db.transaction, people.db, print, { writeConcern = { w = 0 } })
      expect.raises("BadRequest", "level", people.count_documents, people, {}, { readConcern = { levle = "local" } })
      expect.raises("BadRequest", "'let'", people.distinct, people, "age", {}, { let = { a = 1 } })
      expect.raises("BadRequest", "hint", people.distinct, people, "age", {}, { hint = "no_such_index" })
    end)

    it("reads", function()
      local people = new_people(store).model
      local options = { sort = { { age = 1 }, { _id = -1 } }, projection = { name = 1, _id = 0 }, skip = 1, limit = 2 }
      assert.same({ { name = "bo" }, { name = "Ada" } }, people:find({}, options):all())
      assert.equal("di", people:find_one({ age = { ["$gt"] = 40 } }).name)
      assert.is_nil(people:find_one { age = 1 })
      assert.same({ 5, 2 }, { people:count_documents(), people:count_documents { age = 20 } })
      assert.same({ "maths", "poetry" }, people:distinct "tags")
      assert.equal(5, #people:aggregate({}):all())
    end)

    it("writes, and says how much", function()
      local people = new_people(store).model
      local set = { ["$set"] = { name = "bo" } }
      assert.equal("object_id", plumage.type_of(people:insert_one({}).inserted_id))
      assert.same(
        { inserted_count = 2, inserted_ids = { "a", "b" } },
        people:insert_many { { _id = "a" }, { _id = "b" } }
      )
      assert.same({ matched_count = 1, modified_count = 0 }, people:update_one({ age = 20 }, set))
      assert.same({ matched_count = 2, modified_count = 1 }, people:update_many({ age = 20 }, set))
      assert.same(
        { matched_count = 0, modified_count = 0, upserted_id = 9 },
        people:replace_one({ _id = 9 }, { a = 1 }, { upsert = true })
      )
      assert.same({ deleted_count = 1 }, people:delete_one { name = "bo" })
      assert.same({ deleted_count = 8 }, people:delete_many {})
    end)

    it("makes indexes, and drops them with itself", function()
      local people = new_people(store).model
      for _ = 1, 2 do
        assert.equal("name_1_age_-1", people:create_index(plumage.ordered("name", 1, "age", -1), { unique = true }))
      end
      expect.raises("Conflict", "this name, age", people.insert_one, people, { name = "Ada", age = 36 })
      expect.raises("Conflict", "this age", people.create_index, people, { age = 1 }, { unique = true })
      people:drop()
      people:drop()
      assert.equal(2, people:insert_many({ { name = "Ada" }, { name = "Ada" } }).inserted_count)
    end)

    it("refuses a slip that would change everything", function()
      local people, db = new_people(store)
      people = people.model
      expect.raises("BadRequest", "{} for every document", people.delete_many, people, nil)
      expect.raises("BadRequest", "takes only operators", people.update_many, people, {}, { age = 1 })
      expect.raises("BadRequest", "needs an operator", people.update_one, people, {}, {})
      expect.raises("BadRequest", "takes no operators", people.replace_one, people, {}, { ["$set"] = {} })
      expect.raises("BadRequest", "keys has several keys and no order", people.create_index, people, { a = 1, b = 1 })
      expect.raises(
        "BadRequest",
        "options.sort has several keys",
        people.find_one,
        people,
        {},
        { sort = { a = 1, b = 1 } }
      )
      expect.raises("BadRequest", "string keys", people.insert_many, people, { name = { a = 1 } })
      expect.raises("BadRequest", "Invalid collection name", db.collection, db, "a\0b")
      assert.equal(5, people:count_documents())
    end)
  end)
end)

describe("plumage.open", function()
  it("refuses what names no store", function()
    expect.raises("BadRequest", "must be a string, not nil", plumage.open)
    expect.raises("BadRequest", "takes a path", plumage.open, "")
    expect.raises("BadRequest", "did you mean 'mongodb'", plumage.open, "mongo://127.0.0.1/app")
  end)

  it("takes limits", function()
    local notes = plumage.open(":memory:", { max_depth = 2, max_document_size = 100 }):collection "notes"
    notes:insert_many { { text = ("x"):rep(80) }, { a = { text = ("x"):rep(70) } } }
    expect.raises("BadRequest", "size limit of 100", notes.insert_one, notes, { text = ("x"):rep(100) })
    expect.raises("BadRequest", "nesting limit of 2", notes.insert_one, notes, { a = { b = {} } })
  end)
end)
