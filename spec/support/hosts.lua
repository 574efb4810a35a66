-- Runs one app file, which returns its app, in a process of its own on either host:
--
--   hosts.each("spec/http/apps/rest.lua", function(host)
--     it("...", function() assert.equal(200, host:get("/todos").status) end)
--   end)
--
-- nginx embeds LuaJIT, so its specs belong to the LuaJIT run.
local client = require "spec.support.client"
local system = require "spec.support.system"

local hosts = {}

local ROOT = require("lfs").currentdir()

hosts.NAMES = rawget(_G, "jit") and { "built-in", "nginx" } or { "built-in" }

-- A running app: `name`, `port`, `url`, `pid` and `folder`, with the methods of spec.support.client.
local Host = setmetatable({}, { __index = client.methods })
Host.__index = Host

-- All that it has printed or logged.
function Host:log() return system.read(self.folder .. "/log") or "" end

function Host:stop()
  system.stop(self.pid)
  local log = self:log()
  system.remove(self.folder)
  assert(not log:find "Sanitizer" and not log:find "runtime error: [^\n]*%.c:" and not log:find "exited on signal", log)
end

local function replace(text, pattern, replacement)
  local replaced, count = text:gsub(pattern, replacement)
  assert(count > 0, "the example's nginx.conf has nothing like " .. pattern)
  return replaced
end

-- The example's nginx.conf, for this port and these settings.
function hosts.nginx_conf(port, settings)
  local conf = system.read(ROOT .. "/examples/openresty/nginx.conf")
  conf = replace(conf, "127.0.0.1:3030", "127.0.0.1:" .. port)
  conf = replace(conf, "worker_processes %d+", "worker_processes " .. (settings.workers or 1))
  -- Started by root, workers would run as nobody, who may not be able to read this checkout.
  local lines = { system.check "id -u" == "0\n" and "user root;" or "" }
  for _, name in ipairs { "LUA_PATH", "LUA_CPATH", "MONGODB_URI", "MONGOC_DISABLE_SHM" } do
    lines[#lines + 1] = "env " .. name .. ";"
  end
  for name in pairs(settings.env or {}) do
    lines[#lines + 1] = "env " .. name .. ";"
  end
  conf = replace(conf, "env DATABASE;", table.concat(lines, "\n"))
  return settings.edit_conf and settings.edit_conf(conf) or conf
end

local function nginx_command(host, settings)
  system.write(host.folder .. "/nginx.conf", hosts.nginx_conf(host.port, settings))
  -- nginx leaves its memory to the system when it exits.
  local start = "ASAN_OPTIONS=detect_leaks=0:detect_odr_violation=0 " .. ROOT .. "/scripts/lib/sanitized"
  return start .. " /usr/sbin/nginx -e stderr -c nginx.conf -p " .. host.folder
end

local function built_in_command(host)
  local source = 'dofile(%q):listen(%d) require("plumage").run()'
  return system.lua .. " -e " .. system.quote(source:format(host.folder .. "/app.lua", host.port))
end

-- `settings`: `env`, a table of variables; and for nginx `workers` (1) and `edit_conf`, a function of the text.
function hosts.start(name, app_file, settings)
  settings = settings or {}
  local host = setmetatable({ name = name, port = system.free_port(), folder = system.temporary_folder() }, Host)
  host.url = "http://127.0.0.1:" .. host.port
  local path = app_file:find "^/" and app_file or ROOT .. "/" .. app_file
  system.write(host.folder .. "/app.lua", ("return dofile(%q)"):format(path))
  local command = { "env" }
  for variable, value in pairs(settings.env or {}) do
    command[#command + 1] = variable .. "=" .. system.quote(value)
  end
  command[#command + 1] = (name == "nginx" and nginx_command or built_in_command)(host, settings)
  host.pid = system.start(table.concat(command, " "), host.folder .. "/log")
  local listening = (":%04X 00000000:0000 0A"):format(host.port)
  system.wait_until(function()
    assert(system.is_running(host.pid), host:log())
    return system.read("/proc/net/tcp"):find(listening, 1, true)
  end, name .. " to listen")
  return host
end

-- Describes `body(host)` once for each host, which runs from the first of its specs to the last.
-- `settings` may be a function that returns them.
function hosts.each(app_file, body, settings)
  local busted = require "busted"
  for _, name in ipairs(hosts.NAMES) do
    busted.describe("on #" .. name, function()
      local host = setmetatable({ name = name }, Host)
      busted.lazy_setup(function()
        local started = hosts.start(name, app_file, type(settings) == "function" and settings() or settings)
        for field, value in pairs(started) do
          host[field] = value
        end
      end)
      busted.lazy_teardown(function()
        if host.pid then host:stop() end
      end)
      body(host)
    end)
  end
end

return hosts
