-- What `http(app)` adds to an app: middleware, routes, views and `listen`.
local application = require "plumage.application"
local compat = require "plumage.compat"
local makers = require "plumage.makers"
local options = require "plumage.options"
local register = require "plumage.service.register"
local request = require "plumage.http.request"
local roles = require "plumage.http.roles"
local router = require "plumage.http.router"
local settings = require "plumage.http.settings"
local unreachable = require "plumage.http.unreachable"
local values = require "plumage.values"

local http_app = {}

local App, Router = application.methods, router.methods

---@class plumage.ServiceMiddleware
---@field before plumage.Handler[]
---@field after plumage.Handler[]
---@field layers? plumage.HttpLayer[] Composed by REST on first use.

---@class plumage.HttpApp: plumage.App
---@field locals table What every view gets.
---@field mountpath string The path that `app:use` last mounted it on.
---@field parent? plumage.HttpApp
---@field server? plumage.Server The latest that `listen` started.
---@field _first_layers integer How many of its layers `use_first` added.
---@field _service_middleware table<plumage.RegisteredService, plumage.ServiceMiddleware>
---@field _engines table<string, plumage.Engine>
---@field _servers plumage.Server[]
local HttpApp = setmetatable({ __name = "plumage.app", mountpath = "/" }, { __index = App })
HttpApp.__index = HttpApp

local check_self = router.check_self

for _, verb in ipairs(router.VERBS) do
  rawset(HttpApp, verb, function(self, ...)
    check_self(self, verb, "app")
    return Router[verb](self, ...)
  end)
end

---Makes a route, to which handlers are then added verb by verb.
---@param path string
---@return plumage.Route
function HttpApp:route(path)
  check_self(self, "route", "app")
  return Router.route(self --[[@as any]], path)
end

---Adds a function that runs before the routes and middleware whose path has this parameter.
---@param names string|string[]
---@param handle plumage.ParamHandler
---@return self
function HttpApp:param(names, handle)
  check_self(self, "param", "app")
  Router.param(self --[[@as any]], names, handle)
  return self
end

---Reads a setting if it is given only a name, and otherwise adds a GET route.
---@param name string
---@param ... plumage.Handler
---@return any
function HttpApp:get(name, ...)
  check_self(self, "get", "app")
  if select("#", ...) == 0 then return self.settings[name] end
  return Router.get(self --[[@as any]], name, ...)
end

---Changes a setting.
---@param name string
---@param value any
---@return self
function HttpApp:set(name, value)
  check_self(self, "set", "app")
  settings.check(name, value)
  App.set(self, name, value)
  return self
end

---Sets a setting to true.
---@param name string
---@return self
function HttpApp:enable(name)
  check_self(self, "enable", "app")
  return self:set(name, true)
end

---Sets a setting to false.
---@param name string
---@return self
function HttpApp:disable(name)
  check_self(self, "disable", "app")
  return self:set(name, false)
end

---Whether a setting is neither nil nor false.
---@param name string
---@return boolean
function HttpApp:enabled(name)
  check_self(self, "enabled", "app")
  return not self:disabled(name)
end

---Whether a setting is nil or false.
---@param name string
---@return boolean
function HttpApp:disabled(name)
  check_self(self, "disabled", "app")
  return not self.settings[name]
end

---The whole path that the app is mounted on, which is empty if it is not mounted.
---@return string
function HttpApp:path()
  check_self(self, "path", "app")
  return self.parent and self.parent:path() .. self.mountpath or ""
end

---Calls the function with the app.
---@param callback fun(app: plumage.HttpApp)
---@return self
function HttpApp:configure(callback)
  check_self(self, "configure", "app")
  local role = roles.of[callback]
  if role and role ~= "plugin" or type(callback) == "table" and router.is_handler(callback) then
    options.fail "This is middleware: give it to app:use, not to configure"
  end
  App.configure(self, callback --[[@as function]])
  return self
end

---@param arguments table
---@return integer? place The index of the service, or plain app, among the arguments.
local function find_service(arguments)
  for place = 1, arguments.n do
    local candidate = arguments[place]
    makers.refuse(candidate)
    if type(candidate) == "table" and not router.is_handler(candidate) then
      local is_service = application.is(candidate) or register.is_service(candidate, arguments[arguments.n])
      if is_service or not compat.is_callable(candidate) then return place end
    end
  end
end

---Tells the apps among the handlers where they have been mounted.
---@param parent plumage.HttpApp
---@param handlers any[]
---@param path string
local function note_mounts(parent, handlers, path)
  for _, handler in ipairs(handlers) do
    if http_app.is(handler) and handler ~= parent then
      handler.parent, handler.mountpath = parent, path
      handler:emit("mount", parent)
    elseif type(handler) == "table" then
      note_mounts(parent, handler, path)
    end
  end
end

