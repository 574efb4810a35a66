-- $setWindowFields, on documents that have their ids.
local accumulators = require "spec.query.generate.accumulators"
local data = require "spec.query.generate.data"

local windows = {}

local function hours(count)
  local milliseconds = { ["$multiply"] = { { ["$toLong"] = "$_id" }, count * 3600000 } }
  return { ["$toDate"] = milliseconds }
end

-- Values to sort by, of which no two are equal.
local NUMBERS = { "$_id", { ["$divide"] = { "$_id", 10 } }, { ["$mod"] = { "$_id", 13 } } }
local DATES = { hours(1), hours(24), hours(240) }
local PARTITIONS = { "$s", "$n", "$absent", { ["$mod"] = { "$_id", 3 } }, { k = { ["$type"] = "$a" } }, 1 }
local UNITS = { "millisecond", "hour", "hour", "day", "day", "week", "month", "year" }

local function bounds(dice, offsets)
  local lower, upper = dice:pick(offsets), dice:pick(offsets)
  if lower > upper and dice:chance(97) then
    lower, upper = upper, lower
  end
  local function spelt(bound)
    if dice:chance(20) then return "unbounded" end
    return bound == 0 and dice:chance(50) and "current" or bound
  end
  return { spelt(lower), spelt(upper) }
end

local function documents(dice) return { documents = bounds(dice, { -4, -2, -1, 0, 0, 1, 2, 5 }) } end

local function window(dice, is_date)
  if dice:chance(50) then return documents(dice) end
  if is_date then return { range = bounds(dice, { -30, -6, -1, 0, 0, 2, 8 }), unit = dice:pick(UNITS) } end
  return { range = bounds(dice, { -100, -6, -1.5, -0.1, 0, 0, 0.2, 3, 24 }) }
end

local function over(call, frame)
  call.window = frame
  return call
end

-- The order of a set is unspecified, and so is which of 1 and 1.0 it keeps.
local function set(dice) return { ["$addToSet"] = { ["$type"] = "$" .. data.path(dice) } } end

local function shift(dice, scope)
  local default = dice:chance(50) and { ["$literal"] = data.value(dice) } or nil
  return { ["$shift"] = { output = accumulators.value(dice, scope), by = data.small(dice), default = default } }
end

local function calculus(dice, is_date)
  local input = dice:chance(90) and { ["$ifNull"] = { "$n", "$_id" } } or dice:pick { "$t", "$n", "$a" }
  local unit = is_date ~= dice:chance(2) and dice:pick(UNITS) or nil
  return { [dice:pick { "$derivative", "$integral" }] = { input = input, unit = unit } }
end

-- Each gives the value of the field `t`, a `sortBy` and a maker of functions that have one answer under that order.
-- stylua: ignore
local ORDERS = {
  3, function(dice, scope)
    return 0, data.sort(dice), function()
      if dice:chance(20) then return shift(dice, scope) end
      return over(accumulators.any(dice, scope), dice:chance(85) and documents(dice) or nil)
    end
  end,
  6, function(dice, scope)
    local is_date = dice:chance(50)
    return dice:pick(is_date and DATES or NUMBERS), { t = dice:chance(8) and -1 or 1 }, function()
      if dice:chance(5) then return { ["$documentNumber"] = {} } end
      local call = dice:chance(30) and calculus(dice, is_date) or accumulators.any(dice, scope)
      return over(call, dice:chance(92) and window(dice, is_date ~= dice:chance(2)) or nil)
    end
  end,
  1, function(dice)
    return { ["$ifNull"] = { dice:pick { "$n", "$s" }, 0 } }, { t = data.direction(dice) }, function()
      return { [dice:pick { "$rank", "$denseRank" }] = {} }
    end
  end,
  1, function(dice)
    return { ["$mod"] = { "$_id", 7 } }, { t = 1 }, function()
      return { ["$sum"] = "$_id", window = { range = { dice:pick { -2, 0, "unbounded" }, dice:pick { 0, 1 } } } }
    end
  end,
}

-- Gives the value for the field `t`, and the operand of a stage that may sort by it.
function windows.any(dice, scope)
  local t, sort, make_function = dice:weighted(ORDERS, scope)
  local output = dice:object(1, 2, function() return dice:pick { "w", "x", "c", "o.w" }, make_function() end)
  if sort._id and dice:chance(15) then output.set = over(set(dice), documents(dice)) end
  return t, { partitionBy = dice:chance(40) and dice:pick(PARTITIONS) or nil, sortBy = sort, output = output }
end

return windows
