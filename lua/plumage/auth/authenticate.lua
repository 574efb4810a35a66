local access = require "plumage.auth.access"

---A before or around hook that lets a client through only with credentials for one of the strategies.
---@param ... string|plumage.AccessSettings
---@return plumage.Hook
return function(...)
  local settings = access.settings("auth.authenticate", ...)
  return function(context, next)
    if context.type ~= "before" and not next then error("auth.authenticate must be a before or around hook", 0) end
    context.params = access.check(context.app, context.params, settings)
    if next then next() end
  end
end
