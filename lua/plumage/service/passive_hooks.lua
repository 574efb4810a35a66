-- A passive hook runs no other hook of its call, and wraps the method only to check it. It does nothing in a `get` that
-- the server makes, without a query, for a client that has logged in. So a `get` that has no others may be left out.
local HookTable = require "plumage.service.hook_table"
local guards = require "plumage.service.guards"
local registrations = require "plumage.service.registrations"

local passive_hooks = {}

local WEAK_KEYS = { __mode = "k" }

---@type table<any, fun(): boolean>
local conditions = setmetatable({}, WEAK_KEYS)

local function always() return true end

---@generic Hook
---@param hook Hook
---@param condition? fun(): boolean If it is not always passive. As with a guard, it must not refer to the hook.
---@return Hook
function passive_hooks.mark(hook, condition)
  conditions[hook] = condition or always
  return hook
end

---The hooks of these types that a method has, from the service and from its app.
---@param service plumage.RegisteredService
---@param method string
---@param ... plumage.HookType
---@return plumage.Hook[]
local function hooks_of(service, method, ...)
  local found = {}
  for _, hooks in ipairs { registrations.hook_tables(service) } do
    for _, hook_type in ipairs { ... } do
      HookTable.flatten({ hooks:get(hook_type, "all"), hooks:get(hook_type, method) }, method, found)
    end
  end
  return found
end

---@param hooks plumage.Hook[]
---@return boolean
local function are_passive_and_distinct(hooks)
  local seen = {}
  for _, hook in ipairs(hooks) do
    if seen[hook] or not (conditions[hook] and conditions[hook]()) then return false end
    seen[hook] = true
  end
  return true
end

---By a service's table of chains, which is replaced when hooks are added, and then by method.
---@type table<table, table<string, boolean>>
local answers = setmetatable({}, WEAK_KEYS)

---Whether a `get` has only passive hooks, and only passive hooks come before `method`. None may be there twice, so that
---the last one can tell that it is the last.
---@param service plumage.RegisteredService
---@param method string
---@return boolean
function passive_hooks.are_all(service, method)
  local chains = registrations.of(service).chains
  local known = answers[chains] or {}
  if known[method] == nil then
    known[method] = are_passive_and_distinct(hooks_of(service, "get", "around", "before", "after"))
      and are_passive_and_distinct(hooks_of(service, method, "around", "before"))
      and not guards.misplaced_among(hooks_of(service, method, "after"))
    answers[chains] = known
  end
  return known[method]
end

return passive_hooks
