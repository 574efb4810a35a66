local expect = require "spec.support.expect"
local new_people = require "spec.support.people"
local stores = require "spec.support.stores"

local INDEXES = {
  ["no index"] = {},
  ["an index on the sort"] = { { rank = 1 } },
  ["an index on the filter"] = { { room = 1 } },
  ["one on each"] = { { rank = 1 }, { room = 1 } },
  ["two that fit"] = { { { room = 1 }, { rank = 1 } }, { { room = 1 }, { rank = 1 }, { n = -1 } } },
}

local PIPELINES = {
  false,
  { { ["$addFields"] = { seen = true } } },
  { { ["$match"] = {} }, { ["$feathers"] = {} } },
  { { ["$addFields"] = { rank = { ["$multiply"] = { "$rank", 2 } } } }, { ["$feathers"] = {} } },
}

describe("paging", function()
  stores.each(function(store)
    for name, indexes in pairs(INDEXES) do
      it("gives each of many ties once, with " .. name, function()
        local people, records = new_people(store, { paginate = { default = 10 } }, true), {}
        for n = 1, 190 do
          records[n] = { n = n, rank = n % 3, room = n % 2 }
        end
        people.model:insert_many(records)
        for _, keys in ipairs(indexes) do
          people.model:create_index(keys)
        end
        local function count_distinct(direction, pipeline)
          local seen, count = {}, 0
          for skip = 0, 90, 10 do
            local query = { room = 1, ["$sort"] = { rank = direction }, ["$skip"] = skip }
            for _, record in ipairs(people:find({ query = query, pipeline = pipeline }).data) do
              if not seen[record.n] then count = count + 1 end
              seen[record.n] = true
            end
          end
          return count
        end
        for _, pipeline in ipairs(PIPELINES) do
          assert.same({ 95, 95 }, { count_distinct(1, pipeline), count_distinct(-1, pipeline) })
        end
        assert.equal(95, people.model.db:transaction(function() return count_distinct(1) end))
      end)
    end

    it("takes the limit and the skip of params.mongodb, unless the query has its own", function()
      local people, window = new_people(store), { sort = { _id = 1 }, skip = 1, limit = 2 }
      local function ids(query, given) return expect.pluck(people:find { query = query, mongodb = given }, "_id") end
      assert.same({ 2, 3 }, ids(nil, window))
      assert.same({ 4 }, ids({ ["$skip"] = 3, ["$limit"] = 1 }, window))
      assert.equal(5, #ids(nil, { limit = 0 }))
      assert.same({ 2, 3 }, expect.pluck(people:find_raw({ mongodb = window }):all(), "_id"))
      assert.same({ 2, 3 }, expect.pluck(people:aggregate_raw({ mongodb = window }):all(), "_id"))
      people.options.paginate = { default = 1, max = 3 }
      local page = people:find { mongodb = { skip = 1, limit = 9 } }
      assert.same({ 5, 3, 1, 3 }, { page.total, page.limit, page.skip, #page.data })
    end)
  end)
end)
