local expect = require "spec.support.expect"
local plumage = require "plumage"
local q = require "spec.query.notation"
local stores = require "spec.support.stores"

describe("the option let", function()
  stores.each(function(store)
    local things
    local matching = q "{ $expr: { $eq: ['$n', '$$n'] } }"

    before_each(function()
      things = store.open():collection "things"
      things:insert_many(q "[{ _id: 1, n: 10 }, { _id: 2, n: 20 }, { _id: 3, n: 30 }]")
    end)

    it("reaches filters and projections", function()
      local found = things:find(matching, { let = { n = 20 }, projection = { twice = q "{ $add: ['$n', '$$n'] }" } })
      assert.same({ { _id = 2, twice = 40 } }, found:all())
      assert.equal(1, things:count_documents(matching, { let = { n = 30 } }))
    end)

    it("reaches writes", function()
      assert.equal(1, things:update_many(matching, q "{ $set: { hit: '$$n' } }", { let = { n = 10 } }).modified_count)
      assert.equal("$$n", things:find_one({ _id = 1 }).hit)
      assert.equal(1, things:delete_one(matching, { let = { n = 20 } }).deleted_count)
      assert.is_nil(things:find_one { _id = 2 })
    end)

    it("reaches nested pipelines, where an inner variable of the same name wins", function()
      local stages = q [[ [{ $match: { _id: 1 } },
        { $lookup: { from: 'things', as: 'outer', pipeline: [{ $match: { $expr: { $eq: ['$n', '$$n'] } } }] } },
        { $lookup: { from: 'things', as: 'inner', let: { n: '$n' },
                     pipeline: [{ $match: { $expr: { $eq: ['$n', '$$n'] } } }] } }] ]]
      local found = things:aggregate(stages, { let = { n = 30 } }):all()[1]
      assert.same({ 3, 1 }, { found.outer[1]._id, found.inner[1]._id })
    end)

    it("evaluates each variable with those before it", function()
      local let = plumage.ordered("half", 10, "n", q "{ $multiply: ['$$half', 2] }")
      assert.equal(2, things:find_one(matching, { let = let })._id)
    end)

    it("refuses a field, a bad name and an undefined variable", function()
      for _, let in ipairs { { n = "$n" }, { n = "$$ROOT" }, { n = 1, Upper = 1 }, { other = 1 } } do
        expect.raises("BadRequest", "", things.find_one, things, matching, { let = let })
      end
    end)
  end)
end)
