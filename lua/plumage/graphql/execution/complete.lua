-- Turns the value of a field into its part of the result (GraphQL specification, section 6.4.3). A field without a
-- resolver is read at once. Any other field queues a call, which is made with the next level. Each step gets a
-- completer function built for its type, so the type is not inspected again for each value.
local Ast = require "plumage.graphql.execution.ast"
local budget = require "plumage.graphql.execution.budget"
local core = require "plumage.core"
local marks = require "plumage.values.marks"
local origin = require "plumage.errors.origin"
local plan = require "plumage.graphql.execution.plan"
local problems = require "plumage.graphql.problems"
local types = require "plumage.graphql.schema.types"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local complete = {}

---`place` is that of the field, and `index` that of the value, if it is an item of a list.
---@alias plumage.graphql.Completer fun(run: plumage.graphql.Run, value: any, place: any, index: integer?): any

local getmetatable, new_result, setmetatable, type = getmetatable, core.new_result, setmetatable, type
local null, ARRAY, HIDDEN, NONE = values.null, marks.array, visibility.HIDDEN, {}
local size_of, spend, text_size = budget.size_of, budget.spend, core.text_size

local ITEMS_PER_CHECK = 256

---@param run plumage.graphql.Run
---@param step plumage.graphql.Step
---@param message string
---@return plumage.graphql.Problem
local function fail(run, step, message)
  return budget.count_error(run, step, problems.new(("%s.%s %s"):format(step.parent_type.name, step.name, message)))
end

---The failure for an error that the app's code raised. A loader gives one error to many fields, and it is logged once.
---@param run plumage.graphql.Run
---@param step plumage.graphql.Step
---@param err any
---@return plumage.graphql.Problem
function complete.raised(run, step, err)
  if problems.is(err) then return budget.count_error(run, step, err) end
  if err == nil or err ~= err then err = tostring(err) end
  if not run.failures[err] then
    local cause = problems.for_client(err, step.parent_type.name .. "." .. step.name)
    run.failures[err] = problems.new(cause.message)
    run.failures[err].cause = cause
  end
  return budget.count_error(run, step, run.failures[err])
end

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

---The result for a nil or null value: null, or a failure if the type is non-null.
---@param run plumage.graphql.Run
---@param step plumage.graphql.Step
---@param wanted plumage.graphql.Type
---@return any
local function absent(run, step, wanted)
  return wanted.kind == "NON_NULL" and fail(run, step, "is null where it must be " .. types.show(wanted)) or null
end

---@param parent any
---@return any record What its fields are read from.
---@return table? mark
local function record_of(parent)
  local kind, mark = type(parent), getmetatable(parent)
  return (kind == "table" or (kind == "userdata" and mark)) and parent or NONE, type(mark) == "table" and mark or nil
end

---@type fun(step: plumage.graphql.Step, wanted: plumage.graphql.Type): plumage.graphql.Completer
local completer

---@param owner plumage.graphql.Step
---@param object_type plumage.graphql.Type
---@return plumage.graphql.Selection
local function prepare(owner, object_type)
  local selection = plan.selection(owner, object_type)
  for _, step in ipairs(selection) do
    step.complete = completer(step, step.type)
  end
  return selection
end

---@param owner plumage.graphql.Step
---@param wanted plumage.graphql.Type
---@return plumage.graphql.Completer
local function object_completer(owner, wanted)
  ---@type plumage.graphql.Selection
  local selection
  return function(run, parent, place, index)
    if parent == nil or parent == null then return absent(run, owner, wanted) end
    if not selection then selection = prepare(owner, types.nullable(wanted)) end
    local result, text_bytes = new_result(parent, selection.layout, selection.mark, run.limits.max_bytes)
    -- This is `budget.spend`, written out for the innermost loop.
    local count, bytes = run.values + #selection, run.bytes + selection.key_bytes + (text_bytes or 0)
    run.values, run.bytes = count, bytes
    if count > run.check_at_values or bytes > run.check_at_bytes then budget.check(run) end
    local steps, record, mark = selection.rest, parent, nil
    if not text_bytes then
      steps, record, mark = selection, record_of(parent)
    end
    for position = 1, #steps do
      local step = steps[position]
      if step.resolve then
        local call = run.calls + 1
        run.steps[call] = step
        run.asts[call] = not step.needs_only_parent and setmetatable({ place, index, step, run }, Ast)
        run.subjects[call] = parent
        run.results[call] = result
        run.calls = call -- counted last, in case memory runs out in the lines above
      elseif step.is_read then
        local value
        if mark then
          value = read_marked(record, mark, step)
        else
          value = record[step.name]
        end
        if type(value) ~= step.unchanged then
          value = step.complete(run, value, step.has_fields and { place, index, step } or nil)
        elseif step.unchanged == "string" then
          spend(run, 0, text_size(value))
        end
        result[step.key] = value
      else
        result[step.key] = step.parent_type.name
      end
    end
    return result
  end
