-- Property resolvers that turn text into ObjectIds.
local bad_request = require "plumage.errors.bad_request"
local conditions = require "plumage.records.conditions"
local core = require "plumage.core"
local values = require "plumage.values"

local object_ids = {}

---@param value any
---@return any
local function convert_one(value)
  if value == nil or value == values.null or values.type_of(value) == "object_id" then return value end
  if type(value) ~= "string" or #value ~= 24 or value:find "%X" then
    bad_request "An ObjectId must be given as 24 hex digits"
  end
  return core.object_id(value)
end

---An ObjectId, or a list of them. Absent stays absent, and null stays null.
---@param value any
---@return any
function object_ids.resolve(value)
  if type(value) ~= "table" or (value[1] == nil and next(value) ~= nil) then return convert_one(value) end
  local list = values.array()
  for index, item in ipairs(value) do
    list[index] = convert_one(item)
  end
  return list
end

---The same condition, with ObjectIds under each operator that compares. No part of it is dropped.
---@param condition any
---@return any
function object_ids.resolve_query(condition) return conditions.map(condition, object_ids.resolve) end

---Converts the conditions on these fields inside `$or` and its kin, where a property's resolver does not reach.
---@param query table It is changed, but nothing inside it.
---@param names string[]
---@param depth? integer
function object_ids.resolve_branches(query, names, depth)
  depth = depth or 1
  if depth > values.DEPTH_CEILING then values.fail_too_deep(query) end
  for operator in pairs(conditions.LOGICAL) do
    if values.is_array(query[operator]) then
      local branches = values.shallow_copy(query[operator])
      query[operator] = branches
      for index, branch in ipairs(branches) do
        if values.is_object(branch) then
          branches[index] = values.shallow_copy(branch)
          for _, name in ipairs(names) do
            branches[index][name] = object_ids.resolve_query(branch[name])
          end
          object_ids.resolve_branches(branches[index], names, depth + 1)
        end
      end
    end
  end
end

return object_ids
