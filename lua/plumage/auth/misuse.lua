-- Reports a mistake in how an app has set up authentication.
local place = require "plumage.errors.place"

---Raises the mistake as a string, as Lua's own errors are, so a client gets a bare 500.
---@param where string? The line that made the hook or middleware, which is no longer on the stack when a call comes.
---@param format string
---@param ... any
return function(where, format, ...)
  where = where or place.of_caller()
  error((where and where .. ": " or "") .. format:format(...), 0)
end
