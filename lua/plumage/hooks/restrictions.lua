-- Hooks that refuse a call, or a part of its data.
local bad_request = require "plumage.errors.bad_request"
local descriptions = require "plumage.service.descriptions"
local errors = require "plumage.errors"
local fields = require "plumage.records.fields"
local flow = require "plumage.hooks.flow"
local items = require "plumage.hooks.items"
local log = require "plumage.log"
local methods = require "plumage.service.methods"
local options = require "plumage.options"
local patches = require "plumage.records.patches"
local paths = require "plumage.records.paths"
local place = require "plumage.errors.place"
local steps = require "plumage.task.steps"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"

local restrictions = {}

---Makes a hook that refuses calls from these providers.
---@param ... string Providers, as for `is_provider`; by default, all.
---@return plumage.Hook
function restrictions.disallow(...)
  local applies = select("#", ...) > 0 and flow.is_provider(...)
  local where = place.of_caller()
  local hook = usage.hook("disallow", {}, function(context)
    if applies and not applies(context) then return end
    if context.type == "after" then
      log.warn_once("disallow is an after hook here, so the method has already run", where)
    end
    local message = "Provider '%s' can not call '%s' (disallow)"
    error(errors.MethodNotAllowed(message:format(context.params.provider or "server", context.method)))
  end)
  if applies and not descriptions.answer_of(applies) then return hook end
  return descriptions.attach(hook, { refuses = true, errors = { 405 } })
end

---Makes a hook that refuses a null id, which would change many records.
---@return plumage.Hook
function restrictions.disable_multi_item_change()
  local placement = { type = "before", before = { "update", "patch", "remove" } }
  local hook = usage.hook("disable_multi_item_change", placement, function(context)
    if context.id ~= values.null then return end
    bad_request("Multi-record changes not allowed for %s %s (disable_multi_item_change)", context.path, context.method)
  end)
  return descriptions.attach(hook, { refuses_many = true })
end

---Makes a hook that refuses to create a list of records.
---@return plumage.Hook
function restrictions.disable_multi_item_create()
  local hook = usage.hook("disable_multi_item_create", { type = "before", before = { "create" } }, function(context)
    if not values.is_array(context.data) then return end
    bad_request("Multi-record creations not allowed for %s create (disable_multi_item_create)", context.path)
  end)
  return descriptions.attach(hook, { refuses_many = true })
end

---Makes a hook that keeps a patch from changing these fields.
---@param if_throw boolean Whether to raise, or else to drop the change.
---@param ... string
---@return plumage.Hook
function restrictions.prevent_changes(if_throw, ...)
  options.check_type("The first argument of prevent_changes, whether to raise,", if_throw, "boolean")
  local list = fields.parse("prevent_changes", ...)
  local is_parent = patches.parent_of_any(list)
  local hook = usage.hook("prevent_changes", { type = "before", before = { "patch" } }, function(context)
    if not if_throw then patches.unfold(context.data, is_parent) end
    for _, path in ipairs(list) do
      fields.each(context.data, path, function(holder, key)
        if if_throw then bad_request("Field %s may not be patched (prevent_changes)", path.name) end
        holder[key] = nil
      end)
    end
    fields.drop_empty_operators(context.data)
  end)
  return descriptions.attach(hook, { forbids = list })
end

local ABSENT = "does not exist"

---What is wrong with a required field, if anything. In a list, each item must have it.
---@param value any
---@param path plumage.Path
---@param at integer
---@return string?
local function problem_in(value, path, at)
  if value == nil then return ABSENT end
  local part = path[at]
  if not part then
    if value == values.null then return "is null" end
    return (value == "" or value == false or value ~= value) and "is empty" or nil
  end
  if type(value) ~= "table" then return ABSENT end
  if value[1] ~= nil then
    if paths.index(part) then return problem_in(value[paths.index(part)], path, at + 1) end
    for _, item in ipairs(value) do
      local problem = values.is_array(item) and ABSENT or problem_in(item, path, at)
      if problem then return problem end
    end
    return nil
  end
  for last = at, #path do
    local child = value[table.concat(path, ".", at, last)]
    if child ~= nil then return problem_in(child, path, last + 1) end
  end
  return ABSENT
end

---Makes a hook that refuses data in which one of these fields is missing or empty.
---@param ... string
---@return plumage.Hook
function restrictions.required(...)
  local list = fields.parse("required", ...)
  local hook = usage.hook("required", { type = "before" }, function(context)
    if not (methods.SIGNATURES[context.method] or "data"):find "data" then return end
    for _, record in steps.ipairs(items.as_list(context.data or false)) do
      for _, path in ipairs(list) do
        local problem = problem_in(record, path, 1)
        if problem == ABSENT and type(record) == "table" then problem = problem_in(record["$set"], path, 1) end
        if problem then bad_request("Field %s %s (required)", path.name, problem) end
      end
    end
  end)
  return descriptions.attach(hook, { requires = list })
end

return restrictions
