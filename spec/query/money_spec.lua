local evaluator = require "spec.query.evaluator"
local expect = require "spec.support.expect"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local read = evaluator.read

stores.each(function(store)
  local things
  before_each(function()
    things = store.open():collection "things"
    things:insert_one(read "{ _id: 1, price: '#19.90', count: 3 }")
  end)

  it("calculates with decimals, and keeps their places", function()
    evaluator.check(things, {
      { "{ $add: ['$price', '#0.1', 1] }", "'#21.00'" },
      { "{ $subtract: ['$price', 20] }", "'#-0.10'" },
      { "{ $multiply: ['$price', '$count'] }", "'#59.70'" },
      { "{ $multiply: ['$price', 0.1] }", "'#1.99000000000000000'" },
      { "{ $divide: ['$price', '$count'] }", "'#6.633333333333333333333333333333333'" },
      { "{ $mod: ['$price', 6] }", "'#1.90'" },
      { "{ $abs: '#-1.50' }", "'#1.50'" },
      { "{ $sqrt: '#2.25' }", "'#1.5'" },
      { "{ $pow: ['#8.904', 3] }", "'#705.9199472639999999999999999999999'" },
      { "{ $log10: '#1000' }", "'#3'" },
      { "{ $add: ['@2024-01-01', '#1.5'] }", "'@2024-01-01T00:00:00.002Z'" },
    })
    expect.raises("BadRequest", "", evaluator.evaluate, things, "{ $divide: ['$price', '#0.00'] }")
  end)

  it(
    "rounds decimals",
    function()
      evaluator.check(things, {
        {
          "[{ $round: ['#2.345', 2] }, { $round: ['#2.355', 2] }, { $round: ['#2', 2] }]",
          "['#2.34', '#2.36', '#2.00']",
        },
        { "[{ $trunc: ['#-2.349', 2] }, { $floor: '#-2.1' }, { $ceil: '$price' }]", "['#-2.34', '#-3', '#20']" },
      })
    end
  )

  it("converts to and from decimals", function()
    evaluator.check(things, {
      { "[{ $toDecimal: '1.10' }, { $toDecimal: 2.5 }, { $toDecimal: 7 }]", "['#1.10', '#2.50000000000000', '#7']" },
      { "[{ $toString: '$price' }, { $toDouble: '$price' }, { $toInt: '$price' }]", "['19.90', 19.9, 19]" },
      { "{ $convert: { input: 'N/A', to: 'decimal', onError: 'bad' } }", "'bad'" },
      { "{ $convert: { input: '#1E+400', to: 'double', onError: 'bad' } }", "'bad'" },
      { "{ $convert: { input: '$absent', to: 'int', onNull: 0 } }", "0" },
      { "{ $convert: { input: '$count', to: 2 } }", "'3'" },
    })
    expect.raises("BadRequest", "", evaluator.evaluate, things, "{ $convert: { input: 1, to: 'money', onError: 0 } }")
    local in_input = "{ $convert: { input: { $toInt: [['$count']] }, to: 'int', onError: 0 } }"
    expect.raises("BadRequest", "", evaluator.evaluate, things, in_input)
  end)

  it("changes a decimal by $inc and $mul", function()
    things:update_one({}, read "{ $inc: { price: '#0.10', count: '#0.5' }, $mul: { absent: '#1.5' } }")
    things:update_one({}, read "{ $mul: { price: 2 } }")
    evaluator.check(things, { { "['$price', '$count', '$absent']", "['#40.00', '#3.5', '#0.0']" } })
    assert.equal(0, things:update_one({}, read "{ $inc: { price: '#0.000' } }").modified_count)
  end)

  it("sums and averages decimals exactly", function()
    things:insert_many(read "[{ price: '#0.10' }, { price: 10 }, { price: 'free' }]")
    local group = read "[{ $group: { _id: null, total: { $sum: '$price' }, mean: { $avg: '$price' } } }]"
    local result = things:aggregate(group):all()[1]
    assert.same({ "30.00", "10.00" }, { tostring(result.total), tostring(result.mean) })
  end)

  it("has logarithms and trigonometry", function()
    evaluator.check(things, {
      { "{ $toInt: { $log: [1024, 2] } }", "10" },
      { "{ $round: [{ $ln: { $exp: 1.5 } }, 9] }", "1.5" },
      { "{ $round: [{ $sin: { $degreesToRadians: 30 } }, 9] }", "0.5" },
      { "{ $toInt: { $radiansToDegrees: { $atan2: [1, 1] } } }", "45" },
    })
    expect.raises("BadRequest", "$ln", evaluator.evaluate, things, "{ $ln: 0 }")
    expect.raises("BadRequest", "$acos", evaluator.evaluate, things, "{ $acos: '$count' }")
  end)

  it("draws a new $rand for each record", function()
    local many = {}
    for index = 1, 400 do
      many[index] = { price = plumage.decimal128 "1" }
    end
    things:insert_many(many)
    local drawn = things:aggregate(read "[{ $group: { _id: { $rand: {} } } }, { $sort: { _id: 1 } }]"):all()
    assert.equal(401, #drawn)
    assert.is_true(drawn[1]._id >= 0 and drawn[1]._id < 0.1 and drawn[401]._id > 0.9 and drawn[401]._id < 1)
    local half = #things:aggregate(read "[{ $match: { $expr: { $lt: [{ $rand: {} }, 0.5] } } }]"):all()
    assert.is_true(half > 135 and half < 265)
  end)
end)
