-- The stages that group, branch and join, for the pipelines of pipelines.lua, and those that write.
local accumulators = require "spec.query.generate.accumulators"
local data = require "spec.query.generate.data"
local filters = require "spec.query.generate.filters"
local plumage = require "plumage"
local windows = require "spec.query.generate.windows"

local analytics = {}

local function add(state, name, operand) table.insert(state.stages, { [name] = operand }) end

local function forget_order(state)
  state.ordered, state.has_ids = false, false
end

-- Accumulators may depend on the order of their documents, and sort them by their ids.
local function sorted(stage)
  return function(dice, state, build)
    if not state.has_ids then return end
    if not state.ordered then add(state, "$sort", dice:chance(50) and data.sort(dice) or { _id = 1 }) end
    state.ordered = true
    stage(dice, state, build)
  end
end

local function group(dice, state)
  local fields = accumulators.fields(dice, state.scope)
  fields._id = dice:pick { "$s", 0, { k = { ["$mod"] = { "$_id", 3 } } } }
  add(state, "$group", fields)
  forget_order(state)
end

local BOUNDARIES = { { 0, 1, 2.5, 100 }, { -1, 1 }, { "", "a", "b", "z" }, { -math.huge, 0, math.huge }, { 0, "a" } }

local function bucket(dice, state)
  local default = dice:chance(95) and dice:pick { "zz", "zz", plumage.null, -7, true } or nil
  local output = dice:chance(60) and accumulators.fields(dice, state.scope) or nil
  local key = "$" .. dice:pick { "n", "s", data.path(dice) }
  add(state, "$bucket", { groupBy = key, boundaries = dice:pick(BOUNDARIES), default = default, output = output })
  state.has_ids = false
end

local SERIES = { "R5", "R10", "R20", "R40", "R80", "1-2-5", "E6", "E12", "E24", "E48", "E96", "E192", "POWERSOF2" }

local function bucket_auto(dice, state)
  local options = { groupBy = "$" .. data.path(dice), buckets = dice:between(1, 7) }
  if dice:chance(50) then options.output = accumulators.fields(dice, state.scope) end
  if dice:chance(50) then
    -- MongoDB never finishes rounding an infinity.
    local usable = { ["$and"] = { { ["$gte"] = { "$n", 0 } }, { ["$lt"] = { "$n", 1e30 } } } }
    local other = { ["$multiply"] = { { ["$ifNull"] = { "$_id", 1 } }, dice:pick { 1, 7, 0.013, 33.3 } } }
    options.groupBy, options.granularity = { ["$cond"] = { usable, "$n", other } }, dice:pick(SERIES)
  end
  add(state, "$bucketAuto", options)
  state.has_ids = false
end

local function sort_by_count(dice, state)
  add(state, "$sortByCount", "$" .. data.path(dice))
  forget_order(state)
end

local function branch(state, from)
  return {
    stages = plumage.array {},
    scope = state.scope,
    depth = state.depth + 1,
    in_facet = state.in_facet,
    ordered = from.ordered,
    has_ids = from.has_ids,
  }
end

local function facet(dice, state, build)
  if state.depth > 1 or state.in_facet then return end
  add(
    state,
    "$facet",
    dice:object(1, 3, function()
      local inner = branch(state, state)
      inner.in_facet = true
      build(dice, inner, dice:between(0, 2))
      if not inner.ordered then add(inner, "$count", "n") end
      return data.name(dice), inner.stages
    end)
  )
  state.ordered, state.has_ids = true, false
end

local function union(dice, state, build)
  if state.depth > 1 then return end
  local name, inner = dice:pick { "others", "records", "absent" }, branch(state, { has_ids = true })
  build(dice, inner, dice:between(0, 2))
  add(state, "$unionWith", inner.stages[1] and { coll = name, pipeline = inner.stages } or name)
  state.ordered, state.has_ids = state.ordered and inner.ordered, false
end

-- Which documents it takes is random, so it takes them all, or is counted.
local function sample(dice, state)
  local size = dice:pick { 0, 1, 3, 100000 }
  add(state, "$sample", { size = size })
  if size < 100 then add(state, "$count", "n") end
  state.ordered, state.has_ids = false, state.has_ids and size > 100
end

local function graph(dice, state)
  local function path() return dice:pick { "_id", "n", "n", "s", "l", data.path(dice) } end
  add(state, "$graphLookup", {
    from = dice:pick { "records", "records", "others", "absent" },
    startWith = "$" .. path(),
    connectFromField = path(),
    connectToField = path(),
    as = "g",
    depthField = "d.epth",
    maxDepth = dice:chance(30) and dice:between(0, 2) or nil,
    restrictSearchWithMatch = dice:chance(20) and filters.any(dice, state.scope) or nil,
  })
  -- The records come in any order.
  local pairs_found = { ["$map"] = { input = "$g", ["in"] = { "$$this._id", "$$this.d.epth" } } }
  add(state, "$set", { g = { ["$setUnion"] = { pairs_found } } })
end

local function window(dice, state)
  if not state.has_ids then return end
  local t, operand = windows.any(dice, state.scope)
  add(state, "$set", { t = t })
  add(state, "$setWindowFields", operand)
  if operand.output.set then add(state, "$set", { set = { ["$setUnion"] = { "$set" } } }) end
  state.ordered = false
end

-- stylua: ignore
local STAGES = {
  4, sorted(group), 2, sorted(bucket), 3, sorted(bucket_auto), 1, sorted(sort_by_count),
  3, facet, 2, union, 1, sample, 3, graph, 10, window,
}

-- Adds one, with `build(dice, state, count)` for the stages inside it.
function analytics.add_stage(dice, state, build) dice:weighted(STAGES, state, build) end

local MATCHED = {
  "merge",
  "merge",
  "replace",
  "keepExisting",
  "fail",
  { { ["$set"] = { n = "$$new.n", was = "$n" } } },
  { { ["$replaceWith"] = "$$new" } },
}

-- A pipeline that writes to the collection "target", which has a unique index on `k`.
function analytics.writing(dice)
  local state = { stages = plumage.array { { ["$sort"] = { _id = 1 } } } }
  if dice:chance(50) then add(state, "$match", filters.any(dice)) end
  add(state, "$set", { k = { ["$mod"] = { "$_id", dice:pick { 4096, 4096, 13, 7 } } } })
  if dice:chance(30) then add(state, "$unset", dice:pick { "_id", "_id", "a", "k" }) end
  if dice:chance(15) then
    add(state, "$out", "target")
  else
    local unmatched = dice:pick { "insert", "insert", "insert", "discard", "fail" }
    local on = dice:chance(50) and dice:pick { "k", "k", { "k" }, "_id", "n" } or nil
    add(state, "$merge", { into = "target", on = on, whenMatched = dice:pick(MATCHED), whenNotMatched = unmatched })
  end
  return state.stages
end

-- A find's projection, with $slice or $elemMatch.
function analytics.add_array_projection(dice, projection)
  if dice:chance(50) then
    local slice = dice:chance(50) and dice:between(-3, 3) or { dice:between(-3, 3), dice:between(1, 3) }
    projection[data.path(dice)] = { ["$slice"] = slice }
  else
    local condition = dice:chance(50) and filters.operators(dice, 1) or filters.on_fields(dice, 1, data.name)
    projection[dice:pick { "l", "l", "a", "b" }] = { ["$elemMatch"] = condition }
  end
  return projection
end

return analytics
