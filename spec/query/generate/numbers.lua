-- Expressions on numbers, with many decimals, and conversions between types.
local data = require "spec.query.generate.data"
local plumage = require "plumage"

local numbers = {}

local function digits(dice, least, most)
  return table.concat(dice:list(least, most, function() return dice:pick { 0, 5, 9, dice:between(0, 9) } end))
end

local function numeral(dice, most_digits)
  local text = dice:pick { "", "", "-" } .. digits(dice, 1, dice:pick { 1, 3, most_digits })
  if dice:chance(70) then text = text .. "." .. digits(dice, 1, dice:pick { 2, 3, most_digits }) end
  return dice:chance(15) and text .. "E" .. dice:pick { -6100, -400, -310, -30, -7, 2, 20, 33, 308, 6000 } or text
end

-- stylua: ignore
local EDGES = {
  "0", "-0", "0.00", "0E+10", "1", "-1", "2", "10", "10.0", "0.5", "NaN", "Infinity", "-Infinity", "1E-6176",
  "9.999999999999999999999999999999999E+6144", "9223372036854775807.5", "2147483647.9",
}

function numbers.decimal(dice) return plumage.decimal128(dice:chance(25) and dice:pick(EDGES) or numeral(dice, 17)) end

local function number(dice)
  if dice:chance(3) then return { ["$literal"] = data.scalar(dice) } end
  if dice:chance(10) then return "$n" end
  if dice:chance(15) then return tonumber(numeral(dice, 9)) * 1.0 end
  return dice:chance(60) and numbers.decimal(dice) or data.number(dice)
end

-- stylua: ignore
local TEXTS = {
  "", " 1", "1 ", "+1", "+-1", ".5", "5.", ".", "-", "1e", "1e+", "e5", "1e5", "1.2.3", "1,5", "0x1F", "inf", "-Inf",
  "+infinity", "infinit", "NaN", "-nan", "snan", "N/A", "none", "1e6145", "1e-6177", "0e9999", "1e-6176",
  "1e99999999999", "00012", "true",
}

local function convertible(dice)
  if dice:chance(45) then return dice:chance(40) and dice:pick(TEXTS) or numeral(dice, 25) end
  return dice:chance(50) and number(dice) or { ["$literal"] = data.value(dice) }
end

-- stylua: ignore
local TARGETS = {
  "double", "string", "objectId", "bool", "date", "int", "long", "decimal", "decimal", "double", 1, 2, 16.0, 18, 19,
  "array", "object", "null", "missing", "minKey", "number", "Int", 0, -1, 127, 255, 20, 1.5, true, plumage.null,
}

local function convert(dice)
  local operand = { input = convertible(dice), to = dice:pick(TARGETS) }
  operand.onError = dice:chance(60) and dice:pick { "failed", "$absent", "$n" } or nil
  operand.onNull = dice:chance(40) and "none" or nil
  return { ["$convert"] = operand }
end

-- stylua: ignore
local OF_ONE = {
  "$abs", "$floor", "$ceil", "$round", "$trunc", "$sqrt", "$exp", "$ln", "$log10", "$sin", "$cos", "$tan", "$asin",
  "$acos", "$atan", "$sinh", "$cosh", "$tanh", "$asinh", "$acosh", "$atanh", "$degreesToRadians", "$radiansToDegrees",
  "$toUpper",
}

local function applying(names, least, most, argument)
  return function(dice) return { [dice:pick(names)] = dice:list(least, most, argument) } end
end

local function to_places(dice)
  return { [dice:pick { "$round", "$trunc" }] = { number(dice), dice:pick { -20, -2, 0, 1, 2, 2, 17, 33, 100 } } }
end

local function moved_date(dice) return { [dice:pick { "$add", "$subtract" }] = { data.date(dice), number(dice) } } end

-- stylua: ignore
local FORMS = {
  20, applying({ "$add", "$multiply", "$sum", "$avg" }, 1, 4, number),
  22, applying({ "$subtract", "$divide", "$mod", "$pow", "$log", "$atan2" }, 2, 2, number),
  22, applying(OF_ONE, 1, 1, number),
  12, applying({ "$toDecimal", "$toDecimal", "$toDouble", "$toString", "$toInt", "$toLong" }, 1, 1, convertible),
  10, to_places,
  12, convert,
  2, moved_date,
}

function numbers.expression(dice) return dice:weighted(FORMS) end

return numbers
