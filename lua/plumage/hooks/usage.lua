-- Checks where a hook is registered. A hook in the wrong place raises an error, rather than silently doing nothing.
local guards = require "plumage.service.guards"
local methods = require "plumage.service.methods"
local origin = require "plumage.errors.origin"

local usage = {}

usage.WITH_DATA = { "create", "update", "patch" }

---@param label string
---@param kind plumage.HookType
local function fail_type(label, kind) origin.misuse("The '%s' hook can only be used as a '%s' hook", label, kind) end

---Raises unless the context is of this type, and of one of these methods. A custom method always passes.
---@param context plumage.Context
---@param hook_type? plumage.HookType
---@param allowed? string|string[]
---@param label? string Names the hook in the error.
function usage.check_context(context, hook_type, allowed, label)
  label = label or "anonymous"
  if type(hook_type) == "string" and context.type ~= hook_type then fail_type(label, hook_type) end
  if type(allowed) == "string" then allowed = { allowed } end
  if type(allowed) ~= "table" or not allowed[1] or not methods.SIGNATURES[context.method] then return end
  for _, method in ipairs(allowed) do
    if method == context.method then return end
  end
  origin.misuse("The '%s' hook can only be used on %s, not on %s", label, table.concat(allowed, ", "), context.method)
end

---@class plumage.Placement
---@field type? plumage.HookType The only type that the hook may be registered as.
---@field before? string[] The methods on which it may be a before hook.

---Makes a hook that checks its place first. Such a hook never calls `next`, so it cannot be an around hook.
---@param name string
---@param placement plumage.Placement
---@param body fun(context: plumage.Context): any
---@return plumage.Hook
function usage.hook(name, placement, body)
  local hook_type, before = placement.type, placement.before
  local function hook(context, next)
    if next then origin.misuse("The '%s' hook cannot be used as an around hook", name) end
    if hook_type or before then
      usage.check_context(context, hook_type, context.type == "before" and before or nil, name)
    end
    return body(context)
  end
  if hook_type ~= "before" then return hook end
  return guards.never_after(hook, function() fail_type(name, "before") end)
end

return usage
