-- Matches records to the keys that were asked for, by value, as the query that found them did.
local compat = require "plumage.compat"
local marks = require "plumage.values.marks"
local options = require "plumage.options"
local pages = require "plumage.records.pages"
local paths = require "plumage.records.paths"
local steps = require "plumage.task.steps"
local values = require "plumage.values"

local keys = {}

local ARRAY, null, key_of = marks.array, values.null, values.key
local rawequal, setmetatable, type = rawequal, setmetatable, type

---The text that stands for an id in a URL, if it is an ObjectId or an integer.
---@param id any
---@return string?
function keys.as_text(id)
  if type(id) == "number" then return compat.to_integer(id) and ("%d"):format(id) or tostring(id) end
  local kind = type(id) == "userdata" and values.type_of(id)
  return (kind == "object_id" or kind == "int64") and tostring(id) or nil
end

---The keys without duplicates, in the order in which they first appear.
---@param list any[]
---@return any[]
function keys.unique(list)
  options.check_type("What get_unique_keys takes", list, "table")
  local unique, seen = values.array(), {}
  for _, key in steps.ipairs(list) do
    local id = key_of(key)
    if not seen[id] then unique[#unique + 1] = key end
    seen[id] = true
  end
  return unique
end

---@param groups table<any, table[]>
---@param id any
---@param record table
local function add(groups, id, record)
  local group = groups[id]
  if not group then
    groups[id] = setmetatable({ record, nil, nil, nil }, ARRAY) -- with room to grow
  elseif not rawequal(group[#group], record) then
    group[#group + 1] = record
  end
end

---@param records table[]
---@param get_key fun(record: table): any
---@param id_of fun(key: any): any
---@return table<any, table[]>
local function group_by(records, get_key, id_of)
  local groups = {}
  for _, record in steps.ipairs(records) do
    local key
    if type(record) == "table" then key = get_key(record) end
    if key ~= nil then
      local id = id_of(key)
      add(groups, id, record)
      if id ~= key and values.is_array(key) then
        for _, item in ipairs(key) do
          add(groups, id_of(item), record)
        end
      end
    end
  end
  return groups
end

local NO_TEXT_FORM = {}

---@param key any
---@return any
local function text_key_of(key) return keys.as_text(key) or NO_TEXT_FORM end

---Makes a function that gives the records with a key. A record whose key is a list is found by each item too.
---@param records table[]
---@param get_key fun(record: table): any
---@return fun(key: any): table[]?
function keys.index(records, get_key)
  local exact, by_text = group_by(records, get_key, key_of), nil
  return function(key)
    local group = exact[key] or exact[key_of(key)] -- `key_of` leaves most keys as they are.
    if group or type(key) == "table" then return group end
    if type(key) ~= "string" then return exact[keys.as_text(key)] end
    by_text = by_text or group_by(records, get_key, text_key_of)
    return by_text[key:lower()]
  end
end

---@param field string|fun(record: table): any
---@return fun(record: table): any
function keys.getter(field)
  if type(field) ~= "string" then return field end
  if not paths.is_dotted(field) then
    return function(record) return record[field] end
  end
  local path = paths.split(field)
  return function(record) return paths.gather(record, path) end
end

local RESULT_TYPES = { [""] = true, ["!"] = true, ["[]"] = true, ["[]!"] = true, ["[!]"] = true, ["[!]!"] = true }

---@param found any What `find` or `get` returned.
---@return table[]
local function as_list(found)
  if type(found) ~= "table" then return {} end
  found = pages.unwrap(found)
  return (values.is_array(found) or next(found) == nil) and found or { found }
end

---One result for each key: its record, or with a type in brackets the list of its records.
---@param wanted any[]
---@param found any A list or a page of records, or one.
---@param get_key string|fun(record: table): any
---@param result_type? ""|"!"|"[]"|"[]!"|"[!]"|"[!]!"
---@param settings? { default_elem?: any, on_error?: fun(index: integer, message: string) }
---@return any[]
function keys.results_by_key(wanted, found, get_key, result_type, settings)
  result_type = result_type or ""
  options.check_type("The keys of get_results_by_key", wanted, "table")
  options.check_type("The record key of get_results_by_key", get_key, "string|function")
  if not RESULT_TYPES[result_type] then options.unknown("result type", result_type, RESULT_TYPES) end
  settings = options.check("get_results_by_key", settings, { default_elem = "any", on_error = "function" })
  local default, on_error = settings.default_elem, settings.on_error
  if default == nil then default = null end
  local is_list, is_required = result_type:find "^%[", result_type == "!" or result_type:find "!%]"

  local records_with, results = keys.index(as_list(found), keys.getter(get_key)), values.array()
  for index, key in steps.ipairs(wanted) do
    local group = records_with(key)
    if not group then
      if on_error and is_required and default == null then on_error(index, "No record has this key") end
      results[index] = values.copy(default)
    else
      if on_error and not is_list and group[2] then on_error(index, #group .. " records have this key, not one") end
      results[index] = is_list and group or group[1]
    end
  end
  return results
end

return keys
