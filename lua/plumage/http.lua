-- Middleware, routes and REST for an app: `local app = http(plumage.app())`.
local http_app = require "plumage.http.app"
local makers = require "plumage.makers"
local options = require "plumage.options"
local router = require "plumage.http.router"

---A function that loads its module when it is first called.
---@param module string
---@param name? string
---@return function
local function on_demand(module, name)
  return function(...)
    local loaded = require(module)
    return (name and loaded[name] or loaded)(...)
  end
end

---@class plumage.http
---@overload fun(app?: plumage.App, other?: plumage.HttpApp): plumage.HttpApp
local http = {
  rest = require "plumage.http.rest",
  router = router.new,
  on_error = router.on_error,

  ---@type fun(settings?: plumage.JsonOptions): plumage.Middleware
  json = on_demand("plumage.http.middleware.parsers", "json"),
  ---@type fun(settings?: plumage.FormOptions): plumage.Middleware
  urlencoded = on_demand("plumage.http.middleware.parsers", "urlencoded"),
  ---@type fun(folder: string, settings?: plumage.StaticOptions): plumage.Middleware
  serve_static = on_demand "plumage.http.middleware.serve_static",
  ---@type fun(settings?: plumage.CorsOptions): plumage.Middleware
  cors = on_demand "plumage.http.middleware.cors",
  ---@type fun(settings?: plumage.CompressionOptions): plumage.Middleware
  compression = on_demand "plumage.http.middleware.compression",
  ---@type fun(hostname: string, handler: plumage.Handler): plumage.Middleware
  vhost = on_demand "plumage.http.middleware.vhost",
  ---@type fun(...: string|plumage.AccessSettings): plumage.Middleware
  authenticate = on_demand("plumage.http.middleware.authentication", "authenticate"),
  ---@type fun(settings?: { service?: string, strategies?: string[] }): plumage.Middleware
  parse_authentication = on_demand("plumage.http.middleware.authentication", "parse"),
  ---@type fun(settings?: { verbose?: boolean }): plumage.Middleware
  not_found = on_demand "plumage.http.middleware.not_found",
  ---@type fun(settings?: plumage.ErrorHandlerOptions): plumage.Handler
  error_handler = on_demand("plumage.http.middleware.error_handler", "new"),
}

makers.declare("http", http)
setmetatable(http, { __call = function(_, app, other) return http_app.extend(app, other) end })

return options.strict("http", http)
