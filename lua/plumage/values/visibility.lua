-- Hides fields from clients, while server code still sees the whole record. A record's metatable holds its view: the
-- fields that clients see differently, or not at all. Copies keep the metatable, and every transport sends
-- `visibility.external(value)`, which applies the views.
local core = require "plumage.core"
local marks = require "plumage.values.marks"
local values = require "plumage.values"

local visibility = {}

---In a view, stands for a field that is left out.
visibility.HIDDEN = setmetatable({}, { __name = "plumage.hidden" })

local HIDDEN = visibility.HIDDEN

-- Until something is marked, no value needs walking.
local anything_marked = false

---@param record table
---@return table<string, any>?
local function view_of(record)
  local metatable = getmetatable(record)
  return type(metatable) == "table" and metatable.__view or nil
end

visibility.view_of = view_of

---Makes a function that gives records this view. The view maps each field to the value that clients see, or to HIDDEN,
---and must not be changed afterwards.
---@param view table<string, any>
---@return fun(record: table)
function visibility.marker(view)
  anything_marked = true
  local for_plain_records = { __view = view }
  return function(record)
    local metatable = getmetatable(record)
    local earlier = metatable and view_of(record)
    if not metatable then
      setmetatable(record, for_plain_records)
    elseif earlier ~= view then
      local merged = values.shallow_copy(view)
      for field, value in pairs(earlier or {}) do
        if value == HIDDEN or merged[field] == nil then merged[field] = value end
      end
      setmetatable(record, marks.extend(metatable, "__view", merged))
    end
  end
end

---@param value table
---@param depth integer
---@param root table
---@param step? fun()
---@return table
local function apply_views(value, depth, root, step)
  if step and depth > 1 then step() end
  if depth > values.DEPTH_CEILING then values.fail_too_deep(root) end
  local view, shown = view_of(value), value
  if view then
    shown = values.shallow_copy(value)
    for field, replacement in pairs(view) do
      if replacement == HIDDEN then replacement = nil end
      rawset(shown, field, replacement)
    end
  end
  for key, child in next, shown do
    local shown_child = type(child) == "table" and apply_views(child, depth + 1, root, step)
    if shown_child and not rawequal(shown_child, child) then
      if rawequal(shown, value) then shown = values.shallow_copy(value) end
      shown[key] = shown_child
    end
  end
  return shown
end

---The value as a client may see it. The value is not changed, and parts with nothing to hide are not copied.
---@generic T
---@param value T
---@param step? fun() Called for each table inside it, so that a long walk can give way.
---@return T
function visibility.external(value, step)
  if not anything_marked or type(value) ~= "table" or not core.may_hold_view(value) then return value end
  return apply_views(value, 1, value, step)
end

return visibility
