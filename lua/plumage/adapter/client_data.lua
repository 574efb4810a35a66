-- Which update operators a client's data may hold, and which conditions inside them.
local bad_request = require "plumage.errors.bad_request"
local core = require "plumage.core"
local operators = require "plumage.values.operators"
local steps = require "plumage.task.steps"
local values = require "plumage.values"

local client_data = {}

-- These are limited because a store tests each condition or value against each item of the stored list, while other
-- writers wait.
local MAX_CONDITIONS, MAX_COMPARED_VALUES = 100, 2000

local NONE = {}

---@param list string[]?
---@param name string
---@return boolean
local function includes(list, name)
  for _, item in ipairs(list or NONE) do
    if item == name then return true end
  end
  return false
end

local is_operator = operators.is_operator

---@param settings plumage.ServiceOptions
---@param name string
---@return boolean
local function is_query_operator(settings, name)
  return core.STANDARD_OPERATORS:find(name .. " ", 1, true) ~= nil or includes(operators.allowed(settings, NONE), name)
end

---Counts the conditions at any depth, and stops once there are too many. The values of a `$in` are one condition.
---@param condition any
---@param settings plumage.ServiceOptions
---@param count integer
---@return integer count
local function check_condition(condition, settings, count)
  for key, value in pairs(type(condition) == "table" and condition or NONE) do
    if is_operator(key) and not is_query_operator(settings, key) then
      bad_request("Invalid query parameter %s in $pull (operators)", key)
    end
    if count == MAX_CONDITIONS then bad_request("$pull exceeds the limit of %d conditions", MAX_CONDITIONS) end
    count = count + 1
    if key ~= "$in" and key ~= "$nin" then count = check_condition(value, settings, count) end
  end
  return count
end

---@param operator "$addToSet"|"$pullAll"
---@param changes table
local function check_compared_values(operator, changes)
  for _, change in pairs(changes) do
    local list = operator == "$addToSet" and type(change) == "table" and change["$each"] or change
    if type(list) == "table" and #list > MAX_COMPARED_VALUES then
      bad_request("%s exceeds the limit of %d values", operator, MAX_COMPARED_VALUES)
    end
  end
end

---@param record any
---@param settings plumage.ServiceOptions
local function check_record(record, settings)
  for key, changes in pairs(type(record) == "table" and record or NONE) do
    if is_operator(key) and not includes(settings.update_operators, key) then
      bad_request("The update operator %s is not allowed (update_operators)", key)
    end
    if key == "$pull" and type(changes) == "table" then
      for _, condition in pairs(changes) do
        check_condition(condition, settings, 0)
      end
    elseif (key == "$addToSet" or key == "$pullAll") and type(changes) == "table" then
      check_compared_values(key, changes)
    end
  end
end

---Raises unless a client may send this record, or list of them.
---@param data any
---@param settings plumage.ServiceOptions
function client_data.check(data, settings)
  if not values.is_array(data) then return check_record(data, settings) end
  for _, record in steps.ipairs(data) do
    check_record(record, settings)
  end
end

return client_data
