-- Runs the `plumage` command of this checkout, on this runtime.
local system = require "spec.support.system"

local command = {}

local PROGRAM = system.lua .. " " .. system.quote(require("lfs").currentdir() .. "/bin/plumage")

-- The shell's command line for these arguments.
function command.line(...)
  local words = { PROGRAM }
  for _, word in ipairs { ... } do
    words[#words + 1] = system.quote(word)
  end
  return table.concat(words, " ")
end

-- Returns what it printed, on either stream, and its exit status.
function command.run(...) return system.run(command.line(...)) end

-- Like run, but raises unless it succeeds.
function command.check(...) return system.check(command.line(...)) end

-- Like run, with a terminal of 100 columns for both streams.
function command.on_terminal(...)
  local line = "stty cols 100; TERM=xterm " .. command.line(...)
  local output, status = system.run("script -qec " .. system.quote(line) .. " /dev/null </dev/null")
  return output:gsub("\r\n", "\n"), status
end

return command
