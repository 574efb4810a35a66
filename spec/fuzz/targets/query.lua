-- JSON: { id, query, data, pipeline, params, record }, through the adapter and the embedded store.
-- Indexes must change no answer, and must still agree with the records after a write.
local core = require "plumage.core"
local json = require "plumage.json"
local mutation = require "spec.fuzz.mutation"
local outcome = require "spec.fuzz.outcome"
local plumage = require "plumage"
local values = require "plumage.values"

local target = { seeds = require "spec.fuzz.query_seeds" }

-- Strings that stand for what JSON cannot say.
local STAND_INS = {
  ["@binary"] = plumage.binary "bytes",
  ["@date"] = plumage.date "2024-02-29T12:00:00Z",
  ["@decimal"] = plumage.decimal128 "1.50",
  ["@early"] = plumage.date(-8e15),
  ["@id"] = plumage.object_id(("a1"):rep(12)),
  ["@infinity"] = math.huge,
  ["@nan"] = 0 / 0,
  ["@regex"] = plumage.regex("^a", "i"),
}

local function revive(value)
  return values.map_leaves(value, function(leaf) return STAND_INS[leaf] or leaf end)
end

local RECORDS = revive(json.decode [=[[
  {"_id":1,"n":1,"s":"apple","list":[1,2,3],"o":{"a":1,"b":[{"c":1},{"c":2}]},"at":"@date"},
  {"_id":2,"n":2.5,"s":"Éclair, b","list":[[1],"a",null,{"c":3}],"o":{"a":"x"}},
  {"_id":"three","n":9223372036854775807,"s":"","list":[],"o":null,"at":"@early"},
  {"_id":"@id","n":"@nan","s":"@regex","list":"@binary"},
  {"_id":5,"n":"@decimal","s":true},
  {"_id":6}
]]=])

local OPERATORS = {}
for _, seed in ipairs(target.seeds) do
  for name in seed:gmatch '"(%$%a+)":' do
    OPERATORS[name] = true
  end
end
target.mutate = mutation.of_json(target.seeds, values.keys(STAND_INS))

local db = plumage.open ":memory:"
local plain, indexed = db:collection "plain", db:collection "indexed"
plain:insert_many(RECORDS)
indexed:insert_many(RECORDS)
for _, keys in ipairs { { n = 1 }, { list = -1 }, { ["o.b.c"] = 1 }, plumage.ordered("s", 1, "n", -1) } do
  indexed:create_index(keys)
end
local service =
  plumage.service { model = indexed, multi = true, operators = values.keys(OPERATORS), paginate = { max = 4 } }

-- A pipeline may rightly take for ever.
local HURRY = { maxTimeMS = 200 }

local function matches(collection, filter)
  local found = {}
  for index, record in ipairs(collection:find(filter, HURRY):all()) do
    found[index] = core.json_encode(record, nil, true)
  end
  table.sort(found)
  return table.concat(found, "\n")
end

local function compare_reads(filter)
  local expected, actual =
    outcome.of_programmers(matches, plain, filter), outcome.of_programmers(matches, indexed, filter)
  if expected and actual then outcome.same("an index changed the answer", expected, actual) end
end

-- No index serves a $nor, so the second filter scans.
local function check_indexes()
  for _, filter in ipairs { { n = { ["$gte"] = -math.huge } }, { list = { ["$in"] = { 1, "a", plumage.null } } } } do
    local scan = { ["$nor"] = { { ["$nor"] = { filter } } } }
    local expected, actual = outcome.of(matches, indexed, scan), outcome.of(matches, indexed, filter)
    if expected and actual then outcome.same("a write left an index behind", expected, actual) end
  end
end

local function run(case)
  local function params() return { query = case.query, pipeline = case.pipeline, mongodb = case.params or HURRY } end
  local call = (case.pipeline or case.params) and outcome.of_programmers or outcome.of
  if values.is_object(case.record) then
    case.record._id = 7
    if outcome.of_programmers(indexed.insert_one, indexed, case.record) then plain:insert_one(case.record) end
  end
  if case.query then compare_reads(case.query) end
  call(service.find, service, params())
  call(service.get, service, case.id or 1, params())
  if not case.data then return end
  call(service.patch, service, case.id or plumage.null, case.data, params())
  call(service.update, service, case.id or 2, case.data, params())
  call(service.create, service, case.data, params())
  check_indexes()
  call(service.remove, service, case.id or plumage.null, params())
end

-- An unknown option, or one of the wrong type, is the programmer's mistake and no client's.
local function well_formed(options)
  return {
    maxTimeMS = HURRY.maxTimeMS,
    upsert = options.upsert and true,
    collation = values.is_object(options.collation) and options.collation or nil,
    projection = values.is_object(options.projection) and options.projection or nil,
    arrayFilters = values.is_array(options.arrayFilters) and options.arrayFilters or nil,
  }
end

local ROLL_BACK = require("plumage.errors").Gone()

function target.test(input)
  local case = revive(outcome.of(json.decode, input))
  if not values.is_object(case) then return end
  case.params = values.is_object(case.params) and well_formed(case.params) or nil
  case.pipeline = values.is_array(case.pipeline) and case.pipeline or nil
  outcome.of(db.transaction, db, function()
    run(case)
    error(ROLL_BACK)
  end)
  outcome.same("a write outlived its transaction", #RECORDS, indexed:count_documents())
end

return target
