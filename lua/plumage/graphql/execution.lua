-- Runs an operation (section 6), a level at a time: all the resolvers at one depth run side by side, so a loader
-- hears every key of that depth before it fetches.
local batch = require "plumage.task.batch"
local complete = require "plumage.graphql.execution.complete"
local failures = require "plumage.graphql.execution.failures"
local inputs = require "plumage.graphql.inputs"
local origin = require "plumage.errors.origin"
local plan = require "plumage.graphql.execution.plan"
local values = require "plumage.values"

local execution = {}

---@class plumage.graphql.Run
---@field operation string
---@field content table
---@field variables table<string, any>
---@field max_values integer
---@field spent integer
---@field calls plumage.graphql.Ast[] Resolvers that wait for the next round.
---@field arguments table<plumage.graphql.Step, { values: table, weight: integer }>
---@field failures table<any, plumage.graphql.Problem> By the error that was raised.
---@field failed? boolean

local trace = origin.trace

---@param value any
---@return integer
local function count_values(value)
  local count = 0
  for _, child in next, value do
    count = count + 1 + (type(child) == "table" and count_values(child) or 0)
  end
  return count
end

---The arguments of a step, in a table that the caller may change.
---@param run plumage.graphql.Run
---@param step plumage.graphql.Step
---@return table
function execution.arguments(run, step)
  local known = run.arguments[step]
  if not known then
    local coerced = inputs.arguments(step.node.arguments, step.field.arguments, run.variables)
    known = { values = coerced, weight = count_values(coerced) }
    run.arguments[step] = known
  end
  if known.weight == 0 then return {} end
  -- A large argument that is copied for many calls costs as much as a large result.
  complete.spend(run, known.weight)
  return values.copy(known.values)
end

---@param call plumage.graphql.Ast
---@return any
local function resolve_with_arguments(call)
  local step, run = call._step, call._run
  return step.resolve(call._parent, execution.arguments(run, step), run.content, call)
end

---Runs these calls, then the calls that their values need, and so on.
---@param run plumage.graphql.Run
---@param calls plumage.graphql.Ast[]
local function run_rounds(run, calls)
  local content, outcomes, raised = run.content, {}, {}
  local function resolve(index)
    local call = calls[index] --[[@as plumage.graphql.Ast]]
    local step = call._step
    local ok
    if step.field.arguments[1] then
      ok, outcomes[index] = xpcall(resolve_with_arguments, trace, call)
    else
      ok, outcomes[index] = xpcall(step.resolve, trace, call._parent, {}, content, call)
    end
    if not ok then raised[call] = true end
  end
  while calls[1] do
    batch.each(#calls, resolve)
    complete.spend(run, 0)
    run.calls = {}
    for index = 1, #calls do
      local call = calls[index]
      local step, value = call._step, outcomes[index]
      if raised[call] then
        value = complete.raised(run, step, value)
      elseif type(value) ~= step.unchanged then
        value = complete.value(run, step, step.type, value, call)
      end
      call._result[step.key] = value
    end
    calls = run.calls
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
    calls = {},
    arguments = {},
    failures = {},
  }
  local data = complete.object(run, plan.selection(root, root.type), {})
  if run.operation == "query" then
    run_rounds(run, run.calls)
  else
    for index, call in ipairs(run.calls) do
      if index > 1 and request.after_mutation then request.after_mutation(run.content) end
      run_rounds(run, { call })
      local step = call._step
      -- Once all of `data` must be null, nobody would learn what the later mutations did.
      if run.failed and failures.is_fatal(step, step.type, data[step.key]) then break end
    end
  end
  return run.failed and failures.settle(root, root.type, data, {}, found) or data
end

return execution
