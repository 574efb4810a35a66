-- `schema.compile`, and the other ways in which the hooks run what it has made.
local compile = require "plumage.schema.compiler"
local core = require "plumage.core.schema"
local descriptions = require "plumage.service.descriptions"
local failures = require "plumage.schema.failures"
local options = require "plumage.options"
local task = require "plumage.task"

local validator = {}

---@class plumage.SchemaOptions
---@field all_errors? boolean
---@field coerce_types? boolean|"array"
---@field convert? boolean
---@field data? boolean
---@field formats? table<string, any>
---@field keywords? table<string, any>
---@field remove_additional? boolean|"all"|"failing"
---@field schemas? table
---@field strict? boolean
---@field use_defaults? boolean|"empty"

---@alias plumage.Validator fun(value: any): boolean, any

validator.OPTIONS = {
  all_errors = "boolean",
  coerce_types = "boolean|string",
  convert = "boolean",
  data = "boolean",
  formats = "table",
  keywords = "table",
  remove_additional = "boolean|string",
  schemas = "table",
  strict = "boolean",
  use_defaults = "boolean|string",
}

local CHOICES = {
  coerce_types = { array = true },
  remove_additional = { all = true, failing = true },
  use_defaults = { empty = true },
}

-- Bits, as in csrc/lua/schema/run.h.
local ALL_ERRORS, COERCE, COERCE_ARRAYS, PARTIAL, QUERY, PATH, AMOUNT, STORED, MAY_PAUSE =
  1, 2, 4, 8, 16, 32, 64, 128, 256

local PURPOSES = { whole = 0, query = PARTIAL + QUERY, patch = PARTIAL + PATH, amount = PARTIAL + PATH + AMOUNT }

---@class plumage.SchemaCheck: plumage.CompiledSchema
---@field mode number
---@field all_errors boolean

---@type table<function, plumage.SchemaCheck>
local checks = setmetatable({}, { __mode = "k" })

local validate = core.validate

---Compiles a JSON Schema to a function that validates a value.
---@param schema plumage.JsonSchema
---@param settings? plumage.SchemaOptions
---@return plumage.Validator
function validator.compile(schema, settings)
  settings = options.check("schema.compile", settings, validator.OPTIONS)
  for name, choices in pairs(CHOICES) do
    local choice = settings[name]
    if type(choice) == "string" and not choices[choice] then options.unknown("value of " .. name, choice, choices) end
  end
  local check = compile(schema, settings) --[[@as plumage.SchemaCheck]]
  check.all_errors = settings.all_errors == true
  check.mode = (settings.all_errors and ALL_ERRORS or 0)
    + (settings.coerce_types and COERCE or 0)
    + (settings.coerce_types == "array" and COERCE_ARRAYS or 0)

  local program, operands, mode = check.program, check.operands, check.mode
  local function validate_value(value)
    local valid, result = validate(program, operands, mode, value)
    if valid then return true, result end
    return false, failures.to_errors(result)
  end
  checks[validate_value] = check
  local described = { schema = schema, schemas = settings.schemas }
  described.use_defaults, described.convert = settings.use_defaults, settings.convert
  return descriptions.attach(validate_value, { data = described })
end

---The compiled schema behind a validator, if `compile` made it.
---@param validate_value function
---@return plumage.SchemaCheck?
function validator.check_of(validate_value) return checks[validate_value] end

---Yields after one long step. `task.give_way` would not, as it starts timing only after several calls.
function validator.pause()
  if task.can_sleep(task.scope()) then task.sleep(0) end
end

---Validates, and lets other tasks have a turn whenever the core pauses.
---@param check plumage.SchemaCheck
---@param mode number
---@param value any
---@param steps? number
---@param paused? any Where the last turn stopped.
---@return boolean valid, any value_or_failures, number? steps
local function validate_in_turns(check, mode, value, steps, paused)
  local valid, result, left = validate(check.program, check.operands, mode + MAY_PAUSE, value, steps, paused)
  if valid ~= nil then return valid, result, left end
  validator.pause()
  return validate_in_turns(check, mode, value, steps, result)
end

---@alias plumage.SchemaRunner fun(purpose: "whole"|"query"|"patch"|"amount", value: any): boolean, any

---Validates a query.
---@param check plumage.SchemaCheck
---@param query any
---@return boolean valid, any query_or_errors
function validator.run_on_query(check, query)
  local valid, result = validate_in_turns(check, check.mode + PURPOSES.query, query)
  if valid then return true, result end
  return false, failures.to_errors(result)
end

---A validator for one call's records or paths. They share one limit on work, as the parts of one value would.
---@param check plumage.SchemaCheck
---@return plumage.SchemaRunner
function validator.runner(check)
  local steps
  return function(purpose, value)
    local valid, result, left = validate_in_turns(check, check.mode + PURPOSES[purpose], value, steps)
    steps = left
    if valid then return true, result end
    return false, failures.to_errors(result)
  end
end

---Why a record is not valid just as it is, with nothing coerced, added or removed; or nil.
---@param check plumage.SchemaCheck
---@param record table
---@param is_partial? boolean Nothing is required.
---@return plumage.SchemaFailures?
function validator.failures_of(check, record, is_partial)
  local mode = STORED + PATH + (is_partial and PARTIAL or ALL_ERRORS)
  local valid, result = validate_in_turns(check, mode, record)
  return not valid and result or nil
end

return validator
