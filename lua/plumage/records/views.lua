-- Carries hidden fields (see values/visibility.lua) from one record to another, so that they stay hidden.
local pages = require "plumage.records.pages"
local steps = require "plumage.task.steps"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local views = {}

local HIDDEN, NOTHING = visibility.HIDDEN, {}

---For a record that user code has rebuilt: whatever was hidden in the original, at any depth, stays hidden.
---@generic T
---@param original any
---@param rebuilt T
---@return T
function views.carry(original, rebuilt)
  local function walk(from, to, depth)
    if type(from) ~= "table" or type(to) ~= "table" or rawequal(from, to) then return end
    if depth > values.DEPTH_CEILING then values.fail_too_deep(original) end
    local view = visibility.view_of(from)
    if view then visibility.marker(view)(to) end
    for key, child in next, from do
      walk(child, rawget(to, key), depth + 1)
    end
  end
  walk(original, rebuilt, 1)
  return rebuilt
end

---@param record table
---@param name any
---@return any
local function outside_value(record, name)
  local value = (visibility.view_of(record) or NOTHING)[name]
  if value == nil then return rawget(record, name) end
  if value ~= HIDDEN then return value end
end

---The value, or a marked copy of it, that clients see as `shown`. Nil if hiding or replacing fields cannot achieve
---that.
---@type fun(value: any, shown: any, depth: integer): any
local narrow

---@param list any[]
---@param shown any[]
---@param depth integer
---@return any[]?
local function narrow_list(list, shown, depth)
  if #list ~= #shown then return nil end
  local narrowed = list
  for index, item in ipairs(list) do
    local marked = narrow(item, shown[index], depth + 1)
    if marked == nil then return nil end
    if not rawequal(marked, item) then
      if rawequal(narrowed, list) then narrowed = values.shallow_copy(list) end
      narrowed[index] = marked
    end
  end
  return narrowed
end

---@param record table
---@param shown table
---@param depth integer
---@return table
local function narrow_object(record, shown, depth)
  local earlier, view, children = visibility.view_of(record) or NOTHING, {}, {}
  for name, value in next, earlier do
    local wanted = outside_value(shown, name)
    if wanted == nil then wanted = HIDDEN end
    if value ~= HIDDEN and value ~= wanted then view[name] = wanted end
  end
  for name, value in next, record do
    if earlier[name] == nil then
      local wanted = outside_value(shown, name)
      local marked = narrow(value, wanted, depth + 1)
      if wanted == nil then
        view[name] = HIDDEN
      elseif marked == nil then
        view[name] = wanted
      elseif not rawequal(marked, value) then
        children[name] = marked
      end
    end
  end
  if next(view) == nil and next(children) == nil then return record end
  local copy = values.shallow_copy(record)
  for name, child in next, children do
    copy[name] = child
  end
  if next(view) ~= nil then visibility.marker(view)(copy) end
  return copy
end

function narrow(value, shown, depth)
  if value == shown then return value end
  if type(value) ~= "table" or type(shown) ~= "table" then return nil end
  if depth > values.DEPTH_CEILING then values.fail_too_deep(value) end
  if values.is_array(value) ~= values.is_array(shown) then return nil end
  if values.is_array(value) then return narrow_list(value, shown, depth) end
  return narrow_object(value, shown, depth)
end

---@param record any
---@return any
local function key_of(record)
  local id = values.is_object(record) and (record._id or record.id)
  return id and values.key(id) or nil
end

---The shown records may be fewer, or in another order, so they are matched by id where they have one.
---@param list any[]
---@param shown any[]
---@return any[]
local function narrow_records(list, shown)
  local by_id, narrowed = {}, values.shallow_copy(list)
  for _, record in steps.ipairs(shown) do
    local key = key_of(record)
    if key then by_id[key] = record end
  end
  for index, record in steps.ipairs(list) do
    local match = #list == #shown and shown[index] or nil
    if key_of(match) ~= key_of(record) and next(by_id) ~= nil then match = by_id[key_of(record)] end
    if values.is_object(record) then
      narrowed[index] = narrow_object(record, values.is_object(match) and match or NOTHING, 1)
    end
  end
  return narrowed
end

---Scores how closely a candidate resembles the result. Records are compared by id, or else by how many keys they share.
---@param result table
---@param candidate any
---@return number
local function likeness(result, candidate)
  if type(candidate) ~= "table" or values.is_array(result) ~= values.is_array(candidate) then return 0 end
  if values.is_array(result) then return 1 end
  local key = key_of(result)
  if key and key == key_of(candidate) then return math.huge end
  local count = 0
  for name in next, result do
    if rawget(candidate, name) ~= nil then count = count + 1 end
  end
  return count
end

---The part of `shown` that corresponds to the result: all of it, or one field of an envelope such as `{ ok, record }`.
---@param result table
---@param shown table
---@return table
local function counterpart(result, shown)
  local best, most = NOTHING, likeness(result, shown)
  if most > 0 then best = shown end
  for name, child in values.pairs(values.is_array(shown) and NOTHING or shown) do
    local count = rawget(result, name) == nil and likeness(result, child) or 0
    if count > most then
      best, most = child, count
    end
  end
  return best
end

---The result, marked so that clients see no more of it than `shown` has. Server code still sees all of it.
---Neither is changed: what needs a mark is copied.
---@param result any A record, a list or a page.
---@param shown any What clients get instead. Text, such as a rendered file, says nothing about fields.
---@param method? string The service method that returned it.
---@return any
function views.narrow(result, shown, method)
  if type(result) ~= "table" or type(shown) ~= "table" or rawequal(result, shown) then return result end
  if pages.is_page(result, method) then
    local page = values.shallow_copy(result)
    page.data = views.narrow(result.data, pages.unwrap(shown, method), "get")
    return page
  end
  shown = counterpart(result, shown)
  if values.is_array(result) then return narrow_records(result, shown) end
  return narrow_object(result, shown, 1)
end

return views
