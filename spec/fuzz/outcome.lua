-- Tells a refusal of bad input, which is right, from any other error, which is a find.
local errors = require "plumage.errors"
local origin = require "plumage.errors.origin"

local outcome = {}

-- What `body(...)` returns, or nil if it refuses its input.
function outcome.of(body, ...)
  local ok, result, more = xpcall(body, origin.trace, ...)
  if ok then return result, more end
  if not errors.is(result) or origin.is_unexpected(result) then
    error(require("plumage.log").format_error(result), 0)
  end
end

function outcome.same(what, expected, actual)
  if expected ~= actual then error(("%s:\n%s\n%s"):format(what, tostring(expected), tostring(actual)), 2) end
end

return outcome
