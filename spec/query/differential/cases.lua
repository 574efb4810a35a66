-- A case is one generated call. Its `run(collection, options)` gives the answer as lines of text.
local analytics = require "spec.query.generate.analytics"
local bson = require "plumage.bson"
local calls = require "spec.query.differential.calls"
local data = require "spec.query.generate.data"
local expressions = require "spec.query.generate.expressions"
local filters = require "spec.query.generate.filters"
local indexed = require "spec.query.generate.indexed_filters"
local pipelines = require "spec.query.generate.pipelines"
local plumage = require "plumage"
local show = require "spec.query.differential.show"
local updates = require "spec.query.generate.updates"
local values = require "plumage.values"

local cases = {}

-- A Lua table shows neither the order of fields nor the width of a number, so the store spells both out.
local function spelt_out(value, depth)
  local leaf = { { ["$type"] = value }, value }
  if depth == 0 then return { "rest", leaf } end
  local items = { ["$map"] = { input = value, ["in"] = { k = "", v = "$$this" } } }
  local members = { ["$cond"] = { { ["$isArray"] = value }, items, { ["$objectToArray"] = value } } }
  local inside = { ["$map"] = { input = members, ["in"] = { "$$this.k", spelt_out("$$this.v", depth - 1) } } }
  return { ["$cond"] = { { ["$in"] = { leaf[1], { "object", "array" } } }, { leaf[1], inside }, leaf } }
end

local SPELL_OUT = { ["$replaceWith"] = { spelt = spelt_out("$$ROOT", 4) } }

-- The three stores mostly give the same values, so each is shown once.
local shown = setmetatable({}, { __mode = "v" })

local function lines_of(list, ordered)
  local lines = {}
  for index, value in ipairs(list) do
    local bytes = bson.encode { value = value }
    local line = shown[bytes] or { show(value) }
    shown[bytes], lines[index] = line, line[1]
  end
  if not ordered then table.sort(lines) end
  return lines
end

local function extended(options, more)
  local all = plumage.copy(options)
  for key, value in pairs(more) do
    all[key] = value
  end
  return all
end

local function count(dice, round)
  local filter = dice:chance(50) and indexed.filter(dice, round) or filters.any(dice)
  local function run(collection, shared) return { show(collection:count_documents(filter, shared)) } end
  return { count = filter }, run
end

-- Which of several equal values (1 and 1.0) stands for them is unspecified, so each is known by its records.
local function distinct(dice, round)
  local path = dice:chance(50) and indexed.path(dice, round) or data.path(dice)
  local filter = dice:chance(25) and indexed.filter(dice, round) or dice:chance(35) and filters.any(dice) or {}
  return { distinct = path, filter = filter }, function(collection, shared)
    local holders = {}
    for index, value in ipairs(collection:distinct(path, filter, shared)) do
      local options = extended(shared, { projection = { _id = 1 }, sort = { _id = 1 } })
      holders[index] = plumage.array(collection:find({ [path] = { ["$eq"] = value } }, options):all())
    end
    return lines_of(holders)
  end
end

-- Puts the fields of spelt-out objects in the order of their names.
local function forget_order(spelt)
  if spelt[1] ~= "object" and spelt[1] ~= "array" then return end
  if spelt[1] == "object" then table.sort(spelt[2], function(a, b) return a[1] < b[1] end) end
  for _, member in ipairs(spelt[2]) do
    forget_order(member[2])
  end
end

