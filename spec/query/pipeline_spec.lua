local expect = require "spec.support.expect"
local js = require "spec.query.notation"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local ORDERS = js [=[[
  { _id: 1, by: 'ann', total: 10, items: ['tea', 'jam'] }, { _id: 2, by: 'bob', total: 2.5, items: [] },
  { _id: 3, by: 'ann', total: 5, items: ['tea'] }
]]=]

-- Stages on the orders, and their result.
local PIPELINES = {
  {
    "{ $match: { by: 'ann' } }, { $sort: { total: 1 } }, { $skip: 1 }, { $project: { total: 1 } }",
    "{ _id: 1, total: 10 }",
  },
  {
    "{ $set: { n: { $size: '$items' } } }, { $sort: { n: 1 } }, { $limit: 1 }, { $unset: ['items', 'by'] }",
    "{ _id: 2, n: 0, total: 2.5 }",
  },
  {
    "{ $unwind: '$items' }, { $group: { _id: '$items', n: { $sum: 1 } } }, { $sort: { n: 1 } }",
    "{ _id: 'jam', n: 1 }, { _id: 'tea', n: 2 }",
  },
  { "{ $unwind: { path: '$items', preserveNullAndEmptyArrays: true } }, { $count: 'n' }", "{ n: 4 }" },
  { "{ $match: { by: 'eve' } }, { $count: 'n' }", "" },
  {
    [[{ $match: { by: 'ann' } }, { $sort: { _id: 1 } }, { $group: { _id: null, mean: { $avg: '$total' },
      top: { $max: '$total' }, ids: { $push: '$_id' }, last: { $last: '$_id' }, who: { $addToSet: '$by' } } }]],
    "{ _id: null, mean: 7.5, top: 10, ids: [1, 3], last: 3, who: ['ann'] }",
  },
  {
    [[{ $sort: { _id: 1 } }, { $lookup: { from: 'people', localField: 'by', foreignField: '_id', as: 'person' } },
      { $unwind: '$person' }, { $replaceRoot: { newRoot: '$person' } }]],
    "{ _id: 'ann', age: 30 }, { _id: 'ann', age: 30 }",
  },
  {
    [[{ $sort: { _id: 1 } }, { $lookup: { from: 'orders', let: { by: '$by', id: '$_id' }, as: 'others', pipeline: [
      { $match: { $expr: { $and: [{ $eq: ['$by', '$$by'] }, { $ne: ['$_id', '$$id'] }] } } }] } },
      { $project: { others: '$others._id' } }]],
    "{ _id: 1, others: [3] }, { _id: 2, others: [] }, { _id: 3, others: [1] }",
  },
}

-- An expression on the first order, and its value.
local EXPRESSIONS = {
  { "{ $divide: [{ $add: ['$total', 1, { $multiply: [2, 2] }] }, 2] }", "7.5" },
  { "{ $subtract: ['$total', '$absent'] }", "null" },
  { "[{ $round: [2.675, 2] }, { $round: [25, -1] }, { $mod: [-7, 2] }]", "[2.67, 20, -1]" },
  { "{ $cond: [{ $gt: ['$by', '$total'] }, 'text is greater', 'no'] }", "'text is greater'" },
  { "{ $concat: [{ $toUpper: '$by' }, ' ', { $toString: '$total' }] }", "'ANN 10'" },
  {
    "[{ $strLenCP: 'côté' }, { $substrCP: ['côté', 1, 2] }, { $split: ['a,,b', ','] }]",
    "[4, 'ôt', ['a', '', 'b']]",
  },
  {
    "{ $map: { input: { $range: [0, 3] }, as: 'i', in: { $arrayElemAt: ['$items', '$$i'] } } }",
    "['tea', 'jam', null]",
  },
  { "{ $filter: { input: '$items', cond: { $regexMatch: { input: '$$this', regex: '^j' } } } }", "['jam']" },
  { "{ $reduce: { input: '$items', initialValue: '', in: { $concat: ['$$this', '$$value'] } } }", "'jamtea'" },
  { "{ $arrayToObject: { $objectToArray: { $mergeObjects: [{ a: 1 }, { a: 2, b: '$by' }] } } }", "{ a: 2, b: 'ann' }" },
  {
    "{ $dateToString: { date: { $toDate: 1709251199999 }, format: '%Y-%m-%d %H:%M day %j' } }",
    "'2024-02-29 23:59 day 060'",
  },
}

stores.each(function(store)
  local orders
  before_each(function()
    local db = store.open()
    orders = db:collection "orders"
    orders:insert_many(ORDERS)
    db:collection("people"):insert_one { _id = "ann", age = 30 }
  end)

  local function run(stages) return plumage.array(orders:aggregate(js("[" .. stages .. "]")):all()) end
  local function evaluate(expression)
    return run("{ $match: { _id: 1 } }, { $project: { v: " .. expression .. " } }")[1].v
  end

  it("runs pipelines", function()
    for _, case in ipairs(PIPELINES) do
      expect.same_json(js("[" .. case[2] .. "]"), run(case[1]))
    end
  end)

  it("evaluates expressions", function()
    for _, case in ipairs(EXPRESSIONS) do
      expect.same_json(js(case[2]), evaluate(case[1]))
    end
    assert.equal("date", plumage.type_of(evaluate "'$$NOW'"))
  end)

  it("refuses what is malformed or cannot be worked out", function()
    for _, stage in ipairs {
      "{ $nope: 1 }",
      "{ $limit: 0 }",
      "{ $group: { n: { $sum: 1 } } }",
      "{ $replaceWith: '$by' }",
    } do
      expect.raises("BadRequest", "", run, stage)
    end
    for _, expression in ipairs { "{ $add: ['$by', 1] }", "{ $divide: ['$total', 0] }", "{ $size: [] }", "'$$nope'" } do
      expect.raises("BadRequest", "", evaluate, expression)
    end
  end)
end)
