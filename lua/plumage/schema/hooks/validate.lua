-- The hooks that check a call's input against a schema: `validate_data` and `validate_query`.
local common = require "plumage.schema.hooks.common"
local compat = require "plumage.compat"
local descriptions = require "plumage.service.descriptions"
local errors = require "plumage.errors"
local fields = require "plumage.records.fields"
local log = require "plumage.log"
local makers = require "plumage.makers"
local operators = require "plumage.values.operators"
local options = require "plumage.options"
local passive_hooks = require "plumage.service.passive_hooks"
local place = require "plumage.errors.place"
local records = require "plumage.schema.records"
local validator = require "plumage.schema.validator"
local values = require "plumage.values"

local validate = {}

local WITH_DATA = { create = true, update = true, patch = true }

---@param owner string
---@param schema any A JSON Schema, or a validator.
---@param settings table?
---@return plumage.Validator
local function validator_of(owner, schema, settings)
  makers.refuse(schema)
  options.check_type("What " .. owner .. " takes", schema, "table|function|boolean")
  return compat.is_callable(schema) and schema or validator.compile(schema, settings)
end

---@param owner string
---@param schema any
---@param settings table?
---@return table
local function check_options(owner, schema, settings)
  if settings ~= nil and compat.is_callable(schema) then
    options.fail("%s takes options only with a schema: give these to schema.compile", owner)
  end
  return options.check(owner, settings, validator.OPTIONS)
end

---@param problems any
---@param index? integer
---@param count? integer
local function refuse(problems, index, count)
  if errors.is(problems) then error(problems) end
  for _, problem in ipairs(count and type(problems) == "table" and problems or {}) do
    if type(problem) == "table" then problem.index = assert(index) - 1 end
  end
  error(errors.BadRequest("validation failed", problems))
end

---@param given any
---@return boolean
local function is_by_method(given)
  if type(given) ~= "table" or compat.is_callable(given) then return false end
  local _, first = next(given)
  return given.create ~= nil or given.update ~= nil or given.patch ~= nil or type(first) == "function"
end

---Makes a hook that validates the data.
---@param schema any A JSON Schema or a validator; or a table of them by method.
---@param settings? plumage.SchemaOptions
---@return plumage.Hook
function validate.data(schema, settings)
  settings = check_options("validate_data", schema, settings)
  local by_method, misspelt, for_all = {}, {}, nil
  if is_by_method(schema) then
    for method, each in pairs(schema) do
      local meant = options.nearest(method, WITH_DATA, 1)
      if meant and schema[meant] == nil then misspelt[meant] = { name = method, place = place.of_caller() } end
      by_method[method] = validator_of("validate_data", each, settings)
    end
  else
    for_all = validator_of("validate_data", schema, settings)
  end
  local hook = common.before(function(context)
    local check = for_all or by_method[context.method]
    -- A name that looks misspelt may be a custom method, so the warning waits until the service is known.
    local typo = misspelt[context.method]
    if typo and context.service[typo.name] == nil then
      log.warn_once(options.describe_unknown("method in validate_data", typo.name, WITH_DATA), typo.place)
    end
    if check and records.has_data(context) then
      context.data = records.validate(context.method, context.data, check, refuse)
      records.keep_valid(context, check, refuse)
    end
  end)
  for method, check in pairs(by_method) do
    descriptions.inherit(hook, { check }, { method = method })
  end
  return descriptions.inherit(passive_hooks.mark(hook), { for_all })
end

local STANDARD = {}
for name in ("in nin lt lte gt gte ne or and limit skip sort select"):gmatch "%a+" do
  STANDARD["$" .. name] = true
end

---@param check plumage.SchemaCheck?
---@return string[]
local function extra_operators(check)
  local names = {}
  for name in values.pairs(check and check.all_names or {}) do
    if fields.is_operator(name) and not STANDARD[name] then names[#names + 1] = name end
  end
  return names
end

---Makes a hook that validates the query.
---@param schema any A JSON Schema, which then coerces types unless the options say otherwise; or a validator.
---@param settings? plumage.SchemaOptions
---@return plumage.Hook
function validate.query(schema, settings)
  settings = values.shallow_copy(check_options("validate_query", schema, settings))
  if settings.coerce_types == nil then settings.coerce_types = true end
  local validate_query = validator_of("validate_query", schema, settings)
  local check = validator.check_of(validate_query)
  local extra = extra_operators(check)
  local hook = common.before(function(context)
    local given = context.params.query or {}
    local valid, query
    if check then
      valid, query = validator.run_on_query(check, given)
    else
      valid, query = validate_query(given)
    end
    if not valid then refuse(query) end
    if extra[1] and type(query) == "table" then
      query = values.shallow_copy(query)
      operators.allow(query, extra)
    end
    common.set_query(context, query or given)
  end)
  passive_hooks.mark(hook, function()
    if not check then return false end
    local valid, query = validator.run_on_query(check, {})
    return valid and next(query) == nil
  end)
  return descriptions.attach(hook, { query = descriptions.schema_of(validate_query) })
end

return validate
