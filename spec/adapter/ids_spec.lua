local expect = require "spec.support.expect"
local new_people = require "spec.support.people"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local HEX = "0123456789abcdef01234567"

describe("an id", function()
  stores.each(function(store)
    it("cannot be nil or a table", function()
      local people = new_people(store, { multi = true })
      for _, method in ipairs { "get", "update", "patch", "remove", "_remove" } do
        expect.raises("BadRequest", "The id is nil", people[method], people, nil, {})
        expect.raises("BadRequest", "a table cannot be an id", people[method], people, { ["$ne"] = 0 }, {})
        expect.raises("BadRequest", "Invalid id", people[method], people, false, {})
      end
      expect.raises("BadRequest", "Invalid id", people.get, people, plumage.null)
      expect.raises("BadRequest", "Did you mean 'patch'", people.update, people, plumage.null, {})
      expect.raises("BadRequest", "a table cannot be an id", people.create, people, { _id = { a = 1 } })
      assert.equal(5, #people:find())
    end)

    it("with a query reaches its record only if that matches, however the value is stored", function()
      local people = new_people(store)
      people.model:insert_many {
        { _id = "7", owner = "ada", done = true },
        { _id = 7, owner = { "bob" }, rank = plumage.decimal128 "2" },
      }
      local function found(query) return people:get("7", { query = query })._id end
      assert.same({ "7", 7, 7 }, { found { owner = "ada", done = true }, found { owner = "bob" }, found { rank = 2 } })
      expect.raises("NotFound", "", found, { owner = "ada", done = false })
      expect.raises("NotFound", "", people.patch, people, "7", { n = 1 }, { query = { owner = "eve" } })
      assert.equal(7, people:patch("7", { n = 1 }, { query = { owner = "bob" } })._id)
      assert.equal("7", people:remove("7", { query = { owner = "ada" } })._id)
    end)

    it("as text finds that text ahead of its twin, from the moment it is stored", function()
      local people = new_people(store)
      local twin = people:create({ _id = HEX })._id
      assert.equal(twin, people:get(HEX)._id)
      people.model:insert_one { _id = HEX }
      assert.equal(HEX, people:get(HEX)._id)
      people:remove(HEX)
      assert.equal(twin, people:get(HEX)._id)
    end)

    it("as text finds that text, or the integer or ObjectId that it spells", function()
      local people = new_people(store, { operators = { "$eq", "$not" } })
      assert.equal(plumage.object_id(HEX), people:create({ _id = HEX })._id)
      people:create { _id = "007" }
      people:create { _id = "twelve bytes" }
      assert.same(
        { 3, "007", plumage.object_id(HEX) },
        { people:get("3")._id, people:get("007")._id, people:get(HEX)._id }
      )
      expect.raises("NotFound", "No record found for id '03'", people.get, people, "03")
      local function count(condition) return #people:find { query = { ["$or"] = { { _id = condition } } } } end
      assert.same({ 1, 3, 7, 6, 1, 7 }, {
        count "2",
        count { ["$in"] = { "1", HEX, "twelve bytes" } },
        count { ["$ne"] = HEX },
        count { ["$ne"] = "1", ["$nin"] = { "2" } },
        count { ["$eq"] = "4" },
        count { ["$not"] = { ["$in"] = { "4" } } },
      })
      assert.equal(1, count { ["$gte"] = HEX })
    end)

    it("stays text with disable_objectify", function()
      local people = new_people(store, { disable_objectify = true })
      people.model:insert_one { _id = plumage.object_id(HEX) }
      expect.raises("NotFound", HEX, people.get, people, HEX)
      assert.equal(HEX, people:create({ _id = HEX })._id)
      assert.equal(2, people:get("2")._id)
    end)

    it("of one's own is generated, and keeps its type through an update", function()
      local people = new_people(store, { id = "code" }, true)
      local generated = people:create({ name = "Ada" }).code
      assert.matches("^%x+$", generated)
      assert.equal(generated, people:update(generated, { code = "other" }).code)
      people:create { code = 7 }
      people:create { code = "8" }
      assert.same({ 7, "8" }, { people:update("7", { a = 1 }).code, people:update("8", { a = 1 }).code })
      assert.equal(7, people:patch("7", { code = 9, _id = HEX }).code)
    end)

    it("cannot be changed", function()
      local people = new_people(store, { id = "name" })
      assert.equal("Ada", people:patch("Ada", { ["$set"] = { name = "Eve", age = 1 } }).name)
      for _, data in ipairs {
        { ["$unset"] = { name = "" } },
        { ["$rename"] = { age = "name" } },
        { ["name.first"] = "A" },
      } do
        expect.raises("BadRequest", "The id cannot be changed", people.patch, people, "Ada", data)
      end
    end)
  end)
end)
