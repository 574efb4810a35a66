-- How the command fails: one line on standard error, and an exit code. Any error that a command raises ends here.
local errors = require "plumage.errors"
local log = require "plumage.log"
local text = require "plumage.errors.text"

local failure = {}

local FAILED, MISUSED, INTERRUPTED, PIPE_CLOSED = 1, 2, 130, 141

local Failure = { __tostring = function(self) return self.message or "stopped" end }

---Ends the command with exit code 1: the work failed.
---@param format string
---@param ... any
function failure.stop(format, ...) error(setmetatable({ code = FAILED, message = format:format(...) }, Failure)) end

---Ends the command with exit code 2: the command line is wrong.
---@param format string
---@param ... any
function failure.usage(format, ...) error(setmetatable({ code = MISUSED, message = format:format(...) }, Failure)) end

---Ends the command in silence, as SIGPIPE does unless it is ignored.
function failure.pipe_closed() error(setmetatable({ code = PIPE_CLOSED }, Failure)) end

---What went wrong, without an error's class or a place in Plumage.
---@param err any
---@return string
function failure.describe(err)
  if errors.is(err) then return (text.at(err):sub(#err.name + 3)) end
  return tostring(type(err) == "table" and err.message or err)
end

---Whether the error is the one that the interpreter raises for Ctrl-C.
---@param err any
---@return boolean
function failure.is_interrupt(err) return failure.describe(err):find "interrupted!$" ~= nil end

---A URI without its password, and without its options, which may hold others. Any other text stays as it is.
---@param word string
---@return string
function failure.without_password(word)
  local before, rest = word:match "^(.-:/+)(.*)$"
  if not rest then return word end
  return before .. rest:gsub("^([^:]*):.*@", "%1:***@"):gsub("%?.*", "")
end

---Prints the error.
---@param err any
---@param words string[] The command line, from which a message may quote a URI.
---@return integer exit_code
function failure.report(err, words)
  if failure.is_interrupt(err) then return INTERRUPTED end
  local code = getmetatable(err) == Failure and err.code or FAILED
  if code == PIPE_CLOSED then return code end
  local message = failure.describe(err)
  for _, word in ipairs(words) do
    local uri = word:match "mongo[%w+]*:/.*" or word:match "%a+://.*"
    if uri then message = message:gsub(uri:gsub("%p", "%%%0"), function() return failure.without_password(uri) end) end
  end
  io.stderr:write("plumage: ", log.one_line((message:gsub("%s*\n%s*", " "))), "\n")
  return code
end

return failure
