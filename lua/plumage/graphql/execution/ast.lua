-- The fourth argument of a resolver: the executor's own record of the call, which works out the rest on demand.
local types = require "plumage.graphql.schema.types"

---A place in the result: a field of an object, or without a step, an item of a list that is itself a list.
---@class plumage.graphql.Place
---@field _step? plumage.graphql.Step
---@field _up? plumage.graphql.Place
---@field _index? integer Which item of `_up` this is in.

---@class plumage.graphql.Ast: plumage.graphql.Place
---@field _step plumage.graphql.Step
---@field _run plumage.graphql.Run
---@field field_name string
---@field parent_type string
---@field return_type string
---@field path (string|integer)[] Indexes count from 0, as in a response.
---@field position string
---@field operation "query"|"mutation"
---@field variables table<string, any>
---@field schema plumage.graphql.Schema

---@param place plumage.graphql.Place?
---@return (string|integer)[]
local function path_of(place)
  if not place then return {} end
  local path = path_of(place._up)
  path[#path + 1] = place._index and place._index - 1
  path[#path + 1] = place._step and place._step.key
  return path
end

---@type table<string, fun(ast: plumage.graphql.Ast): any>
local getters = {
  field_name = function(ast) return ast._step.name end,
  parent_type = function(ast) return ast._step.parent_type.name end,
  return_type = function(ast) return types.show(ast._step.type) end,
  path = path_of,
  position = function(ast) return ast._step.position end,
  operation = function(ast) return ast._run.operation end,
  variables = function(ast) return ast._run.variables end,
  schema = function(ast) return ast._step.plan.schema end,
}

---@type any
local metatable = {
  __name = "plumage.graphql.ast",
  __index = function(ast, name)
    local get = getters[name]
    return get and get(ast)
  end,
}

return metatable
