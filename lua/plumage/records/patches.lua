-- Rewrites a patch with dotted keys, so that it does not replace a whole parent by accident. In a patch, `{ quota = {
-- used = 1 } }` replaces all of `quota`, and so erases `quota.max` without naming it.
local adapter = require "plumage.adapter.interface"
local bad_request = require "plumage.errors.bad_request"
local fields = require "plumage.records.fields"
local paths = require "plumage.records.paths"
local steps = require "plumage.task.steps"
local values = require "plumage.values"

local patches = {}

-- A parent's name is repeated in the dotted key of each of its fields, so its length is limited.
local LONGEST_PARENT = 256

---Whether the hook's records are a patch on its way to a service that is known to take dotted keys.
---@param context plumage.Context
---@return boolean
function patches.is_dotted(context)
  return context.method == "patch" and context.type == "before" and adapter.is(context.service)
end

---@param holder table The patch, or an operator's argument.
---@param operator string?
---@param is_parent fun(key: string): boolean
local function unfold_in(holder, operator, is_parent)
  local sets, adds = not operator or operator == "$set", operator == "$push" or operator == "$addToSet"
  local keys = values.keys(holder)
  while keys[1] do
    steps.take()
    local key = table.remove(keys)
    local value = holder[key]
    local stays = adds or operator == "$setOnInsert" or (sets and values.is_array(value))
    if type(key) == "string" and not fields.is_operator(key) and not stays and is_parent(key) then
      if #key > LONGEST_PARENT then bad_request("A field's path in a patch is longer than %d bytes", LONGEST_PARENT) end
      holder[key] = nil
      for name, child in pairs(sets and values.is_object(value) and value or {}) do
        keys[#keys + 1] = key .. "." .. tostring(name)
        rawset(holder, keys[#keys], child)
      end
    end
  end
end

---Rewrites each parent that the patch replaces as one dotted key for each of its fields, and drops what would remove
---a parent. A list stays, as it can only be written whole.
---@param patch any
---@param is_parent fun(key: string): boolean
function patches.unfold(patch, is_parent)
  if not values.is_object(patch) then return end
  for key, value in next, patch do
    if fields.is_operator(key) and values.is_object(value) then unfold_in(value, key, is_parent) end
  end
  unfold_in(patch, nil, is_parent)
  fields.drop_empty_operators(patch)
end

---@param list plumage.Path[]
---@return fun(key: string): boolean
function patches.parent_of_any(list)
  return function(key)
    for _, path in ipairs(list) do
      if fields.relate(key, path, 1) == "above" then return true end
    end
    return false
  end
end

---Sets a field without replacing its parent, unless the patch does that already.
---@param patch table
---@param path plumage.Path
---@param value any
function patches.set(patch, path, value)
  for _, holder in ipairs { patch, values.is_object(patch["$set"]) and patch["$set"] or nil } do
    for length = 1, #path - 1 do
      local parent = table.concat(path, ".", 1, length)
      if holder[parent] ~= nil then
        local rest = paths.split(table.concat(path, ".", length))
        rest[1] = parent
        return paths.set(holder, rest, value)
      end
    end
  end
  patch[path.name] = value
end

return patches
