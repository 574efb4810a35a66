local bson = require "plumage.bson"
local json = require "plumage.json"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local ordered = plumage.ordered

local function period(month) return ordered("year", 2024, "month", month) end

stores.each(function(store)
  describe("an object that was read", function()
    local things, record
    before_each(function()
      things = store.open():collection "things"
      things:insert_one { _id = period(1), due = period(2), paid = { period(3), period(4) }, n = 1 }
      record = things:find_one()
    end)

    it("matches itself in a filter", function()
      assert.equal(1, things:count_documents { _id = record._id })
      assert.equal(1, things:count_documents { due = { ["$in"] = { record.due } } })
      assert.equal(1, things:count_documents { paid = record.paid })
      assert.equal(1, things:count_documents { paid = { ["$all"] = record.paid } })
      assert.equal(1, things:count_documents { due = plumage.copy(record).due })
      assert.equal(0, things:count_documents { due = { year = 2024, month = 2 } })
    end)

    it("makes no duplicate in an upsert or with $addToSet, and is found by $pull", function()
      things:update_one({ _id = record._id }, { ["$addToSet"] = { paid = record.paid[1] } }, { upsert = true })
      assert.same({ record }, things:find():all())
      things:update_one({}, { ["$pullAll"] = { paid = { record.paid[1] } } })
      things:update_one({}, { ["$pull"] = { paid = { ["$in"] = { record.paid[2] } } } })
      assert.same({}, things:find_one().paid)
    end)

    it("keeps its order when it comes from distinct, a pipeline or a write", function()
      assert.equal(1, things:count_documents { due = things:distinct("due")[1] })
      assert.equal(
        1,
        things:count_documents { due = things:aggregate({ { ["$group"] = { _id = "$due" } } }):all()[1]._id }
      )
      assert.equal(1, things:count_documents { due = things:aggregate({ { ["$replaceWith"] = "$due" } }):all()[1] })
      assert.equal(1, things:count_documents { _id = things:insert_one({ _id = period(5) }).inserted_id })
    end)

    it("keeps its order through a service's update and patch, with new keys last", function()
      local service = plumage.service { model = things }
      service:create { _id = 1, due = record.due, paid = record.paid }
      record = service:get(1)
      record.due.month, record.due.day = 6, 30
      record = service:update(1, record)
      service:patch(1, { last = record.paid[1] })
      local due = ordered("year", 2024, "month", 6, "day", 30)
      assert.equal(1, things:count_documents { due = due, last = period(3) })
      local id = things:find_one({ n = 1 })._id
      assert.equal(1, #service:find { query = { _id = id } })
      assert.equal(1, #service:find { query = { _id = { ["$in"] = { id } } } })
    end)

    it("is a plain table to JSON and to Lua", function()
      assert.equal('{"month":2,"year":2024}', json.encode(record.due))
      assert.equal("month", (plumage.pairs(record.due)()))
      assert.equal("object", plumage.type_of(record.due))
      record.due.year, record.due.a = nil, 1
      assert.same({ month = 2, a = 1 }, record.due)
      assert.same({ year = 2024, month = 3 }, record.paid[1])
    end)

    it("has no metatable unless it needs one, and shares that", function()
      things:insert_one(ordered("_id", 2, "z", { _id = 1, A = 1, a = 1, ab = 1, ["é"] = 1 }, "a", 1))
      local other = things:find_one { _id = 2 }
      assert.is_nil(getmetatable(other))
      assert.is_nil(getmetatable(other.z))
      assert.equal(getmetatable(record.due), getmetatable(record.paid[2]))
    end)
  end)
end)

describe("bson.decode", function()
  it("keeps the order of embedded objects, wherever their _id is and however many keys they have", function()
    local wide = ordered()
    for number = 500, 1, -1 do
      wide["key" .. number] = number
    end
    local bytes = bson.encode { late_id = ordered("A", 1, "_id", 2), wide = wide, empty_key = ordered("a", 1, "", 2) }
    assert.equal(bytes, bson.encode(bson.decode(bytes)))
  end)
end)
