-- Accumulators, for $group, the bucket stages and windows. The documents must be in a known order, or have their ids.
local data = require "spec.query.generate.data"
local expressions = require "spec.query.generate.expressions"

local accumulators = {}

function accumulators.value(dice, scope)
  if dice:chance(35) then return "$n" end
  return dice:chance(60) and "$" .. data.path(dice) or expressions.safe(dice, scope)
end

local function n(dice) return dice:chance(2) and dice:pick { 0, 1.5, "2" } or dice:pick { 1, 2, 2.0, 3, 20 } end

-- stylua: ignore
local NAMES = {
  "$sum", "$avg", "$min", "$max", "$first", "$last", "$push", "$count", "$stdDevPop", "$stdDevSamp", "$firstN",
  "$lastN", "$minN", "$maxN", "$top", "$bottom", "$topN", "$bottomN",
}

function accumulators.any(dice, scope)
  local name, value = dice:pick(NAMES), accumulators.value(dice, scope)
  if name == "$count" then return { [name] = {} } end
  local count = name:find "N$" and n(dice) or nil
  if name:find "top" or name:find "bottom" then
    return { [name] = { n = count, output = value, sortBy = data.sort(dice) } }
  end
  return { [name] = count and { n = count, input = value } or value }
end

function accumulators.fields(dice, scope)
  return dice:object(1, 3, function() return data.name(dice), accumulators.any(dice, scope) end)
end

return accumulators
