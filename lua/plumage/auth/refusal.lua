local errors = require "plumage.errors"

---The one answer to every bad credential. `reason` is for error hooks and logs: no transport sends it.
---@param reason string?
---@param message? string
---@return plumage.Error
return function(reason, message)
  ---@type any
  local err = errors.NotAuthenticated(message or "Invalid login")
  err.reason = reason
  return err
end
