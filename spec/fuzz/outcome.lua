-- Tells a refusal of bad input, which is right, from any other error, which is a find.
local errors = require "plumage.errors"
local origin = require "plumage.errors.origin"
local text = require "plumage.errors.text"

local outcome = {}

local function run(may_be_mistake, body, ...)
  local ok, result, more = xpcall(body, origin.trace, ...)
  if ok then return result, more end
  if not errors.is(result) or (origin.is_unexpected(result) and not (may_be_mistake and text.mistakes[result])) then
    error(require("plumage.log").format_error(result), 0)
  end
end

-- What `body(...)` returns, or nil if it refuses its input as a client's.
function outcome.of(body, ...) return run(false, body, ...) end

-- The same for input that only a programmer can give, such as a schema, which may also be refused as their mistake.
function outcome.of_programmers(body, ...) return run(true, body, ...) end

function outcome.same(what, expected, actual)
  if expected ~= actual then error(("%s:\n%s\n%s"):format(what, tostring(expected), tostring(actual)), 2) end
end

return outcome
