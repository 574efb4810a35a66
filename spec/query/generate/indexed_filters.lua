-- Filters that the planner answers from a round's indexes, with values that its records have.
local data = require "spec.query.generate.data"
local plumage = require "plumage"
local values = require "plumage.values"

local indexed = {}

-- stylua: ignore
local PATTERNS = {
  "^a", "^ab", "^ab?", "^ab*", "^a b", "^a\\-", "\\Aa", "^a\\b", "^a{0}", "^a+", "^a(?#)*", "^a\\Q\\E?", "^a|b", "^co",
  "^cô", "^cô?", "^日", "^\\$a", "^1\\.", "^1.", "^a$", "^A", "^a(?i)B", "^a\\n",
}

-- The first field of one of the indexes.
function indexed.path(dice, round)
  local index = round.indexes[1] and dice:pick(round.indexes)
  return index and values.keys(index.keys)[1] or data.path(dice)
end

-- What one of the records has at the path, or in an array there.
local function stored(dice, round, path)
  local value = dice:pick(round.records)
  for part in path:gmatch "[^.]+" do
    if values.is_array(value) and value[1] ~= nil then value = dice:pick(value) end
    value = type(value) == "table" and value[part] or nil
  end
  if values.is_array(value) and value[1] ~= nil and dice:chance(90) then value = dice:pick(value) end
  if value == nil or dice:chance(10) then return data.scalar(dice) end
  return value
end

local function pattern(dice) return plumage.regex(dice:pick(PATTERNS), dice:pick { "", "", "", "s", "i", "m", "x" }) end

local function pattern_with_options(dice)
  return { ["$regex"] = dice:pick(PATTERNS), ["$options"] = dice:pick { "", "i" } }
end

local function comparison(dice, round, path)
  return dice:object(1, 2, function()
    if dice:chance(12) then return "$regex", pattern(dice) end
    if dice:chance(15) then return "$in", dice:list(1, 3, stored, round, path) end
    return dice:pick { "$eq", "$gt", "$gte", "$lt", "$lte" }, stored(dice, round, path)
  end)
end

local function item_match(dice, round, path)
  local parent, name = path:match "^(.+)%.([^.]+)$"
  local test, on_field = comparison(dice, round, path), parent and dice:chance(70)
  local match = { ["$elemMatch"] = on_field and { [name] = test } or test }
  return on_field and parent or path, dice:chance(20) and { ["$all"] = { match } } or match
end

local function any_of(dice, round) return "$or", dice:list(1, 3, indexed.filter, round) end

-- stylua: ignore
local ENTRIES = {
  3, function(dice, round, path) return path, comparison(dice, round, path) end,
  3, function(dice, round, path) return path, { ["$all"] = dice:list(1, 2, stored, round, path) } end,
  2, function(dice, _, path) return path, pattern(dice) end,
  1, function(dice, _, path) return path, pattern_with_options(dice) end,
  4, item_match,
  4, any_of,
}

local function entry(dice, round) return dice:weighted(ENTRIES, round, indexed.path(dice, round)) end

function indexed.filter(dice, round) return dice:object(1, dice:pick { 1, 1, 1, 2 }, entry, round) end

return indexed
