-- `app:listen { signals = true }`: SIGTERM and SIGINT finish what is under way, tear down, and end the process.
local log = require "plumage.log"
local loop = require "plumage.task.loop"
local origin = require "plumage.errors.origin"
local schedules = require "plumage.task.schedules"
local signals = require "plumage.task.signals"
local task = require "plumage.task"
local values = require "plumage.values"

local shutdown = {}

local DEFAULT_TIMEOUT = 10

-- What an app's teardown gets beyond the timeout, at least.
local SHORTEST_TEARDOWN = 5

---The open servers that asked for signals. `servers` are all those of the app.
---@type table<plumage.Server, { app: plumage.HttpApp, servers: plumage.Server[], timeout: number }>
local watched = {}

---@type fun()[]
local removers = {}
local has_begun = false

---@param app plumage.HttpApp
---@param servers plumage.Server[]
---@param timeout number
---@return boolean ok
local function stop_app(app, servers, timeout)
  local closing = { task.spawn(schedules.stop, app, timeout) }
  for index, server in ipairs(values.shallow_copy(servers)) do
    closing[index + 1] = task.spawn(server.close, server, { timeout = timeout })
  end
  local ok, err = xpcall(function()
    for _, each in ipairs(closing) do
      each:wait()
    end
    app:teardown()
  end, origin.trace)
  if not ok then log.error(err, "The app's teardown failed") end
  return ok
end

local function stop_and_exit()
  has_begun = true
  local stopping, longest, status = {}, 0.0, 0
  for _, entry in pairs(values.shallow_copy(watched)) do
    stopping[entry.app] = stopping[entry.app] or task.spawn(stop_app, entry.app, entry.servers, entry.timeout)
    longest = math.max(longest, entry.timeout)
  end
  -- This timer also keeps `plumage.run` from returning meanwhile.
  loop.after(longest + math.max(longest, SHORTEST_TEARDOWN), function()
    log.error "The app's teardown did not end in time (shutdown_timeout)"
    os.exit(1)
  end)
  for _, each in pairs(stopping) do
    if not each:wait() then status = 1 end
  end
  os.exit(status, true) -- closing the Lua state closes the databases
end

---Handles the signals until the server has stopped.
---@param server plumage.Server
---@param app plumage.HttpApp
---@param servers plumage.Server[] The app's own list.
---@param timeout? number
function shutdown.watch(server, app, servers, timeout)
  for index, name in ipairs { "TERM", "INT" } do
    removers[index] = removers[index] or signals.listen(name, stop_and_exit, true)
  end
  watched[server] = { app = app, servers = servers, timeout = timeout or DEFAULT_TIMEOUT }
  table.insert(server.close_listeners, {
    closing = function(done) done() end,
    stopping = function()
      watched[server] = nil
      while removers[1] and not has_begun and not next(watched) do
        table.remove(removers)()
      end
    end,
  })
end

return shutdown
