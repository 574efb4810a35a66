-- Turns the text of foreign keys in a query into ObjectIds.
local adapter = require "plumage.adapter.interface"
local bad_request = require "plumage.errors.bad_request"
local calls = require "plumage.service.calls"
local conditions = require "plumage.records.conditions"
local core = require "plumage.core"
local fields = require "plumage.records.fields"
local items = require "plumage.hooks.items"
local origin = require "plumage.errors.origin"
local steps = require "plumage.task.steps"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"

local COMPARISONS, LOGICAL = conditions.COMPARISONS, conditions.LOGICAL

---Only text is converted: a key of any other type is left for the store to compare.
---@param value any A condition, a list or a key.
---@param convert fun(text: string): any
---@return any
local function converted(value, convert)
  if type(value) == "string" then return convert(value) end
  if values.is_object(value) then
    return conditions.map(value, function(operand) return converted(operand, convert) end)
  end
  for index, item in steps.ipairs(type(value) == "table" and value or {}) do
    value[index] = converted(item, convert)
  end
  return value
end

---MongoDB reads `{ edit = { editorId = { ["$in"] = ids } } }` as a document to be equal to, so such a condition moves
---to its dotted key.
---@param query table
---@param path plumage.Path
local function move_to_dotted_key(query, path)
  local condition = query[path[1]]
  for at = 2, #path do
    if type(condition) ~= "table" or next(condition, (next(condition))) ~= nil then return end
    condition = condition[path[at]]
  end
  if type(condition) == "table" and fields.is_operator(next(condition)) and query[path.name] == nil then
    query[path[1]] = nil
    query[path.name] = condition
  end
end

---Makes a hook that turns the text in these fields of the query into ObjectIds.
---@param first string|string[]|fun(text: string): any Field names; they may follow a function that makes the ids.
---@param ... string|string[]
---@return plumage.Hook
return function(first, ...)
  local has_maker = type(first) == "function"
  local make_id = has_maker and first or core.object_id --[[@as function]]
  local list = has_maker and fields.parse("mongo_keys", ...) or fields.parse("mongo_keys", first, ...)

  local function with_dotted_keys(context, call)
    local query = items.own_query(context)
    for _, path in ipairs(list) do
      move_to_dotted_key(query, path)
      conditions.each_branch(query, function(branch) move_to_dotted_key(branch, path) end)
    end
    call(context)
  end

  return usage.hook("mongo_keys", { type = "before" }, function(context)
    if context.params.query == nil then return end
    local query, is_nested = items.own_query(context), false
    for _, path in ipairs(list) do
      local function convert(text)
        local ok, id = origin.try(make_id, text)
        if not ok then bad_request("Field %s must be an ObjectId of 24 hex digits (mongo_keys)", path.name) end
        return id
      end
      fields.each(query, path, function(holder, key, relation, operator)
        is_nested = is_nested or relation == "above"
        if relation ~= "above" and (not operator or LOGICAL[operator] or COMPARISONS[operator]) then
          holder[key] = converted(holder[key], convert)
        end
      end)
    end
    if is_nested and adapter.is(context.service) then calls.around_method(context, with_dotted_keys) end
  end)
end
