-- Errors in fields (GraphQL specification, section 6.4.4). While a query runs, a failure is stored in place of the
-- value. Afterwards one walk lists the failures in the order of the result, and sets the nearest nullable place at or
-- above each to null.
local problems = require "plumage.graphql.problems"
local task = require "plumage.task"
local values = require "plumage.values"

local failures = {}

local null = values.null

---@param step plumage.graphql.Step
---@param failure plumage.graphql.Problem
---@param path (string|integer)[]
---@return plumage.graphql.Problem
local function located(step, failure, path)
  if not step.places then
    step.places = {}
    for index, node in ipairs(step.nodes) do
      step.places[index] = node.at
    end
  end
  local problem = problems.new(failure.message, failure.places[1] and failure.places or step.places)
  problem.cause, problem.path = failure.cause, values.shallow_copy(path)
  return problem
end

---The value with its failures replaced by null. Nil if the value itself would be null and its type forbids that.
---@param step plumage.graphql.Step
---@param type plumage.graphql.Type
---@param value any
---@param path (string|integer)[]
---@param found plumage.graphql.Problem[] Gets the failures.
---@return any
function failures.settle(step, type, value, path, found)
  local required, depth = type.kind == "NON_NULL", #path + 1
  if required then type = type.of end
  local function settle_child(child_step, child_type, key, label)
    path[depth] = label
    local child = failures.settle(child_step, child_type, value[key], path, found)
    path[depth] = nil
    rawset(value, key, child)
    return child ~= nil
  end
  local intact = true
  task.give_way()
  if problems.is(value) then
    found[#found + 1], intact = located(step, value, path), false
  elseif value ~= null and type.kind == "LIST" then
    for index = 1, #value do
      intact = intact and settle_child(step, type.of, index, index - 1)
    end
  elseif value ~= null and not type.serialize then
    for _, child in ipairs(step.selections[getmetatable(value)]) do
      intact = intact and settle_child(child, child.type, child.key, child.key)
    end
  end
  if intact then return value end
  return not required and null or nil
end

---Whether a failure in this value will make its parent null.
---@param step plumage.graphql.Step
---@param type plumage.graphql.Type
---@param value any
---@return boolean
function failures.is_fatal(step, type, value)
  if type.kind ~= "NON_NULL" then return false end
  if problems.is(value) then return true end
  if type.of.kind == "LIST" then
    for _, item in ipairs(value) do
      if failures.is_fatal(step, type.of.of, item) then return true end
    end
  elseif not type.of.serialize then
    for _, child in ipairs(step.selections[getmetatable(value)]) do
      if failures.is_fatal(child, child.type, value[child.key]) then return true end
    end
  end
  return false
end

return failures
