-- Expressions. Most arguments are of the kind that the operator wants, and some are not.
local data = require "spec.query.generate.data"
local plumage = require "plumage"

local expressions = {}

-- Families of operators that need arguments of their own.
local FAMILIES = {
  require "spec.query.generate.dates",
  require "spec.query.generate.numbers",
  (require "spec.query.generate.structures"),
}

local function literal(value)
  local is_plain = type(value) ~= "table" and not (type(value) == "string" and value:find "^%$")
  if is_plain then return value end
  return { ["$literal"] = value }
end

local function reference(dice, scope)
  if scope[1] and dice:chance(60) then return "$$" .. dice:pick(scope) .. dice:pick { "", "", "", ".a" } end
  if dice:chance(4) then return dice:pick { "$$ROOT", "$$CURRENT.a", "$$REMOVE", "$absent" } end
  return "$" .. data.path(dice)
end

local function with(scope, ...)
  local wider = { ... }
  for _, name in ipairs(scope) do
    wider[#wider + 1] = name
  end
  return wider
end

-- For each kind of result, the operators with the kinds of their arguments. After ? one may be left out, and
-- after * it may repeat. `name=kind` is a named argument.
-- stylua: ignore
local SIGNATURES = {
  number = {
    "$add number*", "$add number number", "$subtract number number", "$multiply number*", "$divide number number",
    "$mod number number", "$pow number small", "$abs number", "$sqrt number", "$floor number", "$ceil number",
    "$round number small?", "$trunc number small?", "$sum array", "$sum any*", "$avg array", "$avg any*", "$size array",
    "$stdDevPop array", "$stdDevSamp array", "$stdDevPop number*", "$stdDevSamp any*",
    "$cmp any any", "$strcasecmp string string", "$strLenBytes string", "$strLenCP string", "$subtract date date",
    "$indexOfBytes string string small? small?", "$indexOfCP string string small? small?", "$toInt any", "$toLong any",
    "$indexOfArray array any small? small?", "$toDouble any", "$year date", "$month date", "$dayOfMonth date",
    "$hour date", "$minute date", "$second date", "$millisecond date", "$dayOfYear date=date", "$dayOfWeek date",
  },
  string = {
    "$concat string*", "$toLower any", "$toUpper string", "$substr string small small", "$type any", "$toString any",
    "$substrBytes any number number", "$substrCP string small small", "$trim input=string chars=string?",
    "$ltrim input=string chars=string?", "$rtrim input=string chars=string?", "$toString number",
    "$replaceOne input=string find=string replacement=string", "$dateToString date=date format=format? onNull=any?",
    "$replaceAll input=string find=string replacement=string",
  },
  boolean = {
    "$eq any any", "$ne any any", "$lt any any", "$lte any any", "$gt any any", "$gte any any", "$and any*", "$or any*",
    "$not any", "$in any array", "$isArray any", "$isNumber any", "$toBool any", "$setIsSubset array array",
    "$setEquals array array", "$anyElementTrue array", "$allElementsTrue array",
    "$regexMatch input=string regex=pattern options=flags?",
  },
  array = {
    "$concatArrays array*", "$slice array small small?", "$reverseArray array", "$range small small small?",
    "$split string string", "$objectToArray object", "$setUnion array*", "$setIntersection array*",
    "$firstN input=array n=small", "$lastN input=array n=small", "$minN input=array n=small",
    "$maxN input=array n=number",
    "$setDifference array array",
  },
  object = { "$mergeObjects object*", "$mergeObjects array", "$arrayToObject pairs" },
  date = { "$add date number", "$subtract date number", "$toDate any" },
  any = {
    "$cond boolean any any", "$cond if=any then=any else=any", "$ifNull any any any?", "$arrayElemAt array small",
    "$first array", "$last array", "$min array", "$max array", "$min any*", "$max any*", "$toObjectId any",
  },
  -- These cannot fail, whatever they are given.
  safe = {
    "$eq safe safe", "$eq safe safe", "$ne safe safe", "$lt safe safe", "$gte safe safe", "$and safe*", "$or safe*",
    "$not safe", "$cond safe safe safe", "$ifNull safe safe", "$type safe", "$isArray safe", "$sum safe", "$max safe",
    "$min safe safe", "$cmp safe safe",
  },
}

local function one_of(list)
  return function(dice) return dice:pick(list) end
end

-- For each kind, a constant of it, and the field that mostly has it.
local LEAVES = {
  number = { data.number, "$n" },
  small = { data.small },
  string = { data.string, "$s" },
  array = { data.array, "$l" },
  object = { data.object, "$o" },
  date = { data.date },
  format = { one_of { "%Y-%m-%d", "%H:%M:%S.%L", "%j %w %%", "%", "%q", "" } },
  pattern = { one_of { "^a", "B$", ".", "(", "a b", plumage.regex("A", "i") } },
  flags = { one_of { "", "i", "ms", "x", "g" } },
  pairs = {
    one_of { { { "a", 1 }, { "b", 2 }, { "a", 3 } }, { { k = "a", v = 1 } }, { { "a" } }, { { k = 1, v = 1 } } },
  },
}

local generate

local function leaf(dice, kind, scope)
  local source = LEAVES[kind]
  if not source and dice:chance(60) then return reference(dice, scope) end
  if source and source[2] and dice:chance(50) then return source[2] end
  return literal((source and source[1] or data.value)(dice))
end

local function apply(dice, signature, depth, scope)
  local arguments = plumage.array {}
  for first, kind, mark in signature:gmatch " (%a-)=?(%l+)%f[ ?*%z]([?*]?)" do
    local name = first
    if not signature:find "=" then
      name, kind = nil, name .. kind
    end
    if mark == "?" and dice:chance(50) then break end
    for _ = 1, mark == "*" and dice:pick { 0, 1, 2, 2, 3, 3, 4 } or 1 do
      arguments[name or #arguments + 1] = generate(dice, kind, depth - 1, scope)
    end
  end
  return { [signature:match "%S+"] = signature:find "=" and setmetatable(arguments, nil) or arguments }
end

local function branch(dice, depth, scope)
  return { case = generate(dice, "boolean", depth, scope), ["then"] = generate(dice, "any", depth, scope) }
end

local function with_own_syntax(dice, depth, scope)
  local function any(names) return generate(dice, "any", depth, names or scope) end
  local function list() return generate(dice, "array", depth, scope) end
  local function optional(value) return dice:chance(50) and value or nil end
  local name = dice:pick { "$let", "$map", "$filter", "$reduce", "$switch", "array", "object" }
  if name == "array" then
    return dice:list(0, 3, function() return any() end)
  end
  if name == "object" then
    return dice:object(1, 2, function() return data.name(dice), any() end)
  end
  local operand
  if name == "$let" then
    operand = { vars = { x = any(), y = any() }, ["in"] = any(with(scope, "x", "y")) }
  elseif name == "$map" then
    operand = { input = list(), as = "x", ["in"] = any(with(scope, "x")) }
  elseif name == "$filter" then
    operand = { input = list(), cond = any(with(scope, "this")), limit = optional(data.small(dice)) }
  elseif name == "$reduce" then
    operand = { input = list(), initialValue = any(), ["in"] = any(with(scope, "this", "value")) }
  else
    operand = { branches = dice:list(1, 2, branch, depth, scope), default = optional(any()) }
  end
  return { [name] = operand }
end

local KINDS = { "number", "number", "number", "string", "string", "boolean", "array", "object", "date", "any" }

function generate(dice, kind, depth, scope)
  if kind ~= "safe" and dice:chance(5) then kind = "any" end
  if depth <= 0 or not SIGNATURES[kind] or dice:chance(30) then return leaf(dice, kind, scope) end
  if kind == "any" and dice:chance(20) then return with_own_syntax(dice, depth - 1, scope) end
  return apply(dice, dice:pick(SIGNATURES[kind == "any" and dice:pick(KINDS) or kind]), depth, scope)
end

-- It may well fail.
function expressions.any(dice)
  if dice:chance(45) then return dice:pick(FAMILIES).expression(dice) end
  local depth = dice:pick { 1, 1, 2, 2, 3 }
  if dice:chance(12) then return with_own_syntax(dice, depth - 1, {}) end
  return apply(dice, dice:pick(SIGNATURES[dice:pick(KINDS)]), depth, {})
end

-- MongoDB does not say which documents an expression in a filter or a longer pipeline is evaluated for: that is up
-- to its optimizer. So those get expressions that fail for none. `scope` lists the variables.
function expressions.safe(dice, scope) return generate(dice, "safe", dice:between(0, 2), scope or {}) end

return expressions
