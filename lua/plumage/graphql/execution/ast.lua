-- `ast`, the fourth argument of a resolver. It is the executor's record of the call, with fields computed on demand.
local budget = require "plumage.graphql.execution.budget"
local types = require "plumage.graphql.schema.types"

---A place in the result: a field of an object or, if it has no step, a list nested in a list. It is the list `{ parent
---place, index in the parent, step, run }`, since a list is quicker to make than a table with named fields. Only an ast
---has the run.
---@alias plumage.graphql.Place any[]
local UP, INDEX, STEP, RUN = 1, 2, 3, 4

---@class plumage.graphql.Ast
---@field field_name string
---@field parent_type string
---@field return_type string
---@field path (string|integer)[] Indexes count from 0, as in a response.
---@field position string
---@field operation "query"|"mutation"
---@field variables table<string, any>
---@field schema plumage.graphql.Schema

---@param place plumage.graphql.Place?
---@return any[]
local function path_of(place)
  if not place then return {} end
  local path, index, step = path_of(place[UP]), place[INDEX], place[STEP]
  path[#path + 1] = index and index - 1
  path[#path + 1] = step and step.key
  return path
end

---@param step plumage.graphql.Step
---@return string
local function join_keys(step) return step.owner.key and join_keys(step.owner) .. "." .. step.key or step.key end

local LONGEST_KEPT_POSITION = 512

---The dotted keys that lead to the field. A long alias is repeated in the position of every field below it, so long
---positions count toward `max_bytes`.
---@param ast plumage.graphql.Place
---@return string
local function position_of(ast)
  local step = ast[STEP]
  if step.position then return step.position end
  if step.position_length > LONGEST_KEPT_POSITION then
    budget.spend(ast[RUN], 0, step.position_length)
    return join_keys(step)
  end
  step.position = join_keys(step)
  return step.position
end

---@type table<string, fun(ast: plumage.graphql.Place): any>
local getters = {
  field_name = function(ast) return ast[STEP].name end,
  parent_type = function(ast) return ast[STEP].parent_type.name end,
  return_type = function(ast) return types.show(ast[STEP].type) end,
  path = path_of,
  position = position_of,
  operation = function(ast) return ast[RUN].operation end,
  variables = function(ast) return ast[RUN].variables end,
  schema = function(ast) return ast[STEP].plan.schema end,
}

---@type any
local metatable = {
  __name = "plumage.graphql.ast",
  __index = function(ast, name)
    local get = getters[name]
    return get and get(ast)
  end,
}

---The executor's records behind an ast.
---@param ast any
---@return plumage.graphql.Step step
---@return plumage.graphql.Run run
function metatable.step_and_run(ast) return ast[STEP], ast[RUN] end

return metatable
