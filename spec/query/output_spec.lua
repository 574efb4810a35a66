local expect = require "spec.support.expect"
local js = require "spec.query.notation"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local task = require "plumage.task"

local SALES = js "[{ _id: 1, day: 'mon', n: 2 }, { _id: 2, day: 'mon', n: 3 }, { _id: 3, day: 'tue', n: 4 }]"
local BY_DAY = "{ $group: { _id: '$day', n: { $sum: '$n' } } }, { $sort: { _id: 1 } }, "
local MONDAY = js "[{ _id: 'mon', n: 1, note: 'old' }]"

-- The modes of a $merge of the totals into MONDAY, and the result.
local MODES = {
  { "on: '_id'", "{ _id: 'mon', n: 5, note: 'old' }, { _id: 'tue', n: 4 }" },
  { "whenMatched: 'replace'", "{ _id: 'mon', n: 5 }, { _id: 'tue', n: 4 }" },
  { "whenMatched: 'keepExisting'", "{ _id: 'mon', n: 1, note: 'old' }, { _id: 'tue', n: 4 }" },
  {
    "let: { more: '$n' }, whenMatched: [{ $set: { n: { $add: ['$n', '$$more'] }, note: '$$new._id' } }]",
    "{ _id: 'mon', n: 6, note: 'mon' }, { _id: 'tue', n: 4 }",
  },
  { "whenNotMatched: 'discard'", "{ _id: 'mon', n: 5, note: 'old' }" },
}

describe("a pipeline that writes", function()
  stores.each(function(store)
    local db, sales, totals
    before_each(function()
      db = store.open()
      sales, totals = db:collection "sales", db:collection "totals"
      sales:insert_many(SALES)
      totals:insert_many(MONDAY)
    end)

    local function run(stages, options) return sales:aggregate(js("[" .. stages .. "]"), options):all() end
    local function holds(collection, text)
      assert.same(js("[" .. text .. "]"), collection:find({}, { sort = { _id = 1 } }):all())
    end

    it("replaces a collection with $out, through a cursor and in a task too", function()
      assert.same({}, run(BY_DAY .. "{ $out: 'totals' }"))
      holds(totals, "{ _id: 'mon', n: 5 }, { _id: 'tue', n: 4 }")
      task
        .spawn(function() assert.is_nil(sales:aggregate(js "[{ $match: { n: 4 } }, { $out: 'sales' }]"):next()) end)
        :wait()
      holds(sales, "{ _id: 3, day: 'tue', n: 4 }")
      run "{ $unset: '_id' }, { $out: 'fresh' }"
      assert.equal("object_id", plumage.type_of(db:collection("fresh"):find_one()._id))
    end)

    it("keeps the indexes of the target of $out, and its records if it fails", function()
      totals:create_index({ day = 1 }, { unique = true })
      expect.raises("Conflict", "day", run, "{ $out: 'totals' }")
      expect.raises(
        "BadRequest",
        "",
        run,
        "{ $set: { n: { $divide: [1, { $subtract: ['$n', 4] }] } } }, { $out: 'totals' }"
      )
      assert.same(MONDAY, totals:find():all())
      run "{ $match: { n: { $gt: 2 } } }, { $out: 'totals' }"
      assert.equal(2, totals:find_one({ day = "mon" }, { hint = "day_1" })._id)
      expect.raises("Conflict", "day", totals.insert_one, totals, { day = "tue" })
    end)

    it("keeps a text index and an expiry through $out, to a target named with its database", function()
      totals:create_index { day = "text" }
      totals:create_index({ at = 1 }, { expireAfterSeconds = 60 })
      local before = totals:list_indexes()
      sales:aggregate({ { ["$out"] = { db = db.name, coll = "totals" } } }):all()
      assert.equal(2, totals:count_documents { ["$text"] = { ["$search"] = "mon" } })
      assert.same(before, totals:list_indexes())
    end)

    it("merges in each mode", function()
      for _, mode in ipairs(MODES) do
        totals:delete_many {}
        totals:insert_many(MONDAY)
        run(BY_DAY .. "{ $merge: { into: 'totals', " .. mode[1] .. " } }")
        holds(totals, mode[2])
      end
    end)

    it("goes on merging past a write that is refused", function()
      expect.raises("Conflict", "_id", run, BY_DAY .. "{ $merge: { into: 'totals', whenMatched: 'fail' } }")
      holds(totals, "{ _id: 'mon', n: 1, note: 'old' }, { _id: 'tue', n: 4 }")
    end)

    it("merges on other fields only with a unique index", function()
      local stages = "{ $unset: '_id' }, { $merge: { into: 'days', on: 'day' } }"
      expect.raises("BadRequest", "index", run, stages)
      db:collection("days"):create_index({ day = 1 }, { unique = true })
      run(stages)
      assert.equal(2, db:collection("days"):count_documents())
      expect.raises("BadRequest", "$merge", run, "{ $unset: 'day' }, " .. stages)
    end)

    it("merges into the collection that it reads", function()
      run "{ $set: { _id: { $add: ['$_id', 10] } } }, { $merge: 'sales' }"
      assert.equal(6, sales:count_documents())
    end)

    it("must end there, outside any other pipeline or a transaction", function()
      expect.raises("BadRequest", "$out", run, "{ $out: 'totals' }, { $limit: 1 }")
      expect.raises("BadRequest", "$merge", run, "{ $lookup: { from: 'sales', as: 'a', pipeline: [{ $merge: 'x' }] } }")
      expect.raises("BadRequest", "", db.transaction, db, function() run "{ $out: 'totals' }" end)
      assert.same(MONDAY, totals:find():all())
    end)

    it("runs in a service's find without pages, and in no other call", function()
      local app = plumage.app()
      app:use("sales", plumage.service { model = sales, paginate = { default = 1 } })
      local service, pipeline = app:service "sales", js "[{ $out: 'totals' }]"
      expect.raises("BadRequest", "not paginated", service.find, service, { pipeline = pipeline })
      expect.raises("BadRequest", "not paginated", service.get, service, 1, { pipeline = pipeline })
      expect.raises("BadRequest", "not paginated", service.patch, service, 1, { n = 0 }, { pipeline = pipeline })
      assert.same(MONDAY, totals:find():all())
      assert.same({}, service:find { pipeline = pipeline, paginate = false, query = { day = "tue" } })
      holds(totals, "{ _id: 3, day: 'tue', n: 4 }")
    end)
  end, stores.ALL)
end)
