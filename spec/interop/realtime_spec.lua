local hosts = require "spec.support.hosts"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

local APP = "spec/interop/realtime/app.lua"

local function mocha(host, file)
  local variables = ("SERVER_URL=%s SERVER_HOST=%s SERVER_PID=%d"):format(host.url, host.name, host.pid)
  local output, status =
    system.run(variables .. " node_modules/.bin/mocha --exit --timeout 60000 spec/interop/realtime/" .. file)
  assert(status == 0 and output:find "[1-9]%d* passing", output .. host:log())
end

describe("the JavaScript clients", function()
  hosts.each(APP, function(host)
    it("log in, make calls and get events", function() mocha(host, "clients.js") end)

    it("cannot upset the server by breaking the protocol", function()
      local before = #host:log()
      mocha(host, "wire.js")
      assert.matches("max_buffer", host:log())
      assert.not_matches("traceback", host:log():sub(before + 1))
    end)
  end, { env = { PING_INTERVAL = "0.3" } })

  hosts.each(APP, function(host)
    it("are answered by a server that stops", function()
      mocha(host, "stopping.js")
      if host.name ~= "nginx" then
        system.wait_until(function() return not system.is_running(host.pid) end, "its end")
      end
      assert.not_matches("plumage:? ", host:log())
    end)
  end)

  it("stay on long polling over the built-in server's HTTPS, unless libmicrohttpd is 1.0 or later", function()
    local folder, port = system.temporary_folder(), system.free_port()
    system.check("cd " .. folder .. " && openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=x")
    local tls = { key = system.read(folder .. "/key"), cert = system.read(folder .. "/cert") }
    local source = "dofile(%q):listen { port = %d, key = %q, cert = %q } require('plumage').run()"
    local command = system.lua .. " -e " .. system.quote(source:format(APP, port, tls.key, tls.cert))
    local pid = system.start(command, folder .. "/log")
    finally(function()
      system.stop(pid)
      system.remove(folder)
    end)
    local url = "https://127.0.0.1:" .. port
    system.wait_until(function() return select(2, system.run("curl -sk " .. url)) == 0 end, "the server")
    mocha(
      { url = url, name = "built-in", pid = pid, log = function() return system.read(folder .. "/log") end },
      "tls.js"
    )
  end)

  if not rawget(_G, "jit") then return end

  describe("on several #nginx workers", function()
    local WARNING = "events stay in the one that made them"

    -- With reuseport the kernel spreads the connections over the workers.
    local function spread(conf) return (conf:gsub("(listen [%d.:]+)", "%1 reuseport")) end

    it("are the cause of a warning without a relay", function()
      local host = hosts.start("nginx", APP, { workers = 2 })
      finally(function() host:stop() end)
      system.wait_until(function() return host:log():find(WARNING) end, "the warning")
    end)

    stores.each(function(store)
      it("get each other's events through a relay, and do not hold up a graceful stop", function()
        local host = hosts.start("nginx", APP, { workers = 2, edit_conf = spread, env = { RELAY = store.uri() } })
        finally(function() host:stop() end)
        mocha(host, "workers.js")
        mocha(host, "shutdown.js")
        system.wait_until(function() return not system.is_running(host.pid) end, "nginx to stop")
        assert.not_matches("plumage: ", host:log())
      end)
    end, { "file", "mongodb" })
  end)
end)
