-- Cases for a collection's further calls. Each gives its request, its `run` and its traits, as in cases.lua.
local data = require "spec.query.generate.data"
local expressions = require "spec.query.generate.expressions"
local filters = require "spec.query.generate.filters"
local pipelines = require "spec.query.generate.pipelines"
local plumage = require "plumage"
local show = require "spec.query.differential.show"
local updates = require "spec.query.generate.updates"

local calls = {}

local NEW_ID = 2 ^ 20

local function writing(shared, more)
  local options = plumage.copy(more)
  options.collation, options.writeConcern = shared.collation, { w = 1 }
  return options
end

local function computed(dice)
  return dice:chance(30) and dice:pick { "x", "y.a", "_id" } or data.path(dice), expressions.safe(dice)
end

local function reshaping_stage(dice)
  if dice:chance(1) then return { ["$limit"] = 1 } end
  if dice:chance(45) then return { [dice:pick { "$set", "$addFields" }] = dice:object(1, 2, computed) } end
  if dice:chance(30) then return { ["$project"] = pipelines.projection(dice) } end
  if dice:chance(40) then return { ["$unset"] = dice:chance(10) and "_id" or data.path(dice) } end
  local root = dice:pick { "$o", "$$ROOT", { ["$mergeObjects"] = { "$o", "$$ROOT" } }, { v = expressions.safe(dice) } }
  return dice:chance(50) and { ["$replaceWith"] = root } or { ["$replaceRoot"] = { newRoot = root } }
end

-- A copy of a value, made field by field down to a depth.
local function rebuilt(value, depth)
  if depth == 0 then return value end
  local field = { k = "$$this.k", v = rebuilt("$$this.v", depth - 1) }
  local object = { ["$arrayToObject"] = { ["$map"] = { input = { ["$objectToArray"] = value }, ["in"] = field } } }
  local list = { ["$map"] = { input = value, ["in"] = rebuilt("$$this", depth - 1) } }
  local otherwise = { ["$cond"] = { { ["$isArray"] = value }, list, value } }
  return { ["$cond"] = { { ["$eq"] = { { ["$type"] = value }, "object" } }, object, otherwise } }
end

local REBUILD = { ["$replaceWith"] = rebuilt("$$ROOT", 4) }

