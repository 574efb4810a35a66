-- The stages that group, branch and join, and the accumulators that keep several values.
local expect = require "spec.support.expect"
local js = require "spec.query.notation"
local stores = require "spec.support.stores"

local STAFF = js [=[[
  { _id: 1, name: 'ann', team: 'a', pay: 90 }, { _id: 2, name: 'bob', team: 'a', pay: 50, boss: 'ann' },
  { _id: 3, name: 'cy', team: 'b', pay: 50, boss: 'bob' }, { _id: 4, name: 'di', team: 'a', pay: 10, boss: 'bob' }
]]=]

-- Stages on the staff, and their result.
local PIPELINES = {
  { "{ $sortByCount: '$team' }", "{ _id: 'a', count: 3 }, { _id: 'b', count: 1 }" },
  {
    "{ $bucket: { groupBy: '$pay', boundaries: [0, 50, 90], default: 'more' } }",
    "{ _id: 0, count: 1 }, { _id: 50, count: 2 }, { _id: 'more', count: 1 }",
  },
  {
    "{ $bucketAuto: { groupBy: '$pay', buckets: 2, output: { sum: { $sum: '$pay' } } } }",
    "{ _id: { min: 10, max: 90 }, sum: 110 }, { _id: { min: 90, max: 90 }, sum: 90 }",
  },
  {
    "{ $bucketAuto: { groupBy: '$pay', buckets: 4, granularity: '1-2-5' } }",
    "{ _id: { min: 5, max: 20 }, count: 1 }, { _id: { min: 20, max: 100 }, count: 3 }",
  },
  {
    [[{ $match: { team: 'a' } }, { $facet: { total: [{ $count: 'n' }],
      page: [{ $sort: { pay: 1 } }, { $skip: 1 }, { $limit: 1 }, { $project: { name: 1 } }] } }]],
    "{ total: [{ n: 3 }], page: [{ _id: 2, name: 'bob' }] }",
  },
  {
    "{ $sortByCount: '$team' }, { $facet: { first: [{ $limit: 1 }], none: [{ $skip: 2 }] } }",
    "{ first: [{ _id: 'a', count: 3 }], none: [] }",
  },
  { -- An input that no branch reads does not fail.
    "{ $bucket: { groupBy: '$pay', boundaries: [0, 1] } }, { $facet: { none: [{ $sample: { size: 0 } }] } }",
    "{ none: [] }",
  },
  {
    [[{ $match: { _id: 4 } }, { $unionWith: { coll: 'staff', pipeline: [{ $match: { _id: 1 } }] } },
      { $unionWith: 'absent' }, { $project: { _id: 1 } }]],
    "{ _id: 4 }, { _id: 1 }",
  },
  {
    [[{ $match: { _id: 3 } }, { $graphLookup: { from: 'staff', startWith: '$boss', connectFromField: 'boss',
      connectToField: 'name', as: 'up', depthField: 'steps' } }, { $unwind: '$up' }, { $sort: { up.steps: 1 } },
      { $project: { _id: '$up.name', steps: '$up.steps' } }]],
    "{ _id: 'bob', steps: 0 }, { _id: 'ann', steps: 1 }",
  },
  { -- Teams make cycles.
    [[{ $match: { _id: 1 } }, { $graphLookup: { from: 'staff', startWith: '$team', connectFromField: 'team',
      connectToField: 'team', as: 'all', restrictSearchWithMatch: { pay: { $gt: 10 } } } },
      { $project: { n: { $size: '$all' } } }]],
    "{ _id: 1, n: 2 }",
  },
  {
    [[{ $sort: { _id: 1 } }, { $group: { _id: null, first: { $firstN: { input: '$boss', n: 2 } },
      last: { $lastN: { input: '$name', n: 2 } }, least: { $minN: { input: '$pay', n: 2 } },
      most: { $maxN: { input: '$boss', n: 9 } }, top: { $top: { output: '$name', sortBy: { pay: 1 } } },
      bottom: { $bottom: { output: '$name', sortBy: { pay: 1 } } },
      best: { $topN: { output: '$name', sortBy: { name: -1 }, n: 2 } },
      worst: { $bottomN: { output: '$name', sortBy: { name: -1 }, n: 2 } } } }]],
    [[{ _id: null, first: [null, 'ann'], last: ['cy', 'di'], least: [10, 50], most: ['bob', 'bob', 'ann'], top: 'di',
      bottom: 'ann', best: ['di', 'cy'], worst: ['bob', 'ann'] }]],
  },
  {
    [[{ $match: { _id: { $lt: 3 } } },
      { $group: { _id: 0, spread: { $stdDevPop: '$pay' }, none: { $stdDevSamp: '$x' } } }]],
    "{ _id: 0, spread: 20, none: null }",
  },
  {
    [[{ $match: { _id: 1 } }, { $set: { l: [3, 'x', 1, 5] } }, { $project: { a: { $stdDevSamp: '$l' },
      b: { $stdDevPop: ['$pay', 10] }, c: { $minN: { input: '$l', n: 2 } }, d: { $lastN: { input: '$l', n: 1 } } } }]],
    "{ _id: 1, a: 2, b: 40, c: [1, 3], d: [5] }",
  },
}

