local expect = require "spec.support.expect"
local js = require "spec.query.notation"
local plumage = require "plumage"
local stores = require "spec.support.stores"

-- A record, an update, and the record after it.
local CHANGES = {
  { "{ a: { b: 1 } }", "{ $set: { a.c.d: 2 }, $unset: { a.b: 1, x.y: 1 } }", "{ a: { c: { d: 2 } } }" },
  { "{ l: [1, 2] }", "{ $set: { l.3: 4 }, $unset: { l.0: 1 } }", "{ l: [null, 2, null, 4] }" },
  {
    "{ n: 2147483647, m: 3 }",
    "{ $inc: { n: 1, x: 2 }, $mul: { m: 0.5, y: 7 } }",
    "{ n: 2147483648, m: 1.5, x: 2, y: 0 }",
  },
  { "{ a: 12, b: 5 }", "{ $bit: { a: { and: 10, or: 1 }, b: { xor: 4 }, c: { or: 2 } } }", "{ a: 9, b: 1, c: 2 }" },
  { "{ a: 5, b: 5 }", "{ $min: { a: 3, c: 1 }, $max: { b: 3 } }", "{ a: 3, b: 5, c: 1 }" },
  { "{ a: 1 }", "{ $rename: { a: 'b.c', absent: 'd' }, $setOnInsert: { e: 1 } }", "{ b: { c: 1 } }" },
  { "{ l: [3, 1] }", "{ $push: { l: { $each: [2, 0], $sort: 1, $slice: -3 }, m: 1 } }", "{ l: [1, 2, 3], m: [1] }" },
  { "{ l: [1, 2] }", "{ $push: { l: { $each: [9], $position: -1 } } }", "{ l: [1, 9, 2] }" },
  { "{ l: [1] }", "{ $addToSet: { l: { $each: [1.0, 2, 2] } } }", "{ l: [1, 2] }" },
  { "{ l: [1, 5, 9], m: [{ a: 1, b: 1 }, 1] }", "{ $pull: { l: { $gt: 4 }, m: { a: 1 } } }", "{ l: [1], m: [1] }" },
  { "{ l: [1, 2, 1], m: [1, 2] }", "{ $pullAll: { l: [1] }, $pop: { m: -1 } }", "{ l: [2], m: [2] }" },
  { "{ l: [{ n: 1 }, { n: 2 }] }", "{ $inc: { l.$[].n: 10 } }", "{ l: [{ n: 11 }, { n: 12 }] }" },
}

local MISTAKES = {
  "{ $set: { n.x: 1 } }",
  "{ $set: { l.x: 1 } }",
  "{ $bit: { l: { or: 1 } } }",
  "{ $bit: { n: { or: 1.5 } } }",
  "{ $bit: { n: { nand: 1 } } }",
  "{ $set: { _id: 2 } }",
  "{ $unset: { _id: 1 } }",
  "{ $set: { a: 1 }, $inc: { a.b: 1 } }",
  "{ $inc: { l: 1 } }",
  "{ $inc: { n: 9223372036854775807 } }",
  "{ $push: { n: 1 } }",
  "{ $rename: { l.0: 'x' } }",
  "{ $set: { l.$: 1 } }",
  "{ $set: { l.$[x]: 1 } }",
  "{ $set: { l.2000000: 1 } }",
  "{ $nope: { n: 1 } }",
}

stores.each(function(store)
  local things
  before_each(function() things = store.open():collection "things" end)

  local function only() return things:find_one({}, { projection = { _id = 0 } }) end

  it("changes records as the update operators say", function()
    for _, case in ipairs(CHANGES) do
      things:delete_many {}
      things:insert_one(js(case[1]))
      things:update_one({}, js(case[2]))
      expect.same_json(js(case[3]), only())
    end
  end)

  it("refuses an update that cannot apply, and changes nothing", function()
    things:insert_one(js "{ _id: 1, n: 1, l: [1] }")
    for _, update in ipairs(MISTAKES) do
      expect.raises("BadRequest", "", things.update_one, things, {}, js(update))
    end
    expect.same_json(js "{ n: 1, l: [1] }", only())
  end)

  it("finds items by the filter and by array filters", function()
    things:insert_one(js "{ l: [{ k: 'a', n: 1 }, { k: 'b', n: 5 }, { k: 'c', n: 9 }] }")
    things:update_one(js "{ l.k: 'b' }", js "{ $set: { l.$.k: 'B' } }")
    things:update_one({}, js "{ $unset: { l.$[big].n: 1 } }", js "{ arrayFilters: [{ big.n: { $gt: 4 } }] }")
    expect.same_json(js "{ l: [{ k: 'a', n: 1 }, { k: 'B' }, { k: 'c' }] }", only())
    local nameless = js "{ arrayFilters: [{ i: { $not: { $all: [] } } }] }"
    expect.raises("BadRequest", "name", things.update_one, things, {}, js "{ $unset: { l.$[i].n: 1 } }", nameless)
  end)

  it("starts an upsert from the filter's equalities", function()
    local filter = js "{ a.b: 1, $and: [{ c: { $eq: 2 } }], d: { $gt: 0 }, e: { $in: [3] } }"
    local result = things:update_one(filter, js "{ $inc: { c: 1 }, $setOnInsert: { f: 4 } }", { upsert = true })
    assert.equal("object_id", plumage.type_of(result.upserted_id))
    expect.same_json(js "{ a: { b: 1 }, c: 3, e: 3, f: 4 }", only())
    things:replace_one({ _id = 7, x = 1 }, { y = 2 }, { upsert = true })
    assert.same({ _id = 7, y = 2 }, things:find_one { _id = 7 })
  end)

  it("sets the current date", function()
    things:insert_one {}
    things:update_one({}, js "{ $currentDate: { a: true, b: { $type: 'date' } } }")
    for _, date in pairs { only().a, only().b } do
      assert.is_true(math.abs(date.ms - plumage.date().ms) < 3600 * 1000)
    end
    assert.equal(1, things:count_documents(js "{ a: { $type: 'date' }, b: { $type: 'date' } }"))
  end)
end)
