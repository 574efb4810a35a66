-- Counts and times an app's service calls and requests, and serves the figures to Prometheus.
local Registry = require "plumage.http.metrics.registry"
local compat = require "plumage.compat"
local core = require "plumage.core"
local errors = require "plumage.errors"
local http_app = require "plumage.http.app"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local registrations = require "plumage.service.registrations"
local roles = require "plumage.http.roles"
local sending = require "plumage.http.sending"

---@class plumage.MetricsOptions
---@field path? string By default "/metrics".
---@field shared_dict? string Under nginx, the lua_shared_dict that its workers count in. By default "plumage_metrics".

local OPTIONS = { path = "string", shared_dict = "string" }

---@type plumage.MetricFamily
local CALLS = {
  counter = "plumage_service_calls_total",
  histogram = "plumage_service_call_duration_seconds",
  subject = "service calls",
}

---@type plumage.MetricFamily
local REQUESTS = {
  counter = "plumage_http_requests_total",
  histogram = "plumage_http_request_duration_seconds",
  subject = "HTTP requests",
}

-- A label's values come from a fixed list or from the app's code, so that no client can add a series.
local TRANSPORTS = { [false] = "server", rest = "rest", socketio = "socketio" }
local VERBS = { GET = true, HEAD = true, POST = true, PUT = true, PATCH = true, DELETE = true, OPTIONS = true }

local clock = core.clock

---@param code any
---@return integer
local function status_of(code)
  local status = compat.to_integer(code) or 500
  return status >= 100 and status <= 599 and status or 500
end

---@param registry plumage.MetricRegistry
---@param path string
---@param method string
---@param inner plumage.Layer
---@return plumage.Layer
local function measure_calls(registry, path, method, inner)
  local recorders = {}
  return function(context)
    local started, transport = clock(), TRANSPORTS[context.params.provider or false] or "other"
    local ok, err = xpcall(inner, origin.trace, context)
    recorders[transport] = recorders[transport]
      or registry:recorder(CALLS, { service = path, method = method, transport = transport })
    local status = ok and "ok" or status_of(errors.is(err) and origin.for_client(err).code)
    recorders[transport](status, clock() - started)
    if not ok then error(err, 0) end
  end
end

---@param registry plumage.MetricRegistry
---@return plumage.Middleware
local function measure_requests(registry)
  local recorders = {}
  return roles.mark(function(req, res, next)
    local started, method = clock(), VERBS[req.method] and req.method or "other"
    recorders[method] = recorders[method] or registry:recorder(REQUESTS, { method = method })
    sending.observe(res, function() recorders[method](status_of(res.status_code), clock() - started) end)
    return next()
  end, "observer")
end

---Makes what `app:configure` takes to measure the app, and to serve its metrics.
---@param given? plumage.MetricsOptions
---@return fun(app: plumage.HttpApp)
return function(given)
  local settings = options.check("http.metrics", given, OPTIONS)
  return roles.mark(function(app)
    if not http_app.is(app) then options.fail "http.metrics needs an app from plumage.http: http(plumage.app())" end
    local registry = Registry.new(settings.shared_dict or "plumage_metrics")
    registrations.wrap_calls(app, function(...) return measure_calls(registry, ...) end)
    app:use(measure_requests(registry))
    app:get(settings.path or "/metrics", function(_, res)
      res:set { ["Content-Type"] = "text/plain; version=0.0.4; charset=utf-8", ["Cache-Control"] = "no-store" }
      res:send(registry:text { CALLS, REQUESTS })
    end)
  end, "plugin")
end
