local bson = require "plumage.bson"
local raw = require "plumage.database.raw"
local stores = require "spec.support.stores"

-- { _id: int64 1, z: double 2, a: int32 3 }, which Lua values cannot keep.
local EXACT = "\36\0\0\0\18_id\0\1\0\0\0\0\0\0\0\1z\0\0\0\0\0\0\0\0\64\16a\0\3\0\0\0\0"

describe("raw BSON", function()
  stores.each(function(store)
    it("goes in and comes out untouched, in batches", function()
      local items, documents = store.open():collection "items", { EXACT }
      for id = 2, 2500 do
        documents[id] = bson.encode { _id = id }
      end
      raw.insert(items, table.concat(documents))
      local read, total = {}, 0
      for bytes, count in raw.batches(items, {}, { sort = { _id = 1 } }) do
        total = total + count
        for document in raw.documents(bytes) do
          read[#read + 1] = document
        end
      end
      assert.equal(2500, total)
      assert.same(documents, read)
    end)

    it("says how far an insert got, and refuses part of a document", function()
      local items = store.open():collection "items"
      local _, err = pcall(raw.insert, items, bson.encode {} .. EXACT .. EXACT)
      assert.same({ "Conflict", 3, 2 }, { err.name, err.write_errors[1].index, err.result.inserted_count })
      assert.error_matches(function() raw.insert(items, EXACT:sub(1, -2)) end, "not whole documents")
    end)
  end)
end)
