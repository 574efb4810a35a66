-- `$select`, applied in Lua: to records whose fields resolvers have added to.
local paths = require "plumage.records.paths"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local selection = {}

local ALL_OTHERS = { __index = function() return true end }
local KEEPS = { [1] = true, ["1"] = true, [true] = true, [0] = false, ["0"] = false, [false] = false }

---MongoDB's form: `{ name = 1 }` keeps, and `{ name = 0 }` drops.
---@param flags table
---@return plumage.FieldTree?
local function of_flags(flags)
  local kept, dropped = {}, {}
  for name, flag in next, flags do
    if KEEPS[flag] == nil or (not KEEPS[flag] and tostring(name):find(".", 1, true)) then return nil end
    if KEEPS[flag] then
      kept[#kept + 1] = name
    else
      dropped[name] = false
    end
  end
  return kept[1] and selection.of(kept) or setmetatable(dropped, ALL_OTHERS)
end

---The selection that a `$select` makes, dotted names included. Nil for one that is left to the service.
---@param names any
---@return plumage.FieldTree?
function selection.of(names)
  if type(names) == "string" then names = { names } end
  if type(names) ~= "table" then return nil end
  if names[1] == nil and next(names) ~= nil then return of_flags(names) end
  local root = {}
  for _, name in ipairs(names) do
    if type(name) ~= "string" then return nil end
    paths.add_to(root, paths.split(name))
  end
  return root
end

---A copy with only the selected fields. It keeps the marks of each table, and so what is hidden in it.
---@param record table
---@param selected plumage.FieldTree
---@param depth? integer
---@return table
function selection.apply(record, selected, depth)
  depth = depth or 1
  if depth > values.DEPTH_CEILING then values.fail_too_deep(record) end
  local copy = {}
  if values.is_array(record) then
    for _, item in ipairs(record) do
      if type(item) == "table" then copy[#copy + 1] = selection.apply(item, selected, depth + 1) end
    end
    return values.array(copy)
  end
  for name, value in next, record do
    local within = selected[name]
    if within == true then
      copy[name] = value
    elseif within and type(value) == "table" then
      copy[name] = selection.apply(value, within, depth + 1)
    end
  end
  setmetatable(copy, getmetatable(record))
  -- Nor may clients be shown a stand-in for a field that is not selected.
  for name, shown in next, visibility.view_of(record) or {} do
    if shown ~= visibility.HIDDEN and not selected[name] then visibility.marker { [name] = visibility.HIDDEN }(copy) end
  end
  return copy
end

return selection
