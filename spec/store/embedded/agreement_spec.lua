-- Whatever shortcuts the store takes, it must answer as it does when it reads every record.
local expect = require "spec.support.expect"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local support = require "spec.store.embedded.support"

local decimal, int64, ordered = plumage.decimal128, plumage.int64, plumage.ordered

-- stylua: ignore
local VALUES = {
  0, 1, 2, 3, -1, 2.5, 0.1, -0.1, 0 / 0, math.huge, -math.huge, 2 ^ 53, int64 "9007199254740993",
  int64 "-9007199254740993", int64 "9223372036854775807", decimal "2.50", decimal "0.1", decimal "-0.1",
  decimal "1E+400", decimal "-1E-400", decimal "9007199254740992.5", "", "a", "a\0", "a\1", "A", "ab", "é",
  plumage.null, true, false, plumage.date(-5), plumage.date(5), plumage.binary "b", plumage.binary "aa",
  plumage.object_id "000000000000000000000001", {},
}
local PATHS = { "a", "b", "c", "a", "b", "a.x", "a.y", "a.0" }
local COLLATION = { locale = "en", strength = 2 }

local function generator(seed)
  local random, make = support.random(seed), {}
  local has_arrays = seed % 2 == 0
  function make.pick(list) return list[random(#list)] end
  function make.scalar() return VALUES[random(random(2) == 1 and 4 or #VALUES)] end
  function make.value(depth)
    local kind = depth > 0 and random(6)
    if kind == 1 then return { x = make.value(depth - 1), y = make.value(depth - 1) } end
    if kind ~= 2 or not has_arrays then return make.scalar() end
    local list = plumage.array {}
    for index = 1, random(4) - 1 do
      list[index] = make.value(depth - 1)
    end
    return list
  end
  function make.filter()
    local conditions = {}
    for index = 1, random(2) do
      local lower, upper = make.pick { "$gt", "$gte" }, make.pick { "$lt", "$lte" }
      conditions[index] = {
        [make.pick(PATHS)] = make.pick {
          make.value(1),
          { ["$in"] = { make.scalar(), make.value(1) } },
          { [lower] = make.scalar() },
          { [upper] = make.scalar() },
          { [lower] = make.scalar(), [upper] = make.scalar() },
        },
      }
    end
    return random(6) > 1 and { ["$and"] = conditions } or {}
  end
  function make.order(last)
    local first, second = make.pick(PATHS), last or make.pick(PATHS)
    if first == second then return { [first] = 1 } end
    return ordered(first, make.pick { 1, -1 }, second, make.pick { 1, -1 })
  end
  return make, random
end

-- Parallel arrays and duplicates are refused, and the rest goes on.
local function try(call, ...)
  local ok, err = pcall(call, ...)
  assert(ok or err.name == "BadRequest" or err.name == "Conflict", err)
  return ok, err
end

local function streamed(cursor)
  local ids = {}
  for record in cursor:iter() do
    ids[#ids + 1] = record._id
  end
  return ids
end

describe("with indexes and without", function()
  stores.each(function(store)
    it("generated queries have the same answers", function()
      local things, found = store.open({ durable = false }):collection "things", 0
      for seed = 1, 40 do
        local make, random = generator(seed)
        local collation = seed % 5 == 0 and COLLATION or nil
        things:drop()
        for n = 1, 40 do
          local kind =
            make.pick { {}, {}, {}, { sparse = true }, { partialFilterExpression = { b = { ["$gt"] = 1 } } } }
          kind.collation = collation
          if n % 13 == 1 then try(things.create_index, things, make.order(n == 1 and "_id" or nil), kind) end
          try(
            things.insert_one,
            things,
            { _id = n, a = make.value(2), b = make.value(1), c = make.pick { 1, 2 } == 1 and make.scalar() or nil }
          )
        end
        for _ = 1, 40 do
          local filter, limit = make.filter(), random(3) * 4
          if random(10) == 1 then try(things.update_one, things, filter, { ["$set"] = { b = make.value(1) } }) end
          if random(20) == 1 then things:delete_one(filter) end
          local indexed = { sort = make.order "_id", skip = random(3) * 3 - 3, limit = limit, collation = collation }
          local scanned = plumage.copy(indexed)
          scanned.hint, indexed.batchSize = support.NO_INDEX, 2
          local ok, expected = try(streamed, things:find(filter, scanned))
          local case = ("seed %d"):format(seed)
          if ok then
            found = found + #expected
            assert.same(expected, expect.pluck(things:find(filter, indexed):all(), "_id"), case)
            assert.same(expected, streamed(things:find(filter, indexed)), case)
          end
          assert.equal(
            things:count_documents(filter, { collation = collation, hint = support.NO_INDEX }),
            things:count_documents(filter, { collation = collation }),
            case
          )
        end
      end
      assert.is_true(found > 2000)
    end)

    it("counts stay right as a large index grows, shifts and shrinks", function()
      local db = store.open { durable = false }
      local things, random = db:collection "things", support.random(3)
      local function check()
        for _ = 1, 8 do
          local from = random(1200) - 100
          local filter = { n = { ["$gte"] = from, ["$lt"] = from + random(1000) } }
          assert.equal(things:count_documents(filter, { hint = support.NO_INDEX }), things:count_documents(filter))
        end
        assert.equal(things:count_documents(), things:count_documents({}, { hint = "n_-1" }))
      end
      things:create_index { n = -1 }
      things:create_index({ serial = 1 }, { unique = true })
      support.fill(things, 10000, function(n) return { n = random(1000), serial = n } end)
      check()
      things:update_many({ n = { ["$lt"] = 500 } }, { ["$set"] = { n = 700 } })
      expect.raises("Conflict", "serial", things.insert_one, things, { n = 700, serial = 1 })
      check()
      assert.is_false(pcall(db.transaction, db, function()
        things:delete_many { n = { ["$gt"] = 900 } }
        error "undo"
      end))
      things:delete_many { n = 700 }
      things:insert_many { { n = 700, serial = -1 }, { n = 5, serial = -2 } }
      check()
      things:drop()
      things:create_index { n = -1 }
      support.fill(things, 4200, function() return { n = random(1000) } end)
      check()
    end)

    it("counts of one value stay right as it becomes common, and rare again", function()
      local things, random = store.open({ durable = false }):collection "things", support.random(5)
      local owners = { plumage.null, true, 7, 7.5, "a", "a\0", "ab", plumage.date(1), plumage.object_id(), { n = 1 } }
      local function make() return { owner = owners[random(random(#owners))], at = random(1000) } end
      local function check()
        for _, owner in ipairs(owners) do
          for _, filter in ipairs { { owner = owner }, { owner = owner, at = { ["$gt"] = 500 } } } do
            local expected = things:count_documents(filter, { hint = support.NO_INDEX })
            assert.equal(expected, things:count_documents(filter, { hint = "owner_1_at_-1" }))
            assert.equal(expected, things:count_documents(filter, { hint = "owner_-1_at_1" }))
          end
        end
      end
      things:create_index { { owner = 1 }, { at = -1 } }
      support.fill(things, 9000, make)
      things:create_index { { owner = -1 }, { at = 1 } }
      check()
      things:update_many({ owner = true }, { ["$set"] = { owner = owners[9] } })
      things:delete_many { owner = 7, at = { ["$gt"] = 10 } }
      check()
      for _ = 1, 600 do
        things:insert_one(make())
      end
      check()
    end)

    it("a lookup by _id sees each change, and none that was rolled back", function()
      local db = store.open { durable = false }
      local things, random, expected = db:collection "things", support.random(5), {}
      local service = plumage.service { model = things }
      local function change(model)
        local id, n = random(12), random(1000)
        if random(3) == 1 then
          things:delete_many { _id = { ["$in"] = { id, id + 1 } } }
          model[id], model[id + 1] = nil, nil
        else
          things:replace_one({ _id = id + 0.0 }, { n = n, text = ("x"):rep(n * 6) }, { upsert = true })
          model[id] = n
        end
        for each = 1, 12 do
          local ok, record = pcall(service.get, service, random(2) == 1 and each or tostring(each))
          assert.equal(model[each], ok and record.n or nil)
        end
      end
      for step = 1, 100 do
        change(expected)
        if step % 10 == 0 then
          local _, err = pcall(db.transaction, db, function()
            local scratch = {}
            for id, n in pairs(expected) do
              scratch[id] = n
            end
            change(scratch)
            error("undo", 0)
          end)
          assert.equal("undo", err)
        elseif step % 33 == 0 then
          things:drop()
          expected = {}
        end
      end
    end)
  end, { "memory", "file" })
end)
