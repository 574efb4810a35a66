-- A read of all these records is too long to run in place, so one that does run in place has used an index.
local expect = require "spec.support.expect"
local plumage = require "plumage"
local support = require "spec.store.embedded.support"

local RECORDS = 12000
local ANY_CASE = { locale = "en", strength = 2 }
local ordered = plumage.ordered

describe("among many records", function()
  local db, things

  lazy_setup(function()
    db = plumage.open ":memory:"
    things = support.fill(db:collection "things", RECORDS, function(n)
      local rare = n % 1000 == 0 and n or nil
      local tags = { "t" .. n % 600, "t" .. n % 700 }
      return {
        plain = n,
        n = n,
        half = n % 2,
        room = n % 40,
        score = n * 7919 % 3001,
        name = "Name" .. n,
        tags = tags,
        rare = rare,
        deep = { n = n },
        code = "c" .. n,
        marks = { n % 2, n + 10, n + 20000 },
        lines = { { sku = n }, { sku = -n } },
      }
    end)
    things:create_index({ n = 1 }, { unique = true })
    things:create_index { half = 1 }
    things:create_index(ordered("room", 1, "score", -1))
    things:create_index({ name = 1 }, { collation = ANY_CASE })
    things:create_index { tags = 1 }
    things:create_index { code = -1 }
    things:create_index { marks = 1 }
    things:create_index { ["lines.sku"] = 1 }
    things:create_index({ rare = 1 }, { sparse = true })
    things:create_index({ ["deep.n"] = -1 }, { partialFilterExpression = { ["deep.n"] = { ["$gt"] = 100 } } })
  end)

  lazy_teardown(function() db:close() end)

  local function uses_index(filter, options)
    options = options or {}
    local found, total
    local in_place = support.stays_in_place(function()
      found = things:find(filter, options):all()
      total = things:count_documents(filter, { collation = options.collation, hint = options.hint })
    end)
    options.hint = support.NO_INDEX
    local function summary(records)
      local values = expect.pluck(records, options.sort and "score" or "n")
      if not options.sort then table.sort(values) end
      return values
    end
    assert.same(summary(things:find(filter, options):all()), summary(found))
    assert.equal(things:count_documents(filter, { collation = options.collation, hint = options.hint }), total)
    assert.is_true(total > 0)
    return in_place
  end

  it("a filter uses an index for equality, lists and ranges", function()
    assert.is_false(uses_index { plain = 11000 })
    assert.is_true(uses_index { _id = { ["$gt"] = 11990 } })
    assert.is_true(uses_index { n = 11000 })
    assert.is_true(uses_index { n = { ["$in"] = { 9, 11000, 9.0, "x" } } })
    assert.is_true(
      uses_index { ["$and"] = { { n = { ["$gte"] = 5000 } }, { n = { ["$lt"] = 5010 } } }, plain = { ["$ne"] = 5003 } }
    )
    assert.is_true(uses_index { room = { ["$in"] = { 1, 2 } }, score = { ["$gt"] = 100, ["$lte"] = 300 } })
    assert.is_true(uses_index { tags = { ["$in"] = { "t1", "t2" } } })
  end)

  it("$all uses an index, by its rarest value", function()
    assert.is_true(uses_index { tags = { ["$all"] = { "t1", "t601" } } })
    assert.is_true(uses_index { marks = { ["$all"] = { 1, 11011 } } })
    assert.is_true(uses_index { lines = { ["$all"] = { { ["$elemMatch"] = { sku = 11000 } } } } })
  end)

  it("$elemMatch uses an index, with both of its limits", function()
    assert.is_true(uses_index { marks = { ["$elemMatch"] = { ["$gt"] = 11000, ["$lt"] = 11010 } } })
    assert.is_true(uses_index { lines = { ["$elemMatch"] = { sku = { ["$in"] = { 7, -11000 } } } } })
  end)

  it("a pattern uses an index if every match starts with the same text", function()
    assert.is_true(uses_index { code = { ["$regex"] = "^c1100" } })
    assert.is_true(uses_index { code = plumage.regex "^c11009?" })
    assert.is_true(uses_index { tags = plumage.regex "^t69[0-2]$" })
    assert.is_false(uses_index { code = plumage.regex "^c1100|^c7$" })
    assert.is_false(uses_index { code = { ["$regex"] = "^C1100", ["$options"] = "i" } })
    assert.is_false(uses_index({ name = plumage.regex "^Name1100" }, { collation = ANY_CASE }))
  end)

  it("$or uses indexes if each clause has one", function()
    local clauses = { { n = 601 }, { tags = "t1" }, { code = plumage.regex "^c1100" } }
    assert.is_true(uses_index { ["$or"] = clauses })
    assert.is_true(uses_index { ["$or"] = clauses, half = 1 })
    assert.is_true(uses_index({ ["$or"] = clauses }, { sort = { n = -1 }, limit = 30 }))
    assert.is_true(uses_index { ["$or"] = { { n = 5 }, { tags = "t1" } } })
    assert.is_false(uses_index { ["$or"] = { { n = 601 }, { plain = 7 } } })
    local broad = { ["$or"] = { { half = 1 }, { room = { ["$lt"] = 2 } } } }
    assert.equal(RECORDS / 2 + RECORDS / 40, #things:find(broad, { batchSize = 700 }):all())
  end)

  it("distinct reads one record for each value of an index", function()
    assert.is_true(support.stays_in_place(function()
      assert.same({ 0, 1 }, things:distinct "half")
      assert.same({ 1 }, things:distinct("half", { half = { ["$gt"] = 0 } }))
      assert.equal(700, #things:distinct "tags")
    end))
  end)

  it("the narrowest index is chosen, not the first", function()
    assert.is_true(uses_index { half = 1, n = { ["$gt"] = 11900 } })
    assert.is_true(uses_index { half = 1, tags = "t1" })
  end)

  it("a sort uses an index in either direction, after equal fields, or for its first field", function()
    assert.is_false(uses_index({}, { sort = { plain = -1 }, limit = 5 }))
    assert.is_true(uses_index({}, { sort = { n = -1 }, skip = 3000, limit = 5 }))
    assert.is_true(uses_index({}, { sort = ordered("room", -1, "score", 1), limit = 5 }))
    assert.is_true(uses_index({ room = 3 }, { sort = { score = 1 }, skip = 10, limit = 5 }))
    assert.is_true(uses_index({}, { sort = ordered("room", 1, "plain", -1), skip = 298, limit = 5 }))
  end)

  it("text uses an index under that index's collation only", function()
    assert.is_true(
      uses_index({ name = "NAME11000" }, { collation = { locale = "en", strength = 2, caseLevel = false } })
    )
    assert.is_false(uses_index { name = "Name11000" })
    assert.is_false(uses_index({ tags = "T1" }, { collation = ANY_CASE }))
    assert.is_true(uses_index({ n = 11000 }, { collation = ANY_CASE }))
  end)

  it("a sparse or partial index is used only if it holds every match", function()
    assert.is_true(uses_index { rare = { ["$gt"] = 0 } })
    assert.is_false(uses_index({ rare = plumage.null }, { limit = 5 }))
    assert.is_true(uses_index { ["deep.n"] = 11000 })
    assert.is_false(uses_index { ["deep.n"] = 100 })
    assert.is_false(uses_index { ["deep.n"] = { ["$lt"] = 200 } })
  end)

  it("a hint decides, and must name an index", function()
    assert.is_false(uses_index({ n = 11000 }, { hint = "half_1" }))
    assert.is_false(uses_index({ n = 11000 }, { hint = support.NO_INDEX }))
    assert.equal(12, things:count_documents({}, { hint = { rare = 1 } }))
    assert.equal(RECORDS, things:find_one({}, { hint = { ["$natural"] = -1 } }).n)
    for _, hint in ipairs { "plain_1", { plain = 1 } } do
      expect.raises("BadRequest", "hint", things.find_one, things, {}, { hint = hint })
    end
  end)

  it("a count reads no records, where an index has the whole answer", function()
    assert.is_true(support.stays_in_place(function()
      assert.equal(RECORDS, things:count_documents())
      assert.equal(RECORDS / 2, things:count_documents { half = 1 })
      assert.equal(RECORDS - 10, things:count_documents { n = { ["$gt"] = 10 } })
    end))
  end)

  it("pipelines, $lookup and writes use indexes too", function()
    assert.is_true(support.stays_in_place(function()
      local joined = things
        :aggregate({
          { ["$match"] = { n = { ["$gt"] = 11900 } } },
          { ["$sort"] = { n = -1 } },
          { ["$limit"] = 20 },
          { ["$lookup"] = { from = "things", localField = "score", foreignField = "n", as = "other" } },
        })
        :all()
      assert.equal(joined[20].score, joined[20].other[1].n)
      assert.equal(
        3,
        things:update_many({ n = { ["$gt"] = RECORDS - 3 } }, { ["$set"] = { seen = true } }).modified_count
      )
    end))
  end)

  it("a write that proves too long to finish in place is done once, by a worker", function()
    local filter = { n = { ["$lte"] = 2000 } }
    assert.is_false(support.stays_in_place(function() things:update_many(filter, { ["$inc"] = { times = 1 } }) end))
    assert.is_false(support.stays_in_place(function()
      db:transaction(function()
        things:update_one({ n = 1 }, { ["$set"] = { first = true } })
        things:update_many(filter, { ["$inc"] = { times = 1 } })
      end)
    end))
    assert.same({ 2 }, things:distinct("times", filter))
    assert.is_true(things:find_one({ n = 1 }).first)
  end)

  it("maxTimeMS stops a long read", function()
    local join = { from = "things", localField = "score", foreignField = "plain", as = "other" }
    local cursor = things:aggregate({ { ["$lookup"] = join } }, { maxTimeMS = 20 })
    expect.raises("Timeout", "maxTimeMS", cursor.all, cursor)
  end)
end)

describe("on a file", function()
  local place = support.place()

  it("a short read runs in place once there is a connection, and a write never does", function()
    local things = place.open():collection "things"
    assert.is_false(support.stays_in_place(function() things:find_one() end))
    assert.is_true(support.stays_in_place(function() things:find_one() end))
    assert.is_false(support.stays_in_place(function() things:insert_one {} end))
    assert.equal(1, things:count_documents())
  end)
end)
