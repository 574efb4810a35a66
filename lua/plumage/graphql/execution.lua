-- Runs an operation (section 6), a level at a time: all the resolvers at one depth run side by side, so a loader
-- hears every key of that depth before it fetches.
local batch = require "plumage.task.batch"
local complete = require "plumage.graphql.execution.complete"
local deferred = require "plumage.graphql.execution.deferred"
local failures = require "plumage.graphql.execution.failures"
local inputs = require "plumage.graphql.inputs"
local marks = require "plumage.values.marks"
local origin = require "plumage.errors.origin"
local plan = require "plumage.graphql.execution.plan"

local execution = {}

---The resolver calls at one depth.
---@class plumage.graphql.Round
---@field count integer
---@field calls any[] The `ast` of each.
---@field parents any[]
---@field results any[] The object that gets each value.

---@class plumage.graphql.Run
---@field operation string
---@field content table
---@field variables table<string, any>
---@field max_values integer
---@field spent integer
---@field round plumage.graphql.Round The next.
---@field arguments table<plumage.graphql.Step, table>
---@field failures table<any, plumage.graphql.Problem> By the error that was raised.
---@field failed? boolean

local getmetatable, trace, type, xpcall, DEFERRED = getmetatable, origin.trace, type, xpcall, deferred.metatable

---Whether it is a table of data, and not an object that a custom scalar made.
---@param value any
---@return boolean
local function is_data(value)
  if type(value) ~= "table" then return false end
  local mark = getmetatable(value)
  return not mark or mark == marks.array or mark.__order ~= nil
end

---A large argument that is copied for many calls costs as much as a large result.
---@param run plumage.graphql.Run
---@param data table
---@return table
local function copy(run, data)
  local result, count = {}, 0
  for key, child in next, data do
    result[key], count = is_data(child) and copy(run, child) or child, count + 1
  end
  complete.spend(run, count)
  return setmetatable(result, getmetatable(data))
end

---The arguments of a step, in a table that the caller may change.
---@param run plumage.graphql.Run
---@param step plumage.graphql.Step
---@return table
function execution.arguments(run, step)
  complete.spend(run, 0)
  local known = run.arguments[step] or inputs.arguments(step.node.arguments, step.field.arguments, run.variables)
  run.arguments[step] = known
  return next(known) and copy(run, known) or {}
end

---@param parent any
---@param call plumage.graphql.Ast
---@return any
local function resolve_with_arguments(parent, call)
  local step, run = call._step, call._run
  return step.resolve(parent, execution.arguments(run, step), run.content, call)
end

---@return plumage.graphql.Round
local function new_round() return { count = 0, calls = {}, parents = {}, results = {} } end

---Makes the calls from `first` to `last`, and returns the round of those that their values need.
---@param run plumage.graphql.Run
---@param round plumage.graphql.Round
---@param first integer
---@param last integer
---@return plumage.graphql.Round
local function run_round(run, round, first, last)
  local calls, parents, content, outcomes, raised = round.calls, round.parents, run.content, {}, {}
  local loads = {}
  for index = first, last do
    outcomes[index] = false -- Calls end in any order, and an array is quicker than a sparse table.
  end
  batch.each(last - first + 1, function(offset)
    local index = first + offset - 1
    local call = calls[index]
    local step = call._step
    local ok, value
    if step.takes_arguments then
      ok, value = xpcall(resolve_with_arguments, trace, parents[index], call)
    else
      ok, value = xpcall(step.resolve, trace, parents[index], {}, content, call)
    end
    outcomes[index] = value
    if not ok then
      raised[index] = true
    elseif getmetatable(value) == DEFERRED then
      loads[#loads + 1] = index
    end
  end)
  if loads[1] then deferred.settle(loads, outcomes, raised) end
  complete.spend(run, 0)
  run.round = new_round()
  for index = first, last do
    local call, value = calls[index], outcomes[index]
    local step = call._step
    if raised[index] then
      value = complete.raised(run, step, value)
    elseif type(value) ~= step.unchanged then
      value = complete.value(run, step, step.type, value, call)
    end
    round.results[index][step.key] = value
  end
  return run.round
end

---@param run plumage.graphql.Run
---@param round plumage.graphql.Round
local function run_to_the_end(run, round)
  while round.count > 0 do
    round = run_round(run, round, 1, round.count)
  end
end

---Returns `data`, and adds the errors of fields to `found`.
---@param root plumage.graphql.Step
---@param request plumage.graphql.Request
---@param variables table<string, any>
---@param max_values integer
---@param found plumage.graphql.Problem[]
---@return any
function execution.run(root, request, variables, max_values, found)
  ---@type plumage.graphql.Run
  local run = {
    operation = root.node.operation,
    content = request.content,
    variables = variables,
    max_values = max_values,
    spent = 0,
    round = new_round(),
    arguments = {},
    failures = {},
  }
  local data = complete.object(run, plan.selection(root, root.type), {})
  if run.operation == "query" then
    run_to_the_end(run, run.round)
  else
    local mutations = run.round
    for index, call in ipairs(mutations.calls) do
      if index > 1 and request.after_mutation then request.after_mutation(run.content) end
      run_to_the_end(run, run_round(run, mutations, index, index))
      local step = call._step
      -- Once all of `data` must be null, nobody would learn what the later mutations did.
      if run.failed and failures.is_fatal(step, step.type, data[step.key]) then break end
    end
  end
  return run.failed and failures.settle(root, root.type, data, {}, found) or data
end

return execution
