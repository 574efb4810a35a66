-- Expressions that search text with a pattern, rearrange arrays, and reach fields by name.
local data = require "spec.query.generate.data"
local plumage = require "plumage"

local structures = {}

-- Mostly the field that has the right type, or a constant from `make`.
local function argument(dice, field, make)
  if dice:chance(10) then return dice:pick { "$absent", "$a", "$b" } end
  return dice:chance(30) and field or { ["$literal"] = (dice:chance(5) and data.value or make)(dice, 2) }
end

local function text(dice) return table.concat(dice:list(0, 4, data.string)) end

-- stylua: ignore
local PATTERNS = {
  "a", "a*", "", "^", "b$", "\\b", "(a)|(b)", "(a)(x)?(.)", "\\d+", "[^a]", "(?<=a).", "(?<w>\\w+) ", "a\\Kb",
  "(?=(.))", "é|本", "(", plumage.regex("A(B)?", "i"), plumage.null, "$s",
}

local function found(dice)
  local options = dice:chance(30) and dice:pick { "i", "ms", "x", "g", plumage.null } or nil
  local operand = { input = argument(dice, "$s", text), regex = dice:pick(PATTERNS), options = options }
  return { [dice:pick { "$regexFind", "$regexFindAll" }] = operand }
end

local function array(dice) return argument(dice, "$l", data.array) end

local function sort_field(dice) return dice:pick { "a", "b", "a.b", "a.0", "0" }, data.direction(dice) end

-- MongoDB leaves the order of ties open, but keeps it in an array as short as these.
local function sorted(dice)
  local order = dice:chance(50) and dice:object(1, 2, sort_field) or data.direction(dice)
  return { ["$sortArray"] = { input = array(dice), sortBy = dice:chance(5) and data.scalar(dice) or order } }
end

local function zipped(dice)
  local operand = { inputs = dice:list(1, 3, array), useLongestLength = dice:pick { true, true, false } }
  local count = dice:chance(90) and #operand.inputs or 1
  operand.defaults = dice:chance(40) and dice:list(count, count, data.small) or nil
  return { ["$zip"] = operand }
end

local function by_name(dice)
  local field = dice:pick { "a", "a", "b", "n", "a.b", "0", "", { ["$literal"] = "$a" }, "$s", 1 }
  local name = dice:pick { "$getField", "$setField", "$unsetField" }
  if name == "$getField" and dice:chance(30) then return { [name] = field } end
  local value = name == "$setField" and dice:pick { "$$REMOVE", "$n", "$absent", 1 } or nil
  return { [name] = { field = field, input = argument(dice, "$o", data.object), value = value } }
end

local function measured(dice)
  if dice:chance(40) then return { ["$bsonSize"] = argument(dice, dice:pick { "$o", "$$ROOT" }, data.object) } end
  return {
    [dice:pick { "$binarySize", "$binarySize", "$tsSecond", "$tsIncrement" }] = argument(dice, "$s", data.scalar),
  }
end

-- Only what holds for every random number can be compared.
local function random(dice)
  local number = { ["$rand"] = dice:chance(80) and plumage.ordered() or data.value(dice) }
  return { [dice:pick { "$floor", "$type" }] = { number } }
end

local FORMS = { 30, found, 22, sorted, 15, zipped, 22, by_name, 8, measured, 3, random }

function structures.expression(dice) return dice:weighted(FORMS) end

return structures
