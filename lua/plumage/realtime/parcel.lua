-- A value as bytes for another process. Its hidden fields go along for publishers to read, and stay hidden.
local core = require "plumage.core"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local parcel = {}

-- Data has up to 100 levels, and lies a few deep in a parcel.
local MAX_DEPTH = 110

---Notes each view, with the keys that lead to its record.
---@param value table
---@param trail any[]
---@param views table[]
local function collect_views(value, trail, views)
  local view = visibility.view_of(value)
  if view then
    local noted = { trail = values.array(values.shallow_copy(trail)), hidden = values.array(), shown = {} }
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
      trail[#trail + 1] = key
      collect_views(child, trail, views)
      trail[#trail] = nil
    end
  end
end

---@param value table
---@return plumage.Binary
function parcel.pack(value)
  local views = values.array()
  core.bson_encode(value, MAX_DEPTH) -- refuses a cycle before it is walked
  collect_views(value, {}, views)
  return core.binary(core.bson_encode({ value = value, views = views }, MAX_DEPTH + 1))
end

---@param packed plumage.Binary
---@return table
function parcel.unpack(packed)
  local opened = core.bson_decode(packed.bytes, MAX_DEPTH + 1)
  for _, noted in ipairs(opened.views) do
    ---@type any, table
    local record, view = opened.value, noted.shown
    for _, key in ipairs(noted.trail) do
      record = record[key]
    end
    for _, field in ipairs(noted.hidden) do
      view[field] = visibility.HIDDEN
    end
    visibility.marker(view)(record)
  end
  return opened.value
end

return parcel
