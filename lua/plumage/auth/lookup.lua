-- Finds an app's authentication service. It loads no cryptography, so transports may use it in any build.
local lookup = {}

---The one at `path`, or else the first that was added.
---@param app plumage.App
---@param path? string
---@return plumage.AuthService?
function lookup.service(app, path)
  if path then
    ---@type any
    local named = app:service(path)
    return named._is_authentication and named or nil
  end
  for _, known in ipairs(app._paths) do
    ---@type any
    local service = app.services[known]
    if service._is_authentication then return service end
  end
end

---Like `service`, but its absence is a fault of the program.
---@param app plumage.App
---@param path string?
---@param user string Names what needs it.
---@return plumage.AuthService
function lookup.required(app, path, user)
  local service = lookup.service(app, path)
  if service then return service end
  error(("%s needs an auth.service %s"):format(user, path and "at '" .. path .. "'" or "in the app"), 0)
end

return lookup
