-- Turns a table with service methods into a service of an app: one whose methods run hooks and send events.
local HookTable = require "plumage.service.hook_table"
local adapter = require "plumage.adapter.interface"
local calls = require "plumage.service.calls"
local compat = require "plumage.compat"
local emitter = require "plumage.emitter"
local methods = require "plumage.service.methods"
local options = require "plumage.options"
local registrations = require "plumage.service.registrations"

local register = {}

---@class plumage.RegisteredService: plumage.Emitter
---@field find fun(self: self, params?: plumage.Params): any Finds the records that match the query.
---@field get fun(self: self, id: any, params?: plumage.Params): any Gets one record by its id.
---@field create fun(self: self, data: any, params?: plumage.Params): any Creates a record, or several.
---@field update fun(self: self, id: any, data: any, params?: plumage.Params): any Replaces a record.
---@field patch fun(self: self, id: any, data: any, params?: plumage.Params): any Changes fields of a record.
---@field remove fun(self: self, id: any, params?: plumage.Params): any Removes a record.
---@field hooks fun(self: self, hooks: plumage.Hooks): self
---@field [string] any

---@class plumage.UseOptions
---@field methods? string[] The methods that clients may call, custom ones included.
---@field events? string[] Events that the service sends itself.

local RESERVED = {}
for name in ("all around before after error hooks setup teardown publish on once off emit"):gmatch "%S+" do
  RESERVED[name] = true
end

---Whether `app:use` would take this as a service.
---@param candidate any
---@param use_options? plumage.UseOptions
---@return boolean
function register.is_service(candidate, use_options)
  if type(candidate) ~= "table" then return false end
  for _, name in ipairs { "setup", "teardown", compat.unpack(methods.STANDARD) } do
    if compat.is_callable(candidate[name]) then return true end
  end
  return type(use_options) == "table" and type(use_options.methods) == "table" and use_options.methods[1] ~= nil
end

---@param service plumage.RegisteredService
---@param method string
---@return function
local function hooked_method(service, method)
  local run, signature = calls.run, methods.SIGNATURES[method] or "data"
  return function(self, first, second, third)
    if self ~= service and not registrations.has(self) then options.needs_colon("service", method) end
    if signature == "id" then return run(service, method, second, first).result end
    if signature == "params" then return run(service, method, first).result end
    if signature == "data" then return run(service, method, second, nil, first).result end
    return run(service, method, third, first, second).result
  end
end

---Adds hooks to the service.
---@param service plumage.RegisteredService
---@param hooks plumage.Hooks
---@return plumage.RegisteredService
local function add_hooks(service, hooks)
  if not registrations.has(service) then options.needs_colon("service", "hooks") end
  local registration = registrations.of(service)
  local known = register.hook_targets(registration.hooked)
  registration.hooks:add(hooks, known, function(method) options.unknown("method", method, known) end)
  registration.chains = {}
  return service
end

---What hooks may be registered for: "all", the standard methods and these others.
---@param custom table<string, boolean>
---@return table<string, boolean>
function register.hook_targets(custom)
  local known = { all = true }
  for _, names in ipairs { methods.SIGNATURES, custom } do
    for name in pairs(names) do
      known[name] = true
    end
  end
  return known
end

---@param source table
---@param path string
---@param listed string[]?
---@return table<string, boolean> exposed
---@return table<string, boolean> hooked
local function choose_methods(source, path, listed)
  local exposed, hooked = {}, {}
  for _, method in ipairs(methods.STANDARD) do
    if compat.is_callable(source[method]) then
      hooked[method], exposed[method] = true, not listed or nil
    end
  end
  for _, method in ipairs(listed or {}) do
    if RESERVED[method] then
      options.fail("'%s' on service '%s' is not allowed as a custom method name", method, path)
    end
    if not compat.is_callable(source[method]) then
      options.fail("Service '%s' lists the method '%s', but has no such function", path, tostring(method))
    end
    hooked[method], exposed[method] = true, true
  end
  return exposed, hooked
end

---@param own string[]
---@return string[] events
---@return table<string, boolean> own_events
local function choose_events(own)
  local events, own_events = {}, {}
  for _, event in ipairs(own) do
    if not own_events[event] then events[#events + 1] = event end
    own_events[event] = true
  end
  for _, method in ipairs(methods.STANDARD) do
    local event = methods.EVENTS[method]
    if event and not own_events[event] then events[#events + 1] = event end
  end
  return events, own_events
end

---Wraps `source` in a table whose methods run hooks. State stays in `source`. A service that an app has already is
---returned as it is.
---@param app plumage.App
---@param path string
---@param source table
---@param use_options? plumage.UseOptions
---@return plumage.RegisteredService
function register.wrap(app, path, source, use_options)
  use_options = options.check("app:use", use_options, { methods = "table", events = "table" })
  if not register.is_service(source, use_options) then
    options.fail("What was given for path '%s' is not a service: it has none of find, get, create and so on", path)
  end
  if registrations.has(source) then
    if next(use_options) then
      options.fail("'%s' is given a service that an app has already, whose methods and events cannot change", path)
    end
    return source
  end

  local exposed, hooked = choose_methods(source, path, use_options.methods)
  local events, own_events = choose_events(use_options.events or source.events or {})
  ---@type any
  local service = { hooks = add_hooks }
  registrations.attach(service, {
    app = app,
    path = path,
    source = source,
    exposed = exposed,
    events = events,
    own_events = own_events,
    hooks = HookTable.new(),
    hooked = hooked,
    chains = {},
    last_hooks = {},
  })
  if adapter.is(source) then adapter.mark_guarded(service) end
  for method in pairs(hooked) do
    service[method] = hooked_method(service, method)
  end
  if not (source.on and source.emit) then emitter.mix_into(service) end
  return setmetatable(service, { __name = "plumage.service", __index = source, __newindex = source })
end

return register
