-- Turns an index as either store lists it into the arguments of `create_index`.
local call_options = require "plumage.database.call_options"
local values = require "plumage.values"

local indexes = {}

---A text index is listed with `_fts` and `_ftsx` in place of its fields, which are in `weights`.
---@param index table
---@return table[] keys One table for each field, in order.
function indexes.keys(index)
  local keys = {}
  for field, direction in values.pairs(index.key) do
    if field == "_fts" and index.weights then
      for text_field in values.pairs(index.weights) do
        keys[#keys + 1] = { [text_field] = "text" }
      end
    elseif not (field == "_ftsx" and index.weights) then
      keys[#keys + 1] = { [field] = direction }
    end
  end
  return keys
end

---Leaves out what only describes how the store built it.
---@param index table
---@return table options
function indexes.options(index)
  local settings = {}
  for name, value in pairs(index) do
    local types = call_options.INDEX[name]
    if types == "boolean" then
      settings[name] = value and value ~= 0 or nil -- MongoDB lists a number as it was given
    elseif types then
      settings[name] = values.copy(value)
    end
  end
  if settings.collation then settings.collation.version = nil end
  return settings
end

return indexes
