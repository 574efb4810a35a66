-- The hooks registered on a service or an app, by type and method.
local compat = require "plumage.compat"
local makers = require "plumage.makers"
local options = require "plumage.options"

---@alias plumage.Hook fun(context: plumage.Context, next?: fun()): any
---@alias plumage.Hooks plumage.Hook|table
---@alias plumage.HookType "around"|"before"|"after"|"error"

---@class plumage.HookTable
---@field by_type table<string, table<string, plumage.Hook[]>>
local HookTable = {}
HookTable.__index = HookTable

HookTable.TYPES = { around = true, before = true, after = true, error = true }

---@return plumage.HookTable
function HookTable.new()
  return setmetatable({ by_type = { around = {}, before = {}, after = {}, error = {} } }, HookTable)
end

---One list from a hook, or from lists of them at any depth.
---@param hooks any
---@param where string Names the list in errors.
---@param list? plumage.Hook[] What to add to.
---@return plumage.Hook[]
function HookTable.flatten(hooks, where, list)
  list = list or {}
  if compat.is_callable(hooks) then
    makers.refuse(hooks)
    list[#list + 1] = hooks
    return list
  end
  if type(hooks) ~= "table" then options.fail("A hook in %s must be a function, not %s", where, type(hooks)) end
  local count = 0
  for _ in pairs(hooks) do
    count = count + 1
  end
  for index = 1, count do -- counted with `pairs`, so that a nil from a misspelt name is refused
    HookTable.flatten(hooks[index], where, list)
  end
  return list
end

---@param hooks plumage.Hooks
---@return table<string, plumage.Hooks>
local function by_method(hooks)
  if type(hooks) == "table" and not compat.is_callable(hooks) and type(next(hooks)) == "string" then return hooks end
  return { all = hooks }
end

---Adds what was given to `hooks`, or nothing if any of it is wrong. A bare list, or lists by method, are around hooks.
---@param given plumage.Hooks
---@param methods table<string, any> The known method names, and "all".
---@param check_method fun(method: any) Raises for a method that may not have hooks.
function HookTable:add(given, methods, check_method)
  options.check_type("What hooks takes", given, "table|function")
  local first = type(given) == "table" and not compat.is_callable(given) and next(given)
  if type(first) ~= "string" or methods[first] then given = { around = given } end

  local additions = {}
  for hook_type, hooks in
    pairs(given --[[@as table]])
  do
    if not HookTable.TYPES[hook_type] then options.unknown("hook type", hook_type, HookTable.TYPES) end
    for method, listed in pairs(by_method(hooks)) do
      if not methods[method] then check_method(method) end
      additions[#additions + 1] = { hook_type, method, HookTable.flatten(listed, hook_type .. "." .. method) }
    end
  end
  for _, addition in ipairs(additions) do
    local lists, method = self.by_type[addition[1]], addition[2]
    lists[method] = HookTable.flatten({ lists[method] or {}, addition[3] }, method)
  end
end

---@param hook_type plumage.HookType
---@param method string
---@return plumage.Hook[]
function HookTable:get(hook_type, method) return self.by_type[hook_type][method] or {} end

---@param visit fun(hooks: plumage.Hook[], method: string)
function HookTable:each_list(visit)
  for _, lists in pairs(self.by_type) do
    for method, hooks in pairs(lists) do
      visit(hooks, method)
    end
  end
end

return HookTable
