local expect = require "spec.support.expect"
local js = require "spec.query.notation"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local RECORDS = js [=[[
  { _id: 1, a: 5, s: 'Apple' }, { _id: 2, a: 5.5, s: 'apple\npie' }, { _id: 3, a: '5' }, { _id: 4, a: null },
  { _id: 5 }, { _id: 6, a: [1, 9] }, { _id: 7, a: [] }, { _id: 8, a: [{ b: 1, c: 2 }, { b: 2, c: 1 }] },
  { _id: 9, a: [[5]] }
]]=]

local MATCHES = {
  { "{ a: 5 }", { 1 } },
  { "{ a: [5] }", { 9 } },
  { "{ a: null }", { 4, 5 } },
  { "{ a.b: null }", { 1, 2, 3, 4, 5 } },
  { "{ a.0: 1 }", { 6 } },
  { "{ a: { $gt: 5 } }", { 2, 6 } },
  { "{ a: { $gt: 2, $lt: 4 } }", { 6 } },
  { "{ a: { $elemMatch: { $gt: 2, $lt: 4 } } }", {} },
  { "{ a.b: 1, a.c: 1 }", { 8 } },
  { "{ a: { $elemMatch: { b: 1, c: 1 } } }", {} },
  { "{ a: { $in: ['5', null] } }", { 3, 4, 5 } },
  { "{ a: { $nin: [9, null], $not: { $type: 'array' } } }", { 1, 2, 3 } },
  { "{ a: { $exists: false } }", { 5 } },
  { "{ a: { $type: ['double', 'null'] } }", { 2, 4 } },
  { "{ a: { $all: [9, 1] } }", { 6 } },
  { "{ a: { $size: 0 } }", { 7 } },
  { "{ a: { $mod: [4, 1] } }", { 1, 2, 6 } },
  { "{ s: { $regex: '^a', $options: 'igm' } }", { 1, 2 } },
  { "{ s: { $regex: '^pie', $options: 'm' } }", { 2 } },
  { "{ $nor: [{ a: { $exists: false } }, { _id: { $gt: 2 } }] }", { 1, 2 } },
  { "{ $expr: { $eq: ['$a', { $add: ['$_id', 4] }] } }", { 1 } },
}

local ORDERS = {
  { "{ a: 1, _id: 1 }", { 7, 4, 5, 6, 1, 2, 3, 8, 9 } },
  { "{ a: -1, _id: 1 }", { 9, 8, 3, 6, 2, 1, 4, 5, 7 } },
}

stores.each(function(store)
  local function collection_of(records)
    local collection = store.open():collection "things"
    collection:insert_many(records)
    return collection
  end

  local function ids(collection, filter, options)
    return expect.pluck(collection:find(filter, options or { sort = { _id = 1 } }):all(), "_id")
  end

  it("filters by MongoDB's rules for arrays, null and mixed types", function()
    local things = collection_of(RECORDS)
    for _, case in ipairs(MATCHES) do
      assert.same(case[2], ids(things, js(case[1])), case[1])
    end
  end)

  it("refuses a malformed filter, even with no records", function()
    local things = collection_of { {} }
    things:delete_many {}
    local filters = { "{ a: { $in: 1 } }", "{ $or: [] }", "{ a: { $mod: [0, 1] } }", "{ a: { $regex: '(' } }" }
    for _, filter in ipairs(filters) do
      expect.raises("BadRequest", "", things.count_documents, things, js(filter))
    end
  end)

  it("compares numbers exactly across their types", function()
    local large = plumage.int64 "9007199254740993"
    local things = collection_of {
      { _id = 1, n = large },
      { _id = 2, n = 2 ^ 53 },
      { _id = 3, n = plumage.decimal128 "9007199254740992.5" },
      { _id = 4, n = 0 / 0 },
      { _id = 5, n = 0.1 },
      { _id = 6, n = plumage.decimal128 "0.1" },
    }
    assert.same({ 4, 6, 5, 2, 3, 1 }, ids(things, {}, { sort = { n = 1 } }))
    assert.same({ 1 }, ids(things, { n = plumage.decimal128 "9007199254740993.00" }))
    assert.same({ 6 }, ids(things, { n = { ["$lt"] = 0.1 } }))
    assert.same({ 4 }, ids(things, { n = 0 / 0 }))
  end)

  it("sorts an array by its least or greatest item, on every page", function()
    local things = collection_of(RECORDS)
    for _, case in ipairs(ORDERS) do
      local sort = js("{ $sort: " .. case[1] .. " }")["$sort"]
      assert.same(case[2], ids(things, {}, { sort = sort }))
      for skip = 0, 7 do
        assert.same({ case[2][skip + 1], case[2][skip + 2] }, ids(things, {}, { sort = sort, skip = skip, limit = 2 }))
      end
    end
  end)

  it("projects nested fields", function()
    local things = collection_of(js "[{ _id: 1, a: [{ b: 1, c: 2 }, 3], d: 4 }]")
    expect.same_json(js "{ a: [{ b: 1 }] }", things:find_one({}, { projection = js "{ a.b: 1, _id: 0 }" }))
    expect.same_json(js "{ _id: 1, a: [{ c: 2 }, 3], d: 4 }", things:find_one({}, { projection = js "{ a.b: 0 }" }))
    expect.raises("BadRequest", "", things.find_one, things, {}, { projection = { a = 1, d = 0 } })
  end)

  it("lists distinct values", function()
    local things = collection_of(js "[{ a: [2, 1] }, { a: 2 }, { a: 'x' }, { b: 1 }]")
    expect.same_json({ 1, 2, "x" }, things:distinct "a")
  end)

  it("compares and sorts text by a collation", function()
    local things =
      collection_of(js "[{ _id: 1, s: 'b10' }, { _id: 2, s: 'B9' }, { _id: 3, s: 'ä' }, { _id: 4, s: 'A' }]")
    local function under(collation, filter) return ids(things, filter, { sort = { s = 1 }, collation = collation }) end
    assert.same({ 4, 2, 1, 3 }, under { locale = "simple" })
    assert.same({ 4, 3, 1, 2 }, under { locale = "en" })
    assert.same({ 4, 2, 1, 3 }, under { locale = "sv", numericOrdering = true })
    assert.same({ 4 }, under({ locale = "en", strength = 2 }, { s = "a" }))
    assert.equal(2, #under({ locale = "en", strength = 1 }, { s = "a" }))
    for _, collation in ipairs { { locale = "xx" }, { locale = "en", strength = 6 }, { locale = "en", typo = 1 } } do
      expect.raises("BadRequest", "", under, collation)
    end
  end)
end)
