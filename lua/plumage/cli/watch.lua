-- `plumage serve --watch`: runs the app as a child process, and starts it again when one of its files changes.
local compat = require "plumage.compat"
local core = require "plumage.core"
local failure = require "plumage.cli.failure"
local folders = require "plumage.cli.folders"
local log = require "plumage.log"
local plumage = require "plumage"
local system = require "plumage.core.system"

local SECONDS_BETWEEN_LOOKS, SECONDS_BETWEEN_WAITS, SECONDS_TO_STOP = 0.25, 0.02, 5
local SKIPPED = { node_modules = true, lua_modules = true }

---@param message string
local function say(message) io.stderr:write("plumage: ", log.one_line(message), "\n") end

---The size and time of each file that counts. Other files are left out, since the app may write them itself.
---@param folder string
---@return table<string, string>
local function look(folder)
  local stamps = {}
  folders.walk(folder, function(path, kind, size, time)
    if kind == "file" and (path:find "%.lua$" or path:find "^config/.*%.json$") then
      stamps[path] = ("%.0f %.6f"):format(size, time)
    end
    return not SKIPPED[path:match "[^/]*$"]
  end)
  return stamps
end

---@param these table<string, string>
---@param those table<string, string>
---@return string?
local function first_not_in(these, those)
  for path, stamp in pairs(these) do
    if those[path] ~= stamp then return path end
  end
end

---Runs `plumage serve` by the same interpreter, with the same options.
---@param path string
---@return integer id
local function start(path)
  local words, given = { "serve", "--", path }, rawget(_G, "arg")
  for index = 0, -math.huge, -1 do
    if not given[index] then break end
    table.insert(words, 1, given[index])
  end
  local child, reason = system.start(compat.unpack(words))
  return child or failure.stop("Cannot start the app: %s", reason) --[[@as integer]]
end

---@param child integer
local function stop(child)
  system.stop(child)
  local deadline = core.clock() + SECONDS_TO_STOP
  while not system.has_ended(child) do
    if core.clock() > deadline then system.stop(child, true) end
    plumage.sleep(SECONDS_BETWEEN_WAITS)
  end
end

---@param folder string
---@param name string
return function(folder, name)
  local is_stopping = false
  for _, signal in ipairs { "INT", "TERM", "HUP" } do
    plumage.on_signal(signal, function() is_stopping = true end)
  end
  local path, before = folder .. "/" .. name, look(folder)
  ---@type integer?
  local child = start(path)
  while not is_stopping do
    plumage.sleep(SECONDS_BETWEEN_LOOKS)
    if child and system.has_ended(child) then
      child = nil
      say "The app has ended. It starts again when a file changes."
    end
    local now = look(folder)
    local changed = first_not_in(now, before) or first_not_in(before, now)
    if changed and not is_stopping then
      say(changed .. " has changed, so the app restarts.")
      if child then stop(child) end
      before = look(folder)
      child = start(path)
    end
  end
  if child then stop(child) end
end