-- Where a field goes that one stage removes and a later one adds is unspecified, unless the record is rebuilt between.
local function update_pipeline(dice)
  if dice:chance(30) then return { { ["$set"] = { v = { expressions.any(dice) } } } } end
  local stages = { reshaping_stage(dice) }
  for _ = 1, dice:pick { 0, 0, 1, 2 } do
    table.insert(stages, REBUILD)
    table.insert(stages, reshaping_stage(dice))
    if not stages[#stages]["$set"] and not stages[#stages]["$addFields"] then table.remove(stages, #stages - 1) end
  end
  return stages
end

-- A write of one record, which it names by _id: which record it would otherwise take is unspecified.
local function single_write(dice, round, kind)
  local write = { filter = dice:chance(30) and filters.any(dice) or plumage.ordered() }
  if kind ~= "delete" then write.upsert = dice:chance(30) end
  if kind == "replace" then
    write.update = data.record(dice, dice:chance(10) and dice:pick(round.records)._id or nil)
  end
  if kind == "update" then updates.add_operators(dice, write) end
  if kind == "pipeline" then write.update = update_pipeline(dice) end
  write.filter._id = write.upsert and dice:chance(60) and NEW_ID or dice:pick(round.records)._id
  if kind == "replace" and dice:chance(15) then -- with the record's own fields
    write.update = plumage.copy(dice:pick(round.records))
    write.filter._id = write.update._id
    if dice:chance(70) then write.update._id = nil end
  end
  return write
end

local function update_by_pipeline(dice, round)
  local request = single_write(dice, round, "pipeline")
  local id = request.filter._id
  request.method = dice:pick { "update_one", "update_one", "update_many" }
  if request.method == "update_many" then request.filter._id = nil end
  local function run(collection, shared)
    local options = writing(shared, { upsert = request.upsert })
    local result = collection[request.method](collection, request.filter, request.update, options)
    local wrote = result.modified_count > 0 or result.upserted_id ~= nil
    return { show { result.modified_count, result.matched_count }, wrote = wrote }
  end
  return request, run, { writes = true, id = id }
end

local function find_and_modify(dice, round)
  local kind = dice:pick { "update", "update", "pipeline", "replace", "delete" }
  local request = single_write(dice, round, kind)
  local options = { upsert = request.upsert, arrayFilters = request.array_filters }
  if not request.upsert and dice:chance(50) then
    request.filter._id, options.sort = nil, data.sort(dice)
  end
  if dice:chance(25) then options.projection = pipelines.projection(dice) end
  if kind ~= "delete" then options.returnDocument = dice:pick { "before", "after" } end
  request.method, request.options = "find_one_and_" .. (kind == "pipeline" and "update" or kind), options
  local function run(collection, shared)
    local method, settings = collection[request.method], writing(shared, options)
    local found = method(collection, request.filter, request.update or settings, request.update and settings)
    if found and plumage.type_of(found._id) == "object_id" then found._id = "new" end
    return { show(found or plumage.null), wrote = true }
  end
  return request, run, { writes = true }
end

local function new_record(dice, round)
  return data.record(dice, dice:chance(25) and dice:pick(round.records)._id or NEW_ID * 2 + dice:roll(5))
end

local function bulk_operation(dice, round)
  if dice:chance(30) then return { insertOne = { document = new_record(dice, round) } } end
  local kind = dice:pick { "update", "update", "pipeline", "replace", "delete" }
  local write = single_write(dice, round, kind)
  local fields = { filter = write.filter, upsert = write.upsert, arrayFilters = write.array_filters }
  fields[kind == "replace" and "replacement" or "update"], fields.collation = write.update, round.options.collation
  local suffix = kind == "replace" and "One" or dice:pick { "One", "Many" }
  if kind == "delete" and suffix == "Many" and dice:chance(30) then fields.filter._id = nil end
  return { [(kind == "pipeline" and "update" or kind) .. suffix] = fields }
end

-- A batch's counts, the positions that it inserted at, and the position and the class of each failure.
local function batch(method, make)
  return function(dice, round)
    local request = { method = method, items = dice:list(1, 5, make, round), ordered = dice:chance(50) }
    local function run(collection)
      local ok, outcome =
        pcall(collection[method], collection, request.items, writing({}, { ordered = request.ordered }))
      if not ok and not outcome.result then error(outcome, 0) end
      local lines = { wrote = true }
      for _, failure in ipairs(outcome.write_errors or {}) do
        -- The round knows these two for refusals that only one of the stores makes.
        if failure.name == "NotImplemented" or failure.message:find "parallel arrays" then error(failure, 0) end
        lines[#lines + 1] = failure.index .. " " .. failure.name
      end
      for name, value in pairs(outcome.result or outcome) do
        for position in pairs(type(value) == "table" and value or { [value] = true }) do
          lines[#lines + 1] = name .. " " .. position
        end
      end
      table.sort(lines)
      return lines
    end
    return request, run, { writes = true }
  end
end

local bulk_write, insert_many = batch("bulk_write", bulk_operation), batch("insert_many", new_record)

local function count_some(dice)
  local request = { count = filters.any(dice), skip = dice:between(0, 4), limit = dice:between(0, 6) }
  return request,
    function(collection, shared)
      local options = { skip = request.skip, limit = request.limit, collation = shared.collation }
      return { show { collection:count_documents(request.count, options), collection:estimated_document_count() } }
    end
end

local function refined_cursor(dice)
  local request = { sort = data.sort(dice), skip = dice:between(0, 4), limit = dice:between(0, 6) }
  request.project, request.method = pipelines.projection(dice), dice:pick { "find", "aggregate" }
  return request,
    function(collection, shared)
      local cursor = collection[request.method](collection, {}, shared)
      return { show(cursor:sort(request.sort):skip(request.skip):limit(request.limit):project(request.project):all()) }
    end
end

local function schema_step(dice)
  local on, name = dice:pick { "first", "first", "second" }, dice:pick { "i", "j", "*", "_id_" }
  if dice:chance(20) then
    return { on, "rename", on == "first" and "second" or "first", { dropTarget = dice:chance(50) } }
  end
  if dice:chance(30) then return { on, "drop_index", name } end
  if dice:chance(10) then return { on, "drop" } end
  local options = { name = name, unique = dice:chance(30) or nil, sparse = dice:chance(30) or nil }
  return { on, "create_index", { [dice:pick { "a", "b" }] = data.direction(dice) }, options }
end

-- Each step's outcome, and then the collections and their indexes.
local function schema(dice)
  local steps = dice:list(2, 5, schema_step)
  return { steps = steps }, function(collection)
    local db, lines = collection.db, {}
    for index, step in ipairs(steps) do
      local target = db:collection(step[1])
      local ok, err = pcall(target[step[2]], target, step[3], step[4])
      lines[index] = ok and "done" or err.name
    end
    for _, entry in ipairs(db:list_collections { name = { ["$in"] = { "first", "second" } } }) do
      lines[#lines + 1] = show { entry, db:collection(entry.name):list_indexes() }
      db:collection(entry.name):drop()
    end
    return lines
  end
end

-- Changes of schema are slow on MongoDB, so they are few.
-- stylua: ignore
local KINDS = {
  30, update_by_pipeline, 28, find_and_modify, 20, bulk_write, 6, insert_many,
  7, count_some, 7, refined_cursor, 2, schema,
}

function calls.any(dice, round) return dice:weighted(KINDS, round) end

return calls
