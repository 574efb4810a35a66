-- The error for a failed login.
local errors = require "plumage.errors"

---Every bad credential gets the same message. `reason` is for error hooks and logs: no transport sends it.
---@param reason string?
---@param message? string
---@return plumage.Error
return function(reason, message)
  ---@type any
  local err = errors.NotAuthenticated(message or "Invalid login")
  err.reason = reason
  return err
end
