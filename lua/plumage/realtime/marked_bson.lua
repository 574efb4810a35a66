-- Encodes a value as BSON for another process. Hidden fields are included, for publishers to read, and stay hidden.
local core = require "plumage.core"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local marked_bson = {}

-- Data has up to 100 levels, and the event around it adds a few.
local MAX_DEPTH = 110

---Notes each view, with the keys that lead to its record.
---@param value table
---@param path any[]
---@param views table[]
local function collect_views(value, path, views)
  local view = visibility.view_of(value)
  if view then
    local noted = { path = values.array(values.shallow_copy(path)), hidden = values.array(), shown = {} }
    for field, shown in pairs(view) do
      if shown == visibility.HIDDEN then
        table.insert(noted.hidden, field)
      else
        noted.shown[field] = visibility.external(shown)
      end
    end
    views[#views + 1] = noted
  end
  for key, child in next, value do
    if type(child) == "table" then
      path[#path + 1] = key
      collect_views(child, path, views)
      path[#path] = nil
    end
  end
end

---@param value table
---@return plumage.Binary
function marked_bson.encode(value)
  local views = values.array()
  core.bson_encode(value, MAX_DEPTH) -- refuses a cycle before it is walked
  collect_views(value, {}, views)
  return core.binary(core.bson_encode({ value = value, views = views }, MAX_DEPTH + 1))
end

---@param encoded plumage.Binary
---@return table
function marked_bson.decode(encoded)
  local decoded = core.bson_decode(encoded.bytes, MAX_DEPTH + 1)
  for _, noted in ipairs(decoded.views) do
    ---@type any, table
    local record, view = decoded.value, noted.shown
    for _, key in ipairs(noted.path) do
      record = record[key]
    end
    for _, field in ipairs(noted.hidden) do
      view[field] = visibility.HIDDEN
    end
    visibility.marker(view)(record)
  end
  return decoded.value
end

return marked_bson
