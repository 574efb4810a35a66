-- Turns the value of a field into its part of the result (section 6.4.3). Fields without a resolver are read on the
-- spot; each of the others leaves a call in `run.round`, to be made next.
local Ast = require "plumage.graphql.execution.ast"
local marks = require "plumage.values.marks"
local origin = require "plumage.errors.origin"
local plan = require "plumage.graphql.execution.plan"
local problems = require "plumage.graphql.problems"
local types = require "plumage.graphql.schema.types"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local complete = {}

local getmetatable, setmetatable, type = getmetatable, setmetatable, type
local null, ARRAY, HIDDEN, NONE = values.null, marks.array, visibility.HIDDEN, {}

---@param run plumage.graphql.Run
---@param step plumage.graphql.Step
---@param message string
---@return plumage.graphql.Problem
local function fail(run, step, message)
  run.failed = true
  return problems.new(("%s.%s %s"):format(step.parent_type.name, step.name, message))
end

---The failure for an error that the app's code raised. A loader gives one error to many fields, and it is logged once.
---@param run plumage.graphql.Run
---@param step plumage.graphql.Step
---@param err any
---@return plumage.graphql.Problem
function complete.raised(run, step, err)
  run.failed = true
  if problems.is(err) then return err end
  if err == nil or err ~= err then err = tostring(err) end
  if not run.failures[err] then
    local cause = problems.for_client(err, step.parent_type.name .. "." .. step.name)
    run.failures[err] = problems.new(cause.message)
    run.failures[err].cause = cause
  end
  return run.failures[err]
end

---@param run plumage.graphql.Run
---@param count integer
function complete.spend(run, count)
  run.spent = run.spent + count
  if run.spent <= run.max_values then return end
  problems.raise(("The result has more than %d values (max_values)"):format(run.max_values))
end

local spend = complete.spend

---@param abstract plumage.graphql.Type
---@param value any
---@param content table
---@return any
local function type_name_of(abstract, value, content)
  if abstract.resolve_type then return abstract.resolve_type(value, content) end
  if type(value) == "table" and value.__typename then return value.__typename end
  for _, candidate in ipairs(abstract.possible) do
    if candidate.is_type_of and candidate.is_type_of(value, content) then return candidate.name end
  end
end

---A field of a record that has a metatable. `__view` is what clients may see of it, and `__slots`, on the rows of an
---SQL statement, says where each key of the selection is kept.
---@param record any
---@param mark table
---@param step plumage.graphql.Step
---@return any
local function read_marked(record, mark, step)
  local name, view, slots = step.name, mark.__view, mark.__slots
  if view and view[name] ~= nil then
    if view[name] == HIDDEN then return nil end
    return view[name]
  end
  if slots and slots[step.key] ~= nil then return record[slots[step.key]] end
  return record[name]
end

---@type function
local complete_value

---@param run plumage.graphql.Run
---@param selection plumage.graphql.Selection
---@param parent any
---@param place plumage.graphql.Place?
---@param index integer?
---@return table
local function complete_object(run, selection, parent, place, index)
  local result, record, mark = selection.new_result(), parent, getmetatable(parent)
  run.spent = run.spent + #selection
  if run.spent > run.max_values then spend(run, 0) end
  if type(parent) ~= "table" and not (type(parent) == "userdata" and mark) then record = NONE end
  if mark and type(mark) ~= "table" then mark = nil end
  for position = 1, #selection do
    local step = selection[position]
    local value
    if step.is_read then
      if mark then
        value = read_marked(record, mark, step)
      else
        value = record[step.name]
      end
      local as_number = step.as_number
      if as_number then
        value = as_number(value) or complete_value(run, step, step.type, value)
      elseif type(value) ~= step.unchanged then
        local inner = step.has_fields and { _step = step, _up = place, _index = index } or nil
        value = complete_value(run, step, step.type, value, inner)
      end
    elseif step.resolve then
      local round = run.round
      local number = round.count + 1
      round.calls[number] = setmetatable({ _step = step, _up = place, _index = index, _run = run }, Ast)
      round.count, round.parents[number], round.results[number], value = number, parent, result, null
    else
      value = step.parent_type.name
    end
    result[step.key] = value
  end
  return setmetatable(result, selection.mark)
end

---@param run plumage.graphql.Run
---@param step plumage.graphql.Step
---@param wanted plumage.graphql.Type
---@param value any
---@param place plumage.graphql.Place? Of the field.
---@param index integer? Of the value, if it is an item of a list.
---@return any
function complete_value(run, step, wanted, value, place, index)
  local kind = wanted.kind
  if value == nil or value == null then
    return kind == "NON_NULL" and fail(run, step, "is null where it must be " .. types.show(wanted)) or null
  end
  if kind == "NON_NULL" then
    wanted = wanted.of
    kind = wanted.kind
  end
  if kind == "OBJECT" then
    return complete_object(run, step.selections[wanted] or plan.selection(step, wanted), value, place, index)
  end
  if wanted.serialize then
    local serialized
    if wanted.custom then
      local ok
      ok, serialized = xpcall(wanted.serialize, origin.trace, value)
      if not ok then return complete.raised(run, step, serialized) end
    else
      serialized = wanted.serialize(value)
    end
    if serialized ~= nil then return serialized end
    return fail(run, step, ("has a value that is not a valid %s"):format(wanted.name))
  end
  if kind == "LIST" then
    if type(value) ~= "table" or (value[1] == nil and next(value) ~= nil) then
      return fail(run, step, "must be a list")
    end
    local list, count, item_type = {}, #value, wanted.of
    spend(run, count)
    if index then place = { _up = place, _index = index } end
    for item = 1, count do
      list[item] = complete_value(run, step, item_type, value[item], place, item)
    end
    return setmetatable(list, ARRAY)
  end
  local ok, name = xpcall(type_name_of, origin.trace, wanted, value, run.content)
  if not ok then return complete.raised(run, step, name) end
  local object_type = step.plan.schema.types[name]
  if object_type and object_type.kind == "OBJECT" and wanted.includes[object_type] then
    return complete_object(run, plan.selection(step, object_type), value, place, index)
  end
  return fail(run, step, ("is no known kind of %s: set __typename, or define __resolve_type"):format(wanted.name))
end

complete.value, complete.object = complete_value, complete_object

return complete
