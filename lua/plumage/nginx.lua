-- Serves an app from nginx: `content_by_lua_block { require("plumage.nginx").serve(app) }`.
local dispatch = require "plumage.http.dispatch"
local exchange = require "plumage.nginx.exchange"
local limits = require "plumage.http.limits"
local options = require "plumage.options"
local task = require "plumage.task"

local nginx = {}

---Once in each worker, as services may start timers there. Other requests wait for it, and after a failure try again.
---@param app plumage.HttpApp
local function set_up(app)
  if type(app) ~= "table" or not app._layers then options.fail "nginx.serve takes an app from http(plumage.app())" end
  while app._setting_up do
    task.sleep(0.005)
  end
  if app._is_serving then return end
  limits.check_settings(app)
  if not app._is_set_up then
    app._setting_up = true
    local ok, err = pcall(app.setup, app)
    app._setting_up, app._is_set_up = nil, ok
    if not ok then error(tostring(err), 0) end
  end
  app._is_serving = true
end

---Answers the current request.
---@param app plumage.HttpApp
function nginx.serve(app)
  if not (type(app) == "table" and app._is_serving) then set_up(app) end
  local req = exchange.receive(app)
  dispatch.run(req)
  exchange.complete(req)
end

return nginx
