-- What follows a position in a sort, as a series of filters that an index on the sort's fields can serve. After the
-- values x, y of the fields a, b come the rows with a = x and b past y, and then those with a past x.
--
-- A filter must match every row of its range, and may match others. `$gt` would not do: it matches only values of its
-- operand's type, and an array sorts by its least or greatest item. So each filter excludes the values that sort too
-- early instead.
local core = require "plumage.core"
local extended_json = require "plumage.values.extended_json"
local values = require "plumage.values"

local ranges = {}

---The rows after a position whose keys equal its key in `least_equal` to `most_equal` leading fields.
---@class plumage.SortRange
---@field least_equal integer
---@field most_equal integer
---@field condition? table
---@field start? string The sort key to start at, for a store that can.

-- BSON's types in their order. An empty array sorts as undefined. `least` marks the types that a filter can compare.
local TYPES = {
  { "minKey" },
  { "undefined" },
  { "null" },
  { "number", "long", "decimal128", least = -math.huge },
  { "string", "symbol", least = "" },
  { "object", least = {} },
  { "array" },
  { "binary", least = core.binary "" },
  { "object_id", least = core.object_id(("0"):rep(24)) },
  { "boolean", least = false },
  { "date", least = core.date(core.int64 "-9223372036854775808") },
  { "timestamp", least = extended_json.decode '{"$timestamp":{"t":0,"i":0}}' },
}

local RANKS, NAN = {}, 0 / 0
for rank, names in ipairs(TYPES) do
  for _, name in ipairs(names) do
    RANKS[name] = rank
  end
end

-- A test is an object of operators, or a pair of them of which one must hold.
local BELOW_NULL = {
  { ["$in"] = { values.array(), extended_json.decode '{"$minKey":1}' } },
  { ["$type"] = "undefined" },
}

---@param value any
---@return integer
local function rank_of(value) return RANKS[values.type_of(value)] or #TYPES + 1 end

---Whether a filter can compare with this value. An object with a key such as `$in` could be mistaken for query syntax.
---@param value any
---@return boolean
local function is_comparable(value)
  local kind = TYPES[rank_of(value)]
  if not kind or kind.least == nil then return false end
  return type(value) ~= "table" or not core.json_encode(value, values.DEPTH_CEILING, true):find '"%$'
end

---@param value any
---@return boolean
local function is_nan(value)
  return value ~= value or values.type_of(value) == "decimal128" and tostring(value):find "NaN" ~= nil
end

---Tests that a field passes if it sorts after the value, or with `inclusive` at it.
---@param value any
---@param descending boolean
---@param inclusive boolean
---@return table[]
local function tests_from(value, descending, inclusive)
  local tests, rank = {}, rank_of(value)
  local first_rank = inclusive and rank or rank + (descending and -1 or 1)
  if descending and first_rank < RANKS.null then return { BELOW_NULL } end
  local function exclude(operator, operand) tests[#tests + 1] = { ["$not"] = { [operator] = operand } } end
  for other = descending and rank + 1 or 1, descending and #TYPES or rank - 1 do
    local least = assert(TYPES[other]).least
    if least ~= nil then exclude("$gte", least) end
    if other == RANKS.number then tests[#tests + 1] = { ["$ne"] = NAN } end
  end
  if is_comparable(value) then exclude((descending and "$gt" or "$lt") .. (inclusive and "" or "e"), value) end
  if rank == RANKS.number and descending and is_nan(value) then exclude("$gte", -math.huge) end
  if rank == RANKS.number and not descending and not is_nan(value) then tests[#tests + 1] = { ["$ne"] = NAN } end

  if not descending and first_rank > RANKS.undefined then exclude("$size", 0) end
  if not descending and first_rank > RANKS.null then
    tests[#tests + 1] = { ["$ne"] = values.null, ["$exists"] = true }
  end
  return tests
end

---Tests that a field passes if it sorts at the value.
---@param value any
---@param descending boolean
---@return table[]
local function tests_at(value, descending)
  if rank_of(value) < RANKS.null then return { BELOW_NULL } end
  if value == values.null then return { { ["$eq"] = value } } end
  if not is_comparable(value) then return tests_from(value, descending, true) end
  return { { ["$eq"] = value }, { ["$not"] = { [descending and "$gt" or "$lt"] = value } } }
end

---Whether a filter and a sort can see different values where the field's path goes through an array: a filter finds no
---null in an item that is not an object, reads a number in the path in two ways, and ties no two fields to one item.
---@param fields plumage.SortField[]
---@param index integer
---@param wants_null boolean
---@return boolean
local function differs_in_arrays(fields, index, wants_null)
  local field = fields[index] --[[@as plumage.SortField]]
  for earlier = 1, index - 1 do
    if assert(fields[earlier]).root == field.root then return true end
  end
  return field.path ~= field.root and (wants_null or field.path:find "%.%d" ~= nil)
end

---@param conditions table[]
---@param path string
---@param tests table[]
---@param admits_arrays boolean
local function add_tests(conditions, path, tests, admits_arrays)
  local list = admits_arrays and {} or conditions
  for _, test in ipairs(tests) do
    list[#list + 1] = test[1] and { ["$or"] = { { [path] = test[1] }, { [path] = test[2] } } } or { [path] = test }
  end
  if not (admits_arrays and list[1]) then return end
  local branches, parent = { { ["$and"] = list } }, nil
  for part in (path:match "^(.*)%." or path):gmatch "[^.]+" do
    parent = parent and parent .. "." .. part or part
    branches[#branches + 1] = { [parent] = { ["$type"] = "array" } }
  end
  conditions[#conditions + 1] = { ["$or"] = branches }
end

---@param fields plumage.SortField[]
---@param key table<string, any> A sort key's values, from "0".
---@param equal integer How many fields equal the key's. The next one is past it.
---@param inclusive boolean Whether that one may equal it too.
---@return table?
local function condition_for(fields, key, equal, inclusive)
  local conditions = {}
  for index = 1, equal + 1 do
    local field, value = assert(fields[index]), key[tostring(index - 1)]
    local is_equal = index <= equal
    local tests = is_equal and tests_at(value, field.descending) or tests_from(value, field.descending, inclusive)
    add_tests(conditions, field.path, tests, differs_in_arrays(fields, index, is_equal and value == values.null))
  end
  return conditions[1] and { ["$and"] = conditions }
end

---The ranges that follow a position, in order. The first starts just before the position, and covers every row that
---shares the last page's tied fields, since one read then usually fills the next page.
---@param reader plumage.PageReader
---@param position plumage.Position
---@return fun(): plumage.SortRange?
function ranges.after(reader, position)
  local fields, first = reader.fields, reader.can_seek and 0 or position.tied
  local equal, key = first + 1, nil
  return function()
    equal = equal - 1
    if equal < 0 then return nil end
    local range = { least_equal = equal, most_equal = equal == first and #fields or equal }
    if reader.can_seek then
      range.start = position.key
    else
      key = key or core.bson_decode(position.key, values.DEPTH_CEILING)
      range.condition = condition_for(fields, key, equal, equal == first)
    end
    return range
  end
end

return ranges
