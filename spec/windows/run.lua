-- Runs busted on Windows. It provides the little that busted uses of three C modules, and spec.support.system without a
-- shell. Every temporary folder is inside %PLUMAGE_TEMP%, and has a name that is not ASCII.
local core = require "plumage.core"
local native = require "spec.windows.native"

local function attributes(path, name)
  local is_folder, size = native.status(path)
  if not size then return nil, path .. ": no such file" end
  local all = { mode = is_folder and "directory" or "file", size = size }
  return name and all[name] or all
end

local function dir(path)
  local names = native.list(path .. "/*")
  return function() return table.remove(names, 1) end
end

package.loaded.lfs = setmetatable({ attributes = attributes, symlinkattributes = attributes, dir = dir }, {
  __index = native,
})
package.loaded.term = { isatty = function() return false end }
package.loaded.system = {
  gettime = core.clock,
  monotime = core.clock,
  sleep = function(seconds) core.poll({}, 0, seconds, {}) end,
}

-- Lua's own take names in the user's code page.
io.open = function(path, mode) return native.open(path, mode or "r") end -- luacheck: ignore 122
os.remove = native.remove -- luacheck: ignore 122

local plumage = require "plumage"
local system = require "spec.support.system"

system.lua = "lua.exe"

-- As the C runtime reads a command line: backslashes are doubled only before a quote.
function system.quote(text) return '"' .. tostring(text):gsub('(\\*)"', '%1%1\\"'):gsub("(\\+)$", "%1%1") .. '"' end

function system.temporary_folder()
  local folder = ("%s\\Zoë 日本 %s"):format(os.getenv "PLUMAGE_TEMP", tostring(plumage.object_id()))
  assert(native.mkdir(folder))
  return folder
end

function system.remove(path)
  for name in dir(path) do
    if name ~= "." and name ~= ".." then system.remove(path .. "/" .. name) end
  end
  native.remove(path)
end

function system.start(command, log)
  command = command:gsub("^sqlite3 ", system.lua .. " -sql ")
  if not command:find "^lua%.exe " then error "It needs a POSIX shell, which this system lacks" end
  return native.start(command, log)
end

-- Of the shell's grammar it knows only "A &\nB &\nwait".
function system.run(command)
  local folder, processes, status = system.temporary_folder(), {}, 0
  for part in (command:match "^(.* &\n)wait$" or command .. " &\n"):gmatch "(.-) &\n" do
    processes[#processes + 1] = system.start(part, folder .. "/output")
  end
  for _, process in ipairs(processes) do
    status = math.max(status, (assert(native.wait(process, 300 * 1000), "a process did not end")))
  end
  local output = system.read(folder .. "/output")
  system.remove(folder)
  return output, status
end

function system.run_lua(source) return system.run(system.lua .. " -e " .. system.quote(source)) end

function system.is_running(process) return not native.wait(process, 0) end

function system.stop(process)
  native.terminate(process)
  assert(native.wait(process, 60 * 1000))
end

require "spec.support.run"
