-- MongoDB's Extended JSON, version 2, which writes each type that JSON lacks as an object such as { "$oid": "..." }.
-- It is written in the relaxed form, where a number is plain, and read in the canonical form too.
local core = require "plumage.core"
local read_wrapper = require "plumage.values.extended_json_types"
local values = require "plumage.values"

local extended_json = {}

local DEFAULT_DEPTH, CEILING = 100, values.DEPTH_CEILING
local WRAPPER_DEPTH = 3 -- a $dbPointer holds an object, which holds an $oid
local NO_SIZE_LIMIT = 512 * 1024 * 1024
local YEAR_10000 = 253402300800000

---Wraps a value in its Extended JSON form. Other types are left alone, as `core.json_encode` writes them in that form.
---@param leaf any
---@return any
local function wrap(leaf)
  local kind = values.type_of(leaf)
  if kind == "object_id" then return { ["$oid"] = tostring(leaf) } end
  if kind == "binary" then return { ["$binary"] = { base64 = leaf, subType = ("%02x"):format(leaf.subtype) } } end
  if kind == "date" then
    local ms = leaf.ms
    if type(ms) == "number" and ms >= 0 and ms < YEAR_10000 then
      return { ["$date"] = (tostring(leaf):gsub("%.000Z$", "Z")) }
    end
    return { ["$date"] = { ["$numberLong"] = core.json_encode(ms) } }
  end
  if leaf ~= leaf then return { ["$numberDouble"] = "NaN" } end
  if leaf == math.huge then return { ["$numberDouble"] = "Infinity" } end
  if leaf == -math.huge then return { ["$numberDouble"] = "-Infinity" } end
  return leaf
end

---Plain JSON sorts the keys of an object that was read from a store. Here their order is part of the value.
---@param value any
local function keep_stored_order(value)
  if type(value) ~= "table" then return end
  local mark = getmetatable(value)
  if type(mark) == "table" and mark.__stored_order then setmetatable(value, { __order = mark.__stored_order }) end
  for _, child in next, value do
    keep_stored_order(child)
  end
end

---@param value any
---@param max_depth integer?
---@return string
function extended_json.encode(value, max_depth)
  core.json_encode(value, max_depth, true) -- so that an error has the caller's path and depth, without the wrappers
  local wrapped = values.map_leaves(value, wrap)
  keep_stored_order(wrapped)
  return core.json_encode(wrapped, CEILING)
end

-- Every table below a path copies it, so a very long one is left incomplete.
local MAX_PATH = 200

---@param value any
---@param path? string
---@return any
local function unwrap(value, path)
  if type(value) ~= "table" then return value end
  path = path or "value"
  local typed = read_wrapper(value, unwrap, path)
  if typed ~= nil then return typed end
  for key, child in next, value do
    if type(child) == "table" then
      local step = type(key) == "number" and "[" .. key .. "]" or "." .. key
      value[key] = unwrap(child, #path + #step <= MAX_PATH and path .. step or path)
    end
  end
  return value
end

---@param text string
---@param max_depth integer?
---@return any
function extended_json.decode(text, max_depth)
  max_depth = max_depth or DEFAULT_DEPTH
  local text_depth = max_depth > CEILING and max_depth or math.min(max_depth + WRAPPER_DEPTH, CEILING)
  local value = unwrap(core.json_decode(text, text_depth, nil, nil, true))
  if type(value) ~= "table" then return value end
  -- The value goes through BSON, so that objects keep their key order as those read from a store do.
  local is_list = values.is_array(value)
  local depth = is_list and math.min(max_depth + 1, CEILING) or max_depth
  local stored = core.bson_decode(core.bson_encode(is_list and { list = value } or value, depth, NO_SIZE_LIMIT), depth)
  return is_list and stored.list or stored
end

return extended_json
