-- Finds a field wherever a record, a patch or a query can name it: nested, under a dotted key (`"quota.max"`), in the
-- items of a list, behind a position (`"items.0.price"`, `"items.$[].price"`) or inside an operator (`$set`, `$or`).
local compat = require "plumage.compat"
local operators = require "plumage.values.operators"
local paths = require "plumage.records.paths"
local steps = require "plumage.task.steps"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local fields = {}

local DOLLAR, MOST_FLAT_KEYS = ("$"):byte(), 64

---How a key relates to the field: it names the field ("exact"), a part of it ("inside"), or a parent ("above").
---@alias plumage.Relation "exact"|"inside"|"above"

---Called for each place, `holder[key]`, that names the field. It may change or remove that entry, but not add entries.
---Under `$rename` the value is a field name too, and the relation is that of the key, or else of the value. If the
---place is a parent in an object, `at` is the index of the first part of the path below it.
---@alias plumage.FieldVisitor fun(holder: table, key: any, relation: plumage.Relation, operator: string?, at: integer?)

---The update operators whose argument ends up in the record.
fields.WRITES_VALUE = {
  ["$set"] = true,
  ["$setOnInsert"] = true,
  ["$min"] = true,
  ["$max"] = true,
  ["$push"] = true,
  ["$addToSet"] = true,
}

---The paths of a hook's field names, which may come one by one or in lists. Each has its `name`.
---@param owner string Names the hook in errors.
---@param ... string|string[]
---@return plumage.Path[]
function fields.parse(owner, ...)
  local list = {}
  for index = 1, select("#", ...) do
    local given = select(index, ...)
    local is_list = type(given) == "table" and (given[1] ~= nil or next(given) == nil)
    for at = 1, is_list and #given or 1 do
      list[#list + 1] = paths.parse(owner, is_list and given[at] or given)
    end
  end
  return list
end

fields.is_operator = operators.is_operator

---How a key, which may be dotted, relates to the path from part `at` onward. Nil if they are unrelated.
---@param key string
---@param path plumage.Path
---@param at integer
---@return plumage.Relation?
---@return integer rest For "above", the index of the first part of the path below the key.
function fields.relate(key, path, at)
  if key == path[at] then return at == #path and "exact" or "above", at + 1 end
  if not paths.is_dotted(key) then return nil, at end
  for _, part in steps.ipairs(paths.split(key)) do
    local wanted = path[at]
    if not wanted then return "inside", at end
    local index = paths.index(wanted)
    if part == wanted or (index and (part:byte() == DOLLAR or tonumber(part) == index - 1)) then
      at = at + 1
    elseif at == 1 or not paths.is_position(part) then
      return nil, at
    end
  end
  return at > #path and "exact" or "above", at
end

---@class plumage.FieldSearch
---@field root table
---@field path plumage.Path
---@field visit plumage.FieldVisitor

---@type fun(search: plumage.FieldSearch, holder: any, at: integer, operator: string?, depth: integer)
local walk

---@param search plumage.FieldSearch
---@param list table
---@param at integer
---@param operator string?
---@param depth integer
local function walk_list(search, list, at, operator, depth)
  local index = paths.index(search.path[at] or "")
  if not index then
    for _, item in steps.ipairs(list) do
      walk(search, item, at, operator, depth + 1)
    end
  elseif list[index] ~= nil then
    local is_last = at == #search.path
    search.visit(list, index, is_last and "exact" or "above", operator)
    if not is_last then walk(search, list[index], at + 1, operator, depth + 1) end
  end
end

function walk(search, holder, at, operator, depth)
  if type(holder) ~= "table" then return end
  if depth > values.DEPTH_CEILING then values.fail_too_deep(search.root) end
  if holder[1] ~= nil then return walk_list(search, holder, at, operator, depth) end
  for key, value in next, holder do
    steps.take()
    local relation, rest = fields.relate(tostring(key), search.path, at)
    if operator == "$rename" and not relation and type(value) == "string" then
      relation = fields.relate(value, search.path, at)
    end
    if relation then
      search.visit(holder, key, relation, operator, rest)
      if relation == "above" then walk(search, holder[key], rest, operator, depth + 1) end
    elseif fields.is_operator(key) then
      walk(search, value, at, operator or key, depth + 1)
    end
  end
end

---Visits each place where the record names the field, a part of it or a parent; a parent comes before its contents.
---@param record any
---@param path plumage.Path
---@param visit plumage.FieldVisitor
function fields.each(record, path, visit) walk({ root = record, path = path, visit = visit }, record, 1, nil, 1) end

---Whether the record is a few plain values under plain keys, none of which names the field. Most data is, and this is
---much quicker than `each`.
---@param record any
---@param path plumage.Path
---@return boolean
function fields.is_flat_without(record, path)
  if not values.is_object(record) then return false end
  local first, count = path[1], 0
  for key, value in next, record do
    count = count + 1
    if count > MOST_FLAT_KEYS or key == first or type(key) ~= "string" or type(value) == "table" then return false end
    if fields.is_operator(key) or paths.is_dotted(key) then return false end
  end
  return true
end

---Removes one entry, and with it any value that clients were to be shown in its place.
---@param holder table
---@param key any
function fields.drop(holder, key)
  if type(key) == "number" then
    table.remove(holder, math.floor(key))
    if holder[1] == nil then values.array(holder) end
    return
  end
  holder[key] = nil
  local view = visibility.view_of(holder)
  if view and view[key] ~= nil and view[key] ~= visibility.HIDDEN then
    visibility.marker { [key] = visibility.HIDDEN }(holder)
  end
end

---Removes the rest of a path from the value that clients are shown in place of a parent, if there is one.
---@param holder table
---@param key any
---@param path plumage.Path
---@param at integer?
local function remove_from_view(holder, key, path, at)
  local view = visibility.view_of(holder)
  if not (at and view and type(view[key]) == "table") or view[key] == visibility.HIDDEN then return end
  local shown = values.copy(view[key])
  fields.remove(shown, { compat.unpack(path, at) })
  visibility.marker { [key] = shown }(holder)
end

---Removes the field from every place, and any operator that is left empty.
---@param record any
---@param path plumage.Path
function fields.remove(record, path)
  fields.each(record, path, function(holder, key, relation, operator, at)
    if relation == "above" and operator ~= "$rename" then return remove_from_view(holder, key, path, at) end
    fields.drop(holder, key)
    if operator and record[operator] == holder and next(holder) == nil then record[operator] = nil end
  end)
end

---@param record any
function fields.drop_empty_operators(record)
  if type(record) ~= "table" then return end
  for key, value in next, record do
    if fields.is_operator(key) and values.is_object(value) and next(value) == nil then record[key] = nil end
  end
end

return fields
