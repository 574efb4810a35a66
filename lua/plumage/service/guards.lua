-- A guard is a check that is attached to a hook. Once the hook is registered on a service or its app, for any method,
-- its guards run ahead of all hooks on each call to that service that has `params.provider`.
local guards = {}

---@alias plumage.Guard fun(context: plumage.Context)

---A guard must not refer to its hook, or LuaJIT never collects either.
---@type table<any, plumage.Guard[]>
local by_hook = setmetatable({}, { __mode = "k" })

---@param hook any
---@return plumage.Guard[]
function guards.of(hook) return by_hook[hook] or {} end

---@generic Hook
---@param hook Hook
---@param guard plumage.Guard
---@return Hook
function guards.attach(hook, guard)
  local attached = guards.of(hook)
  attached[#attached + 1] = guard
  by_hook[hook] = attached
  return hook
end

---Attaches the guards of `hooks` to the hook that runs them.
---@generic Hook
---@param wrapper Hook
---@param hooks any[]
---@return Hook
function guards.inherit(wrapper, hooks)
  for _, hook in ipairs(hooks) do
    for _, guard in ipairs(guards.of(hook)) do
      guards.attach(wrapper, guard)
    end
  end
  return wrapper
end

---@type table<any, plumage.Layer>
local misplacements = setmetatable({}, { __mode = "k" })

---Notes that a hook cannot be an after hook. If it is registered as one, calls fail before the method changes anything.
---@generic Hook
---@param hook Hook
---@param fail plumage.Layer Raises the mistake. As with a guard, it must not refer to the hook.
---@return Hook
function guards.never_after(hook, fail)
  misplacements[hook] = fail
  return hook
end

---@param after_hooks any[]
---@return plumage.Layer? fail
function guards.misplaced_among(after_hooks)
  for _, hook in ipairs(after_hooks) do
    if misplacements[hook] then return misplacements[hook] end
  end
end

return guards
