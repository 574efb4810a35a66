local expect = require "spec.support.expect"
local new_people = require "spec.support.people"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local function rest(query) return { provider = "rest", query = query } end

local function list(count, make)
  local items = {}
  for n = 1, count do
    items[n] = make(n)
  end
  return items
end

local function alternatives(count)
  return { ["$or"] = list(count, function(n) return { age = n } end) }
end

describe("a client's query", function()
  stores.each(function(store)
    it("has at most 2,000 conditions, and is refused before any hook", function()
      local people, ran = new_people(store, { multi = true }), false
      assert.equal(3, #people:find(rest(alternatives(1999))))
      people:hooks { before = function() ran = true end }
      local message, params = "more than 2000 conditions (max_conditions)", rest(alternatives(2000))
      expect.raises("BadRequest", message, people.find, people, params)
      expect.raises("BadRequest", message, people.get, people, 1, params)
      expect.raises("BadRequest", message, people.remove, people, plumage.null, params)
      assert.is_false(ran)
      assert.equal(3, #people:find { query = params.query })
    end)

    it("counts a $in as one, and each logical operator too", function()
      local people = new_people(store, { max_conditions = 2 })
      local ids = { ["$in"] = list(20000, function(n) return n end) }
      assert.equal(2, #people:find(rest { _id = ids, age = 20 }))
      expect.raises("BadRequest", "max_conditions", people.find, people, rest { ["$and"] = { alternatives(1) } })
    end)

    it("is limited in a service that no app guards", function()
      local people = plumage.service { model = store.open():collection "people", max_conditions = 2 }
      expect.raises("BadRequest", "max_conditions", people.find, people, rest(alternatives(2)))
    end)
  end)
end)
