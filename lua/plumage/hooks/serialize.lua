-- Shapes records, and the records joined to them, by a schema.
local batch = require "plumage.task.batch"
local fields = require "plumage.records.fields"
local items = require "plumage.hooks.items"
local options = require "plumage.options"
local paths = require "plumage.records.paths"
local removals = require "plumage.hooks.removals"
local selection = require "plumage.records.selection"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

---@class plumage.SerializeSchema
---@field only? string|string[]
---@field exclude? string|string[]
---@field computed? table<string, fun(record: table, context: plumage.Context): any>
---@field [string] any The schema of a joined field.

---@class plumage.Shape
---@field only? plumage.FieldTree
---@field exclude plumage.Path[]
---@field computed table<string, function>
---@field computed_names string[]
---@field children table<string, plumage.Shape>

local DIRECTIVES = { only = true, exclude = true, computed = true }

---@param schema plumage.SerializeSchema
---@param shapes table<table, plumage.Shape> The shapes made so far, as a schema may be recursive.
---@return plumage.Shape
local function shape_of(schema, shapes)
  options.check_type("A schema of serialize", schema, "table")
  if shapes[schema] then return shapes[schema] end
  local computed = schema.computed or {}
  options.check_type("'computed' of serialize", computed, "table")
  ---@type plumage.Shape
  local shape = {
    only = schema.only and selection.of(fields.parse("serialize", schema.only, "_include", "_elapsed")),
    exclude = fields.parse("serialize", schema.exclude or {}),
    computed = computed,
    computed_names = values.keys(computed),
    children = {},
  }
  shapes[schema] = shape
  for name, compute in pairs(computed) do
    options.check_type("The computed field " .. name, compute, "function")
  end
  for name, child in pairs(schema) do
    if not DIRECTIVES[name] then
      if not values.is_object(child) then options.unknown("serialize option", name, DIRECTIVES) end
      shape.children[name] = shape_of(child --[[@as table]], shapes)
      if shape.only then shape.only[name] = shape.only[name] or true end
    end
  end
  return shape
end

---Adds to `secrets` the texts, ids and tables that a record, or one inside it, hides.
---@param value any
---@param is_hidden boolean
---@param secrets table<any, true>
---@param depth integer
local function gather_secrets(value, is_hidden, secrets, depth)
  local kind = type(value)
  if is_hidden and kind ~= "number" and kind ~= "boolean" and value ~= values.null and value ~= "" then
    secrets[value] = true
  end
  if kind ~= "table" then return end
  if depth > values.DEPTH_CEILING then values.fail_too_deep(value) end
  local view = visibility.view_of(value)
  for key, child in next, value do
    local is_replaced = view ~= nil and view[key] ~= nil and view[key] ~= child
    gather_secrets(child, is_hidden or is_replaced, secrets, depth + 1)
  end
end

---@param value any As clients would see it.
---@param secrets table<any, true>
---@return boolean
local function holds_secret(value, secrets)
  if type(value) ~= "table" or secrets[value] then return secrets[value] == true end
  for _, child in next, value do
    if holds_secret(child, secrets) then return true end
  end
  return false
end

---A computed field that repeats a hidden value is hidden too.
---@param shaped table
---@param record table
---@param computed table<string, any>
local function hide_repeats(shaped, record, computed)
  local secrets = {}
  gather_secrets(record, false, secrets, 1)
  for name, value in pairs(next(secrets) and computed or {}) do
    if holds_secret(visibility.external(value), secrets) then
      visibility.marker { [name] = visibility.HIDDEN }(shaped)
    end
  end
end

---A copy of the record without the unwanted fields. It is copied because other records may share a joined record.
---@param record table
---@param shape plumage.Shape
---@return table
local function without_unwanted(record, shape)
  local only = shape.only
  if only and values.is_array(record._include) then
    only = values.copy(only)
    for _, name in ipairs(record._include) do
      paths.add_to(only, paths.split(tostring(name)))
    end
  end
  local shaped = only and selection.pick(record, only) or values.shallow_copy(record)
  for _, path in ipairs(shape.exclude) do
    if path[2] then rawset(shaped, path[1], values.copy(rawget(shaped, path[1]))) end
    fields.remove(shaped, path)
  end
  return shaped
end

---@param value any A record, or a list of them.
---@param shape plumage.Shape
---@param context plumage.Context? Without one, nothing is computed.
---@return any
local function apply(value, shape, context)
  if type(value) ~= "table" then return value end
  if values.is_array(value) then
    local list = values.array(values.shallow_copy(value))
    batch.each(#list, function(index) list[index] = apply(list[index], shape, context) end)
    return list
  end
  local computed = {}
  for _, name in ipairs(context and shape.computed_names or {}) do
    computed[name] = shape.computed[name](value, context)
  end
  local shaped = without_unwanted(value, shape)
  if context and shape.computed_names[1] then
    for _, name in ipairs(shape.computed_names) do
      shaped[name] = computed[name]
    end
    shaped._computed = values.array(values.shallow_copy(shape.computed_names))
    hide_repeats(shaped, value, computed)
  end
  for name, child in pairs(shape.children) do
    shaped[name] = apply(shaped[name], child, context)
  end
  return shaped
end

---Makes a hook that keeps, removes and computes fields by a schema.
---@param schema plumage.SerializeSchema|fun(context: plumage.Context): plumage.SerializeSchema
---@return plumage.Hook
return function(schema)
  local fixed = type(schema) ~= "function" and shape_of(schema, {})
  local hook = usage.hook("serialize", {}, function(context)
    local list = items.list(context)
    local shape = fixed or shape_of((schema --[[@as function]])(context), {})
    batch.each(#list, function(index) list[index] = apply(list[index], shape, context) end)
    items.put_back(context, list)
  end)
  if not fixed then return hook end
  local function remove(context)
    items.map(context, function(record) return apply(record, fixed) end)
  end
  return removals.declare(hook, { { remove = remove, paths = fixed.exclude } })
end
