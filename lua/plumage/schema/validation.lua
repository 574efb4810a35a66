-- `schema.validation`: from one schema, all that a service needs to validate create, update and patch.
local descriptions = require "plumage.service.descriptions"
local errors = require "plumage.errors"
local makers = require "plumage.makers"
local messages = require "plumage.schema.messages"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local records = require "plumage.schema.records"
local subschemas = require "plumage.schema.subschemas"
local validator = require "plumage.schema.validator"
local values = require "plumage.values"

local METHODS = { create = true, update = true, patch = true }

local OPTIONS = values.shallow_copy(validator.OPTIONS)
OPTIONS.add_new_error = "function"

local MOST_ERRORS = 1000

---@param owner string
---@param base table
---@param settings table?
---@return plumage.Validator
local function compile(owner, base, settings)
  settings = values.shallow_copy(options.check(owner, settings, OPTIONS))
  settings.add_new_error, settings.all_errors = nil, settings.all_errors ~= false
  return validator.compile(base, settings)
end

---@param method string
---@param base table
---@return fun(settings?: table): plumage.Hook
local function hook_maker(method, base)
  local name = "validate_" .. method
  return function(settings)
    local validate = compile(name, base, settings)
    local add = settings and settings.add_new_error or messages.add
    local function hook(context, next_hook)
      if not records.has_data(context) or not (next_hook or context.type == "before") then
        origin.misuse("%s must run before a method that has data", name)
      end
      local list, total = nil, 0
      local function refuse() error(errors.BadRequest("Data does not match schema", { errors = list })) end
      local function note(problems, index, count)
        for _, problem in ipairs(problems) do
          list, total = add(list, problem, count or 1, index - 1), total + 1
        end
        if total >= MOST_ERRORS then refuse() end
      end
      local data = records.validate(method, context.data, validate, note)
      if total > 0 then refuse() end
      context.data = data
      records.keep_valid(context, validate, function(problems)
        note(problems, 1)
        refuse()
      end)
      if next_hook then next_hook() end
    end
    return descriptions.inherit(hook, { validate })
  end
end

---@class plumage.Validation
---@field create table
---@field update table
---@field patch table
---@field validate_create fun(settings?: table): plumage.Hook
---@field validate_update fun(settings?: table): plumage.Hook
---@field validate_patch fun(settings?: table): plumage.Hook
---@field quick_validate fun(method: string, data: any, settings?: table): boolean, any

---Makes the schemas and hooks for create, update and patch from one schema.
---@param base table
---@return plumage.Validation
return function(base)
  options.check_type("The schema of schema.validation", base, "table")
  base = values.copy(base)
  local by_default
  local module = {
    create = values.copy(base),
    update = values.copy(base),
    patch = subschemas.loosen(values.copy(base)),
    validate_create = hook_maker("create", base),
    validate_update = hook_maker("update", base),
    -- This takes the full schema, whose `required` says which fields `$unset` may not remove.
    validate_patch = hook_maker("patch", base),
    quick_validate = function(method, data, settings)
      if not METHODS[method] then options.unknown("method of quick_validate", method, METHODS) end
      local validate = not settings and by_default or compile("quick_validate", base, settings)
      if not settings then by_default = validate end
      return records.validator(validate, method)(data)
    end,
  }
  makers.declare("validation", module, { "quick_validate" })
  return options.strict("schema.validation's result", module)
end
