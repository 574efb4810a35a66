-- Counts the values and bytes of a result as it grows, and ends the run at a limit. As it counts, it lets other tasks
-- have a turn.
local core = require "plumage.core"
local origin = require "plumage.errors.origin"
local problems = require "plumage.graphql.problems"
local task = require "plumage.task"

local budget = {}

-- How much work is done between two calls of `task.give_way`.
local VALUES_PER_CHECK, BYTES_PER_CHECK = 256, 16384

-- The bytes that an error is charged beyond its texts, for its keys, its locations and the tables that hold them.
local ERROR_BYTES = 512

---Makes the run end at its next check. No more resolvers begin.
---@param run plumage.graphql.Run
---@param message string
function budget.stop(run, message)
  run.stopped = run.stopped or problems.new(message)
  run.check_at_values = -1
end

---@param run plumage.graphql.Run
local function stop_at_limits(run)
  local limits = run.limits
  if run.values > limits.max_values then
    budget.stop(run, ("The result has more than %d values (max_values)"):format(limits.max_values))
  elseif run.bytes > limits.max_bytes then
    budget.stop(run, ("The result is larger than %d bytes (max_bytes)"):format(limits.max_bytes))
  end
end

---Raises if the run has been stopped or has passed a limit. Call it when a count passes its `check_at_` field.
---@param run plumage.graphql.Run
function budget.check(run)
  stop_at_limits(run)
  if run.stopped then error(run.stopped, 0) end
  run.check_at_values = math.min(run.values + VALUES_PER_CHECK, run.limits.max_values)
  run.check_at_bytes = math.min(run.bytes + BYTES_PER_CHECK, run.limits.max_bytes)
  task.give_way()
end

---@param run plumage.graphql.Run
---@param values integer
---@param bytes integer
function budget.spend(run, values, bytes)
  values, bytes = run.values + values, run.bytes + bytes
  run.values, run.bytes = values, bytes
  if values > run.check_at_values or bytes > run.check_at_bytes then budget.check(run) end
end

---The bytes that a scalar takes as JSON. Numbers and booleans are short, so `max_values` is their only limit.
---@param value any
---@return integer
function budget.size_of(value)
  local kind = type(value)
  if kind == "string" then return core.text_size(value) end
  if kind ~= "table" and kind ~= "userdata" then return 0 end
  local is_json, text = origin.try(core.json_encode, value, nil, true)
  return is_json and #text or 0
end

---Counts the error of one field. It never raises, as it runs while errors are being handled.
---@param run plumage.graphql.Run
---@param step plumage.graphql.Step
---@param problem plumage.graphql.Problem
---@return plumage.graphql.Problem
function budget.count_error(run, step, problem)
  problem.size = problem.size or budget.size_of(problem.message) + budget.size_of(problems.extensions(problem))
  run.failed, run.bytes = true, run.bytes + ERROR_BYTES + step.position_length + problem.size
  stop_at_limits(run)
  return problem
end

return budget
