local expect = require "spec.support.expect"
local new_people = require "spec.support.people"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local HEX = "0123456789abcdef01234567"
local OID, UPSERT, null = plumage.object_id(HEX), { upsert = true }, plumage.null

-- The stored id, and then one that it answers to or that answers to it.
local TWINS = {
  { 1, "1" },
  { "1", 1 },
  { "-7", -7.0 },
  { 2.0, "2" },
  { "9007199254740993", plumage.int64 "9007199254740993" },
  { OID, HEX },
  { OID, HEX:upper() },
  { HEX, OID },
  { HEX:upper(), OID },
  { HEX:upper(), HEX },
  { "same", "same" },
}

describe("an id that a record answers to", function()
  stores.each(function(store)
    for _, field in ipairs { "_id", "code" } do
      it("is a Conflict for a create or an upsert, in " .. field, function()
        local people = new_people(store, { id = field, multi = true }, true)
        for _, pair in ipairs(TWINS) do
          people.model:delete_many {}
          people.model:insert_one { [field] = pair[1] }
          local err = expect.raises("Conflict", "this " .. field, people.create, people, { [field] = pair[2] })
          assert.same({ field = field }, err.data)
          local unmatched = { query = { name = "nobody" }, mongodb = UPSERT }
          expect.raises("Conflict", field, people.patch, people, pair[2], { a = 1 }, unmatched)
          expect.raises("Conflict", field, people.update, people, pair[2], { a = 1 }, unmatched)
          expect.raises("Conflict", field, people.patch, people, null, { [field] = pair[2] }, unmatched)
          assert.equal(1, people.model:count_documents())
        end
      end)

      it("stops a list there, and keeps the records before it, in " .. field, function()
        local people = new_people(store, { id = field, multi = true }, true)
        local function create(...)
          local records = {}
          for index, id in ipairs { ... } do
            records[index] = { [field] = id or nil, n = index }
          end
          expect.raises("Conflict", field, people.create, people, records)
          return #people:find()
        end
        assert.equal(3, create(1, false, "2", 2, 3))
        assert.equal(4, create(4, "1", 5))
        assert.equal(5, create(OID, HEX:upper()))
        assert.equal(5, create(1))
      end)

      it("finds the record that has exactly it, where twins are stored, in " .. field, function()
        for _, ids in ipairs { { 1, "1" }, { "1", 1 }, { OID, HEX }, { HEX, OID } } do
          local people = new_people(store, { id = field }, true)
          people.model:insert_many { { [field] = ids[1], n = 1 }, { [field] = ids[2], n = 2 } }
          for n, id in ipairs(ids) do
            assert.equal(n, people:get(id).n)
            assert.equal(n, people:get(id, { query = { n = { ["$gt"] = 0 }, ["$sort"] = { n = 1 } } }).n)
            assert.equal(n, people:patch(id, {}, { pipeline = { { ["$match"] = {} } } }).n)
            assert.equal(n, people:patch(id, { seen = true }).n)
            assert.equal(n, people.model:count_documents { seen = true })
            assert.equal(id, people:update(id, { n = n, seen = true })[field])
          end
          local text = type(ids[1]) == "string" and ids[1] or ids[2]
          assert.equal(text, people:remove(text)[field])
          assert.are_not.equal(text, people:get(text)[field])
        end
      end)
    end

    it("is a Conflict in the very mixture of cases that is stored", function()
      local people, mixed = new_people(store), { _id = "0123456789aBcdef01234567" }
      people.model:insert_one(mixed)
      expect.raises("Conflict", "_id", people.create, people, mixed)
    end)

    it("leaves other ids free, and lets an upsert change the record that has it", function()
      local people = new_people(store, { multi = true })
      assert.equal(4, #people:create { { _id = "01" }, { _id = "1.0" }, { _id = 1.5 }, { _id = "6" } })
      assert.same({ _id = 2, a = 1 }, people:update("2", { a = 1 }, { mongodb = UPSERT }))
      assert.equal(3, people:patch("3", { a = 1 }, { mongodb = UPSERT })._id)
      people.options.disable_objectify = true
      assert.equal(2, #people:create { { _id = HEX }, { _id = OID } })
    end)

    it("is never given to both of two racing creates", function()
      local people = new_people(store, {}, true)
      for n = 1, 20 do
        for _, id in ipairs { n, tostring(n) } do
          plumage.spawn(pcall, people.create, people, { _id = id, n = n })
        end
      end
      plumage.run()
      assert.equal(#people.model:distinct "n", people.model:count_documents())
    end)
  end)
end)
