-- The stages that hold, branch or slide may not exhaust the host's memory, stack or time.
local expect = require "spec.support.expect"
local js = require "spec.query.notation"
local stores = require "spec.support.stores"
local task = require "plumage.task"

stores.each(function(store)
  local things
  before_each(function()
    things = store.open():collection "things"
    things:insert_one { _id = 1, text = ("x"):rep(1024 * 1024), n = 3000 }
  end)

  local function run(stages, options) return things:aggregate(js("[" .. stages .. "]"), options):all() end

  -- Nine million small documents.
  local MANY = "{ $unset: 'text' }, " .. ("{ $set: { i: { $range: [0, '$n'] } } }, { $unwind: '$i' }, "):rep(2)

  it("stops the stages that hold, branch or slide at maxTimeMS", function()
    for _, stage in ipairs {
      "{ $facet: { a: [{ $count: 'n' }] } }",
      "{ $sample: { size: 1 } }",
      "{ $bucketAuto: { groupBy: '$i', buckets: 2 } }",
      "{ $group: { _id: 0, a: { $maxN: { input: '$i', n: 5 } } } }",
      "{ $graphLookup: { from: 'absent', startWith: 1, connectFromField: 'a', connectToField: 'a', as: 'a' } }",
      "{ $merge: 'copy' }",
      [[{ $limit: 20000 }, { $setWindowFields: { sortBy: { i: 1 },
        output: { a: { $minN: { input: '$i', n: 1 }, window: { documents: [0, 'unbounded'] } } } } }]],
    } do
      expect.raises("Timeout", "", run, MANY .. stage, { maxTimeMS = 20 })
    end
  end)

  it("bounds what those stages build", function()
    local copies = "{ $set: { i: { $range: [0, 70] } } }, { $unwind: '$i' }, "
    expect.raises("BadRequest", "64 MiB", run, copies .. "{ $facet: { all: [] } }")
    expect.raises("BadRequest", "64 MiB", run, copies .. "{ $setWindowFields: { output: { a: { $push: '$text' } } } }")
    local nested = ("{ $unionWith: { coll: 'things', pipeline: ["):rep(21) .. ("] } }"):rep(21)
    expect.raises("BadRequest", "20 deep", run, nested)
    for _, series in ipairs { "R5", "POWERSOF2" } do
      local options = { groupBy = { ["$literal"] = math.huge }, buckets = 1, granularity = series }
      local cursor = things:aggregate { { ["$bucketAuto"] = options } }
      expect.raises("BadRequest", "out of the range", cursor.all, cursor)
    end
  end)

  it("runs the longest chain of windows on a worker's stack", function()
    local window = "{ $setWindowFields: { partitionBy: { $abs: '$n' }, sortBy: { n: 1 }, output: { a: { $sum: 1 } } } }"
    local stages = "{ $unset: 'text' }" .. (", " .. window):rep(249)
    assert.equal(1, task.spawn(run, stages):wait()[1].a)
    expect.raises("BadRequest", "1000 stages", run, stages .. ", " .. window)
  end)

  it("refuses the corners whose answer on MongoDB comes from its internals", function()
    local sliding = "{ $setWindowFields: { sortBy: { n: 1 }, output: { a: { %s, window: { documents: [-1, 0] } } } } }"
    expect.raises("NotImplemented", "$ifNull", run, sliding:format "$push: '$absent'" .. ", { $unwind: '$a' }")
    things:update_one({}, js "{ $set: { l: [1, 2] } }")
    local by_array = "from: 'things', startWith: [[1, 2]], connectFromField: 'x', connectToField: 'l', as: 'x'"
    expect.raises("NotImplemented", "equal value", run, "{ $graphLookup: { " .. by_array .. " } }")
    expect.raises("NotImplemented", "infinity", run, sliding:format "$stdDevPop: { $multiply: ['$n', 1e308] }")
  end)
end, { "memory" })
