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

  ---Makes middleware that parses JSON bodies.
  ---@type fun(settings?: plumage.JsonOptions): plumage.Middleware
  json = on_demand("plumage.http.middleware.parsers", "json"),
  ---Makes middleware that parses form bodies.
  ---@type fun(settings?: plumage.FormOptions): plumage.Middleware
  urlencoded = on_demand("plumage.http.middleware.parsers", "urlencoded"),
  ---Makes middleware that reads text bodies, as UTF-8.
  ---@type fun(settings?: plumage.TextOptions): plumage.Middleware
  text = on_demand("plumage.http.middleware.parsers", "text"),
  ---Makes middleware that reads bodies as bytes.
  ---@type fun(settings?: plumage.RawOptions): plumage.Middleware
  raw = on_demand("plumage.http.middleware.parsers", "raw"),
  ---Makes middleware that sets `req.cookies` and `req.signed_cookies`.
  ---@type fun(secret?: string|string[], settings?: { decode?: fun(value: string): string }): plumage.Middleware
  cookie_parser = on_demand "plumage.http.middleware.cookie_parser",
  ---Makes middleware that reads a multipart form, and writes its files to disk.
  ---@type fun(settings?: plumage.MultipartOptions): plumage.Middleware
  multipart = on_demand "plumage.http.middleware.multipart",
  ---Makes middleware that serves the app's OpenAPI document.
  ---@type fun(settings?: plumage.OpenApiOptions): plumage.Middleware
  openapi = on_demand "plumage.http.middleware.openapi",
  ---Makes middleware that serves the files of a folder.
  ---@type fun(folder: string, settings?: plumage.StaticOptions): plumage.Middleware
  serve_static = on_demand "plumage.http.middleware.serve_static",
  ---Makes middleware that sets CORS headers and answers preflight requests.
  ---@type fun(settings?: plumage.CorsOptions): plumage.Middleware
  cors = on_demand "plumage.http.middleware.cors",
  ---Makes middleware that compresses responses.
  ---@type fun(settings?: plumage.CompressionOptions): plumage.Middleware
  compression = on_demand "plumage.http.middleware.compression",
  ---Makes middleware that hands the requests for one host name to a handler.
  ---@type fun(hostname: string, handler: plumage.Handler): plumage.Middleware
  vhost = on_demand "plumage.http.middleware.vhost",
  ---Makes middleware that lets a request through only with valid credentials.
  ---@type fun(...: string|plumage.AccessSettings): plumage.Middleware
  authenticate = on_demand("plumage.http.middleware.authentication", "authenticate"),
  ---Makes middleware that reads credentials from the headers.
  ---@type fun(settings?: { service?: string, strategies?: string[] }): plumage.Middleware
  parse_authentication = on_demand("plumage.http.middleware.authentication", "parse"),
  ---Makes middleware that gives each request an id, and logs it when it is answered.
  ---@type fun(settings?: plumage.AccessLogOptions): plumage.Middleware
  access_log = on_demand "plumage.http.middleware.access_log",
  ---Makes middleware that answers 200 if every check passes, and otherwise 503.
  ---@type fun(settings?: plumage.HealthOptions): plumage.Middleware
  health = on_demand "plumage.http.middleware.health",
  ---Makes what `app:configure` takes to measure the app, and to serve its metrics to Prometheus.
  ---@type fun(settings?: plumage.MetricsOptions): fun(app: plumage.HttpApp)
  metrics = on_demand "plumage.http.metrics",
  ---Makes middleware that serves the routes of logins by OAuth.
  ---@type fun(settings: plumage.OAuthRoutesOptions): plumage.Middleware
  oauth = on_demand "plumage.http.middleware.oauth",
  ---Makes middleware that turns every request it gets into a NotFound error.
  ---@type fun(settings?: { verbose?: boolean }): plumage.Middleware
  not_found = on_demand "plumage.http.middleware.not_found",
  ---Makes error middleware that answers with JSON, or with a page for a browser.
  ---@type fun(settings?: plumage.ErrorHandlerOptions): plumage.Handler
  error_handler = on_demand("plumage.http.middleware.error_handler", "new"),
  ---Sends a request to the app without a socket, and returns the answer.
  ---@type fun(app: plumage.HttpApp, request?: plumage.InjectOptions): plumage.InjectedResponse
  inject = on_demand "plumage.http.inject",
}

makers.declare("http", http, { "inject" })
setmetatable(http, { __call = function(_, app, other) return http_app.extend(app, other) end })

return options.strict("http", http)
