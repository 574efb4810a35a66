-- For a service that adds hooks to another, whichever of the two an app is given first, and with or without `setup`.
local registrations = require "plumage.service.registrations"

local dependents = {}

---@param service table
---@param connect fun(service: any) Is called with the app's table for the service, whenever the app gains a service.
function dependents.declare(service, connect) service._on_service_added = connect end

---@param services table<string, plumage.RegisteredService>
function dependents.notify(services)
  for _, service in pairs(services) do
    if service._on_service_added then service:_on_service_added() end
  end
end

---The service at a path, or nil if the app has none there yet.
---@param dependent plumage.RegisteredService
---@param path string?
---@return plumage.RegisteredService?
function dependents.find(dependent, path)
  return path and registrations.of(dependent).app.services[path:match "^/*(.-)/*$"]
end

return dependents
