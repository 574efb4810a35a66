-- With an index on the sort's fields and _id, a page examines as few records at the end as at the start.
local core = require "plumage.core"
local perform = require("plumage.database.store").perform
local plumage = require "plumage"
local stores = require "spec.support.stores"

local RECORDS, LIMIT = 1200, 10

-- On MongoDB an index key that is passed over counts too.
local function examined_by(model, given, filter)
  if model.db.kind == "embedded" then
    return perform(model.db, core.driver.explain, false, model.name, nil, given, filter).examined
  end
  local find = plumage.ordered("find", model.name, "filter", filter, "limit", given.limit)
  find["sort"], find.collation = plumage.ordered(), given.collation
  for _, field in ipairs(given.sort or {}) do
    find.sort[next(field)] = select(2, next(field))
  end
  local stats = model.db:command(plumage.ordered("explain", find, "verbosity", "executionStats")).executionStats
  return math.max(stats.totalDocsExamined, stats.totalKeysExamined)
end

-- The most that any page of a whole walk examines, over all of its reads.
local function most_examined(model, params, wanted_count)
  local service = plumage.service { model = model, paginate = { default = LIMIT, cursors = true, total = false } }
  local read_all, most, count = core.service.read_all, 0, 0
  local reads
  core.service.read_all = function(...)
    local given, _, request = select(5, ...)
    reads[given] = request.query
    return read_all(...)
  end
  finally(function() core.service.read_all = read_all end)
  repeat
    reads = {}
    local page, examined = service:find(params), 0
    for given, filter in pairs(reads) do
      examined = examined + examined_by(model, given, filter)
    end
    assert.is_true(examined >= #page.data)
    most, count, params.query["$after"] = math.max(most, examined), count + #page.data, page.next
  until not page.next
  assert.equal(wanted_count, count)
  return most
end

local function record(id)
  local mixed = { plumage.null, id % 7, "text " .. id % 50, plumage.date(id), nil }
  return {
    _id = id,
    score = id * 7919 % RECORDS,
    room = id % 3,
    mixed = mixed[id % 5 + 1],
    name = (id % 2 == 0 and "A" or "a") .. id % 100,
    profile = { age = id % 4 },
  }
end

local CASES = {
  { "no sort", {} },
  { "distinct values", { { score = 1 } }, index = { { score = 1 }, { _id = 1 } } },
  { "long ties, against the index", { { room = -1 } }, index = { { room = 1 }, { _id = 1 } } },
  { "mixed types, nulls and missing fields", { { mixed = 1 } }, index = { { mixed = 1 }, { _id = 1 } } },
  { "the same, descending", { { mixed = -1 } }, index = { { mixed = 1 }, { _id = 1 } } },
  { "a dotted path", { { ["profile.age"] = 1 } }, index = { { ["profile.age"] = 1 }, { _id = 1 } } },
  { "mixed directions", { { room = 1 }, { mixed = -1 } }, index = { { room = 1 }, { mixed = -1 }, { _id = -1 } } },
  { "a filter", { { score = -1 } }, index = { { room = 1 }, { score = 1 }, { _id = 1 } }, room = 1 },
  {
    "a collation",
    { { name = 1 } },
    index = { { name = 1 }, { _id = 1 } },
    collation = { locale = "en", strength = 1 },
  },
}

describe("the cost of a page by cursor", function()
  stores.each(function(store)
    for _, case in ipairs(CASES) do
      it("does not grow, with " .. case[1], function()
        local model, records = store.open():collection "records", {}
        for id = 1, RECORDS do
          records[id] = record(id)
        end
        model:insert_many(records)
        if case.index then model:create_index(case.index, { collation = case.collation }) end
        local params = { query = { ["$sort"] = case[2], room = case.room }, collation = case.collation }
        local most = most_examined(model, params, case.room and RECORDS / 3 or RECORDS)
        assert.is_true(most <= (store.is_mongodb and 4 * LIMIT or LIMIT + 2), most .. " examined")
      end)
    end
  end)
end)
