-- JSON by Plumage's value rules (docs/values.md).
local core = require "plumage.core"
local options = require "plumage.options"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local json = {}

local OPTIONS = { max_depth = "count", extended = "boolean" }

---@class plumage.JsonCodecOptions
---@field max_depth? integer
---@field extended? boolean MongoDB's Extended JSON, which keeps each value's type.

---Encodes a value as JSON.
---@param value any
---@param settings? plumage.JsonCodecOptions
---@return string
function json.encode(value, settings)
  if not settings then return core.json_encode(value) end
  options.check("json.encode", settings, OPTIONS)
  local encode = settings.extended and require("plumage.values.extended_json").encode or core.json_encode
  return encode(value, settings.max_depth)
end

---Decodes JSON text.
---@param text string
---@param settings? plumage.JsonCodecOptions
---@return any
function json.decode(text, settings)
  if not settings then return core.json_decode(text) end
  options.check("json.decode", settings, OPTIONS)
  local decode = settings.extended and require("plumage.values.extended_json").decode or core.json_decode
  return decode(text, settings.max_depth)
end

---@param leaf any
---@return any
local function plain_leaf(leaf)
  if type(leaf) == "userdata" and core.box_key(leaf) then
    local decoded = core.json_decode(core.json_encode(leaf))
    return type(decoded) == "userdata" and tostring(leaf) or decoded
  end
  return leaf
end

---@param value any
---@param array_mark table?
local function swap_marks(value, array_mark)
  if type(value) ~= "table" then return end
  -- Hidden fields stay hidden, should the copy reach a client.
  if not visibility.view_of(value) then setmetatable(value, values.is_array(value) and array_mark or nil) end
  for _, child in next, value do
    swap_marks(child, array_mark)
  end
end

---A copy that `cjson.encode` takes: ObjectIds, dates and the like become what they are in JSON.
---@param value any
---@return any
function json.plain(value)
  local copy = values.map_leaves(value, plain_leaf)
  local cjson = package.loaded.cjson or package.loaded["cjson.safe"]
  swap_marks(copy, type(cjson) == "table" and cjson.array_mt or nil)
  return copy
end

return options.strict("json", json)
