-- Standard output, which fails loudly on a full disk and quietly on a closed pipe.
local failure = require "plumage.cli.failure"
local log = require "plumage.log"
local progress = require "plumage.cli.progress"
local system = require "plumage.core.system"

local output = {}

local EPIPE = 32

---The terminal's width, or nil if the output goes to a file or a pipe.
---@type integer?
output.columns = system.columns(1)

---@param ok any
---@param reason? string
---@param code? integer
local function check(ok, reason, code)
  if ok then return end
  if code == EPIPE then failure.pipe_closed() end
  failure.stop("Cannot write the output: %s", reason)
end

---Writes the bytes as they are.
---@param ... string
function output.write(...)
  if output.columns then progress.clear() end
  check(io.stdout:write(...))
end

---Writes a line of JSON. It may hold DEL and Unicode's control characters as they are, which a terminal would obey.
---@param text string
function output.write_json(text)
  local function escape(character) return ("\\u%04x"):format(character:byte(-1)) end
  output.write(text:gsub("\127", escape):gsub("\194[\128-\159]", escape) .. "\n")
end

function output.flush() check(io.stdout:flush()) end

---Writes one line for a person, at once. Control characters are escaped, so it may quote stored data.
---@param format string
---@param ... any
function output.say(format, ...)
  output.write(log.one_line(format:format(...)), "\n")
  output.flush()
end

return output
