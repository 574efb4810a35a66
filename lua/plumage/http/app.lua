-- What `http(app)` adds to an app: middleware, routes, views and `listen`.
local App = require "plumage.application"
local compat = require "plumage.compat"
local limits = require "plumage.http.limits"
local options = require "plumage.options"
local register = require "plumage.service.register"
local router = require "plumage.http.router"
local values = require "plumage.values"

local Router = router.methods

---@class plumage.ServiceMiddleware
---@field before plumage.Handler[]
---@field after plumage.Handler[]
---@field layers? plumage.HttpLayer[] Composed by REST on first use.

---@class plumage.HttpApp: plumage.App
---@field locals table What every view gets.
---@field server? plumage.Server The latest that `listen` started.
---@field _layers plumage.HttpLayer[]
---@field _first_layers integer How many of them `_use_first` added.
---@field _service_middleware table<plumage.RegisteredService, plumage.ServiceMiddleware>
---@field _engines table<string, plumage.Engine>
---@field _servers plumage.Server[]
---@field _parse_authentication? plumage.Middleware Runs where REST is configured, ahead of it.
local HttpApp = setmetatable({ __name = "plumage.app" }, { __index = App })
HttpApp.__index = HttpApp

for _, verb in ipairs(router.VERBS) do
  rawset(HttpApp, verb, Router[verb])
end

---With a name alone it reads a setting; with handlers it adds a route.
---@param name string
---@param ... plumage.Handler
---@return any
function HttpApp:get(name, ...)
  if select("#", ...) == 0 then return self.settings[name] end
  return Router.get(self --[[@as any]], name, ...)
end

---@param name string
---@param value any
---@return self
function HttpApp:set(name, value)
  limits.check_setting(name, value)
  self.settings[name] = value
  return self
end

---@param arguments table
---@return integer? place Of the service, or plain app, among them.
local function find_service(arguments)
  for place = 1, arguments.n do
    local candidate = arguments[place]
    if type(candidate) == "table" and not router.is_handler(candidate) then
      local is_service = candidate._paths or register.is_service(candidate, arguments[arguments.n])
      if is_service or not compat.is_callable(candidate) then return place end
    end
  end
end

---Adds middleware, or a service with any middleware that runs before and after it, and then its options.
---@param path string|plumage.Handler
---@param ... any
---@return self
function HttpApp:use(path, ...)
  local arguments = compat.pack(...)
  local place = type(path) == "string" and find_service(arguments)
  if not place then
    return Router.use(self --[[@as any]], path, ...) --[[@as any]]
  end
  local middleware, use_options = { before = { compat.unpack(arguments, 1, place - 1) }, after = {} }, nil
  for index = place + 1, arguments.n do
    local argument = arguments[index]
    if router.is_handler(argument) then
      table.insert(middleware.after, argument)
    else
      use_options = argument or use_options
    end
  end
  local has_middleware = router.add_layers(router.add_layers({}, middleware.before), middleware.after)[1] ~= nil
  local source = arguments[place]
  if has_middleware and source._paths then options.fail "Middleware goes around a service, not around a whole app" end
  App.use(self, path --[[@as string]], source, use_options)
  if has_middleware then
    self._service_middleware[
      self:service(path --[[@as string]])
    ] = middleware
  end
  return self
end

---Like `use`, but ahead of all that `use` has added or will add.
---@param path string
---@param handler plumage.Middleware
function HttpApp:_use_first(path, handler)
  self._first_layers = self._first_layers + 1
  table.insert(self._layers, self._first_layers, router.new():use(path, handler)._layers[1])
end

---Sets what renders the views with this extension.
---@param extension string
---@param engine plumage.Engine
---@return self
function HttpApp:engine(extension, engine)
  options.check_type("The extension of app:engine", extension, "string")
  options.check_type("An engine", engine, "function")
  self._engines[extension:gsub("^%.", "")] = engine
  return self
end

---Starts the built-in server, sets the app up, and returns at once.
---@param where? integer|plumage.ListenOptions A port, or options.
---@return plumage.Server
function HttpApp:listen(where)
  local server = require("plumage.http.server").start(self, where)
  self.server = server
  table.insert(self._servers, server)
  if self._is_set_up then return server end
  local ok, err = pcall(self.setup, self, server)
  if ok then return server end
  server:close { timeout = 0 }
  error(err, 0)
end

---Closes its servers, which finish the requests under way, and then tears the services down.
---@param server? any
---@return self
function HttpApp:teardown(server)
  while self._servers[1] do
    table.remove(self._servers):close()
  end
  App.teardown(self, server or self.server)
  return self
end

---An app is middleware too, for another.
---@param req plumage.Request
---@param res plumage.Response
---@param next plumage.Next
function HttpApp:__call(req, res, next)
  local outer = req.app
  req.app = self
  Router.__call(self --[[@as any]], req, res, function(err)
    req.app = outer
    next(err)
  end)
end

---Gives `app` all that `other` has, and makes `other` a second name for it.
---@param app plumage.HttpApp
---@param other plumage.HttpApp
local function absorb(app, other)
  for _, field in ipairs { "_layers", "_first_layers", "_service_middleware", "_engines", "_servers", "locals" } do
    app[field] = other[field]
  end
  for name, value in pairs(other.settings) do
    if app.settings[name] == nil then app.settings[name] = value end
  end
  App.use(app, "/", other)
  for field in pairs(values.shallow_copy(other)) do
    if field ~= "_layers" then other[field] = nil end
  end
  setmetatable(
    other,
    { __index = app, __newindex = app, __call = function(_, ...) return HttpApp.__call(app, ...) end }
  )
end

---@param app? plumage.App
---@param other? plumage.HttpApp
---@return plumage.HttpApp
return function(app, other)
  app = app or App.new()
  if type(app) ~= "table" or not app._paths then options.fail "http(app) takes an app made by plumage.app()" end
  if other ~= nil and (getmetatable(other) ~= HttpApp or app._layers) then
    options.fail "http(app, other) takes a plain app, and another made by http()"
  end
  ---@cast app plumage.HttpApp
  if app._layers then return app end
  for name, value in pairs(app.settings) do
    limits.check_setting(name, value)
  end
  app._layers, app._first_layers, app._engines, app._servers, app.locals = {}, 0, {}, {}, {}
  app._service_middleware = setmetatable({}, { __mode = "k" })
  setmetatable(app, HttpApp)
  if other then absorb(app, other) end
  return app
end
