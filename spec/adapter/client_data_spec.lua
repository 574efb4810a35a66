local expect = require "spec.support.expect"
local new_people = require "spec.support.people"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local null = plumage.null

local function rest(query) return { provider = "rest", query = query } end

local function list(count, make)
  local items = {}
  for n = 1, count do
    items[n] = make and make(n) or n
  end
  return items
end

describe("a client's patch", function()
  stores.each(function(store)
    it("may use in $pull only the service's operators", function()
      local people = new_people(store, { update_operators = { "$pull" } })
      local function pull(test, params) return people:patch(1, { ["$pull"] = { tags = test } }, params).tags end
      local pattern = { ["$regex"] = "^m" }
      for _, condition in ipairs { pattern, { a = pattern }, { ["$or"] = { { a = pattern } } } } do
        expect.raises("BadRequest", "$regex in $pull", pull, condition, rest())
      end
      expect.raises(
        "BadRequest",
        "$regex in $pull",
        people.update,
        people,
        1,
        { ["$pull"] = { tags = pattern } },
        rest()
      )
      assert.same({ "maths" }, pull({ ["$in"] = list(500, function() return "poetry" end) }, rest()))
      assert.same({ "maths" }, pull { ["$regex"] = "^x" })
      people.options.operators = { "$regex" }
      assert.same({}, pull(pattern, rest()))
    end)

    it("cannot have each item of a list compared without limit", function()
      local people = new_people(store, { update_operators = { "$pull", "$pullAll", "$addToSet" } })
      for operator, change in pairs {
        ["$pull"] = { ["$or"] = list(60, function(n) return { a = n } end) },
        ["$pullAll"] = list(2001),
        ["$addToSet"] = { ["$each"] = list(2001) },
      } do
        local data = { [operator] = { tags = change } }
        expect.raises("BadRequest", operator .. " exceeds the limit", people.patch, people, 1, data, rest())
        people:patch(1, data)
      end
    end)

    it("cannot pad a list with many nulls", function()
      local people = new_people(store, { multi = true, update_operators = { "$inc", "$push", "$set" } })
      people:patch(1, { grid = list(50, function() return plumage.array {} end) })
      local before = people:find()
      for _, data in ipairs {
        { ["tags.1400000"] = "x" },
        { ["tags.1400000.name"] = "x" },
        { ["tags.900"] = "x", ["tags.1800"] = "x" },
        { ["grid.0.600"] = 1, ["grid.1.600"] = 1 },
        { ["grid.$[].30"] = 1 },
        { ["$inc"] = { ["tags.5000"] = 1 } },
        { ["$push"] = { ["tags.5000"] = 1 } },
      } do
        expect.raises("BadRequest", "up to 1000 nulls", people.patch, people, 1, data, rest())
      end
      expect.raises("BadRequest", "1000 nulls", people.patch, people, null, { ["tags.5000"] = 1 }, rest())
      expect.raises("BadRequest", "1000 nulls", people.update, people, 1, { ["$set"] = { ["tags.5000"] = 1 } }, rest())
      assert.same(before, people:find())
    end)

    it("may use large numbers as keys, and as indexes of a long list", function()
      local people = new_people(store)
      assert.equal("x", people:patch(1, { ["home.1400000"] = "x" }, rest()).home["1400000"])
      assert.equal("x", people:patch(1, { ["votes.1400000"] = "x" }, rest()).votes["1400000"])
      assert.equal(5001, #people:patch(1, { ["tags.5000"] = "x" }).tags)
      assert.equal(5011, #people:patch(1, { ["tags.4000"] = "y", ["tags.5010"] = "z" }, rest()).tags)
    end)

    it("is refused if finding its items would take long", function()
      local people, data = new_people(store), {}
      people:patch(1, { tags = list(20000) })
      for n = 19000, 19999 do
        data["tags." .. n] = 0
      end
      expect.raises("BadRequest", "too many items", people.patch, people, 1, data, rest())
    end)

    it("cannot select what an expression makes of another field", function()
      local people = new_people(store, { operators = { "$slice" } })
      for _, expression in ipairs { { ["$gt"] = { "$name", "A" } }, { ["$slice"] = { "$tags", 1 } } } do
        expect.raises(
          "BadRequest",
          "cannot compute 'x'",
          people.get,
          people,
          1,
          rest { ["$select"] = { x = expression } }
        )
      end
    end)
  end)
end)
