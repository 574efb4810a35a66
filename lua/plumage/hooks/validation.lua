-- Hooks that check the data with a function, or against a JSON Schema.
local compat = require "plumage.compat"
local descriptions = require "plumage.service.descriptions"
local errors = require "plumage.errors"
local items = require "plumage.hooks.items"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local steps = require "plumage.task.steps"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"
local views = require "plumage.records.views"

local validation = {}

---Makes a hook that checks the data with a function.
---@param validator fun(data: any, context: plumage.Context): any, any Returns errors, and data to use instead.
---@return plumage.Hook
function validation.validate(validator)
  options.check_type("What validate calls", validator, "function")
  return usage.hook("validate", { type = "before", before = usage.WITH_DATA }, function(context)
    local problems, data = validator(items.get(context), context)
    if problems == true or (problems == false and data ~= nil) then
      origin.misuse "A validator returns errors, or nil and data; for a schema, use validate_schema"
    end
    if errors.is(problems) then error(problems) end
    if type(problems) == "string" then error(errors.BadRequest(problems)) end
    if type(problems) == "table" and next(problems) ~= nil then
      error(errors.BadRequest("Data is not valid", { errors = problems }))
    end
    if data and data ~= values.null then items.replace(context, data) end
  end)
end

---Makes a hook that checks each record against a JSON Schema.
---@param schema any A JSON Schema, the URI of one in the option `schemas`, or what `schema.compile` returned.
---@param compiler? function|table What compiles it, if not `schema.compile`; or else the options.
---@param settings? table `add_new_error`, and the options of `schema.compile`.
---@return plumage.Hook
function validation.validate_schema(schema, compiler, settings)
  options.check_type("The schema of validate_schema", schema, "table|function|string|boolean")
  options.check_type("The second argument of validate_schema", compiler, "table|function|nil")
  options.check_type("The options of validate_schema", settings, "table|nil")
  if type(compiler) == "table" and not compat.is_callable(compiler) then
    settings, compiler = settings or (not compiler.compile and compiler or nil), compiler.compile
  end
  local compile_options = values.shallow_copy(settings or {})
  local add_new_error = compile_options.add_new_error or require("plumage.schema.messages").add
  options.check_type("validate_schema option 'add_new_error'", add_new_error, "function")
  compile_options.add_new_error = nil
  if compile_options.all_errors == nil then compile_options.all_errors = true end
  if type(schema) == "string" then schema = { ["$ref"] = schema } end
  local check = compat.is_callable(schema) and schema
    or (compiler or require("plumage.schema").compile)(schema, compile_options)
  local records = require "plumage.schema.records"

  local function refuse_outcome(problems)
    local messages
    for _, problem in ipairs(problems) do
      messages = add_new_error(messages, problem, 1, 0)
    end
    error(errors.BadRequest("Data does not match schema", { errors = messages }))
  end

  local hook = usage.hook("validate_schema", { before = usage.WITH_DATA }, function(context)
    local list, messages, is_valid = items.list(context), nil, true
    if items.get(context) == nil then list = { values.null } end
    -- A result is a whole record, even that of a patch.
    local check_record = records.validator(check, context.type == "before" and context.method or "get")
    for index, record in steps.ipairs(list) do
      local ok, outcome = check_record(record)
      if ok then list[index] = views.carry(record, outcome) end
      is_valid = is_valid and ok
      for _, problem in ipairs(ok and {} or outcome) do
        messages = add_new_error(messages, problem, #list, index - 1)
      end
    end
    if not is_valid then error(errors.BadRequest("Data does not match schema", { errors = messages })) end
    items.put_back(context, list)
    if context.type == "before" then records.keep_valid(context, check, refuse_outcome) end
  end)
  return descriptions.inherit(hook, { check })
end

return validation
