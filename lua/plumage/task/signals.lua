-- Runs listeners for the signals of the operating system. A signal is caught only while it has a listener.
local errors = require "plumage.errors"
local loop = require "plumage.task.loop"
local options = require "plumage.options"
local task = require "plumage.task"
local values = require "plumage.values"

local signals = {}

local NAMES = { HUP = true, INT = true, QUIT = true, TERM = true, USR1 = true, USR2 = true }

---@class plumage.SignalWatcher: plumage.Watcher
---@field catcher plumage.Catcher
---@field entries { listener: fun(name: string) }[]

---@type table<string, plumage.SignalWatcher>
local watchers = {}

---@param name string
---@return plumage.SignalWatcher
local function watch(name)
  local found, native = pcall(require, "plumage.core.signals")
  if not found then error(errors.NotImplemented "Handling signals needs a build with PLUMAGE_HTTP") end
  local catcher, descriptor = native.catch(name)
  local entries = {}
  local function on_ready()
    if not catcher:take() then return end
    for _, entry in ipairs(values.shallow_copy(entries)) do
      task.spawn(entry.listener, name)
    end
  end
  watchers[name] =
    { descriptor = descriptor, on_ready = on_ready, passive = true, catcher = catcher, entries = entries }
  loop.watch(watchers[name])
  return watchers[name]
end

---@param name string
---@param listener fun(name: string)
---@param stops? boolean Whether the signal asks the process to stop, so that a second such signal ends it at once.
---@return fun() remove
function signals.listen(name, listener, stops)
  if ngx then options.fail "nginx handles signals itself, so plumage.on_signal is not for it" end
  options.check_type("The name of a signal", name, "string")
  options.check_type("What plumage.on_signal runs", listener, "function")
  name = name:gsub("^SIG", "")
  if not NAMES[name] then options.unknown("signal", name, NAMES) end
  local watcher, entry = watchers[name] or watch(name), { listener = listener }
  table.insert(watcher.entries, entry)
  if stops then watcher.catcher:set_stops(true) end
  return function()
    for place, known in ipairs(watcher.entries) do
      if known == entry then
        table.remove(watcher.entries, place)
        if stops then watcher.catcher:set_stops(false) end
      end
    end
    if watcher.entries[1] or watchers[name] ~= watcher then return end
    watchers[name] = nil
    loop.unwatch(watcher)
    watcher.catcher:release()
  end
end

return signals
