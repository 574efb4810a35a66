-- Resolvers: a function for each property, which gives its value. They run side by side in a batch, over all the
-- records at once, so that what they load is fetched together.
local batch = require "plumage.task.batch"
local compat = require "plumage.compat"
local errors = require "plumage.errors"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local paths = require "plumage.records.paths"
local selection = require "plumage.records.selection"
local values = require "plumage.values"
local views = require "plumage.records.views"

---@class plumage.ResolverStatus
---@field path? string[] The properties being resolved, outermost first.
---@field stack? function[] Their resolvers.
---@field properties? string[] The only ones wanted.
---@field original_context? any

---@alias plumage.PropertyResolver fun(value: any, record: table, context: any, status: plumage.ResolverStatus): any

---@class plumage.Resolver
---@field package properties table<string, plumage.PropertyResolver>
---@field package converter? fun(record: any, context: any, status: plumage.ResolverStatus): any
---@field property_names string[]
---@field virtual_names string[]
---@field hidden_paths plumage.Path[] The properties that are `schema.hidden`.
local Resolver = { __name = "plumage.resolver" }
Resolver.__index = Resolver

local resolver = {}

---@type table<function, true>
local virtuals = setmetatable({}, { __mode = "k" })

---Makes a property that is computed from the record and is not stored.
---@param compute fun(record: table, context: any, status: plumage.ResolverStatus): any
---@return plumage.PropertyResolver
function resolver.virtual(compute)
  options.check_type("What schema.virtual takes", compute, "function")
  local function property(_, record, context, status) return compute(record, context, status) end
  virtuals[property] = true
  return property
end

---Marks a property that no client may see, or use in a query.
---@param ... any What a plumage.PropertyResolver gets.
---@return any
function resolver.hidden(...)
  -- `password = schema.hidden()` would declare nothing, and so show the field.
  if select("#", ...) < 2 then options.fail "schema.hidden takes no brackets: write { password = schema.hidden }" end
  return nil
end

---Makes a resolver from a function for each property.
---@param properties table A plumage.PropertyResolver by name; or the options, with those as `properties`.
---@param settings? { converter?: function }
---@return plumage.Resolver
function resolver.new(properties, settings)
  options.check_type("What schema.resolve takes", properties, "table")
  if type(properties.properties) == "table" and not compat.is_callable(properties.properties) then
    options.check("schema.resolve", properties, { properties = "table", converter = "function" })
    return resolver.new(properties.properties, { converter = properties.converter })
  end
  local converter = options.check("schema.resolve", settings, { converter = "function" }).converter
  local names, virtual_names, hidden_paths = values.keys(properties), {}, {}
  for _, name in ipairs(names) do
    options.check_type("The name of a resolver", name, "string")
    options.check_type("The resolver of '" .. name .. "'", properties[name], "function")
    if virtuals[properties[name]] then virtual_names[#virtual_names + 1] = name end
    if properties[name] == resolver.hidden then hidden_paths[#hidden_paths + 1] = paths.parse("schema.hidden", name) end
  end
  return setmetatable({
    properties = values.shallow_copy(properties),
    converter = converter,
    property_names = names,
    virtual_names = virtual_names,
    hidden_paths = hidden_paths,
  }, Resolver)
end

---The resolvers that a hook was given, one by one or in lists.
---@param owner string
---@param ... any
---@return plumage.Resolver[]
function resolver.list(owner, ...)
  local list = {}
  for index = 1, select("#", ...) do
    local given = select(index, ...)
    for _, item in ipairs(values.is_array(given) and given or { given or false }) do
      if getmetatable(item) ~= Resolver then options.fail("%s takes what schema.resolve returns", owner) end
      list[#list + 1] = item
    end
  end
  return list
end

---@param self plumage.Resolver
---@param name string
---@return plumage.PropertyResolver?
function resolver.of_property(self, name) return self.properties[name] end

---@generic T
---@param list T[]?
---@param item T
---@return T[]
local function appended(list, item)
  local copy = list and values.shallow_copy(list) or {}
  copy[#copy + 1] = item
  return copy
end

---The status for one property; or nil if its resolver is already under way, and would recurse for ever.
---@param status plumage.ResolverStatus
---@param name string
---@param property plumage.PropertyResolver
---@return plumage.ResolverStatus?
local function status_within(status, name, property)
  for _, outer in ipairs(status.stack or {}) do
    if outer == property then return nil end
  end
  local inner = values.shallow_copy(status)
  inner.path, inner.stack = appended(status.path, name), appended(status.stack, property)
  return inner
end

---@param self plumage.Resolver
---@param records any[]
---@param context any
---@param status plumage.ResolverStatus
---@return any[]
local function converted(self, records, context, status)
  local converter, list = self.converter, {}
  if not converter then return records end
  batch.each(#records, function(index)
    list[index] = views.carry(records[index], converter(records[index], context, status))
    if list[index] ~= nil then return end
    origin.misuse "A resolver's converter must return the record"
  end)
  return list
end

---@return any
local function give_nothing() return nil end

---Resolved copies of the records. What is not an object stays as it is.
---@param self plumage.Resolver
---@param records any[]
---@param context any
---@param status plumage.ResolverStatus
---@param selected? plumage.FieldTree The resolvers of other properties are skipped.
---@return any[]
function resolver.resolve_all(self, records, context, status, selected)
  records = converted(self, records, context, status)
  local names, statuses, results = {}, {}, {}
  for _, name in ipairs(self.property_names) do
    if not selected or selected[name] then
      names[#names + 1], statuses[name] = name, status_within(status, name, self.properties[name])
    end
  end
  for index, record in ipairs(records) do
    results[index] = values.is_object(record) and values.shallow_copy(record) or record
  end

  -- Bad requests are gathered by property. Any other error keeps its class, and ends the work.
  local width, refusals = #names, nil
  batch.each(#records * width, function(step)
    local index, name = math.floor((step - 1) / width) + 1, names[(step - 1) % width + 1] --[[@as string]]
    local record, result = records[index], results[index]
    if rawequal(record, result) or type(record) ~= "table" then return end
    local property = statuses[name] and self.properties[name] or give_nothing
    local ok, value = xpcall(property, origin.trace, rawget(record, name), record, context, statuses[name])
    if ok then
      result[name] = value
    elseif errors.is(value, "BadRequest") then
      refusals = refusals or {}
      refusals[name] = refusals[name] or value:to_json()
    else
      error(value, 0)
    end
  end)
  if not refusals then return results end
  local err = errors.BadRequest "Error resolving data"
  err.data = refusals -- not through the constructor, which would take out a property called `message`
  error(err)
end

---Runs several resolvers in turn.
---@param resolvers plumage.Resolver[]
---@param records any[]
---@param context any
---@param status plumage.ResolverStatus
---@param selected? plumage.FieldTree
---@return any[]
function resolver.run(resolvers, records, context, status, selected)
  for _, each in ipairs(resolvers) do
    records = resolver.resolve_all(each, records, context, status, selected)
  end
  return records
end

---A resolved copy of one record.
---@param record table
---@param context? any
---@param status? plumage.ResolverStatus
---@return table
function Resolver:resolve(record, context, status)
  if getmetatable(self) ~= Resolver then options.needs_colon("resolver", "resolve") end
  local selected = status and selection.of_select(status.properties)
  local result = resolver.resolve_all(self, { record }, context, status or {}, selected)[1]
  return selected and type(result) == "table" and selection.project(result, selected) or result
end

return resolver
