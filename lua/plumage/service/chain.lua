-- Composes hooks and a method into one function of the context. Every kind of hook is a layer around the rest.
local HookTable = require "plumage.service.hook_table"
local errors = require "plumage.errors"
local guards = require "plumage.service.guards"
local log = require "plumage.log"
local origin = require "plumage.errors.origin"
local place = require "plumage.errors.place"
local values = require "plumage.values"

local chain = {}

---@alias plumage.Layer fun(context: plumage.Context)

---A hook returns this to skip the call's remaining hooks of its type.
chain.SKIP = setmetatable({}, { __name = "plumage.skip" })

---Acts on a hook's return value, which is usually nothing. As in Feathers, another table is merged into the context.
---@param context plumage.Context
---@param hook plumage.Hook
---@param returned any
---@return boolean skip
local function apply_returned(context, hook, returned)
  if returned == chain.SKIP then return true end
  if errors.is(returned) and context.type ~= "error" then
    log.warn_once("This hook returned an error, which was raised for it: write error(...)", place.of_function(hook))
    error(returned)
  elseif type(returned) == "function" then
    log.warn_once(
      "This hook returned a function. If it makes hooks, call it where it is registered",
      place.of_function(hook)
    )
  elseif type(returned) == "table" then
    for field, value in pairs(returned) do
      context[field] = value
    end
  end
  return false
end

---Runs before, after or error hooks in turn.
---@param hooks plumage.Hook[]
---@param context plumage.Context
---@return table? skip `chain.SKIP`, if a hook returned it.
function chain.run_hooks(hooks, context)
  for index = 1, #hooks do
    local hook = hooks[index]
    local returned = hook(context)
    if returned and returned ~= context and apply_returned(context, hook, returned) then return chain.SKIP end
  end
end

---Runs the hooks of one type. It repeats the loop of `run_hooks`, to save every service call a function call.
---@param hooks plumage.Hook[]
---@param hook_type plumage.HookType
---@param context plumage.Context
local function run_as(hooks, hook_type, context)
  if context._skipping == hook_type then return end
  context.type = hook_type
  for index = 1, #hooks do
    local hook = hooks[index]
    local returned = hook(context)
    if returned and returned ~= context and apply_returned(context, hook, returned) then
      context._skipping = hook_type
      break
    end
  end
  context.type = "around"
end

---@param before plumage.Hook[]
---@param inner plumage.Layer
---@param after plumage.Hook[]
---@return plumage.Layer
local function between(before, inner, after)
  local any_before, any_after = before[1] ~= nil, after[1] ~= nil
  if not any_before and not any_after then return inner end
  return function(context)
    if any_before then run_as(before, "before", context) end
    inner(context)
    if any_after then run_as(after, "after", context) end
  end
end

---@param hooks plumage.Hook[]
---@param inner plumage.Layer
---@return plumage.Layer
local function catching(hooks, inner)
  if not hooks[1] then return inner end
  return function(context)
    local ok, err = xpcall(inner, origin.trace, context)
    if ok then return end
    if err == nil then err = errors.GeneralError "nil was raised" end
    if context.error ~= err or context.result ~= nil then
      context.original = values.shallow_copy(context)
      context.error, context.result = err, nil
    end
    run_as(hooks, "error", context)
    if context.result == nil and context.error ~= nil then error(context.error, 0) end
  end
end

---@param around_hook plumage.Hook
---@param inner plumage.Layer
---@return plumage.Layer
local function around(around_hook, inner)
  return function(context)
    local hook = around_hook -- errors/place.lua looks for this name
    local state, result_before
    hook(context, function()
      if state == "done" then origin.misuse "next() was called more than once" end
      if state == "begun" then -- next() raised an error, and the hook is calling it again
        context.type, context.result, context.error = "around", result_before, nil
      end
      state, result_before = "begun", context.result
      inner(context)
      state = "done"
    end)
    if not state and context.result == nil and context.dispatch == nil and context.method then
      local message = "This around hook neither called next() nor set context.result, so the method did not run"
      log.warn_once(message, place.of_function(hook))
    end
  end
end

---@param hooks plumage.Hook[]
---@param inner plumage.Layer
---@return plumage.Layer
function chain.around_all(hooks, inner)
  for index = #hooks, 1, -1 do
    inner = around(hooks[index], inner)
  end
  return inner
end

---Wraps `inner` in one table's hooks, in the order of Feathers 5.
---@param hooks plumage.HookTable
---@param method string
---@param inner plumage.Layer
---@return plumage.Layer
function chain.wrap(hooks, method, inner)
  local before_all, before = hooks:get("before", "all"), hooks:get("before", method)
  local after = HookTable.flatten({ hooks:get("after", "all"), hooks:get("after", method) }, method)
  local on_error = hooks:get("error", method)
  inner = guards.misplaced_among(after) or inner
  if on_error[1] then -- a method's error hooks do not catch errors from the before hooks for "all"
    inner = between(before_all, catching(on_error, between(before, inner, after)), {})
  else
    inner = between(HookTable.flatten({ before_all, before }, method), inner, after)
  end
  inner = catching(hooks:get("error", "all"), inner)
  inner = chain.around_all(hooks:get("around", method), inner)
  return chain.around_all(hooks:get("around", "all"), inner)
end

---The last of one table's hooks to start before the method.
---@param hooks plumage.HookTable
---@param method string
---@return plumage.Hook?
function chain.last_before(hooks, method)
  for _, hook_type in ipairs { "before", "around" } do
    for _, list in ipairs { hooks:get(hook_type, method), hooks:get(hook_type, "all") } do
      if list[1] then return list[#list] end
    end
  end
end

---Whether any of one table's hooks runs after the method has succeeded.
---@param hooks plumage.HookTable
---@param method string
---@return boolean
function chain.follows(hooks, method)
  for _, hook_type in ipairs { "after", "around" } do
    if hooks:get(hook_type, method)[1] or hooks:get(hook_type, "all")[1] then return true end
  end
  return false
end

return chain
