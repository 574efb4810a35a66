-- Runs an operation (section 6), a level at a time: all the resolvers at one depth run side by side, so a loader
-- hears every key of that depth before it fetches.
local batch = require "plumage.task.batch"
local complete = require "plumage.graphql.execution.complete"
local deferred = require "plumage.graphql.execution.deferred"
local failures = require "plumage.graphql.execution.failures"
local inputs = require "plumage.graphql.inputs"
local marks = require "plumage.values.marks"

local execution = {}

---Its resolver calls are numbered as they turn up, so those of one depth are a range.
---@class plumage.graphql.Run
---@field operation string
---@field content table
---@field variables table<string, any>
---@field max_values integer
---@field spent integer
---@field calls integer How many have turned up. Each has an item in the next four lists.
---@field steps table<integer, plumage.graphql.Step>
---@field asts any[] False for a step that needs none.
---@field subjects any[] A call's parent, and once it has ended, what it returned or raised.
---@field results any[] The object that gets its value.
---@field arguments table<plumage.graphql.Step, table>
---@field failures table<any, plumage.graphql.Problem> By the error that was raised.
---@field failed? boolean

local getmetatable, type, DEFERRED = getmetatable, type, deferred.metatable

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

---Makes the calls from `first` to `last`, side by side, and puts their values in the result.
---@param run plumage.graphql.Run
---@param first integer
---@param last integer
local function run_level(run, first, last)
  local steps, asts, subjects, results, content = run.steps, run.asts, run.subjects, run.results, run.content
  local before, raised, loads = first - 1, {}, {}
  batch.each(last - before, function(offset)
    local call = before + offset
    local step, ast = steps[call], asts[call]
    local value
    if not ast then
      value = step.resolve(subjects[call])
    else
      value = step.resolve(subjects[call], step.has_arguments and execution.arguments(run, step) or {}, content, ast)
    end
    subjects[call] = value
    if getmetatable(value) == DEFERRED then deferred.add(loads, value, call) end
  end, function(offset, err)
    subjects[before + offset], raised[before + offset] = err, true
  end)
  deferred.settle(loads, subjects, raised)
  complete.spend(run, 0)
  for call = first, last do
    local step, value = steps[call], subjects[call]
    if raised[call] then
      value = complete.raised(run, step, value)
    elseif step.has_fields or type(value) ~= step.unchanged then
      value = step.complete(run, value, asts[call])
    end
    results[call][step.key] = value
  end
end

---Makes those calls, and all that their values lead to.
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
    calls = 0,
    steps = {},
    asts = {},
    subjects = {},
    results = {},
    arguments = {},
    failures = {},
  }
  local data = complete.root(run, root)
  if run.operation == "query" then
    run_to_the_end(run, 1, run.calls)
  else
    for call = 1, run.calls do
      if call > 1 and request.after_mutation then request.after_mutation(run.content) end
      run_to_the_end(run, call, call)
      local step = run.steps[call]
      -- Once all of `data` must be null, nobody would learn what the later mutations did.
      if run.failed and failures.is_fatal(step, step.type, data[step.key]) then break end
    end
  end
  return run.failed and failures.settle(root, root.type, data, {}, found) or data
end

return execution
