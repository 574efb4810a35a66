-- What an app knows of each service that it was given, and the hooks that it has for all of them.
local HookTable = require "plumage.service.hook_table"

local registrations = {}

---@class plumage.Registration
---@field app plumage.App
---@field path string
---@field source table What was given to `use`.
---@field exposed table<string, boolean> The methods that transports may call.
---@field events string[] Every event that transports may pass on.
---@field own_events table<string, boolean>
---@field hooks plumage.HookTable
---@field hooked table<string, boolean>
---@field chains table<string, plumage.Layer> Composed on first use, and dropped when hooks are added.
---@field last_hooks table<string, plumage.Hook> In each chain, the hook that runs just before the method.

---@param service table
---@param registration plumage.Registration
function registrations.attach(service, registration) service._registration = registration end

---@param service table A service of an app.
---@return plumage.Registration
function registrations.of(service) return service._registration end

---Whether the value is a service of an app, with hooks and events.
---@param value any
---@return boolean
function registrations.has(value) return type(value) == "table" and value._registration ~= nil end

---Whether clients may call the method.
---@param service plumage.RegisteredService
---@param method string?
---@return boolean?
function registrations.exposes(service, method) return service._registration.exposed[method] end

---The hooks that an app runs for every service.
---@param app plumage.App
---@return plumage.HookTable
function registrations.app_hooks(app)
  app._hooks = app._hooks or HookTable.new()
  return app._hooks
end

---@alias plumage.CallWrapper fun(path: string, method: string, inner: plumage.Layer): plumage.Layer

---Puts a layer around every call of the app's services, outside their guards and hooks.
---@param app plumage.App
---@param wrapper plumage.CallWrapper
function registrations.wrap_calls(app, wrapper)
  local inner = app._call_wrapper
  app._call_wrapper = not inner and wrapper
    or function(path, method, layer) return wrapper(path, method, inner(path, method, layer)) end
  for _, service in pairs(app.services) do
    service._registration.chains = {}
  end
end

---@param registration plumage.Registration
---@param method string
---@param layer plumage.Layer
---@return plumage.Layer
function registrations.wrapped(registration, method, layer)
  local wrapper = registration.app._call_wrapper
  return wrapper and wrapper(registration.path, method, layer) or layer
end

---@param service plumage.RegisteredService
---@return plumage.HookTable own
---@return plumage.HookTable of_its_app
function registrations.hook_tables(service)
  local registration = service._registration
  return registration.hooks, registrations.app_hooks(registration.app)
end

return registrations
