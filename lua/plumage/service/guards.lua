-- Checks that a hook brings with it. Once the hook is registered on a service or its app, for any method, they run
-- ahead of all hooks on each call to that service that has `params.provider`.
local guards = {}

---@alias plumage.Guard fun(context: plumage.Context)

---A guard must not hold its hook, or LuaJIT never collects either.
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

---For a hook that runs others: it brings their guards.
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

return guards
