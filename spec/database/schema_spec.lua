local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local function names(list) return expect.pluck(list, "name") end

it("names a database after its file, whatever the path", function()
  for path, name in pairs { ["a.b.db"] = "a.b", ["../v1.0/notes"] = "notes", [".db"] = ".db" } do
    assert.equal(name, plumage.open(path).name)
  end
end)

stores.each(function(store)
  local db, notes
  before_each(function()
    db = store.open()
    notes = db:collection "notes"
    notes:insert_many { { _id = 1, a = 1, z = 1 }, { _id = 2, a = 2, z = 1 } }
  end)

  describe("indexes", function()
    it("are listed as they were made, with their keys in order", function()
      notes:create_index({ { z = 1 }, { a = -1 } }, { unique = true })
      notes:create_index({ a = 1 }, { name = "some", partialFilterExpression = { z = 1 } })
      local listed = notes:list_indexes()
      assert.same({
        { v = 2, name = "_id_", key = { _id = 1 } },
        { v = 2, name = "z_1_a_-1", key = { z = 1, a = -1 }, unique = true },
        { v = 2, name = "some", key = { a = 1 }, partialFilterExpression = { z = 1 } },
      }, listed)
      assert.equal("z_1_a_-1", db:collection("copy"):create_index(listed[2].key))
      expect.same_json(plumage.array(), db:collection("absent"):list_indexes())
    end)

    it("are dropped by name, with their rule and their entries", function()
      notes:create_index({ a = 1 }, { unique = true })
      notes:create_index { z = 1 }
      notes:drop_index "a_1"
      notes:insert_one { _id = 3, a = 1, z = 1 }
      assert.same({ "_id_", "z_1" }, names(notes:list_indexes()))
      assert.equal(3, notes:count_documents({ z = 1 }, { hint = "z_1" }))
      notes:create_index { a = 1 }
      assert.equal(2, notes:count_documents({ a = 1 }, { hint = "a_1" }))
      notes:drop_index "*"
      assert.same({ "_id_" }, names(notes:list_indexes()))
    end)

    it("refuse to drop what is not there, or the one on _id", function()
      expect.raises("BadRequest", "index", notes.drop_index, notes, "a_1")
      expect.raises("BadRequest", "_id", notes.drop_index, notes, "_id_")
      expect.raises("BadRequest", "'*'", notes.create_index, notes, { a = 1 }, { name = "*" })
      expect.raises("BadRequest", "string", notes.drop_index, notes, { a = 1 })
      expect.raises("BadRequest", "NUL", notes.drop_index, notes, "*\0")
      expect.raises("BadRequest", "", notes.drop_index, db:collection "absent", "a_1")
    end)

    if store.name == "memory" then
      it("can be made and dropped without end", function()
        notes:create_index({ a = 1 }, { name = "kept", unique = true })
        for round = 1, 600 do
          notes:create_index({ { z = 1 }, { ["f" .. round] = 1 } }, { name = "i" .. round })
          if round > 1 then notes:drop_index("i" .. round - 1) end
          assert.equal(2, notes:count_documents({ z = 1 }, { hint = "i" .. round }))
        end
        assert.equal(3, #notes:list_indexes())
        expect.raises("Conflict", "", notes.insert_one, notes, { a = 1 })
      end)
    end
  end)

  describe("rename", function()
    it("moves the documents and the indexes", function()
      notes:create_index({ a = 1 }, { unique = true })
      assert.equal(1, notes:find_one({ _id = 1 }).a)
      local memos = notes:rename "memos"
      assert.equal("memos", memos.name)
      assert.same({ "memos" }, names(db:list_collections()))
      assert.is_nil(notes:find_one { _id = 1 })
      notes:insert_one { _id = 1, a = 7 }
      expect.raises("Conflict", "", memos.insert_one, memos, { a = 1 })
      memos:insert_one { _id = 3, a = 3 }
      assert.same({ 1, 2, 3 }, expect.pluck(memos:find():all(), "a"))
      assert.equal(3, memos:estimated_document_count())
    end)

    it("replaces another collection only with dropTarget", function()
      local memos = db:collection "memos"
      memos:insert_one { _id = 9 }
      memos:create_index { b = 1 }
      expect.raises("BadRequest", "exists", notes.rename, notes, "memos")
      notes:rename("memos", { dropTarget = true })
      assert.same({ 1, 2 }, expect.pluck(memos:find():all(), "_id"))
      assert.same({ "_id_" }, names(memos:list_indexes()))
    end)

    it("refuses a missing collection, its own name and a bad name", function()
      expect.raises("BadRequest", "", notes.rename, db:collection "absent", "notes", { dropTarget = true })
      expect.raises("BadRequest", "own name", notes.rename, notes, "notes", { dropTarget = true })
      expect.raises("BadRequest", "Invalid collection name", notes.rename, notes, "a$b")
      assert.equal(2, notes:count_documents())
    end)
  end)

  describe("a database", function()
    it(
      "has a name",
      function()
        assert.matches(({ memory = "^memory$", file = "^test$", mongodb = "^plumage_test_%x+$" })[store.name], db.name)
      end
    )

    it("lists its collections, and drops them all", function()
      db:collection("authors"):create_index { name = 1 }
      local unwritten = db:collection "unwritten"
      expect.raises("BadRequest", "", unwritten.create_index, unwritten, { a = 1 }, { name = "_id_" })
      assert.same(
        { { name = "authors", type = "collection" }, { name = "notes", type = "collection" } },
        db:list_collections()
      )
      assert.same({ "notes" }, names(db:list_collections { name = { ["$gt"] = "b" } }))
      db:drop()
      expect.same_json(plumage.array(), db:list_collections())
      assert.is_nil(notes:find_one { _id = 1 })
      notes:insert_one { _id = 1 }
      assert.equal(1, notes:count_documents())
    end)

    it("lists, estimates and explains inside a transaction", function()
      db:transaction(function()
        notes:insert_one { _id = 3 }
        assert.same({ "_id_" }, names(notes:list_indexes()))
        assert.same({ "notes" }, names(db:list_collections()))
        assert.equal(3, notes:estimated_document_count())
        assert.equal("_id_", notes:find({ _id = 1 }):explain().index)
      end)
      assert.equal(3, notes:count_documents())
    end)

    if not store.is_mongodb then
      it("rolls these changes back with a transaction, and warns that MongoDB refuses them there", function()
        notes:create_index { a = 1 }
        local log = expect.log_of(function()
          expect.raises("Conflict", "undo", db.transaction, db, function()
            notes:drop_index "a_1"
            notes:rename "memos"
            db:drop()
            error(errors.Conflict "undo")
          end)
        end)
        -- Each line warns once, so only the first store hears of it.
        if store.name == "memory" then assert.matches("drop_index works.*rename works.*db:drop works", log) end
        assert.same({ "notes" }, names(db:list_collections()))
        assert.equal(1, notes:count_documents({ a = 2 }, { hint = "a_1" }))
      end)
    end
  end)
end, stores.ALL)
