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

---Converts the conditions on these fields inside `$and`, `$or` and `$nor`, where a property's resolver does not reach.
---@param query table It is changed, but the tables inside it are not.
---@param names string[]
function object_ids.resolve_branches(query, names)
  conditions.each_branch(query, function(branch)
    for _, name in ipairs(names) do
      branch[name] = object_ids.resolve_query(branch[name])
    end
  end)
end

return object_ids
