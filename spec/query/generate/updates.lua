-- Updates, with their array filters.
local data = require "spec.query.generate.data"
local filters = require "spec.query.generate.filters"
local numbers = require "spec.query.generate.numbers"
local plumage = require "plumage"

local updates = {}

local function any_path(dice)
  if dice:chance(2) then return "_id" end
  if dice:chance(20) then return dice:pick { "x", "y", "x.b", "x.a", "x.10", "x.9", "o.z", "l.5", "l.6.a" } end
  return data.path(dice)
end

local function mostly(name)
  return function(dice) return dice:chance(60) and name or any_path(dice) end
end

local function amount(dice) return (dice:chance(25) and numbers.decimal or data.number)(dice) end

local function push_operand(dice)
  if dice:chance(40) then return data.value(dice) end
  local operand = plumage.ordered("$each", dice:list(0, 3, data.value))
  if dice:chance(40) then operand["$slice"] = dice:between(-3, 3) end
  if dice:chance(30) then operand["$position"] = dice:between(-3, 3) end
  if dice:chance(30) then operand["$sort"] = dice:pick { 1, -1, { a = 1 }, { ["a.b"] = -1 }, { ["0"] = 1 } } end
  return operand
end

local function set_operand(dice)
  if dice:chance(50) then return data.value(dice) end
  return { ["$each"] = dice:list(0, 4, data.value) }
end

local function pull_operand(dice)
  if dice:chance(40) then return data.value(dice) end
  return dice:chance(60) and filters.operators(dice, 1) or filters.on_fields(dice, 1, data.name)
end

local MASKS = { 0, 1, 6, -1, 2147483647, -2147483648, plumage.int64 "4294967297", plumage.int64 "-9223372036854775808" }

local function bit_operand(dice)
  return dice:object(1, 2, function() return dice:pick { "and", "or", "xor" }, dice:pick(MASKS) end)
end

-- Each has its name, its paths and its operands. $currentDate has a spec of its own, since clocks differ.
local OPERATORS = {
  { "$set", any_path, data.value },
  { "$set", any_path, data.value },
  { "$setOnInsert", any_path, data.value },
  { "$unset", any_path, data.scalar },
  { "$inc", mostly "n", amount },
  { "$mul", mostly "n", amount },
  { "$bit", mostly "n", bit_operand },
  { "$min", any_path, data.value },
  { "$max", any_path, data.value },
  { "$rename", any_path, any_path },
  { "$push", mostly "l", push_operand },
  { "$addToSet", mostly "l", set_operand },
  { "$pull", mostly "l", pull_operand },
  { "$pullAll", mostly "l", data.array },
  { "$pop", mostly "l", data.direction },
}

local function item_path(dice, name)
  return function() return name .. dice:pick { "", "", ".a", ".b" } end
end

-- A path into the items of an array. It adds what it needs to the write's filter or array filters.
local function positional_path(dice, write)
  local array, suffix = dice:pick { "l", "l", "l", "a" }, dice:pick { "", "", ".a", ".b", ".a.$[]" }
  if dice:chance(30) then return array .. ".$[]" .. suffix end
  if dice:chance(40) then
    write.filter[array .. dice:pick { "", "", ".a" }] = filters.operators(dice, 1)
    return array .. ".$" .. suffix
  end
  write.array_filters = write.array_filters or {}
  local name = "i" .. #write.array_filters
  table.insert(write.array_filters, filters.on_fields(dice, 1, item_path(dice, name)))
  return ("%s.$[%s]%s"):format(array, name, suffix)
end

-- Sets write.update, and perhaps write.array_filters.
function updates.add_operators(dice, write)
  write.update = dice:object(1, dice:pick { 1, 1, 2, 3 }, function()
    local operator = dice:pick(OPERATORS)
    return operator[1],
      dice:object(1, dice:pick { 1, 1, 2 }, function()
        local path = dice:chance(15) and positional_path(dice, write) or operator[2](dice)
        return path, (dice:chance(2) and data.value or operator[3])(dice)
      end)
  end)
end

return updates
