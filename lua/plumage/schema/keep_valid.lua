-- Checks that a patch which is valid in itself also leaves its records valid. The check runs just before the method,
-- when the other hooks have finished with the query and the data.
local calls = require "plumage.service.calls"
local fields = require "plumage.records.fields"
local origin = require "plumage.errors.origin"
local outcome = require "plumage.schema.outcome"
local patch = require "plumage.schema.patch"
local paths = require "plumage.records.paths"
local task = require "plumage.task"
local validator = require "plumage.schema.validator"
local values = require "plumage.values"

local NONE = {}

-- Each field to read costs a search of the record and a condition on the write, so beyond this many the whole record is
-- read.
local MOST_FIELDS_NAMED = 32

local LONG_FINGERPRINT = 256 * 1024

-- The operators whose result, for a key without dots, does not depend on the stored value.
local REPLACES = { [""] = true, ["$set"] = true, ["$setOnInsert"] = true, ["$unset"] = true, ["$currentDate"] = true }

---Visits each key that a patch writes, with its operator, which is "" for a plain field.
---@param data table
---@param visit fun(operator: string, key: string, value: any)
local function each_write(data, visit)
  for key, value in next, data do
    task.give_way()
    if not fields.is_operator(key) then
      visit("", tostring(key), value)
    elseif values.is_object(value) then
      for path, operand in next, value do
        task.give_way()
        visit(key, tostring(path), operand)
        if key == "$rename" and type(operand) == "string" then visit(key, operand, path) end
      end
    end
  end
end

---Fingerprints of the patch's values when it passed validation, by operator and key. They show what later hooks have
---changed.
---@alias plumage.PassedPatch table<string, table<string, any>>

---@param value any
---@return any
local function fingerprint(value)
  if type(value) ~= "table" then return value end
  local is_data, key = origin.try(values.key, value)
  if not is_data then return value end
  if #key > LONG_FINGERPRINT then validator.pause() end
  return key
end

---Whether a later hook wrote what the schema would refuse, as when it hashes a password or adds `updatedAt`.
---@param check plumage.SchemaCheck
---@param passed plumage.PassedPatch
---@param operator string
---@param key string
---@param value any
---@return boolean
local function is_written_by_server(check, passed, operator, key, value)
  local sent = passed[operator] or NONE
  if sent[key] == fingerprint(value) then return false end
  -- A hook that rewrites an object as dotted keys leaves the caller's own values in them.
  for dot in key:gmatch "()%." do
    if
      sent[
        key:sub(1, dot --[[@as integer]] - 1)
      ] ~= nil
    then
      return false
    end
  end
  local alone = operator == "" and { [key] = value } or { [operator] = { [key] = value } }
  local valid, result = patch.validate(check, validator.runner(check), alone)
  if valid then return (result[operator] or result)[key] == nil end -- `remove_additional` would drop it
  return type(result[1].params.limit) ~= "string"
end

---@class plumage.PatchSurvey
---@field written plumage.WrittenFields
---@field whole table<string, table> The objects and lists that replace a field.
---@field depends table<string, true> The fields whose outcome depends on what they hold.
---@field relates boolean It writes a field that the schema relates to others.

---@param check plumage.SchemaCheck
---@param passed plumage.PassedPatch
---@param data table
---@return plumage.PatchSurvey
local function survey(check, passed, data)
  local found = { written = {}, whole = {}, depends = {}, relates = false }
  local callers = {}
  for _, keys in next, passed do
    for key in next, keys do
      callers[paths.root(key)] = true
      task.give_way()
    end
  end
  each_write(data, function(operator, key, value)
    local name = paths.root(key)
    -- If the schema has an operator or a dotted key as a property, it describes the patch, and perhaps not the record.
    local is_described = not check.root_names[name] and check.root_names[operator == "" and key or operator]
    local is_added = not (callers[name] or check.root_names[name])
    found.written[name] = found.written[name] ~= false
      and not (is_described or is_added or is_written_by_server(check, passed, operator, key, value))
    if not callers[name] or is_described then return end
    found.relates = found.relates or check.related == true or check.related[name] == true
    if name ~= key or not REPLACES[operator] then
      found.depends[name] = true
    elseif type(value) == "table" and (operator == "" or operator == "$set") then
      found.whole[name] = value
    end
  end)
  return found
end

---The fields that the check must read. Nil means the whole record: all are needed, or a name cannot be used in a
---condition.
---@param found plumage.PatchSurvey
---@return string[]?
local function fields_to_read(found)
  if found.relates or found.depends[""] then return nil end
  local names = {}
  for name in next, found.depends do
    if fields.is_operator(name) then return nil end
    names[#names + 1] = name
  end
  return names[1] and #names <= MOST_FIELDS_NAMED and names or nil
end

---Whether the patch only sets top-level fields to values that are not tables, and the schema relates none of them to
---others. Then its outcome is as valid as the patch itself.
---@param check plumage.SchemaCheck
---@param data table
---@return boolean
local function sets_lone_values(check, data)
  local related, count = check.related, 0
  for key, value in next, data do
    count = count + 1
    if related == true or count > MOST_FIELDS_NAMED or type(key) ~= "string" or type(value) == "table" then
      return false
    end
    if related[key] or paths.is_dotted(key) then return false end
  end
  return true
end

---@param context plumage.Context
---@param call plumage.Layer
---@param check plumage.SchemaCheck
---@param passed plumage.PassedPatch
---@param refuse fun(errors: plumage.SchemaError[])
local function check_at_method(context, call, check, passed, refuse)
  local data, params = context.data, context.params
  if context.result ~= nil or not (values.is_object(data) and patch.is_patch(context.method, data)) then
    return call(context)
  end
  local upserts = type(params.mongodb) == "table" and params.mongodb.upsert
  if not upserts and sets_lone_values(check, data) then return call(context) end

  local found = survey(check, passed, data)
  local function approve(preview, id_field)
    local problems = outcome.errors(check, preview, id_field, found.written, data)
    if problems then refuse(problems) end
  end
  if next(found.whole) and not found.relates then approve { before = NONE, after = found.whole } end
  if not (found.relates or upserts or next(found.depends)) then return call(context) end

  ---@type plumage.PatchApproval
  local approval = { service = context.service, data = data, fields = fields_to_read(found), approve = approve }
  local outer = params.patch_check
  if outer and outer.service == context.service then -- the call has several schemas
    approval.fields = nil
    approval.approve = function(...)
      outer.approve(...)
      approve(...)
    end
  end
  params = values.shallow_copy(params)
  context.params, params.patch_check = params, approval
  local ok, err = xpcall(call, origin.trace, context)
  params.patch_check = outer
  if not ok then error(err, 0) end
end

---A before hook calls this once `context.data` is valid. It does nothing unless the data is a patch and the validator
---is a compiled schema.
---@param context plumage.Context
---@param validate plumage.Validator
---@param refuse fun(errors: plumage.SchemaError[]) Raises.
return function(context, validate, refuse)
  local check = validator.check_of(validate)
  if not (check and patch.is_patch(context.method, context.data) and values.is_object(context.data)) then return end
  local passed = {}
  each_write(context.data, function(operator, key, value)
    passed[operator] = passed[operator] or {}
    passed[operator][key] = fingerprint(value)
  end)
  calls.around_method(context, function(_, call) check_at_method(context, call, check, passed, refuse) end)
end
