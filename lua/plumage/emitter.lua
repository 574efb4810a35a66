-- The event methods of apps and services. A list of listeners is replaced, never changed, so a listener may add or
-- remove listeners while an event is going out.
local options = require "plumage.options"

---@class plumage.Emitter
---@field _listeners table<string, { call: function, listener: function }[]>
local Emitter = {}

---@param self any
---@param method string
local function check_self(self, method)
  if type(self) ~= "table" then options.needs_colon("service", method) end
end

---@param self plumage.Emitter
---@param event string
---@param listener function
---@param call function
local function add(self, event, listener, call)
  options.check_type("An event name", event, "string")
  options.check_type("A listener", listener, "function")
  local entries = {}
  for index, entry in ipairs(self._listeners[event] or entries) do
    entries[index] = entry
  end
  entries[#entries + 1] = { call = call, listener = listener }
  self._listeners[event] = entries
end

---Adds a listener for an event.
---@param event string
---@param listener function
---@return self
function Emitter:on(event, listener)
  check_self(self, "on")
  add(self, event, listener, listener)
  return self
end

---Adds a listener that is removed after its first call.
---@param event string
---@param listener function
---@return self
function Emitter:once(event, listener)
  check_self(self, "once")
  local called = false
  local function call(...)
    if called then return end
    called = true
    self:off(event, call)
    listener(...)
  end
  add(self, event, listener, call)
  return self
end

---Removes a listener, or all listeners of the event if none is given.
---@param event string
---@param listener? function
---@return self
function Emitter:off(event, listener)
  check_self(self, "off")
  local kept = {}
  for _, entry in ipairs(listener and self._listeners[event] or {}) do
    if entry.listener ~= listener and entry.call ~= listener then kept[#kept + 1] = entry end
  end
  self._listeners[event] = kept[1] and kept
  return self
end

---Calls the listeners in the order they were added, and returns whether there were any.
---@param event string
---@param ... any
---@return boolean
function Emitter:emit(event, ...)
  check_self(self, "emit")
  local entries = self._listeners[event]
  if not entries then return false end
  for index = 1, #entries do
    local listener = entries[index].call
    listener(...)
  end
  return true
end

local emitter = {}

---Gives the table `on`, `once`, `off` and `emit`.
---@param target table
function emitter.mix_into(target)
  for name, method in pairs(Emitter) do
    rawset(target, name, method)
  end
  rawset(target, "_listeners", {})
end

---False if the target is known to have no listener for the event. For a target with its own `emit`, it is always true.
---@param target table
---@param event string
---@return boolean
function emitter.may_be_heard(target, event)
  local listeners = target._listeners
  return not listeners or listeners[event] ~= nil
end

return emitter
