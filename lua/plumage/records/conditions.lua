-- The operators of a query that join conditions, and those that compare a field with values.
local values = require "plumage.values"

local conditions = {}

---The operators whose argument is a list of queries.
conditions.LOGICAL = { ["$and"] = true, ["$or"] = true, ["$nor"] = true }

---The operators whose argument is a value, a list of values, or another condition.
---@type table<string, "values"|"condition">
conditions.COMPARISONS = { ["$not"] = "condition", ["$elemMatch"] = "condition" }
for name in ("eq ne gt gte lt lte in nin all"):gmatch "%a+" do
  conditions.COMPARISONS["$" .. name] = "values"
end

---A copy of one field's condition, in which `convert` has replaced each value or list that the field is compared with.
---@param condition any
---@param convert fun(operand: any): any
---@param depth? integer
---@return any
function conditions.map(condition, convert, depth)
  if not values.is_object(condition) then return convert(condition) end
  depth = depth or 1
  if depth > values.DEPTH_CEILING then values.fail_too_deep(condition) end
  local copy = values.shallow_copy(condition)
  for operator, operand in next, condition do
    local takes = conditions.COMPARISONS[operator]
    if takes == "values" then
      copy[operator] = convert(operand)
    elseif takes and type(operand) == "table" then
      copy[operator] = conditions.map(operand, convert, depth + 1)
    end
  end
  return copy
end

---Calls `visit` on each query inside `$and`, `$or` and `$nor`, at any depth. Each is first replaced by a copy, which
---`visit` may change, so the only existing table that changes is `query` itself.
---@param query table
---@param visit fun(branch: table)
---@param depth? integer
function conditions.each_branch(query, visit, depth)
  depth = depth or 1
  if depth > values.DEPTH_CEILING then values.fail_too_deep(query) end
  for operator in pairs(conditions.LOGICAL) do
    if values.is_array(query[operator]) then
      local branches = values.shallow_copy(query[operator])
      query[operator] = branches
      for index, branch in ipairs(branches) do
        if values.is_object(branch) then
          branches[index] = values.shallow_copy(branch)
          visit(branches[index])
          conditions.each_branch(branches[index], visit, depth + 1)
        end
      end
    end
  end
end

return conditions
