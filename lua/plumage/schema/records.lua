-- Validates the data of one service call: a record, a list of them, or a patch.
local patch = require "plumage.schema.patch"
local task = require "plumage.task"
local validator = require "plumage.schema.validator"
local values = require "plumage.values"

local records = { keep_valid = require "plumage.schema.keep_valid" }

---A validator for the records of one call of that method. Any function but a compiled schema is left as it is.
---@param validate plumage.Validator
---@param method string
---@return plumage.Validator
function records.validator(validate, method)
  local check = validator.check_of(validate)
  if not check then return validate end
  local run = validator.runner(check)
  return function(record)
    if patch.is_patch(method, record) then return patch.validate(check, run, record) end
    return run("whole", record)
  end
end

---@param context plumage.Context
---@return boolean
function records.has_data(context)
  return context.method ~= "find" and context.method ~= "get" and context.method ~= "remove"
end

---What the validator makes of the data. Records that fail stay as they are.
---@param method string
---@param data any
---@param validate plumage.Validator
---@param on_failure fun(errors: any, index: integer, count: integer?) `count` is nil unless the data is a list.
---@return any
function records.validate(method, data, validate, on_failure)
  local is_list = values.is_array(data) and method ~= "patch" and method ~= "update"
  local list = is_list and values.shallow_copy(data) or { data }
  local count = is_list and #list or nil
  validate = records.validator(validate, method)
  for index = 1, count or 1 do
    local valid, result = validate(list[index])
    if not valid then
      on_failure(result, index, count)
    elseif result ~= nil then
      list[index] = result
    end
    if count then task.give_way() end
  end
  return is_list and list or list[1]
end

return records
