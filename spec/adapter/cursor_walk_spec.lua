-- Walks random collections by cursor while they are written to, and compares the pages with one sorted read.
-- PLUMAGE_SEED and PLUMAGE_CASES choose other cases, and more.
local json = require "plumage.json"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local SEED, CASES = tonumber(os.getenv "PLUMAGE_SEED") or 1, tonumber(os.getenv "PLUMAGE_CASES") or 60

local SCALARS = json.decode(
  [[ [null, 0, 1, 1.0, 2, -1.5, 9007199254740993, {"$numberDecimal": "1.0"}, {"$numberDouble": "NaN"},
    {"$numberDecimal": "NaN"}, {"$numberDouble": "-Infinity"}, "", "a", "A", "b", "é", true, false, {},
    {"z": 1, "y": "a"}, {"$date": "2024-01-01T00:00:00Z"}, {"$date": {"$numberLong": "-5"}},
    {"$oid": "56e1fc72e0c917e9c4714161"},
    {"$binary": {"base64": "AA==", "subType": "00"}}, {"$timestamp": {"t": 1, "i": 1}}, {"$minKey": 1}, {"$maxKey": 1},
    {"$regularExpression": {"pattern": "a", "options": ""}}, {"$undefined": true}] ]],
  { extended = true }
)

-- Two arrays cannot be sorted together, so each family of paths leads to one at most.
local FAMILIES = { { "a", "b", "list" }, { "a", "in.x", "in.y", "b" }, { "a", "list.0" }, { "a", "b", "_id" } }

-- The same numbers on both runtimes.
local function generator(seed)
  local state = seed * 7919 % 2147483646 + 1
  return function(count)
    state = state * 48271 % 2147483647
    return math.floor(state / 7) % count + 1
  end
end

local function new_case(seed)
  local random, case, palette, serial = generator(seed), {}, {}, 0
  local function pick(list) return list[random(#list)] end
  for index = 1, pick { 2, 4, 30 } do
    palette[index] = pick(SCALARS)
  end
  local function maybe(make)
    if random(5) > 1 then return make() end
  end
  local function scalar() return pick(palette) end
  local function list_of(make)
    local list = plumage.array()
    for index = 1, random(4) - 1 do
      list[index] = make()
    end
    return list
  end
  local function item() return random(8) == 1 and list_of(scalar) or scalar() end
  local function inner() return random(5) == 1 and scalar() or { x = maybe(scalar), y = maybe(scalar) } end
  local has_arrays = random(3) > 1

  function case.record()
    serial = serial + 1
    local number = random(50) * 1000 + serial
    local id = pick { number, number, "id " .. number, plumage.object_id(("%024d"):format(number)) }
    local record = { _id = id, serial = serial, kind = random(3), a = maybe(scalar), b = maybe(scalar) }
    record.list = maybe(function() return has_arrays and random(4) > 1 and list_of(item) or scalar() end)
    record["in"] = maybe(function() return has_arrays and random(2) == 1 and list_of(inner) or inner() end)
    return record
  end

  local family, sort, whole_sort, direction = plumage.copy(pick(FAMILIES)), plumage.array(), {}, 1
  local has_id = false
  for index = 1, math.min(random(4) - 1, #family) + (random(2) - 1) do
    local path = family[1] and table.remove(family, random(#family))
    if path then
      direction, has_id = pick { 1, -1 }, has_id or path == "_id"
      sort[index], whole_sort[index] = { [path] = direction }, { [path] = direction }
    end
  end
  if not has_id then table.insert(whole_sort, { _id = direction }) end

  case.random, case.whole_sort = random, whole_sort
  case.filter =
    pick { {}, {}, { kind = 1 }, { kind = { ["$in"] = { 1, 3 } } }, { a = { ["$in"] = { 1, "a", plumage.null } } } }
  case.params = {
    query = plumage.copy(case.filter),
    collation = random(4) == 1 and { locale = "en", strength = 1 } or nil,
    pipeline = pick {
      false,
      false,
      false,
      { { ["$project"] = { serial = 1 } } },
      { { ["$addFields"] = { extra = 1 } }, { ["$feathers"] = {} }, { ["$unset"] = "a" } },
    },
  }
  case.params.query["$sort"], case.params.query["$select"] = sort, random(4) == 1 and { "serial" }
  case.index = plumage.copy(pick { whole_sort, whole_sort, { whole_sort[1] }, {} })
  if case.index[1] and random(3) == 1 then table.insert(case.index, 1, { kind = 1 }) end
  if #case.index == 1 and case.index[1]._id then case.index = {} end
  return case
end

local function check(model, seed)
  local case, records = new_case(seed), {}
  local random, params = case.random, case.params
  if case.index[1] then model:create_index(case.index, { collation = params.collation }) end
  for index = 1, 30 do
    records[index] = case.record()
  end
  model:insert_many(records)

  -- A record that is removed or moved may be missed. Moving one makes it another record, with a new serial.
  local steady = {}
  for _, record in ipairs(records) do
    steady[record.serial] = true
  end
  local function write(last)
    local victim = random(2) == 1 and last and last.serial or random(#records)
    local fresh, action = case.record(), random(5)
    if action == 1 then
      model:insert_one(fresh)
    elseif action == 2 then
      model:update_one({ serial = victim }, { ["$set"] = { touched = true } })
    elseif action == 3 then
      steady[victim] = nil
      model:delete_one { serial = victim }
    elseif action == 4 then
      steady[victim], fresh._id = nil, nil
      model:replace_one({ serial = victim }, fresh)
    end
  end

  local service = plumage.service { model = model, paginate = { default = 3, cursors = true, total = false } }
  local label, seen, walked = "seed " .. seed .. ": " .. json.encode(params), {}, {}
  repeat
    params.query["$limit"] = random(5)
    local page = service:find(params)
    assert.is_true(#page.data == page.limit or not page.next and #page.data < page.limit, label)
    for _, record in ipairs(page.data) do
      assert.is_nil(seen[record.serial], label)
      seen[record.serial], walked[#walked + 1] = true, record.serial
    end
    params.query["$after"] = page.next
    write(page.data[#page.data])
  until not page.next

  local wanted, found = {}, {}
  for _, record in ipairs(model:find(case.filter, { sort = case.whole_sort, collation = params.collation }):all()) do
    if steady[record.serial] then wanted[#wanted + 1] = record.serial end
  end
  for _, serial in ipairs(walked) do
    if steady[serial] then found[#found + 1] = serial end
  end
  assert.same(wanted, found, label)
  return #wanted
end

describe("a walk by cursor", function()
  stores.each(function(store)
    it("gives every record once and in order, while others are written", function()
      local db, compared = store.open(), 0
      for seed = SEED, SEED + CASES - 1 do
        local model = db:collection("case_" .. seed)
        compared = compared + check(model, seed)
        model:drop()
      end
      assert.is_true(compared > CASES * 10)
    end)
  end)
end)