---Adds middleware, or a service with any middleware that runs before and after it, and then its options.
---@param ... any A path, unless it is middleware for every request, and then the rest.
---@return self
function HttpApp:use(...)
  check_self(self, "use", "app", select("#", ...))
  local path, arguments = ..., compat.pack(select(2, ...))
  local place = type(path) == "string" and find_service(arguments)
  if not place then
    Router.use(self --[[@as any]], ...)
    note_mounts(self, { ... }, type(path) == "string" and path or "/")
    if self.server then unreachable.warn(self) end
    return self
  end
  local middleware, use_options = { before = { compat.unpack(arguments, 1, place - 1) }, after = {} }, nil
  local has_middleware = router.add_layers({}, compat.pack(compat.unpack(arguments, 1, place - 1)))[1] ~= nil
  for index = place + 1, arguments.n do
    local argument = arguments[index]
    if router.is_handler(argument) or (not argument and index < arguments.n) then
      has_middleware = router.add_layers({}, { argument, n = 1 })[1] ~= nil or has_middleware
      table.insert(middleware.after, argument)
    else
      use_options = argument or use_options
    end
  end
  local source = arguments[place]
  if has_middleware and application.is(source) then
    options.fail "Middleware goes around a service, not around a whole app"
  end
  App.use(self, path --[[@as string]], source, use_options)
  if has_middleware then
    self._service_middleware[
      self:service(path --[[@as string]])
    ] = middleware
  end
  return self
end

---Sets what renders the views with this extension.
---@param extension string
---@param engine plumage.Engine
---@return self
function HttpApp:engine(extension, engine)
  check_self(self, "engine", "app")
  options.check_type("The extension of app:engine", extension, "string")
  options.check_type("An engine", engine, "function")
  self._engines[extension:gsub("^%.", "")] = engine
  return self
end

---Returns the page that the app's engine makes of a view.
---@param view string
---@param data? table
---@return string
function HttpApp:render(view, data)
  check_self(self, "render", "app")
  options.check_type("The view of app:render", view, "string")
  return require("plumage.http.views").render(self, view, {}, data)
end

---Starts the built-in server, sets the app up, and returns at once.
---@param where? integer|string|plumage.ListenOptions A port, or options.
---@return plumage.Server
function HttpApp:listen(where)
  check_self(self, "listen", "app")
  local server = require("plumage.http.server").start(self, where)
  self.server = server
  table.insert(self._servers, server)
  local ok, err = pcall(function()
    if not application.is_set_up(self) then self:setup(server) end
    unreachable.warn(self)
    if type(where) == "table" and where.signals then
      require("plumage.http.shutdown").watch(server, self, self._servers, tonumber(where.shutdown_timeout))
    end
  end)
  if ok then return server end
  server:close { timeout = 0 }
  error(err, 0)
end

---Closes its servers, which finish the requests under way, and then tears the services down.
---@param server? any
---@return self
function HttpApp:teardown(server)
  check_self(self, "teardown", "app")
  while self._servers[1] do
    table.remove(self._servers):close()
  end
  App.teardown(self, server or self.server)
  return self
end

---Lets an app be used as middleware of another.
---@param req plumage.Request
---@param res plumage.Response
---@param next plumage.Next
function HttpApp:__call(req, res, next)
  local leave = request.enter_app(req, self)
  Router.__call(self --[[@as any]], req, res, function(err)
    leave()
    next(err)
  end)
end

---Moves everything from `other` to `app`, and makes `other` an alias of `app`.
---@param app plumage.HttpApp
---@param other plumage.HttpApp
local function merge_into(app, other)
  local layers = router.layers_of(other)
  router.set_layers(app, layers)
  for _, field in ipairs { "_first_layers", "_service_middleware", "_engines", "_servers", "locals" } do
    app[field] = other[field]
  end
  for name, value in pairs(other.settings) do
    if app.settings[name] == nil then app.settings[name] = value end
  end
  App.use(app, "/", other)
  for field in pairs(values.shallow_copy(other)) do
    other[field] = nil
  end
  router.set_layers(other, layers)
  setmetatable(
    other,
    { __index = app, __newindex = app, __call = function(_, ...) return HttpApp.__call(app, ...) end }
  )
end

---Whether the value is an app from `http`.
---@param value any
---@return boolean
function http_app.is(value) return type(value) == "table" and value._servers ~= nil end

---Like `app:use`, but the handler runs before all middleware that `use` adds, earlier or later.
---@param app any An app from `http`.
---@param path string
---@param handler plumage.Middleware
---@param sees_refusals? boolean Whether it also gets a request that is over a limit (`pipeline.is_refused`).
function http_app.use_first(app, path, handler, sees_refusals)
  if sees_refusals then roles.mark(handler, "cors") end
  app._first_layers = app._first_layers + 1
  table.insert(router.layers_of(app), app._first_layers, router.layers_of(router.new():use(path, handler))[1])
end

---The middleware that `app:use` was given around a service, if any.
---@param app plumage.HttpApp
---@param service plumage.RegisteredService
---@return plumage.ServiceMiddleware?
function http_app.middleware_of(app, service) return app._service_middleware[service] end

---@param app plumage.HttpApp
---@param extension string?
---@return plumage.Engine?
function http_app.engine_for(app, extension) return app._engines[extension] end

---@param app? plumage.App
---@param other? plumage.HttpApp
---@return plumage.HttpApp
function http_app.extend(app, other)
  app = app or application.new()
  if not application.is(app) then options.fail "http(app) takes an app made by plumage.app()" end
  if other ~= nil and (getmetatable(other) ~= HttpApp or http_app.is(app)) then
    options.fail "http(app, other) takes a plain app, and another made by http()"
  end
  ---@cast app plumage.HttpApp
  if http_app.is(app) then return app end
  for name, value in pairs(app.settings) do
    settings.check(name, value)
  end
  router.set_layers(app, {})
  app._first_layers, app._engines, app._servers, app.locals = 0, {}, {}, {}
  app._service_middleware = setmetatable({}, { __mode = "k" })
  unreachable.note_place(app)
  setmetatable(app, HttpApp)
  if other then merge_into(app, other) end
  return app
end

return http_app
