-- The JSON of an answer to a client. A large one is written in slices, and other tasks get a turn between them.
local core = require "plumage.core"
local origin = require "plumage.errors.origin"
local task = require "plumage.task"
local values = require "plumage.values"

local LARGEST_SLICE, SMALL_SLICE = 256 * 1024, 32 * 1024

-- How deep a value may be split: enough for a page, its list, a record and its fields. Each level wastes one attempt to
-- encode the value whole.
local SPLIT_LEVELS = 6

local json_encode, DEPTH_CEILING = core.json_encode, values.DEPTH_CEILING

---@class plumage.JsonParts
---@field [integer] string
---@field max_depth integer

---@param parts plumage.JsonParts
---@param value any
---@param level integer 0 at the top.
---@param most_bytes? integer
---@return string? json Nil if it needs more bytes.
local function encode(parts, value, level, most_bytes)
  local text = json_encode(value, parts.max_depth - level, true, most_bytes)
  task.give_way()
  return text
end

---@type fun(parts: plumage.JsonParts, value: table, level: integer)
local add_large

---@param parts plumage.JsonParts
---@param value any
---@param level integer
local function add(parts, value, level)
  local text = encode(parts, value, level, type(value) == "table" and level < SPLIT_LEVELS and SMALL_SLICE or nil)
  if not text then return add_large(parts, value, level) end
  parts[#parts + 1] = text
end

---Writes several items at a time: twice as many after a small slice, and one again after an attempt that was too large.
---@param parts plumage.JsonParts
---@param list any[]
---@param level integer
local function add_items(parts, list, level)
  local first, count = 1, 1
  while list[first] ~= nil do
    if first > 1 then parts[#parts + 1] = "," end
    local group = {}
    for index = 1, count do
      group[index] = list[first + index - 1]
    end
    local text = count > 1 and encode(parts, group, level, LARGEST_SLICE)
    if text then
      parts[#parts + 1] = text:sub(2, -2)
    else
      add(parts, list[first], level + 1)
      count = 1
    end
    first = first + count
    if #parts[#parts] < SMALL_SLICE then count = count * 2 end
  end
end

function add_large(parts, value, level)
  local is_list = values.is_array(value)
  parts[#parts + 1] = is_list and "[" or "{"
  if is_list then add_items(parts, value, level) end
  for index, key in ipairs(is_list and {} or values.keys(value)) do
    parts[#parts + 1] = (index > 1 and "," or "") .. json_encode(key) .. ":"
    add(parts, value[key], level + 1)
  end
  parts[#parts + 1] = is_list and "]" or "}"
end

---@param value any Without hidden fields.
---@param max_depth? integer
---@return string
return function(value, max_depth)
  max_depth = max_depth or DEPTH_CEILING
  local text = json_encode(value, max_depth, true, LARGEST_SLICE)
  if text then return text end
  task.give_way()
  local parts = { max_depth = max_depth }
  local is_sliced = type(value) == "table" and origin.try(add_large, parts, value, 0)
  -- An error in a slice lacks the path from the top, so the whole value is encoded again to raise the full error.
  text = is_sliced and table.concat(parts) or json_encode(value, max_depth, true)
  task.give_way()
  return text
end
