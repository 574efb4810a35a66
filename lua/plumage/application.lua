-- An app: services by path, settings, and hooks for all of them.
local HookTable = require "plumage.service.hook_table"
local chain = require "plumage.service.chain"
local dependents = require "plumage.service.dependents"
local emitter = require "plumage.emitter"
local makers = require "plumage.makers"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local register = require "plumage.service.register"
local registrations = require "plumage.service.registrations"
local schedules = require "plumage.task.schedules"
local values = require "plumage.values"

---@class plumage.App: plumage.Emitter
---@field services table<string, plumage.RegisteredService>
---@field settings table<string, any>
---@field mixins fun(service: plumage.RegisteredService, path: string)[] Each is called with every service added later.
---@field _paths string[] In the order they were added.
---@field _revision integer
---@field _life_cycle_hooks { setup: plumage.Hook[], teardown: plumage.Hook[] }
---@field _is_set_up boolean
---@field [string] any
local App = { __name = "plumage.app" }
App.__index = App

local application = { methods = App }

---Makes an app with no services.
---@return plumage.App
function application.new()
  local app = {
    services = {},
    settings = {},
    mixins = {},
    _paths = {},
    _revision = 0,
    _life_cycle_hooks = { setup = {}, teardown = {} },
    _is_set_up = false,
  }
  emitter.mix_into(app)
  return setmetatable(app, App)
end

---@param value any
---@return boolean
function application.is(value) return type(value) == "table" and value._paths ~= nil end

---The paths of an app's services, in the order they were added. The list is the app's own: do not change it.
---@param app plumage.App
---@return string[]
function application.paths(app) return app._paths end

---A number that changes whenever a service is added, replaced or removed.
---@param app plumage.App
---@return integer
function application.revision(app) return app._revision end

---@param app plumage.App
---@return boolean
function application.is_set_up(app) return app._is_set_up end

---For a server that sets the app up itself, and tries again if that fails.
---@param app plumage.App
---@param is_set_up boolean
function application.mark_set_up(app, is_set_up) app._is_set_up = is_set_up end

---A path as services are keyed: without slashes at its ends, and "/" for the root.
---@param path string
---@return string
local function normalize_path(path)
  options.check_type("A service path", path, "string")
  local first = path:find "[^/]"
  return first and path:match(".*[^/]", first) or "/"
end

---@param self any
---@param method string
local function check_self(self, method)
  if not application.is(self) then options.needs_colon("app", method) end
end

---Reads a setting.
---@param name string
---@return any
function App:get(name)
  check_self(self, "get")
  return self.settings[name]
end

---Changes a setting.
---@param name string
---@param value any
---@return self
function App:set(name, value)
  check_self(self, "set")
  if name == "max_call_depth" then options.check_type("The setting max_call_depth", value, "number|nil") end
  self.settings[name] = value
  return self
end

---Calls the function with the app.
---@param callback fun(app: plumage.App)
---@return self
function App:configure(callback)
  check_self(self, "configure")
  options.check_type("What app:configure takes", callback, "function")
  makers.refuse(callback)
  callback(self)
  return self
end

---Adds a service, or every service of another app under the path.
---@param path string
---@param source table
---@param use_options? plumage.UseOptions
---@return self
function App:use(path, source, use_options)
  check_self(self, "use")
  path = normalize_path(path)
  makers.refuse(source)
  if application.is(source) and source.services then
    for _, inner_path in ipairs(source._paths) do
      self:use(path .. "/" .. inner_path, source.services[inner_path], use_options)
    end
    return self
  end
  local service = register.wrap(self, path, source, use_options)
  for _, mixin in ipairs(self.mixins) do
    mixin(service, path)
  end
  if not self.services[path] then self._paths[#self._paths + 1] = path end
  self.services[path], self._revision = service, self._revision + 1
  dependents.notify(self.services)
  if self._is_set_up and service.setup then service:setup(self, path) end
  return self
end

---Tears a service down, removes it and returns it.
---@param path string
---@return plumage.RegisteredService?
function App:unuse(path)
  check_self(self, "unuse")
  path = normalize_path(path)
  local service = self.services[path]
  if service and service.teardown then service:teardown(self, path) end
  self.services[path], self._revision = nil, self._revision + 1
  for place, known in ipairs(self._paths) do
    if known == path then table.remove(self._paths, place) end
  end
  return service
end

---The service at a path. It raises an error if there is none.
---@param path string
---@return plumage.RegisteredService
function App:service(path)
  check_self(self, "service")
  local service = self.services[path] or self.services[normalize_path(path)]
  if service then return service end
  local nearest = options.nearest(path, self.services)
  local hint = nearest and ("; did you mean '%s'?"):format(nearest) or ""
  return origin.misuse("Can not find service '%s'%s", normalize_path(path), hint)
end

---@param app plumage.App
---@return table<string, boolean>
local function hook_targets(app)
  local custom = {}
  for _, service in pairs(app.services) do
    for method in pairs(registrations.of(service).hooked) do
      custom[method] = true
    end
  end
  return register.hook_targets(custom)
end

---Adds hooks for every service. The keys `setup` and `teardown` take around hooks for those two stages.
---@param hooks any
---@return self
function App:hooks(hooks)
  check_self(self, "hooks")
  if type(hooks) == "table" and (hooks.setup or hooks.teardown) then
    hooks = values.shallow_copy(hooks)
    for stage, list in pairs(self._life_cycle_hooks) do
      HookTable.flatten(hooks[stage] or {}, stage, list)
      hooks[stage] = nil
    end
  end
  local known = hook_targets(self)
  -- A service with this custom method may be added later, so only a likely typo fails now, and `setup` checks the other
  -- names.
  registrations.app_hooks(self):add(hooks, known, function(method)
    if #tostring(method) > 3 and options.nearest(method, known, 1) then options.unknown("method", method, known) end
  end)
  for _, service in pairs(self.services) do
    registrations.of(service).chains = {}
  end
  return self
end

---@param app plumage.App
---@param stage "setup"|"teardown"
---@param server any
local function run_stage(app, stage, server)
  local function visit_services()
    app._is_set_up = stage == "setup"
    for _, path in ipairs(values.shallow_copy(app._paths)) do
      local service = app.services[path]
      if service and service[stage] then service[stage](service, app, path) end
    end
  end
  ---@type any
  local context = { app = app, server = server, type = "around" }
  chain.around_all(app._life_cycle_hooks[stage], visit_services)(context)
end

---Calls `service:setup(app, path)` on each service, in the order they were added, and on any that is added later.
---@param server? any
---@return self
function App:setup(server)
  check_self(self, "setup")
  run_stage(self, "setup", server)
  local known = hook_targets(self)
  registrations.app_hooks(self):each_list(function(_, method)
    if not known[method] then options.unknown("method", method, known) end
  end)
  schedules.start()
  return self
end

---Ends what `plumage.every` runs, and then calls `service:teardown(app, path)` on each service.
---@param server? any
---@return self
function App:teardown(server)
  check_self(self, "teardown")
  schedules.stop(self)
  run_stage(self, "teardown", server)
  return self
end

return application
