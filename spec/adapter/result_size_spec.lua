local expect = require "spec.support.expect"
local new_people = require "spec.support.people"
local plumage = require "plumage"
local schema = require "plumage.schema"
local stores = require "spec.support.stores"

local null = plumage.null

local function rest(query) return { provider = "rest", query = query } end

local function refused(...) expect.raises("BadRequest", "larger than 2000 bytes (max_result_size)", ...) end

describe("max_result_size", function()
  stores.each(function(store)
    local people

    before_each(function() people = new_people(store, { multi = true, max_result_size = 2000 }) end)

    local function count(filter) return people.model:count_documents(filter) end

    it("limits a client's list or page, but neither one record nor server code", function()
      people:patch(null, { bio = ("x"):rep(3000) })
      refused(people.find, people, rest())
      refused(
        people.find,
        people,
        { provider = "rest", paginate = { default = 2 }, query = { ["$sort"] = { age = 1 } } }
      )
      assert.equal(5, #people:find())
      assert.equal(5, #people:find(rest { ["$select"] = { "name" } }))
      assert.equal(1, #people:find(rest { ["$limit"] = 1 }))
      assert.equal(3000, #people:patch(1, { age = 1 }, rest()).bio)
    end)

    it("refuses a patch that would grow the records beyond it, and writes nothing", function()
      local large = { bio = ("x"):rep(500) }
      refused(people.patch, people, null, large, rest())
      refused(people.patch, people, null, large, rest { ["$limit"] = 5, ["$select"] = { "name" } })
      assert.equal(0, count(large))
      assert.equal(2, #people:patch(null, large, rest { age = 20 }))
    end)

    it("does so for a patch that a schema checks", function()
      local tags = schema.Type.array(schema.Type.string(), { maxItems = 9 })
      people.options.update_operators = { "$push" }
      people:hooks { before = schema.hooks.validate_data(schema.Type.object { tags = schema.Type.optional(tags) }) }
      refused(people.patch, people, null, { ["$push"] = { tags = ("x"):rep(500) } }, rest())
      assert.equal(0, count { tags = ("x"):rep(500) })
    end)

    it("refuses to patch or remove records that are too large to answer with, and leaves them", function()
      people:patch(null, { bio = ("x"):rep(500) })
      refused(people.patch, people, null, { age = 1 }, rest())
      refused(people.remove, people, null, rest())
      assert.same({ 5, 0 }, { count {}, count { age = 1 } })
      assert.equal(5, #people:patch(null, { age = 1 }, rest { ["$select"] = { age = 1, _id = 0 } }))
      assert.equal(5, count { age = 1 })
      assert.equal(5, #people:remove(null, rest { ["$select"] = { "name" } }))
    end)

    it("lets a large result through whole, in slices", function()
      local records = {}
      for n = 1, 700 do
        records[n] = { _id = n, bio = ("x"):rep(1000) }
      end
      people = new_people(store, { multi = true }, true)
      assert.same(records, people:create(records, rest()))
      assert.same(records, people:find({ provider = "rest", paginate = { default = 1000 } }).data)
      assert.same(records, people:remove(null, rest()))
    end)
  end)
end)
