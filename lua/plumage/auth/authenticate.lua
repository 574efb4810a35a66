-- The hook `auth.authenticate`.
local access = require "plumage.auth.access"
local before_hook = require "plumage.auth.before_hook"
local descriptions = require "plumage.service.descriptions"
local passive_hooks = require "plumage.service.passive_hooks"

---A before or around hook that lets a client through only with credentials for one of the strategies.
---@param ... string|plumage.AccessSettings
---@return plumage.Hook
return function(...)
  local settings = access.settings("auth.authenticate", ...)
  local hook = before_hook(
    "auth.authenticate",
    function(context, where) context.params = access.check(context.app, context.params, settings, where) end
  )
  return descriptions.attach(passive_hooks.mark(hook), { login = settings })
end
