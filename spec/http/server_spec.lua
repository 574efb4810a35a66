local client = require "spec.support.client"
local expect = require "spec.support.expect"
local http = require "plumage.http"
local plumage = require "plumage"
local sending = require "plumage.http.sending"
local socket = require "socket"
local system = require "spec.support.system"
local task = require "plumage.task"

describe("the built-in server", function()
  local app, server, to

  local function listen(settings)
    server = app:listen(settings)
    to = client.new(server.port)
  end

  local function is_listening(port)
    local connection = socket.connect("127.0.0.1", port)
    return connection ~= nil and connection:close() ~= nil
  end

  -- Runs a command while the loop turns.
  local function run_beside(command)
    local folder = system.temporary_folder()
    local pid = system.start(command, folder .. "/out")
    system.wait_until(function() return not system.is_running(pid) end, command)
    local output = system.read(folder .. "/out")
    system.remove(folder)
    return output
  end

  before_each(function()
    app = http(plumage.app())
    app:get("/", function(req, res) res:send(req.protocol) end)
  end)

  after_each(function() app:teardown() end)

  it("listens on loopback, and sets the app up with the server", function()
    local seen
    app:hooks {
      setup = function(context, next)
        seen = context.server
        next()
      end,
    }
    listen(0)
    assert.equal(server, seen)
    assert.equal("http://127.0.0.1:" .. server.port, server.url)
    assert.equal("http", to:get("/").body)
  end)

  it("answers whatever Connection header a handler sets", function()
    app:get("/with", function(req, res) res:set("Connection", req.query.value):send "sent" end)
    listen()
    for _, value in ipairs { "keep-alive", "", "close" } do
      assert.equal("sent", to:get("/with?value=" .. value).body)
    end
  end)

  it("says why it cannot start", function()
    listen()
    expect.raises("GeneralError", "Address already in use", app.listen, app, server.port)
    expect.raises("BadRequest", "did you mean 'idle_timeout'", app.listen, app, { idleTimeout = 1 })
    expect.raises("BadRequest", "no port 70000", app.listen, app, 70000)
    expect.raises("BadRequest", "both key and cert", app.listen, app, { key = "" })
    expect.raises("GeneralError", "matching pair, in PEM", app.listen, app, { key = "key.pem", cert = "cert.pem" })
    expect.raises("BadRequest", "max_body_size", app.set, app, "max_body_size", "big")
  end)

  it("stops listening if setup fails", function()
    local port = system.free_port()
    app:use("broken", { setup = function() error "no" end })
    assert.has_error(function() app:listen(port) end)
    assert.is_false(is_listening(port))
  end)

  it("answers pipelined requests in order", function()
    app:get("/slow", function(_, res)
      plumage.sleep(0.01)
      res:send "slow"
    end)
    listen()
    local connection = to:connect():request("GET", "/slow"):request("GET", "/")
    assert.same({ "slow", "http" }, { connection:response().body, connection:response().body })
    connection:close()
  end)

  it("answers requests that a handler has kept waiting past the idle timeout", function()
    app:get("/busy/:seconds", function(req, res)
      socket.sleep(tonumber(req.params.seconds))
      res:send "done"
    end)
    listen { idle_timeout = 1 }
    local connections = { to:connect(), to:connect(), to:connect() }
    for _, connection in ipairs(connections) do
      connection:request("GET", "/"):response()
    end
    for _, connection in ipairs(connections) do
      connection:request("GET", "/busy/0.6")
    end
    for _, connection in ipairs(connections) do
      assert.equal("done", connection:response().body)
      connection:close()
    end
  end)

  it("closes an idle connection", function()
    listen { idle_timeout = 1 }
    assert.is_nil(to:connect():send("GET / HT"):read "*l")
  end)

  it("closes a connection whose request only drips", function()
    listen { idle_timeout = 1 }
    local connection = to:connect()
    system.wait_until(function() return not connection.socket:send "G" end, "the server to close it")
  end)

  it("keeps a connection over the cap waiting until another closes", function()
    listen { max_connections = 1 }
    local first = to:connect()
    first:request("GET", "/"):response()
    local second = to:connect():request("GET", "/")
    assert.equal(200, first:request("GET", "/"):response().status)
    assert.equal("timeout", select(2, second.socket:receive(1)))
    first:close()
    assert.equal(200, second:response().status)
    second:close()
  end)

  it("returns from poll(0) while a request waits", function()
    local signal, waiting = task.signal(), false
    app:get("/wait", function(_, res)
      waiting = true
      signal:wait()
      res:finish()
    end)
    listen()
    local connection = to:connect():request("GET", "/wait")
    repeat
      assert.is_true(plumage.poll(0))
    until waiting
    signal:notify()
    assert.equal(200, connection:response().status)
    connection:close()
  end)

  it("leaves the rest of a burst for later turns, and answers it all even when it is closed meanwhile", function()
    local served, connections = 0, {}
    app:get("/slow", function(_, res)
      socket.sleep(0.004)
      served = served + 1
      res:finish()
    end)
    listen()
    for index = 1, 40 do
      connections[index] = to:connect()
      connections[index]:request("GET", "/"):response()
    end
    for _, connection in ipairs(connections) do
      connection:request("GET", "/slow")
    end
    repeat
      plumage.poll(0)
    until served > 0
    assert.is_true(served < 10)
    server:close()
    for _, connection in ipairs(connections) do
      assert.equal(200, connection:response().status)
      connection:close()
    end
  end)

  it("goes on after a handler waits where it cannot yield", function()
    app:get("/stuck", function(_, res)
      res:send((("x"):gsub(".", function() plumage.sleep(0.02) end)))
    end)
    listen()
    local stuck = to:connect():request("GET", "/stuck")
    assert.same({ "http", "x" }, { to:get("/").body, stuck:response().body })
    stuck:close()
  end)

  describe("on close", function()
    local began

    local function begin(path)
      began = false
      local connection = to:connect():request("GET", path)
      system.wait_until(function() return began end)
      return connection
    end

    before_each(function()
      app:use(function(_, _, next)
        began = true
        next()
      end)
      listen()
    end)

    it("finishes the requests under way, and drops idle connections", function()
      app:get("/slow", function(_, res)
        plumage.sleep(0.05)
        res:json { accepting = is_listening(server.port) }
      end)
      app:get("/held", function() end)
      local idle = to:connect()
      idle:request("GET", "/"):response()
      local held, slow = begin "/held", begin "/slow"
      server:close()
      local response = slow:response()
      assert.same({ { accepting = false }, "close" }, { response.json, response.headers.connection })
      assert.equal(503, held:response().status)
      assert.is_nil(idle:read "*l")
      server:close()
    end)

    it("drops what outlasts the timeout, whose late answer is harmless", function()
      local signal = task.signal()
      app:get("/endless", function(_, res)
        signal:wait()
        res:finish()
      end)
      local connection = begin "/endless"
      server:close { timeout = 0.01 }
      assert.is_nil(connection:response())
      signal:notify()
      assert.equal("", expect.log_of(function() plumage.sleep(0.001) end))
    end)

    it("can be asked by a handler", function()
      app:get("/quit", function(_, res)
        plumage.sleep(0.001)
        server:close()
        res:send "bye"
      end)
      assert.equal("bye", to:get("/quit").body)
      system.wait_until(function() return not is_listening(server.port) end)
    end)
  end)

  it("hands over an upgraded connection, which hears of closing", function()
    local upgraded
    app:get("/socket", function(req, res)
      req:on_abort(function() upgraded.close() end)
      upgraded = sending.upgrade(res:set("Upgrade", "echo"))
    end)
    listen()
    local connection = to:connect():send "GET /socket HTTP/1.1\r\nHost: x\r\nConnection: Upgrade\r\n\r\nearly"
    assert.same(
      { 101, "early" },
      { connection:response().status, system.wait_until(function() return upgraded end).buffered }
    )
    server:close()
    assert.is_nil(connection:read(1))
    upgraded.close()
  end)

  it("serves HTTPS", function()
    local folder = system.temporary_folder()
    finally(function() system.remove(folder) end)
    system.check(
      ("cd %s && openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -passout pass:open -keyout key"):format(
        folder
      ) .. " -out cert -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    )
    listen { key = system.read(folder .. "/key"), cert = system.read(folder .. "/cert"), passphrase = "open" }
    assert.equal("https", run_beside(("curl -sS --noproxy '*' --cacert %s/cert %s"):format(folder, server.url)))
  end)

  it("works without io and os, and is freed with its Lua state in mid-request", function()
    local output, status = system.run_lua [[
      require "socket"
      io, os, package.loaded.io, package.loaded.os = nil
      local client = require "spec.support.client"
      local http = require "plumage.http"
      local app = http():configure(http.rest()):use("echo", { create = function(_, data) return data end })
      local to = client.new(app:get("/held", function() end):listen().port)
      local held = to:connect():request("GET", "/held")
      print(to:post("/echo", { json = { 1 } }).body, to:get("/", { headers = { accept = "text/html" } }).status)
    ]]
    assert.same({ "[1]\t404\n", 0 }, { output, status })
  end)
end)
