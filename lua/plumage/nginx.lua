-- Serves an app from nginx: `content_by_lua_block { require("plumage.nginx").serve(app) }`.
local application = require "plumage.application"
local dispatch = require "plumage.http.dispatch"
local exchange = require "plumage.nginx.exchange"
local http_app = require "plumage.http.app"
local log = require "plumage.log"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local schedules = require "plumage.task.schedules"
local task = require "plumage.task"
local unreachable = require "plumage.http.unreachable"

local nginx = {}

-- Beyond lua_max_running_timers, nginx drops a timer that it had accepted, so the setup's timer is set again this
-- often.
local SETUP_RETRY_SECONDS = 0.25

-- At LuaJIT's default speed, so much is allocated during a collection that a worker's heap peaks a fifth higher.
local DEFAULT_STEP_MULTIPLIER, STEP_MULTIPLIER = 200, 400

local function speed_up_collector()
  local chosen = collectgarbage("setstepmul", STEP_MULTIPLIER)
  if chosen ~= DEFAULT_STEP_MULTIPLIER then collectgarbage("setstepmul", chosen) end
end

---@param _ boolean
---@param app plumage.HttpApp
local function set_up_and_wake(_, app)
  local waiters = app._awaiting_setup
  if not waiters or waiters.has_begun then return end
  waiters.has_begun = true
  speed_up_collector()
  local ok, err = xpcall(function()
    if not application.is_set_up(app) then app:setup() end
    schedules.start() -- also for an app that was set up in init_by_lua
  end, origin.trace)
  if ok then
    ok, err = xpcall(unreachable.warn, origin.trace, app)
  end
  if not ok then log.error(err, "The app's setup failed") end
  application.mark_set_up(app, ok)
  app._is_serving, app._awaiting_setup = ok, nil
  for _, signal in ipairs(waiters) do
    signal:notify()
  end
end

---Waits for the app's setup, which runs once in each worker. It runs in a timer, so that the tasks that services start
---belong to no request.
---@param app plumage.HttpApp
local function await_setup(app)
  local waiters, signal = app._awaiting_setup or {}, task.signal()
  app._awaiting_setup, waiters[#waiters + 1] = waiters, signal
  repeat
    if not waiters.has_begun then ngx.timer.at(0, set_up_and_wake, app) end
  until signal:wait(SETUP_RETRY_SECONDS)
end

---Answers the current request.
---@param app plumage.HttpApp
function nginx.serve(app)
  if not http_app.is(app) then
    error("nginx.serve takes an app from http(plumage.app())", 2) -- a string, as nginx logs no other kind of error
  end
  if not app._is_serving then await_setup(app) end
  if not app._is_serving then return ngx.exit(ngx.HTTP_SERVICE_UNAVAILABLE) end
  local req = exchange.receive(app)
  dispatch.run(req)
  exchange.complete(req)
end

return options.strict("nginx", nginx)
