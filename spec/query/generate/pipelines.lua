-- Projections and pipelines.
--
-- MongoDB promises no order but that of a sort without ties. So a pipeline tracks whether its documents are in a known
-- order, and uses what depends on that ($skip, $limit, $group) only then.
local analytics = require "spec.query.generate.analytics"
local data = require "spec.query.generate.data"
local expressions = require "spec.query.generate.expressions"
local filters = require "spec.query.generate.filters"
local plumage = require "plumage"

local pipelines = {}

local function nested(dice, value)
  if dice:chance(15) then return dice:pick { "a", "b", "o" }, { [data.name(dice)] = value } end
  return data.path(dice), value
end

local function computed(dice, scope)
  local expression = expressions.safe(dice, scope)
  if dice:chance(30) then return dice:pick { "x", "y.a" }, expression end
  return nested(dice, expression)
end

function pipelines.projection(dice, scope)
  local including = dice:chance(60)
  local projection = dice:object(1, 3, function()
    if including and dice:chance(25) then return computed(dice, scope) end
    return nested(dice, dice:chance(2) and not including or dice:pick(including and { 1, true } or { 0, false }))
  end)
  if dice:chance(20) then projection._id = dice:pick { 0, 1 } end
  return projection
end

local function add(state, name, operand) table.insert(state.stages, { [name] = operand }) end

local function sort(dice, state)
  if not state.has_ids then return end
  add(state, "$sort", data.sort(dice))
  state.ordered = true
end

local function page(dice, state)
  if not state.ordered then sort(dice, state) end
  if not state.ordered then return end
  for _ = 1, dice:between(1, 2) do
    add(state, dice:pick { "$skip", "$limit" }, dice:between(1, 6))
  end
end

local function project(dice, state)
  local projection = pipelines.projection(dice, state.scope)
  add(state, "$project", projection)
  state.has_ids = state.has_ids and projection._id ~= 0
end

local function add_fields(dice, state)
  add(state, dice:pick { "$set", "$addFields" }, dice:object(1, 2, computed, state.scope))
end

local function unwind(dice, state)
  local options = { path = "$" .. data.path(dice) }
  if dice:chance(40) then options.preserveNullAndEmptyArrays = dice:chance(80) end
  if dice:chance(30) then options.includeArrayIndex = dice:pick { "i", "c", "o.i", "a.b" } end
  add(state, "$unwind", dice:chance(30) and options.path or options)
  state.has_ids = false
end

local function replace_root(dice, state)
  local root = dice:object(1, 2, function() return data.name(dice), expressions.safe(dice, state.scope) end)
  add(state, "$replaceRoot", { newRoot = dice:chance(50) and root or { ["$mergeObjects"] = { "$$ROOT", root } } })
  state.has_ids = false
end

local ACCUMULATORS = { "$sum", "$sum", "$avg", "$min", "$max", "$first", "$last", "$push", "$addToSet", "$count" }

local function group(dice, state)
  if not state.ordered then sort(dice, state) end
  if not state.ordered then return end
  local function value() return dice:chance(50) and "$" .. data.path(dice) or expressions.safe(dice, state.scope) end
  local key = dice:chance(25) and dice:object(1, 2, function() return data.name(dice), value() end) or value()
  local fields, sets = plumage.ordered("_id", key), {}
  for index = 1, dice:between(0, 3) do
    local name, accumulator = data.FIELDS[index], dice:pick(ACCUMULATORS)
    fields[name] = { [accumulator] = accumulator == "$count" and {} or value() }
    if accumulator == "$addToSet" then sets[name] = { ["$setUnion"] = { "$" .. name } } end
  end
  add(state, "$group", fields)
  -- The order of $addToSet is unspecified; $setUnion sorts it.
  if next(sets) then add(state, "$set", sets) end
  -- Keys that differ can tie in a sort, as [1, 2] and [1, 3] do.
  state.ordered, state.has_ids = false, false
end

local build

local function lookup(dice, state)
  local options = { from = dice:pick { "others", "others", "records", "absent" }, as = dice:pick { "j", "a", "o.j" } }
  if state.depth > 0 or dice:chance(65) then
    options.localField, options.foreignField = data.path(dice), dice:chance(15) and "_id" or data.path(dice)
  end
  if state.depth < 2 and (not options.localField or dice:chance(25)) then
    options.let = { v = "$" .. data.path(dice), w = expressions.safe(dice, state.scope) }
    local inner = { stages = plumage.array {}, scope = { "v", "w" }, depth = state.depth + 1, has_ids = true }
    inner.in_facet = state.in_facet
    if dice:chance(60) then add(inner, "$match", { ["$expr"] = { ["$eq"] = { "$" .. data.path(dice), "$$v" } } }) end
    sort(dice, inner)
    build(dice, inner, dice:between(0, 2))
    if not inner.ordered then add(inner, "$count", "n") end
    options.pipeline = inner.stages
  end
  add(state, "$lookup", options)
  if options.pipeline then return end
  -- Without a pipeline that sorts them, the joined records come in any order. Their ids are powers of two.
  if dice:chance(60) then return add(state, "$set", { [options.as] = { ["$sum"] = "$" .. options.as .. "._id" } }) end
  add(state, "$unwind", { path = "$" .. options.as, preserveNullAndEmptyArrays = dice:chance(50) })
  state.ordered, state.has_ids = false, false
end

-- stylua: ignore
local STAGES = {
  16, function(dice, state) add(state, "$match", filters.any(dice, state.scope)) end,
  8, sort,
  8, page,
  12, project,
  12, add_fields,
  4, function(dice, state) add(state, "$unset", dice:chance(50) and data.path(dice) or dice:list(1, 2, data.path)) end,
  10, unwind,
  3, replace_root,
  12, group,
  14, lookup,
  40, function(dice, state) analytics.add_stage(dice, state, build) end,
  2, function(_, state) add(state, "$count", "n") end,
}

function build(dice, state, count)
  for _ = 1, count do
    dice:weighted(STAGES, state)
  end
  return state
end

-- Gives the stages, and whether the order of their result is known.
function pipelines.any(dice)
  local state = build(dice, { stages = plumage.array {}, scope = {}, depth = 0, has_ids = true }, dice:between(1, 4))
  return state.stages, state.ordered
end

return pipelines
