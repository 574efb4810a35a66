local misuse = require "plumage.auth.misuse"
local place = require "plumage.errors.place"

---Makes a hook that works as a before or an around hook. `body` is told where the user made it, for its own errors.
---@param name string
---@param body fun(context: plumage.Context, where: string?)
---@return plumage.Hook
return function(name, body)
  local where = place.of_caller()
  return function(context, next)
    if context.type ~= "before" and not next then misuse(where, "%s must be a before or around hook", name) end
    body(context, where)
    if next then next() end
  end
end