end

---@param step plumage.graphql.Step
---@param wanted plumage.graphql.Type
---@return plumage.graphql.Completer
local function leaf_completer(step, wanted)
  local leaf = types.nullable(wanted)
  local serialize, is_custom = leaf.serialize, leaf.custom
  return function(run, value)
    if value == nil or value == null then return absent(run, step, wanted) end
    local serialized
    if is_custom then
      local ok
      ok, serialized = xpcall(serialize, origin.trace, value)
      if not ok then return complete.raised(run, step, serialized) end
    else
      serialized = serialize(value)
    end
    if serialized == nil then return fail(run, step, ("has a value that is not a valid %s"):format(leaf.name)) end
    spend(run, 0, size_of(serialized))
    return serialized
  end
end

---@param step plumage.graphql.Step
---@param wanted plumage.graphql.Type
---@return plumage.graphql.Completer
local function list_completer(step, wanted)
  local complete_item = completer(step, types.nullable(wanted).of)
  return function(run, value, place, index)
    if value == nil or value == null then return absent(run, step, wanted) end
    if type(value) ~= "table" or (value[1] == nil and next(value) ~= nil) then
      return fail(run, step, "must be a list")
    end
    local list, count = { nil, nil, nil, nil }, #value -- preallocated, as growing a short list is slow
    spend(run, count, 0)
    if index then place = { place, index } end
    for item = 1, count do
      list[item] = complete_item(run, value[item], place, item)
      if item % ITEMS_PER_CHECK == 0 then budget.check(run) end
    end
    return setmetatable(list, ARRAY)
  end
end

---@param step plumage.graphql.Step
---@param wanted plumage.graphql.Type
---@return plumage.graphql.Completer
local function abstract_completer(step, wanted)
  local abstract, by_type = types.nullable(wanted), {}
  return function(run, value, place, index)
    if value == nil or value == null then return absent(run, step, wanted) end
    local ok, name = xpcall(type_name_of, origin.trace, abstract, value, run.content)
    if not ok then return complete.raised(run, step, name) end
    local found = step.plan.schema.types[name]
    if not (found and found.kind == "OBJECT" and abstract.includes[found]) then
      return fail(run, step, ("is no known kind of %s: set __typename, or define __resolve_type"):format(abstract.name))
    end
    by_type[found] = by_type[found] or object_completer(step, found)
    return by_type[found](run, value, place, index)
  end
end

---@type table<string, function>
local COMPLETERS = {
  OBJECT = object_completer,
  LIST = list_completer,
  SCALAR = leaf_completer,
  ENUM = leaf_completer,
  INTERFACE = abstract_completer,
  UNION = abstract_completer,
}

function completer(step, wanted) return COMPLETERS[types.nullable(wanted).kind](step, wanted) end

---Puts what a resolver call gave into the result, and lets go of the call, so that its records can be collected.
---@param run plumage.graphql.Run
---@param call integer
---@param value any
---@param raised? boolean Whether the value is an error.
function complete.call(run, call, value, raised)
  local step = run.steps[call]
  if raised then
    value = complete.raised(run, step, value)
  elseif type(value) ~= step.unchanged then
    value = step.complete(run, value, run.asts[call])
  elseif step.unchanged == "string" then
    spend(run, 0, text_size(value))
  end
  run.results[call][step.key] = value
  run.subjects[call], run.asts[call] = false, false
end

---The object that becomes `data`.
---@param run plumage.graphql.Run
---@param root plumage.graphql.Step
---@return table
function complete.root(run, root)
  root.complete = root.complete or completer(root, root.type)
  return root.complete(run, {})
end

return complete
