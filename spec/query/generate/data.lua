-- Values, records and paths. They come from small pools, so that they often meet, and favour the edges.
local bson = require "plumage.bson"
local plumage = require "plumage"

local data = {}

-- A value of a type that has no constructor.
local function raw(type, payload)
  return bson.decode(string.char(8 + #payload, 0, 0, 0, type) .. "v\0" .. payload .. "\0").v
end

local int64, decimal = plumage.int64, plumage.decimal128

-- stylua: ignore
local NUMBERS = {
  0.0, 1.0, 2.0, -1.0, 0.5, 1.5, 2.5, -2.5, 0.1, 0.2, 3.14159, 1234.5678, 1e-7, 1e18, 1e300, -1e300, 1 / -math.huge,
  0 / 0, math.huge, -math.huge, 10, 25, 100, -7, 2147483647, -2147483648, 2147483648, 4294967296, 2 ^ 53, 2 ^ 63,
  int64 "9007199254740992", int64 "9007199254740993", int64 "9223372036854775807", int64 "-9223372036854775808",
}
-- stylua: ignore
local DECIMALS = {
  decimal "1", decimal "1.00", decimal "0.1", decimal "2.5", decimal "-0", decimal "NaN", decimal "Infinity",
  decimal "9007199254740993", decimal "1E+400", decimal "0.1000000000000000055511151231257827",
}
-- stylua: ignore
local STRINGS = {
  "", "a", "A", "á", "a\204\129", "b", "B", "ab", "aB", "Ab", "a b", "a-b", " a ", "abc", "a\nb", "a\0b", "1", "2",
  "10", "-3", "1.5", "a2", "a10", "cote", "côte", "coté", "ß", "ss", "z", "ä", "日本", "😀",
  "$a", "00000000000000000000000a",
}
-- stylua: ignore
local DATES = {
  plumage.date(0), plumage.date(1), plumage.date(-1), plumage.date "2024-02-29T23:59:59.999Z",
  plumage.date "2000-12-31T12:00:00Z", plumage.date "1900-03-01T01:02:03.004Z",
}
-- stylua: ignore
local RARITIES = {
  plumage.object_id "00000000000000000000000a", plumage.object_id "65f000000000000000000001",
  plumage.binary "", plumage.binary "b", plumage.binary "aa", plumage.binary("a", 128), plumage.regex "a",
  plumage.regex("^a", "i"), raw(0xFF, ""), raw(0x7F, ""), raw(0x11, "\1\0\0\0\2\0\0\0"), raw(0x11, "\2\0\0\0\1\0\0\0"),
}

data.FIELDS = { "a", "b", "c" }

function data.small(dice) return dice:between(-1, 3) end
function data.string(dice) return dice:pick(STRINGS) end
function data.date(dice) return dice:pick(DATES) end

function data.number(dice)
  if dice:chance(55) then return data.small(dice) end
  return dice:pick(dice:chance(4) and DECIMALS or NUMBERS)
end

-- stylua: ignore
local SCALARS = {
  40, data.number,
  28, data.string,
  12, function() return plumage.null end,
  6, function(dice) return dice:chance(50) end,
  5, data.date,
  5, function(dice) return dice:pick(RARITIES) end,
}

function data.scalar(dice) return dice:weighted(SCALARS) end

function data.name(dice) return dice:pick(dice:chance(6) and { "0", "1" } or data.FIELDS) end

local function field(dice, depth) return data.name(dice), data.value(dice, depth) end

function data.object(dice, depth) return dice:object(0, 3, field, (depth or 1) - 1) end

function data.array(dice, depth)
  depth = depth or 1
  if depth > 1 and dice:chance(40) then return dice:list(1, 3, data.object, depth - 1) end
  return dice:list(0, 4, data.value, depth - 1)
end

function data.value(dice, depth)
  depth = depth or dice:pick { 0, 0, 0, 1, 1, 2 }
  if depth <= 0 or dice:chance(45) then return data.scalar(dice) end
  return (dice:chance(55) and data.array or data.object)(dice, depth)
end

-- a, b and c may hold anything. n, s, l and o mostly keep to one type, so that operators get to succeed.
local TYPED = { n = data.number, s = data.string, l = data.array, o = data.object }

function data.record(dice, id)
  local record = plumage.ordered("_id", id)
  for _, name in ipairs(dice:pick { { "a", "b", "c", "n", "s", "l", "o" }, { "s", "c", "o", "b", "l", "a", "n" } }) do
    if dice:chance(85) then
      record[name] = (TYPED[name] or data.value)(dice, name == "c" and 1 or dice:between(2, 3))
    end
  end
  return record
end

local function part(dice) return dice:pick(dice:chance(25) and { "0", "0", "1", "2" } or data.FIELDS) end

function data.path(dice)
  local path = dice:pick { "a", "a", "a", "b", "b", "c", "n", "s", "l", "l", "o" }
  if path == "n" or path == "s" then return path end
  for _ = 1, dice:pick { 0, 0, 0, 0, 1, 1, 1, 2, 3 } do
    path = path .. "." .. part(dice)
  end
  return path
end

function data.direction(dice) return dice:pick { 1, -1 } end

local function sort_field(dice) return data.path(dice), data.direction(dice) end

-- MongoDB leaves the order of ties open, so each sort ends in the _id.
function data.sort(dice)
  local sort = dice:object(0, dice:pick { 1, 1, 2, 3 }, sort_field)
  sort._id = data.direction(dice)
  return sort
end

function data.index(dice)
  local keys = dice:object(1, dice:pick { 1, 2, 3 }, sort_field)
  if dice:chance(40) then keys._id = data.direction(dice) end
  return keys
end

-- stylua: ignore
local COLLATIONS = {
  { locale = "en" }, { locale = "en", strength = 1 }, { locale = "en", strength = 2 }, { locale = "simple" },
  { locale = "en", strength = 1, caseLevel = true }, { locale = "en", numericOrdering = true, caseFirst = "upper" },
  { locale = "en", alternate = "shifted", maxVariable = "space" }, { locale = "fr_CA", strength = 2 },
  { locale = "sv" }, { locale = "de@collation=phonebook", strength = 1 }, { locale = "en", strength = 5 },
}

function data.collation(dice) return dice:pick(COLLATIONS) end

return data
