-- Raises a BadRequest with a formatted message.
local errors = require "plumage.errors"

---Refuses input that a client can send, with a 400 that names the cause. A programmer's mistake is `options.fail`.
---@param format string
---@param ... any
return function(format, ...) error(errors.BadRequest(format:format(...))) end
