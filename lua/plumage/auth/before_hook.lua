-- Builds the hooks of `plumage.auth` that must run before the method.
local guards = require "plumage.service.guards"
local misuse = require "plumage.auth.misuse"
local place = require "plumage.errors.place"

---Makes a hook that works as a before or an around hook. `body` is told where the user made it, for its own errors.
---@param name string
---@param body fun(context: plumage.Context, where: string?, hook: plumage.Hook)
---@return plumage.Hook
return function(name, body)
  local where = place.of_caller()
  local function fail() misuse(where, "%s must be a before or around hook", name) end
  local function hook(context, next)
    if context.type ~= "before" and not next then fail() end
    body(context, where, hook)
    if next then next() end
  end
  return guards.never_after(hook, fail)
end
