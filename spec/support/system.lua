-- Files and processes, for specs.
local core = require "plumage.core"
local plumage = require "plumage"

local system = {}

-- Only a program that loads Plumage may have the sanitizers' runtime preloaded.
local SHELL_PREFIX = "unset LD_PRELOAD; "

system.interpreter = rawget(_G, "jit") and "luajit" or "lua" .. _VERSION:match "[%d.]+"

-- The start of a command line that runs this runtime on this build.
system.lua = require("lfs").currentdir() .. "/scripts/lib/sanitized " .. system.interpreter

function system.quote(text) return "'" .. tostring(text):gsub("'", "'\\''") .. "'" end

function system.read(path)
  local file = io.open(path, "rb")
  if not file then return nil end
  local text = file:read "*a"
  file:close()
  return text
end

function system.write(path, text)
  local file = assert(io.open(path, "wb"))
  assert(file:write(text))
  assert(file:close())
  return path
end

-- Returns what the command printed, on either stream, and its exit status.
function system.run(command)
  local pipe = assert(io.popen(SHELL_PREFIX .. "(" .. command .. "\n) 2>&1; printf '\\n%d' $?"))
  local output, status = pipe:read("*a"):match "^(.*)\n(%d+)$"
  pipe:close()
  return output, tonumber(status)
end

-- Like run, but raises unless the command succeeds.
function system.check(command)
  local output, status = system.run(command)
  if status ~= 0 then error(("%s\nexited with %s:\n%s"):format(command, status, output), 2) end
  return output
end

function system.temporary_folder() return (system.check("mktemp -d -t plumage.XXXXXXXX"):gsub("\n", "")) end

function system.remove(path) system.check("rm -rf " .. system.quote(path)) end

-- Runs Lua source in a process of its own, and returns as run does.
function system.run_lua(source) return system.run("timeout 300 " .. system.lua .. " -e " .. system.quote(source)) end

-- Starts a command in the background, with its output in the file `log`, and returns its process id.
function system.start(command, log)
  return tonumber(system.check(("exec %s >%s 2>&1 </dev/null & echo $!"):format(command, system.quote(log))))
end

function system.is_running(pid)
  if not system.read "/proc/self/stat" then return system.run("ps -o stat= -p " .. pid):find "^%s*[^%sZ]" ~= nil end
  local status = system.read("/proc/" .. pid .. "/stat")
  return status ~= nil and not status:find "%) [ZX] "
end

-- Returns the first true value that `test` gives. The loop turns meanwhile.
function system.wait_until(test, what, seconds)
  local deadline = core.clock() + (seconds or 60)
  while true do
    local value = test()
    if value then return value end
    if core.clock() > deadline then error("Gave up waiting for " .. (what or "a condition"), 2) end
    plumage.sleep(0.01)
  end
end

-- Signals a process, by default with TERM, and waits for it to end.
function system.stop(pid, signal)
  system.run(("kill -%s %d"):format(signal or "TERM", pid))
  system.wait_until(function() return not system.is_running(pid) end, "process " .. pid .. " to end")
end

-- A port that nothing uses now, below the range from which the kernel gives out clients' ports.
function system.free_port()
  while true do
    local port = 10000 + tonumber(system.check "od -An -N2 -tu2 /dev/urandom") % 22000
    if not system.read("/proc/net/tcp"):find((":%04X "):format(port), 1, true) then return port end
  end
end

-- The path of a public test suite, or nil where they are absent.
function system.suite(name)
  local path = "../shared/suites/" .. name
  return require("lfs").attributes(path) and path or nil
end

return system
