local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local function insert(id) return { insertOne = { document = { _id = id, n = id } } } end
local function increment(filter) return { updateMany = { filter = filter, update = { ["$inc"] = { n = 10 } } } } end

stores.each(function(store)
  local notes
  local function all(field) return expect.pluck(notes:find({}, { sort = { _id = 1 } }):all(), field) end
  before_each(function()
    notes = store.open():collection "notes"
    notes:insert_many { { _id = 1, n = 1 }, { _id = 2, n = 2 } }
  end)

  describe("insert_many", function()
    local documents = { { _id = 3 }, { _id = 1 }, { _id = 4 }, { _id = { 1 } }, { _id = 5 } }

    it("stops at the first failure, and says how far it got", function()
      local err = expect.raises("Conflict", "_id", notes.insert_many, notes, documents)
      assert.same({ 1, { 3 } }, { err.result.inserted_count, err.result.inserted_ids })
      assert.same({ 2 }, expect.pluck(err.write_errors, "index"))
      assert.same({ 1, 2, 3 }, all "_id")
      assert.is_nil(json.encode(err:to_json()):find "inserted")
    end)

    it("goes on when it is not ordered", function()
      local err = expect.raises("Conflict", "_id", notes.insert_many, notes, documents, { ordered = false })
      assert.same({ 3, { [1] = 3, [3] = 4, [5] = 5 } }, { err.result.inserted_count, err.result.inserted_ids })
      assert.same({ 2, 4 }, expect.pluck(err.write_errors, "index"))
      assert.same({ "Conflict", "BadRequest" }, expect.pluck(err.write_errors, "name"))
      assert.same({ field = "_id" }, err.write_errors[1].data)
      assert.same({ 1, 2, 3, 4, 5 }, all "_id")
    end)
  end)

  describe("bulk_write", function()
    it("makes each kind of write, in order", function()
      local result = notes:bulk_write {
        insert(3),
        increment { n = { ["$gt"] = 1 } },
        { updateOne = { filter = { _id = 4 }, update = { { ["$set"] = { n = "$_id" } } }, upsert = true } },
        { replaceOne = { filter = { n = 12 }, replacement = { n = 0 } } },
        { insertOne = { document = { n = 99 } } },
        { deleteOne = { filter = { _id = 1 }, hint = { _id = 1 } } },
        { deleteMany = { filter = { n = { ["$in"] = { 99, 100 } } } } },
      }
      assert.equal("object_id", plumage.type_of(result.inserted_ids[5]))
      result.inserted_ids[5] = nil
      assert.same({
        inserted_count = 2,
        matched_count = 3,
        modified_count = 3,
        deleted_count = 2,
        upserted_count = 1,
        inserted_ids = { 3 },
        upserted_ids = { [3] = 4 },
      }, result)
      assert.same({ 0, 13, 4 }, all "n")
      assert.equal(0, notes:bulk_write({}).inserted_count)
    end)

    local failing = { insert(3), increment {}, insert(1), increment { n = { ["$in"] = 1 } }, insert(4) }

    it("stops at the first failure, and says how far it got", function()
      local err = expect.raises("Conflict", "_id", notes.bulk_write, notes, failing)
      assert.same({ 1, 3 }, { err.result.inserted_count, err.result.modified_count })
      assert.same({ 3 }, expect.pluck(err.write_errors, "index"))
      assert.same({ 11, 12, 13 }, all "n")
    end)

    it("goes on when it is not ordered, also in a task", function()
      local err
      plumage.spawn(function() err = select(2, pcall(notes.bulk_write, notes, failing, { ordered = false })) end)
      plumage.run()
      assert.same({ [1] = 3, [5] = 4 }, err.result.inserted_ids)
      assert.same({ 3, 4 }, expect.pluck(err.write_errors, "index"))
      assert.same({ 11, 12, 13, 4 }, all "n")
    end)

    it("dooms a transaction at its first failure, ordered or not", function()
      local err
      expect.raises(
        "Conflict",
        "_id",
        notes.db.transaction,
        notes.db,
        function() err = select(2, pcall(notes.bulk_write, notes, failing, { ordered = false })) end
      )
      assert.equal(3, err.write_errors[1].index)
      assert.same({ 1, 2 }, all "n")
    end)

    it("makes each write once, though a late one is the first to need a collation", function()
      local by_text = { deleteMany = { filter = { s = "A" }, collation = { locale = "en", strength = 1 } } }
      local result = notes:bulk_write { increment {}, { insertOne = { document = { s = "a" } } }, by_text }
      assert.same({ 2, 1, 1 }, { result.modified_count, result.inserted_count, result.deleted_count })
      assert.same({ 11, 12 }, all "n")
    end)

    it("writes nothing if an operation is malformed", function()
      for text, operation in pairs {
        ["did you mean 'insertOne'"] = { insert_one = { document = {} } },
        ["Operation 2"] = { insertOne = { document = {} }, deleteOne = { filter = {} } },
        ["The document of insertOne (operation 2)"] = { insertOne = {} },
        ["The filter of deleteMany"] = { deleteMany = {} },
        ["A filter must be"] = { deleteMany = { filter = { 1 } } },
        ["string keys"] = { insertOne = { document = { 1 } } },
        ["only operators"] = { updateOne = { filter = {}, update = { n = 1 } } },
        ["no operators"] = { replaceOne = { filter = {}, replacement = { ["$set"] = { n = 1 } } } },
        ["did you mean 'upsert'"] = { updateOne = { filter = {}, update = { ["$set"] = { n = 1 } }, upsrt = true } },
        ["function"] = { insertOne = { document = { n = print } } },
      } do
        expect.raises("BadRequest", text, notes.bulk_write, notes, { insert(3), operation })
      end
      expect.raises("BadRequest", "a list", notes.bulk_write, notes, insert(3))
      assert.same({ 1, 2 }, all "n")
    end)
  end)
end, stores.ALL)