-- A stage that is refused, and a word of the embedded store's message.
local REFUSED = {
  { "{ $bucket: { groupBy: '$pay', boundaries: [0, 50] } }", "no 'default'" },
  { "{ $bucket: { groupBy: '$pay', boundaries: [50, 0], default: 99 } }", "ascend" },
  { "{ $bucket: { groupBy: '$pay', boundaries: [0, 50], default: 1 } }", "outside" },
  { "{ $bucket: { groupBy: 'pay', boundaries: [0, 100] } }", "groupBy" },
  { "{ $bucketAuto: { groupBy: '$pay', buckets: 0 } }", "buckets" },
  { "{ $bucketAuto: { groupBy: '$name', buckets: 2, granularity: 'R5' } }", "numbers" },
  { "{ $bucketAuto: { groupBy: '$pay', buckets: 2, granularity: 'R6' } }", "series" },
  { "{ $facet: { a: [{ $facet: { b: [] } }] } }", "inside another" },
  { "{ $facet: { a: [{ $out: 'x' }] } }", "$out" },
  { "{ $unionWith: { pipeline: [] } }", "collection" },
  { "{ $sample: { size: -1 } }", "size" },
  { "{ $sortByCount: { a: '$team' } }", "$sortByCount" },
  { "{ $graphLookup: { from: 'staff', startWith: 1, connectFromField: 'a', as: 'a' } }", "connectToField" },
  { "{ $group: { _id: 0, a: { $firstN: { input: '$pay', n: 0 } } } }", "'n'" },
  { "{ $group: { _id: 0, a: { $top: { output: '$pay' } } } }", "sortBy" },
}

stores.each(function(store)
  local staff
  before_each(function()
    staff = store.open():collection "staff"
    staff:insert_many(STAFF)
  end)

  local function run(stages) return staff:aggregate(js("[" .. stages .. "]")):all() end

  it("gives the results of each stage and accumulator", function()
    for _, case in ipairs(PIPELINES) do
      assert.same(js("[" .. case[2] .. "]"), run(case[1]), case[1])
    end
  end)

  it("refuses a bad one by its cause", function()
    for _, case in ipairs(REFUSED) do
      expect.raises("BadRequest", store.is_mongodb and "" or case[2], run, case[1])
    end
  end)

  it("gives each branch of a $facet the input that a hint chose", function()
    staff:create_index({ boss = 1 }, { sparse = true })
    local stages = js "[{ $facet: { a: [{ $count: 'n' }], b: [{ $count: 'n' }] } }]"
    assert.same(js "[{ a: [{ n: 3 }], b: [{ n: 3 }] }]", staff:aggregate(stages, { hint = "boss_1" }):all())
  end)

  it("keeps the first of the texts that a collation makes equal, in a $setUnion", function()
    local stages = js "[{ $match: { _id: 1 } }, { $project: { _id: { $setUnion: [['ANN'], ['$name']] } } }]"
    local found = staff:aggregate(stages, { collation = { locale = "en", strength = 2 } }):all()
    assert.same({ { _id = { "ANN" } } }, found)
  end)

  it("takes the top by text score", function()
    staff:create_index { name = "text" }
    staff:insert_one { name = "bob and di", team = "c" }
    local found = run [[{ $match: { $text: { $search: 'bob di' } } },
      { $group: { _id: 0, team: { $top: { output: '$team', sortBy: { score: { $meta: 'textScore' } } } } } }]]
    assert.equal("c", found[1].team)
  end)

  it("samples any of the documents, in any order, and none twice", function()
    local seen, count = {}, 0
    for _ = 1, 2000 do
      local pair = run "{ $sample: { size: 2 } }"
      assert(#pair == 2 and pair[1]._id ~= pair[2]._id)
      local key = pair[1].name .. pair[2].name
      if not seen[key] then count = count + 1 end
      seen[key] = true
      if count == 12 then break end
    end
    assert.equal(12, count)
    assert.equal(4, #run "{ $sample: { size: 100 } }")
  end)

  it("keeps part of an array with $slice and $elemMatch", function()
    staff:insert_one(js "{ _id: 5, pay: 1, log: [{ n: 1 }, { n: 2 }, { n: 3 }] }")
    local function projected(text) return staff:find_one({ _id = 5 }, { projection = js(text) }) end
    assert.same(js "{ _id: 5, pay: 1, log: [{ n: 3 }] }", projected "{ log: { $slice: -1 } }")
    assert.same(js "{ _id: 5, log: [{ n: 2 }] }", projected "{ _id: 1, log: { $slice: [1, 1] } }")
    assert.same(js "{ _id: 5, log: [{ n: 2 }] }", projected "{ log: { $elemMatch: { n: { $gt: 1 } } } }")
    assert.same(js "{ _id: 5, pay: 1 }", projected "{ pay: 1, log: { $elemMatch: { n: 9 } } }")
    expect.raises("BadRequest", "nested", projected, "{ log.n: { $elemMatch: { $gt: 1 } } }")
  end)
end)
