-- Filters, a few of them invalid.
local data = require "spec.query.generate.data"
local expressions = require "spec.query.generate.expressions"
local plumage = require "plumage"

local filters = {}

local PATTERNS = { "^a", "a", "b$", "^$", "^a.b", "A B", "[á-ä]", "^.$", "\\d+", "^ab?", "^a|z", "^A", "^\\w+$" }
local TYPES =
  { "number", "int", "long", "double", "decimal", "string", "null", "array", "object", "bool", 9, 2, -1, 127 }

local function regex(dice) return plumage.regex(dice:pick(PATTERNS), dice:pick { "", "", "i", "m", "s", "ix" }) end

local function member(dice) return (dice:chance(8) and regex or data.value)(dice) end

local function type_name(dice) return dice:pick(TYPES) end

local function item_match(dice, depth)
  if dice:chance(50) then return filters.operators(dice, depth - 1) end
  return filters.on_fields(dice, depth - 1, data.name)
end

local function all_of(dice, depth)
  if depth <= 0 or dice:chance(75) then return dice:list(0, 2, member) end
  return dice:list(1, 2, function() return { ["$elemMatch"] = item_match(dice, depth) } end)
end

local function negation(dice, depth)
  return "$not", depth > 0 and dice:chance(85) and filters.operators(dice, depth - 1) or regex(dice)
end

local NAMES =
  { "$in", "$all", "$size", "$type", "$mod", "$not", "$elemMatch", "$regex", "$options", "$exists", "$nope" }

-- stylua: ignore
local OPERATORS = {
  30, function(dice) return dice:pick { "$lt", "$lte", "$gt", "$gte" }, data.value(dice) end,
  14, function(dice) return dice:pick { "$eq", "$ne" }, data.value(dice) end,
  16, function(dice) return dice:pick { "$in", "$in", "$nin" }, dice:list(0, 4, member) end,
  6, function(dice) return "$exists", dice:chance(50) end,
  5, function(dice) return "$type", dice:chance(70) and type_name(dice) or dice:list(1, 3, type_name) end,
  4, function(dice) return "$size", dice:between(0, 3) end,
  3, function(dice) return "$mod", { dice:pick { 2, 3, -2, 2.5, -1 }, data.small(dice) } end,
  5, function(dice) return "$regex", dice:chance(50) and dice:pick(PATTERNS) or regex(dice) end,
  5, function(dice, depth) return "$all", all_of(dice, depth) end,
  8, function(dice, depth) return "$elemMatch", depth > 0 and item_match(dice, depth) or {} end,
  6, negation,
  2, function(dice) return dice:pick(NAMES), data.value(dice) end,
}

local function operator(dice, depth) return dice:weighted(OPERATORS, depth) end

function filters.operators(dice, depth)
  local operators = dice:object(1, dice:pick { 1, 1, 2 }, operator, depth)
  if operators["$regex"] and dice:chance(30) then operators["$options"] = dice:pick { "i", "", "ms" } end
  return operators
end

local function entry(dice, depth, path, scope)
  if depth > 0 and dice:chance(15) then
    return dice:pick { "$and", "$or", "$or", "$nor" }, dice:list(1, 3, filters.on_fields, depth - 1, path, scope)
  end
  if scope and dice:chance(6) then return "$expr", expressions.safe(dice, scope) end
  if dice:chance(30) then return path(dice), member(dice) end
  return path(dice), filters.operators(dice, depth)
end

-- With a `scope` of variables it may hold $expr.
function filters.on_fields(dice, depth, path, scope)
  return dice:object(1, dice:pick { 1, 1, 2 }, entry, depth, path, scope)
end

local function record_path(dice) return dice:chance(4) and "_id" or data.path(dice) end

function filters.any(dice, scope) return filters.on_fields(dice, 2, record_path, scope or {}) end

return filters
