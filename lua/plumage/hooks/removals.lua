-- Tracks the fields that `discard`, `keep`, `auth.protect` and similar hooks remove for clients. When such a hook runs
-- only for clients, a record that the server has read may still reach a client, in a join or an event. So in the
-- server's calls the same fields are marked as hidden.
local HookTable = require "plumage.service.hook_table"
local bad_request = require "plumage.errors.bad_request"
local fields = require "plumage.records.fields"
local guards = require "plumage.service.guards"
local hidden_fields = require "plumage.service.hidden_fields"
local hidden_queries = require "plumage.records.hidden_queries"
local items = require "plumage.hooks.items"
local origin = require "plumage.errors.origin"
local paths = require "plumage.records.paths"
local registrations = require "plumage.service.registrations"
local values = require "plumage.values"
local views = require "plumage.records.views"

local removals = {}

---@class plumage.Removal
---@field remove fun(context: plumage.Context) Takes or hides fields of the records, and runs none of the user's code.
---@field paths? plumage.Path[] The fields, if it names them.

---@type table<any, plumage.Removal[]>
local by_hook = setmetatable({}, { __mode = "k" })

---The hooks that may skip those after them in a client's call.
---@type table<any, true>
local may_skip = setmetatable({}, { __mode = "k" })

---@param hook plumage.Hook
function removals.declare_skip(hook) may_skip[hook] = true end

---What these hooks are sure to remove in a client's call.
---@param hooks plumage.Hook[]
---@param first? integer
---@return plumage.Removal[]
function removals.of(hooks, first)
  local list = {}
  for index = first or 1, #hooks do
    if may_skip[hooks[index]] then break end
    for _, removal in ipairs(by_hook[hooks[index]] or {}) do
      list[#list + 1] = removal
    end
    local marking = hidden_fields.marking_of(hooks[index])
    if marking then list[#list + 1] = { remove = marking } end
  end
  return list
end

---The after hooks of a method, in the order that they run.
---@param service plumage.RegisteredService
---@param method string
---@return plumage.Hook[]
local function after_hooks(service, method)
  local list = {}
  for _, hooks in ipairs { registrations.hook_tables(service) } do
    HookTable.flatten({ hooks:get("after", "all"), hooks:get("after", method) }, method, list)
  end
  return list
end

---Refuses a `$rename` that would move a removed field to a name that clients can see. It finds out by running the
---removals on a record that has only that field.
---@param context plumage.Context
local function refuse_rename(context)
  local renames = type(context.data) == "table" and context.data["$rename"]
  if type(renames) ~= "table" or not (context.method == "patch" or context.method == "update") then return end
  local list = removals.of(after_hooks(context.service, context.method))
  for source in pairs(list[1] and renames or {}) do
    local trial, path = values.shallow_copy(context), paths.split(tostring(source))
    trial.type, trial.result = "after", {}
    paths.set(trial.result, path, true)
    for _, removal in ipairs(list) do
      origin.try(removal.remove, trial)
      for _, removed in ipairs(removal.paths or {}) do
        if fields.relate(tostring(source), removed, 1) then trial.result = {} end
      end
    end
    if not paths.get(trial.result, path) then bad_request("'%s' is protected, so it cannot be renamed", source) end
  end
end

---Notes what a hook is sure to remove in a client's call. The list must not refer to the hook, or LuaJIT collects
---neither.
---@generic Hook
---@param hook Hook
---@param list plumage.Removal[]
---@return Hook
function removals.declare(hook, list)
  by_hook[hook] = list
  return list[1] and guards.attach(hook, refuse_rename) or hook
end

---Once the server's own call has a result, marks as hidden what a client's call would have lost.
---@param list plumage.Removal[]
---@param context plumage.Context
function removals.mark(list, context)
  local key = items.target(context)
  if not list[1] or context.type == "before" or type(context[key]) ~= "table" then return end
  -- Errors are ignored here. A result that cannot be copied cannot be sent to a client either, and one that a removal
  -- refuses is still valid for the server.
  local is_copied, copy = origin.try(values.copy, context[key])
  if not is_copied then return end
  local trial = values.shallow_copy(context)
  trial.result, trial.dispatch = nil, nil
  trial[key] = copy
  for _, removal in ipairs(list) do
    origin.try(removal.remove, trial)
  end
  context[key] = views.narrow(context[key], trial[key], context.method)
end

---As `mark`, for the hooks that this one skips in the server's calls.
---@param hook plumage.Hook
---@param context plumage.Context
function removals.mark_skipped(hook, context)
  if context.type ~= "after" or not registrations.has(context.service) then return end
  local hooks = after_hooks(context.service, context.method)
  for index, registered in ipairs(hooks) do
    if registered == hook then return removals.mark(removals.of(hooks, index + 1), context) end
  end
end

---@param removal plumage.Removal
---@param service plumage.RegisteredService
---@param method string
---@return boolean
local function always_runs(removal, service, method)
  if not service[method] then return true end
  for _, other in ipairs(removals.of(after_hooks(service, method))) do
    if other == removal then return true end
  end
  return false
end

---Makes the hook refuse clients' queries on the fields that it removes, if they are removed from every `find` and
---`get`.
---@param hook plumage.Hook
---@return plumage.Hook
function removals.guard(hook)
  for _, removal in ipairs(by_hook[hook]) do
    local hidden = removal.paths and hidden_queries.prepare(removal.paths)
    local function guard(context)
      -- A join's call has the client's provider, but the server wrote its query.
      if context.params._populate ~= nil then return end
      local ok, refusal = origin.try(hidden_queries.check_call, hidden, context)
      if ok then return end
      local service = context.service
      if always_runs(removal, service, "find") and always_runs(removal, service, "get") then error(refusal, 0) end
    end
    if hidden then guards.attach(hook, guard) end
  end
  return hook
end

return removals
