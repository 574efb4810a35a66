-- Labels Plumage's own middleware by role, for the code that inspects an app's layers (pipeline.lua, unreachable.lua).
local roles = {}

---@alias plumage.Role
---| "rest"
---| "cors" # It also runs for a request that is refused for a limit.
---| "observer" # It records every request, even one that is refused.
---| "vhost"
---| "static"
---| "not found" # Nothing after it runs, but for error middleware.
---| "middleware" # Any other.
---| "plugin" # Not middleware: it is for `app:configure`.

---@type table<any, plumage.Role>
roles.of = setmetatable({}, { __mode = "k" })

---@generic F: function
---@param handle F
---@param role plumage.Role
---@return F
function roles.mark(handle, role)
  roles.of[handle] = role
  return handle
end

local SEE_REFUSALS = { cors = true, observer = true, vhost = true, rest = true }

---Whether a handler records requests, sets CORS headers, or leads to others that may. Without those headers a browser
---hides the error from the page.
---@param handle any
---@return boolean
function roles.sees_refusals(handle) return SEE_REFUSALS[roles.of[handle]] == true end

return roles
