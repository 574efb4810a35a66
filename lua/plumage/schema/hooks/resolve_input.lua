-- The hooks that run resolvers on a call's input: `resolve_data` and `resolve_query`.
local bad_request = require "plumage.errors.bad_request"
local common = require "plumage.schema.hooks.common"
local descriptions = require "plumage.service.descriptions"
local fields = require "plumage.records.fields"
local object_ids = require "plumage.schema.object_ids"
local patch = require "plumage.schema.patch"
local paths = require "plumage.records.paths"
local resolver = require "plumage.schema.resolver"
local values = require "plumage.values"

local resolve_input = {}

---A resolver sees whole values, so a client may not bypass one with `$unset`, `$inc` or a dotted key.
---@param data table With its `$set` merged in.
---@param resolved table<string, true>
local function refuse_partial_writes(data, resolved)
  local function check(path, how)
    local name = type(path) == "string" and paths.root(path)
    if resolved[name] then bad_request("'%s' can only be set as a whole, not with %s", name, how) end
  end
  for key, operands in next, data do
    if fields.is_operator(key) then
      for path, operand in next, type(operands) == "table" and operands or {} do
        check(path, key)
        if key == "$rename" then check(operand, key) end
      end
    elseif type(key) == "string" and paths.is_dotted(key) and not resolved[key] then
      check(key, "a dotted key")
    end
  end
end

---The data with the fields of its `$set` beside the others, where resolvers look for them.
---@param data table
---@return table
local function merge_set(data)
  if not values.is_object(data["$set"]) then return data end
  local merged = values.shallow_copy(data)
  merged["$set"] = nil
  for name, value in next, data["$set"] do
    if data[name] ~= nil or fields.is_operator(name) then bad_request("'%s' cannot be in $set as well", name) end
    merged[name] = value
  end
  return merged
end

---Undoes `merge_set`. Among operators, a field that a resolver has added goes in `$set` too.
---@param resolved table
---@param data table As it was given.
local function split_set(resolved, data)
  local set = {}
  for name, value in next, resolved do
    if data[name] == nil and not fields.is_operator(name) then
      set[name], resolved[name] = value, nil
    end
  end
  if next(set) ~= nil or values.is_object(data["$set"]) then resolved["$set"] = set end
end

---Makes a hook that runs resolvers on the data.
---@param ... plumage.Resolver
---@return plumage.Hook
function resolve_input.data(...)
  local resolvers, resolved_names = resolver.list("resolve_data", ...), {}
  for _, each in ipairs(resolvers) do
    for _, name in ipairs(each.property_names) do
      resolved_names[name] = true
    end
  end
  local hook = common.before(function(context)
    local data, status = context.data, { original_context = context }
    if values.is_array(data) then
      context.data = setmetatable(resolver.run(resolvers, data, context, status), getmetatable(data))
    elseif type(data) == "table" then
      local is_change = context.method == "patch" or context.method == "update"
      local record = is_change and merge_set(data) or data
      if is_change and context.params.provider then refuse_partial_writes(record, resolved_names) end
      local resolved = resolver.run(resolvers, { record }, context, status)[1]
      if is_change and patch.has_operators(data) then split_set(resolved, data) end
      context.data = resolved
    end
  end)
  return descriptions.attach(hook, { sets = values.keys(resolved_names) })
end

---Makes a hook that runs resolvers on the query.
---@param ... plumage.Resolver
---@return plumage.Hook
function resolve_input.query(...)
  local resolvers, id_names = resolver.list("resolve_query", ...), {}
  for _, each in ipairs(resolvers) do
    for _, name in ipairs(each.property_names) do
      if resolver.of_property(each, name) == object_ids.resolve_query then id_names[#id_names + 1] = name end
    end
  end
  return common.before(function(context)
    local query = context.params.query or {}
    -- Resolvers skip what is not an object, and often restrict the query, so such a query must be refused.
    if not values.is_object(query) then bad_request("A query must be an object, not %s", values.type_of(query)) end
    query = resolver.run(resolvers, { query }, context, { original_context = context })[1]
    if id_names[1] then object_ids.resolve_branches(query, id_names) end
    common.set_query(context, query)
  end)
end

return resolve_input
