-- The files of examples/deploy, which docs/deploying.md describes.
local client = require "spec.support.client"
local json = require "plumage.json"
local system = require "spec.support.system"
local websocket = require "spec.support.websocket"

local NGINX_CONF = [[
daemon off; master_process off; pid nginx.pid; error_log stderr warn; events {}
http {
  access_log off; client_body_temp_path temp; proxy_temp_path temp;
  fastcgi_temp_path temp; scgi_temp_path temp; uwsgi_temp_path temp;
  %s
}]]

local function await_port(port)
  local listening = (":%04X 00000000:0000 0A"):format(port)
  system.wait_until(function() return system.read("/proc/net/tcp"):find(listening, 1, true) end, "port " .. port)
end

describe("the example of a deployment", function()
  it(
    "has a unit that systemd accepts",
    function() assert.equal("", system.check "systemd-analyze verify examples/deploy/messages.service") end
  )

  it("serves HTTPS and WebSockets behind nginx, with its settings from the environment", function()
    local folder, pids = system.temporary_folder(), {}
    finally(function()
      for _, pid in ipairs(pids) do
        system.stop(pid)
      end
      system.remove(folder)
    end)
    local app_port, secure_port, plain_port = system.free_port(), system.free_port(), system.free_port()
    local program = "env -C examples/deploy PORT=%d DATABASE=%s/app.db %s server.lua"
    pids[1] = system.start(program:format(app_port, folder, system.lua), folder .. "/log")

    local key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout key.pem"
    system.check(("cd %s && openssl req -x509 %s -subj /CN=example.com -out cert.pem"):format(folder, key))
    local proxy = system.read "examples/deploy/proxy.conf"
    -- The specs' own client has no TLS, so it gets a port without.
    proxy = proxy:gsub("listen 443", ("listen 127.0.0.1:%d; listen 127.0.0.1:%d"):format(plain_port, secure_port))
    proxy = proxy:gsub("3030", app_port):gsub("/etc/ssl/messages", folder)
    system.write(folder .. "/nginx.conf", NGINX_CONF:format(proxy))
    pids[2] = system.start("/usr/sbin/nginx -e stderr -c nginx.conf -p " .. folder, folder .. "/nginx.log")
    await_port(app_port)
    await_port(secure_port)

    local curl = "curl -sSk --noproxy '*' --interface 127.0.0.2 -H 'X-Forwarded-For: 10.0.0.1' -H 'X-Request-Id: mine'"
    local health = system.check(("%s https://127.0.0.1:%d/health"):format(curl, secure_port))
    assert.same({ status = "ok", checks = { database = "ok" } }, json.decode(health))
    local entry = json.decode(system.read(folder .. "/log"))
    assert.same({ "127.0.0.2", 32 }, { entry.ip, #entry.id })

    local outside = client.new(plain_port)
    local socket = websocket.connect(outside)
    assert.equal("hello", select(2, socket:call("create", "messages", { text = "hello" })).text)
    socket:close()
    for _, path in ipairs { "/metrics", "/METRICS/", "/%6detrics" } do
      assert.equal(404, outside:get(path).status)
    end
    assert.matches('transport="socketio",status="ok"} 1', client.new(app_port):get("/metrics").body)
  end)
end)