local function aggregation(stages, ordered, spell_out, keeps_field_order)
  return function(collection, shared)
    local all = values.shallow_copy(stages)
    if spell_out then all[#all + 1] = SPELL_OUT end
    local documents = collection:aggregate(all, shared):all()
    for _, document in ipairs(spell_out and not keeps_field_order and documents or {}) do
      forget_order(document.spelt)
    end
    return lines_of(documents, ordered)
  end
end

-- MongoDB 6.0 has two engines and an optimizer that picks between them, and they do not always agree. So its answer
-- with the optimizer held off counts too.
local function unoptimized(stages)
  local apart = plumage.array {}
  for _, stage in ipairs(plumage.copy(stages)) do
    local join = stage["$lookup"] or stage["$unionWith"]
    if type(join) == "table" and join.pipeline then join.pipeline = unoptimized(join.pipeline) end
    for name, branch in pairs(stage["$facet"] or {}) do
      stage["$facet"][name] = unoptimized(branch)
    end
    table.insert(apart, { ["$_internalInhibitOptimization"] = {} })
    table.insert(apart, stage)
  end
  return apart
end

-- Where a field goes that one stage removes and another adds is unspecified, and so is the order of a window's fields.
local function pipeline(dice)
  local stages, ordered = pipelines.any(dice)
  local spell_out = dice:chance(50)
  local text = show(stages)
  local keeps_order = #stages == 1
    and not (text:find "$setWindowFields" or text:find "$unionWith" or text:find "$facet")
  local run = aggregation(stages, ordered, spell_out, keeps_order)
  return { aggregate = stages },
    run,
    { run_unoptimized = aggregation(unoptimized(stages), ordered, spell_out, keeps_order) }
end

local function find(dice, round)
  local filter = dice:chance(20) and indexed.filter(dice, round) or dice:chance(85) and filters.any(dice) or {}
  local options = {}
  if dice:chance(50) then options.sort = data.sort(dice) end
  if options.sort and dice:chance(50) then options.limit = dice:between(1, 5) end
  if options.sort and dice:chance(25) then options.skip = dice:between(0, 4) end
  options.projection = dice:chance(25) and pipelines.projection(dice) or { _id = 1 }
  local stages = { { ["$match"] = filter } }
  for _, name in ipairs { "sort", "skip", "limit" } do
    stages[#stages + 1] = options[name] and { ["$" .. name] = options[name] }
  end
  stages[#stages + 1] = { ["$project"] = options.projection }
  local function run(collection, shared)
    return lines_of(collection:find(filter, extended(shared, options)):all(), options.sort)
  end
  return { find = filter, options = options }, run, { run_unoptimized = aggregation(unoptimized(stages), options.sort) }
end

-- On one record, so that a failure for another hides nothing.
local function expression(dice, round)
  local stages =
    { { ["$match"] = { _id = dice:pick(round.records)._id } }, { ["$project"] = { v = { expressions.any(dice) } } } }
  if dice:chance(50) then
    stages[2]["$project"].v = { ["$let"] = { vars = {}, ["in"] = stages[2]["$project"].v[1] } }
  end
  return { aggregate = stages }, aggregation(stages, true, true, true)
end

local function counts(result)
  local changed = result.deleted_count or result.modified_count
  return { show { changed, result.matched_count }, wrote = changed > 0 or result.upserted_id ~= nil }
end

-- Which record an update_one takes, or what a failed update_many has done, is unspecified: so the first names an _id,
-- and the records are put back after the second.
local function write(dice, round)
  local request = { filter = dice:chance(60) and filters.any(dice) or plumage.ordered(), upsert = dice:chance(30) }
  request.method = dice:pick { "update_one", "update_one", "update_one", "update_one", "update_many", "replace_one" }
  if dice:chance(4) then request.method = "delete_many" end
  if request.method == "replace_one" then
    request.update = data.record(dice, dice:chance(20) and dice:pick(round.records)._id or nil)
  elseif request.method ~= "delete_many" then
    updates.add_operators(dice, request)
  end
  local id = request.upsert and dice:chance(60) and 2 ^ 20 or dice:pick(round.records)._id
  if request.method:find "one" then request.filter._id = id end
  local function run(collection, shared)
    local options = extended(shared, { writeConcern = { w = 1 } })
    if not request.update then return counts(collection:delete_many(request.filter, options)) end
    options.upsert, options.arrayFilters = request.upsert, request.array_filters
    return counts(collection[request.method](collection, request.filter, request.update, options))
  end
  return request, run, { writes = true, id = id }
end

-- An upsert's new ObjectId differs from store to store.
local WITHOUT_NEW_ID =
  { ["$set"] = { _id = { ["$cond"] = { { ["$isNumber"] = "$_id" }, "$_id", { ["$type"] = "$_id" } } } } }

local function find_in_arrays(dice)
  local projection =
    analytics.add_array_projection(dice, dice:chance(50) and pipelines.projection(dice) or plumage.ordered())
  return { projection = projection }, function(collection, shared)
    return lines_of(collection:find({}, extended(shared, { projection = projection })):all())
  end
end

-- What $out or $merge leaves in its target, whether or not it fails.
local function writing_pipeline(dice, round)
  local stages = analytics.writing(dice)
  return { aggregate = stages }, function(collection, shared)
    local target, records = collection.db:collection "target", plumage.copy(round.others)
    for _, record in ipairs(records) do
      record.k = record._id
    end
    target:create_index({ k = 1 }, { unique = true })
    target:delete_many({}, { writeConcern = { w = 1 } })
    target:insert_many(records, { writeConcern = { w = 1 } })
    local cursor = collection:aggregate(stages, shared)
    local ok, err = pcall(cursor.all, cursor)
    if not ok and err.name == "NotImplemented" then error(err) end
    local lines = aggregation({ WITHOUT_NEW_ID }, false, true, true)(target)
    lines[#lines + 1] = ok and "done" or err.name
    return lines
  end
end

local function with_let(dice)
  local let = { v = { ["$literal"] = data.value(dice) }, w = data.number(dice) }
  local filter, projection = filters.any(dice, { "v", "w" }), pipelines.projection(dice, { "v", "w" })
  return { find = filter, projection = projection, let = let }, function(collection, shared)
    return lines_of(collection:find(filter, extended(shared, { projection = projection, let = let })):all())
  end
end

local KINDS = {
  3,
  find_in_arrays,
  1,
  writing_pipeline,
  1,
  with_let,
  30,
  find,
  4,
  count,
  2,
  distinct,
  20,
  pipeline,
  20,
  expression,
  24,
  write,
  12,
  calls.any,
}

function cases.any(dice, round)
  local request, run, traits = dice:weighted(KINDS, round)
  return extended(traits or {}, { request = request, run = run })
end

-- The _id of each record, by its bytes.
function cases.snapshot(records)
  local ids = {}
  for _, record in ipairs(records) do
    ids[bson.encode(record)] = record._id
  end
  return ids
end

-- How the collection differs from a snapshot, as lines: the ids of the records that are gone or changed, and then,
-- spelt out, those that are new or changed, and the one called `id`.
function cases.changes(collection, before, id)
  local now, gone, ids = cases.snapshot(collection:find():all()), plumage.array {}, plumage.array { id }
  for bytes, old_id in pairs(before) do
    if not now[bytes] then gone[#gone + 1] = old_id end
  end
  for bytes, new_id in pairs(now) do
    if not before[bytes] then ids[#ids + 1] = new_id end
  end
  local chosen = { ["$match"] = { ["$expr"] = { ["$in"] = { "$_id", { ["$literal"] = ids } } } } }
  local lines = ids[1] and lines_of(collection:aggregate({ chosen, WITHOUT_NEW_ID, SPELL_OUT }):all()) or {}
  table.sort(gone)
  table.insert(lines, 1, "gone: " .. show(gone))
  return lines
end

return cases
