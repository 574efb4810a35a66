-- Tells a load balancer or a supervisor whether the app can serve.
local background = require "plumage.task.background"
local compat = require "plumage.compat"
local core = require "plumage.core"
local log = require "plumage.log"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local roles = require "plumage.http.roles"
local task = require "plumage.task"

---@class plumage.HealthOptions
---@field path? string By default "/health".
---@field checks? table<string, plumage.Database|fun(): any> A function fails by raising, or by returning false.
---@field timeout? number Seconds after which a check has failed. By default 2.

local OPTIONS = { path = "string", checks = "table", timeout = "number" }

---@class plumage.HealthCheck
---@field name string
---@field body function
---@field attempt? plumage.Task Requests share the one under way, so that a check that hangs does not pile up.
---@field is_failing? boolean

---@param name any
---@param source any
---@return plumage.HealthCheck
local function new_check(name, source)
  options.check_type("The name of a health check", name, "string")
  if compat.is_callable(source) then return { name = name, body = source } end
  if type(source) ~= "table" or not source.start_session then
    options.fail("The health check '%s' must be a function or a database", name)
  end
  local collection = source:collection "plumage_health" -- it is only read, so it is never made
  return { name = name, body = function() collection:find_one {} end }
end

---@param check plumage.HealthCheck
---@return plumage.Task
local function begin(check)
  if check.attempt then return check.attempt end
  local attempt, start = task.prepare(function()
    local ok, outcome, problem = xpcall(check.body, origin.trace)
    check.attempt = nil
    if not ok then return false, outcome end
    return outcome ~= false and (outcome ~= nil or problem == nil), problem or "it returned false"
  end)
  check.attempt = attempt
  background.start(start)
  return attempt
end

---The cause is for the log alone, which hears of it once for each time that the check begins to fail.
---@param check plumage.HealthCheck
---@param attempt plumage.Task
---@param seconds number
---@return boolean
local function passes(check, attempt, seconds)
  local ok, problem = false, "it took too long (timeout)"
  if task.join(attempt, seconds) then
    ok, problem = attempt:wait()
  end
  if not ok and not check.is_failing then log.error(problem, ("The health check '%s' failed"):format(check.name)) end
  check.is_failing = not ok
  return ok
end

---Makes middleware that answers 200 if every check passes, and otherwise 503.
---@param given? plumage.HealthOptions
---@return plumage.Middleware
return function(given)
  local settings = options.check("http.health", given, OPTIONS)
  local path, timeout, checks = settings.path or "/health", settings.timeout or 2, {}
  if not path:find "^/" then options.fail "The path of http.health must start with a slash" end
  if timeout <= 0 or timeout ~= timeout then options.fail "The timeout of http.health must be above 0" end
  for name, source in pairs(settings.checks or {}) do
    table.insert(checks, new_check(name, source))
  end
  return roles.mark(function(req, res, next)
    local is_asked = req.path == path or (req.path == "/" and req.base_url == path)
    if not is_asked or (req.method ~= "GET" and req.method ~= "HEAD") then return next() end
    local deadline, attempts, report = core.clock() + timeout, {}, { status = "ok", checks = {} }
    for index, check in ipairs(checks) do
      attempts[index] = begin(check)
    end
    for index, check in ipairs(checks) do
      local ok = passes(check, attempts[index], math.max(0, deadline - core.clock()))
      report.checks[check.name] = ok and "ok" or "failing"
      if not ok then report.status = "failing" end
    end
    res:status(report.status == "ok" and 200 or 503):set("Cache-Control", "no-store"):json(report)
  end, "middleware")
end
