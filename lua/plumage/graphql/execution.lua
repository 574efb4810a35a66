-- Runs an operation (GraphQL specification, section 6), one level at a time. All the resolvers at one depth run side by
-- side, so a loader gets every key of that depth before it fetches.
local batch = require "plumage.task.batch"
local budget = require "plumage.graphql.execution.budget"
local complete = require "plumage.graphql.execution.complete"
local deferred = require "plumage.graphql.execution.deferred"
local failures = require "plumage.graphql.execution.failures"
local inputs = require "plumage.graphql.inputs"
local marks = require "plumage.values.marks"
local task = require "plumage.task"

local execution = {}

---One execution of an operation. Resolver calls are numbered as they are queued, so those of one depth form a range.
---@class plumage.graphql.Run
---@field operation string
---@field content table
---@field variables table<string, any>
---@field limits plumage.graphql.Limits
---@field values integer How many values the result has so far.
---@field bytes integer
---@field check_at_values integer
---@field check_at_bytes integer
---@field stopped? plumage.graphql.Problem Why the run must end.
---@field calls integer How many calls have been queued. Each has an item in the next four lists.
---@field steps table<integer, plumage.graphql.Step>
---@field asts any[] False for a step that needs none.
---@field subjects any[] A call's parent; for a deferred load, then its result or its error.
---@field results any[] The object that gets its value.
---@field arguments table<plumage.graphql.Step, table>
---@field failures table<any, plumage.graphql.Problem> By the error that was raised.
---@field failed? boolean

local getmetatable, type, DEFERRED = getmetatable, type, deferred.metatable
local complete_call = complete.call

-- How often a query asks whether its client is still there.
local CALLS_PER_CHECK = 64

local VALUES_PER_SPEND = 256

---Whether it is a table of data, and not an object that a custom scalar made.
---@param value any
---@return boolean
local function is_data(value)
  if type(value) ~= "table" then return false end
  local mark = getmetatable(value)
  return not mark or mark == marks.array or mark.__order ~= nil
end

---Copies arguments, and counts the copy toward `max_values`: copying a large one for many calls costs as much as a
---large result.
---@param run plumage.graphql.Run
---@param data table
---@return table
local function copy(run, data)
  local result, count = {}, 0
  for key, child in next, data do
    result[key], count = is_data(child) and copy(run, child) or child, count + 1
    if count % VALUES_PER_SPEND == 0 then budget.spend(run, VALUES_PER_SPEND, 0) end
  end
  budget.spend(run, count % VALUES_PER_SPEND, 0)
  return setmetatable(result, getmetatable(data))
end

---The arguments of a step, in a table that the caller may change.
---@param run plumage.graphql.Run
---@param step plumage.graphql.Step
---@return table
function execution.arguments(run, step)
  if run.stopped then budget.check(run) end
  local known = run.arguments[step] or inputs.arguments(step.node.arguments, step.field.arguments, run.variables)
  run.arguments[step] = known
  return next(known) and copy(run, known) or {}
end

---Makes the calls from `first` to `last`, side by side, and puts their values in the result.
---@param run plumage.graphql.Run
---@param first integer
---@param last integer
local function run_level(run, first, last)
  local steps, asts, subjects, content = run.steps, run.asts, run.subjects, run.content
  local before, loads = first - 1, {}
  batch.each(last - before, function(offset)
    local call = before + offset
    -- Only a query stops when its client leaves. A mutation goes on, so that it does not end half done.
    if call % CALLS_PER_CHECK == 0 and run.operation == "query" and task.client_has_left() then
      budget.stop(run, "The client has left")
    end
    if run.stopped then return end
    local step, ast = steps[call], asts[call]
    local resolver = step.resolve -- errors/place.lua looks for this name
    local value
    if not ast then
      value = resolver(subjects[call])
    else
      value = resolver(subjects[call], step.has_arguments and execution.arguments(run, step) or {}, content, ast)
    end
    if getmetatable(value) == DEFERRED then return deferred.add(loads, value, call) end
    complete_call(run, call, value)
  end, function(offset, err) complete_call(run, before + offset, err, true) end)
  if loads[1] and not run.stopped then
    local raised = {}
    deferred.settle(loads, subjects, raised)
    for _, group in ipairs(loads) do
      for _, call in ipairs(group.places) do
        complete_call(run, call, subjects[call], raised[call])
        if call % CALLS_PER_CHECK == 0 then budget.check(run) end
      end
    end
  end
  if run.stopped then budget.check(run) end
end

---Makes the calls from `first` to `last`, and then all the calls that their values lead to.
---@param run plumage.graphql.Run
---@param first integer
---@param last integer
local function run_to_the_end(run, first, last)
  while first <= last do
    local known = run.calls
    run_level(run, first, last)
    first, last = known + 1, run.calls
  end
end

---Returns `data`, and adds the errors of fields to `found`.
---@param root plumage.graphql.Step
---@param request plumage.graphql.Request
---@param variables table<string, any>
---@param limits plumage.graphql.Limits
---@param found plumage.graphql.Problem[]
---@return any
function execution.run(root, request, variables, limits, found)
  ---@type plumage.graphql.Run
  local run = {
    operation = root.node.operation,
    content = request.content,
    variables = variables,
    limits = limits,
    values = 0,
    bytes = 0,
    check_at_values = 0,
    check_at_bytes = 0,
    calls = 0,
    steps = {},
    asts = {},
    subjects = {},
    results = {},
    arguments = {},
    failures = {},
  }
  local data = complete.root(run, root)
  if run.stopped then budget.check(run) end
  if run.operation == "query" then
    run_to_the_end(run, 1, run.calls)
  else
    for call = 1, run.calls do
      if call > 1 and request.after_mutation then request.after_mutation(run.content) end
      run_to_the_end(run, call, call)
      local step = run.steps[call]
      -- If a failure makes all of `data` null, later mutations are skipped, as the client could not see their results.
      if run.failed and failures.is_fatal(step, step.type, data[step.key]) then break end
    end
  end
  return run.failed and failures.settle(root, root.type, data, {}, found) or data
end

return execution
