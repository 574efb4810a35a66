local expect = require "spec.support.expect"
local js = require "spec.query.notation"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local HOUR = 3600 * 1000

-- A function over the readings in order of `hour`, or of `at` if it has a unit, and its values for device "a".
local FUNCTIONS = {
  { "$sum: '$v'", "[100, 100, 100, 100]" },
  { "$sum: '$v', window: { documents: ['unbounded', 'current'] }", "[10, 40, 70, 100]" },
  { "$avg: '$v', window: { documents: [-1, 0] }", "[10, 20, 30, 30]" },
  { "$min: '$v', window: { documents: [1, 2] }", "[30, 30, 30, null]" },
  { "$max: '$hour', window: { range: [-2, -1] }", "[null, 0, 1, null]" },
  { "$count: {}, window: { range: [-1, 1], unit: 'hour' }", "[2, 3, 2, 1]" },
  { "$push: '$hour', window: { range: [0, 4] }", "[[0, 1, 2], [1, 2], [2, 6], [6]]" },
  { "$stdDevPop: '$v', window: { documents: [-1, 0] }", "[0, 10, 0, 0]" },
  { "$lastN: { input: '$hour', n: 2 }, window: { documents: [-2, 0] }", "[[0], [0, 1], [1, 2], [2, 6]]" },
  { "$shift: { output: '$v', by: -1, default: 'none' }", "['none', 10, 30, 30]" },
  { "$documentNumber: {}", "[1, 2, 3, 4]" },
  { "$derivative: { input: '$v' }, window: { documents: [-1, 0] }", "[null, 20, 0, 0]" },
  { "$derivative: { input: '$v', unit: 'day' }, window: { documents: [0, 1] }", "[480, 0, 0, null]" },
  { "$integral: { input: '$v', unit: 'hour' }, window: { range: ['unbounded', 0], unit: 'hour' }", "[0, 20, 50, 170]" },
  { "$integral: { input: '$v' }, window: { range: [-1, 0] }", "[0, 20, 30, 0]" },
}

-- The operand of a stage that is refused, and a word of the embedded store's message.
local REFUSED = {
  { "output: { w: { $rank: {} } }", "sortBy" },
  { "output: { w: { $sum: 1, window: { documents: [-1, 0] } } }", "sortBy" },
  { "sortBy: { hour: 1 }, output: { w: { $sum: 1, window: { documents: [1, 0] } } }", "lower bound" },
  { "sortBy: { at: 1 }, output: { w: { $sum: 1, window: { range: [-1, 0] } } }", "without a 'unit'" },
  { "sortBy: { hour: 1 }, output: { w: { $sum: 1, window: { range: [-1, 0], unit: 'day' } } }", "needs dates" },
  { "sortBy: { hour: 1 }, output: { w: { $derivative: { input: '$v' } } }", "needs a 'window'" },
  { "sortBy: { at: 1 }, output: { w: { $integral: { input: '$v', unit: 'month' } } }", "a week or less" },
  { "sortBy: { hour: 1 }, output: { w: { $shift: { output: '$v', by: 0.5 } } }", "'by'" },
  { "partitionBy: ['$v'], output: { w: { $sum: 1 } }", "array" },
  { "output: { w: { $summ: 1 } }", "$summ" },
}

describe("$setWindowFields", function()
  stores.each(function(store)
    local readings
    before_each(function()
      readings = store.open():collection "readings"
      local list = js [=[[{ device: 'a', hour: 6, v: 30 }, { device: 'b', hour: 1, v: 7 },
        { device: 'a', hour: 0, v: 10 }, { device: 'a', hour: 2, v: 30 }, { device: 'a', hour: 1, v: 30 }]]=]
      for _, reading in ipairs(list) do
        reading.at = plumage.date(reading.hour * HOUR)
      end
      readings:insert_many(list)
    end)

    local function run(operand, more)
      return readings:aggregate(js(("[{ $setWindowFields: { %s } }%s]"):format(operand, more or ""))):all()
    end

    local function column(sort, call)
      local list = plumage.array {}
      local operand = ("partitionBy: '$device', sortBy: { %s: 1 }, output: { w: { %s } }"):format(sort, call)
      for _, row in ipairs(run(operand)) do
        list[#list + 1] = row.device == "a" and row.w or nil
      end
      return list
    end

    it("computes each function over its window, within the partition", function()
      for _, case in ipairs(FUNCTIONS) do
        assert.same(js(case[2]), column(case[1]:find "unit" and "at" or "hour", case[1]), case[1])
      end
      assert.same({ 1, 2, 2, 2 }, column("v", "$denseRank: {}"))
    end)

    it("leaves a gap in $rank after a tie, and sees the documents that a later $limit drops", function()
      local rows = run("sortBy: { v: -1 }, output: { rank: { $rank: {} }, n: { $count: {} } }", ", { $limit: 4 }")
      assert.same({ 1, 4, 5 }, { rows[3].rank, rows[4].rank, rows[1].n })
    end)

    it("refuses a bad window by its cause", function()
      for _, case in ipairs(REFUSED) do
        expect.raises("BadRequest", store.is_mongodb and "" or case[2], run, case[1])
      end
    end)

    it("carries its partition across the fetches of a cursor", function()
      local stage =
        js "{ $setWindowFields: { sortBy: { v: 1 }, output: { w: { $sum: '$v', window: { documents: [-1, 0] } } } } }"
      local sums = {}
      for row in readings:aggregate({ stage }, { batchSize = 2 }):iter() do
        sums[#sums + 1] = row.w
      end
      assert.same({ 7, 17, 40, 60, 60 }, sums)
    end)
  end)
end)
