-- Refuses a client's query or update that could reveal a hidden field, bit by bit, without ever returning it.
local bad_request = require "plumage.errors.bad_request"
local conditions = require "plumage.records.conditions"
local fields = require "plumage.records.fields"
local paths = require "plumage.records.paths"
local values = require "plumage.values"

local hidden_queries = {}

local LOGICAL, NOTHING = conditions.LOGICAL, {}

-- These operators can read fields in ways that this module cannot analyse.
local OPAQUE = {
  ["$where"] = true,
  ["$jsonSchema"] = true,
  ["$function"] = true,
  ["$accumulator"] = true,
  ["$getField"] = true,
}

-- Update operators that move the stored value, or whose success or effect depends on it.
local READS_VALUE = {}
for name in ("rename min max inc mul bit addToSet pull pullAll"):gmatch "%a+" do
  READS_VALUE["$" .. name] = true
end

---@class plumage.HiddenField
---@field name string
---@field plain string See `plain`.
---@field list? string If it is hidden at a position of a list only, the plain path of the innermost such list.

---The path without positions and with a dot at its end, so that a parent's is a prefix of it.
---@param path plumage.Path
---@param length? integer How many parts to take.
---@return string
local function plain(path, length)
  local kept = {}
  for at = 1, length or #path do
    local part = path[at] --[[@as string]]
    if part ~= "" and not (kept[1] and paths.is_position(part)) then kept[#kept + 1] = part end
  end
  return table.concat(kept, ".") .. "."
end

---@param list plumage.Path[]
---@return plumage.HiddenField[]
function hidden_queries.prepare(list)
  local hidden = {}
  for index, path in ipairs(list) do
    local field = { name = table.concat(path, "."), plain = plain(path) }
    for at = 2, #path do
      if
        paths.index(path[at] --[[@as string]])
      then
        field.list = plain(path, at - 1)
      end
    end
    hidden[index] = field
  end
  return hidden
end

---@param what string
local function refuse(what) bad_request("'%s' is protected from queries", what) end

---@param depth integer
---@return integer
local function deeper(depth)
  if depth >= values.DEPTH_CEILING then bad_request "The query exceeds the nesting limit" end
  return depth + 1
end

---@param inner string
---@param outer string
---@return boolean
local function is_within(inner, outer) return inner:sub(1, #outer) == outer end

---Raises if the path is a hidden field, lies inside one, or holds one.
---@param hidden plumage.HiddenField[]
---@param name any
---@param applies? fun(field: plumage.HiddenField, name: string): any Picks the fields to check; by default all.
local function check_path(hidden, name, applies)
  if type(name) ~= "string" then return end
  local used = plain(paths.split(name))
  for _, field in ipairs(hidden) do
    local overlaps = is_within(used, field.plain) or is_within(field.plain, used)
    if overlaps and (not applies or applies(field, name)) then refuse(field.name) end
  end
end

---Whether the name is, or holds, a list with a hidden position. Reordering it could move an item out of that position.
---@param field plumage.HiddenField
---@param name string
---@return any
local function is_its_list(field, name) return field.list and is_within(field.list, plain(paths.split(name))) end

---Selecting a field of a list's items drops those that are not objects, and so moves the others.
---@param field plumage.HiddenField
---@param name string
---@return any
local function is_in_its_items(field, name) return field.list and #plain(paths.split(name)) > #field.list end

---An aggregation expression, where "$a.b" reads a field.
---@param hidden plumage.HiddenField[]
---@param expression any
---@param depth integer
local function check_expression(hidden, expression, depth)
  if type(expression) == "string" then
    local whole = expression:match "^%$%$ROOT(.*)" or expression:match "^%$%$CURRENT(.*)"
    if whole == "" then refuse(expression) end
    check_path(hidden, whole or expression:match "^%$([^$].*)")
  elseif type(expression) == "table" then
    for key, child in next, expression do
      -- $meta can also give the keys of the index that was used.
      if OPAQUE[key] or (key == "$meta" and child ~= "textScore") then refuse(key) end
      check_expression(hidden, child, deeper(depth))
    end
  end
end

---@param path string
---@param key string
---@return string
local function joined(path, key) return path == "" and key or path .. "." .. key end

---@type fun(hidden: plumage.HiddenField[], filter: any, path: string, depth: integer)
local check_filter

---A `$select`, below the field `path` ("" at the top). To select a hidden field is harmless, as it is still marked.
---@param hidden plumage.HiddenField[]
---@param selected any
---@param path string
---@param depth integer
local function check_select(hidden, selected, path, depth)
  if type(selected) ~= "table" then
    check_path(hidden, path ~= "" and path or selected, is_in_its_items)
    return check_expression(hidden, selected, depth)
  end
  for key, child in next, selected do
    if not fields.is_operator(key) then
      check_select(hidden, child, type(key) == "string" and joined(path, key) or path, deeper(depth))
    elseif key == "$elemMatch" then
      check_path(hidden, path, is_its_list)
      check_filter(hidden, child, path, deeper(depth))
    else
      check_path(hidden, path, is_its_list)
      check_expression(hidden, { [key] = child }, depth)
    end
  end
end

---A filter or a sort, below the field `path` ("" at the top).
function check_filter(hidden, filter, path, depth)
  if type(filter) ~= "table" or next(filter) == nil then return check_path(hidden, path ~= "" and path) end
  for key, child in next, filter do
    if OPAQUE[key] then refuse(key) end
    if key == "$expr" then
      check_expression(hidden, child, depth)
    elseif key == "$select" then
      check_select(hidden, child, "", depth)
    elseif key == "$elemMatch" then
      check_filter(hidden, child, path, deeper(depth))
    elseif type(key) == "string" and not fields.is_operator(key) then
      -- Only $elemMatch looks at some of a parent's fields: anything else compares all of it.
      local partial = type(child) == "table" and next(child) == "$elemMatch" and next(child, "$elemMatch") == nil
      if partial then
        check_filter(hidden, child, joined(path, key), deeper(depth))
      else
        check_path(hidden, joined(path, key))
      end
    elseif path == "" or LOGICAL[key] or type(key) == "number" then
      check_filter(hidden, child, path, deeper(depth))
    else
      check_path(hidden, path)
    end
  end
end

---@param query any
---@return boolean
local function searches_text(query)
  for key, child in next, type(query) == "table" and query or NOTHING do
    if key == "$text" or ((LOGICAL[key] or type(key) == "number") and searches_text(child)) then return true end
  end
  return false
end

---`$text` names no field: it searches those of the collection's text index. What it finds also depends on the language
---that each object on the way to them gives.
---@param hidden plumage.HiddenField[]
---@param model plumage.Collection
local function check_text_index(hidden, model)
  for _, index in ipairs(model:list_indexes { session = false }) do
    local weights = (index.weights or NOTHING) --[[@as table<string, number>]]
    for name in pairs(weights) do
      if name == "$**" then refuse "$text" end
      check_path(hidden, name)
      local parent = ""
      for _, part in ipairs(paths.split(name)) do
        check_path(hidden, joined(parent, index.language_override))
        parent = joined(parent, part)
      end
    end
  end
end

---The data of an update or a patch.
---@param hidden plumage.HiddenField[]
---@param data any
local function check_update(hidden, data)
  if values.is_array(data) then return check_expression(hidden, data, 0) end
  for operator, operands in next, type(data) == "table" and data or NOTHING do
    for name, operand in next, fields.is_operator(operator) and type(operands) == "table" and operands or NOTHING do
      local push = operator == "$push" and type(operand) == "table" and operand or NOTHING
      if READS_VALUE[operator] or push["$sort"] ~= nil then check_path(hidden, name) end
      if operator == "$rename" then check_path(hidden, operand) end
      if operator == "$pop" or push["$position"] or push["$slice"] then check_path(hidden, name, is_its_list) end
    end
  end
end

---Marks a call as repeating one whose query has been checked. It is not checked again, as hooks may have added
---conditions on hidden fields since.
---@param params plumage.Params
---@param service plumage.RegisteredService
function hidden_queries.mark_repeat(params, service) params._repeats_call_of = service end

---@param context plumage.Context
---@return boolean
function hidden_queries.is_repeat(context) return context.params._repeats_call_of == context.service end

---Raises a BadRequest if a client's call could learn something of these fields.
---@param hidden plumage.HiddenField[]
---@param context plumage.Context
function hidden_queries.check_call(hidden, context)
  local params, service = context.params, context.service
  if params.query ~= nil and not hidden_queries.is_repeat(context) then
    check_filter(hidden, params.query, "", 0)
    local model = searches_text(params.query) and service.model
    if type(model) == "table" and model.db then check_text_index(hidden, model) end
  end
  if context.method == "patch" or context.method == "update" then check_update(hidden, context.data) end
end

return hidden_queries
