local client = require "spec.support.client"
local expect = require "spec.support.expect"
local http = require "plumage.http"
local plumage = require "plumage"
local socket = require "socket"
local system = require "spec.support.system"
local websocket = require "spec.support.websocket"

local function caught_signals() return system.read("/proc/self/status"):match "SigCgt:%s*(%x+)" end

describe("plumage.on_signal", function()
  local pid = system.read("/proc/self/stat"):match "%d+"

  it("runs each listener in a task, does not keep the loop running, and puts the handler back", function()
    local before, heard = caught_signals(), {}
    local function listener(name)
      plumage.sleep(0)
      table.insert(heard, name)
    end
    local remove_first, remove_second = plumage.on_signal("USR2", listener), plumage.on_signal("SIGUSR2", listener)
    plumage.run()
    system.check("kill -USR2 " .. pid)
    plumage.run()
    assert.same({ "USR2", "USR2" }, heard)
    remove_first()
    remove_first()
    assert.not_equal(before, caught_signals())
    remove_second()
    assert.equal(before, caught_signals())
  end)

  it("refuses a signal that it does not know", function()
    expect.raises("BadRequest", "did you mean 'TERM'", plumage.on_signal, "term", print)
    expect.raises("BadRequest", "Unknown signal 'KILL'", plumage.on_signal, "KILL", print)
  end)

  it("is used by a server only when asked, and only until it closes", function()
    local before, app = caught_signals(), http(plumage.app())
    app:listen()
    assert.equal(before, caught_signals())
    app:listen { signals = true }
    assert.not_equal(before, caught_signals())
    expect.raises("BadRequest", "0 seconds or more", app.listen, app, { signals = true, shutdown_timeout = -1 })
    app:teardown()
    assert.equal(before, caught_signals())
  end)
end)

describe("app:listen { signals = true }", function()
  local folder, program

  local function output() return system.read(folder .. "/log") or "" end
  local function await(pattern)
    return system.wait_until(function() return output():match(pattern) end, pattern)
  end
  local function send(signal) system.check(("kill -%s %d"):format(signal, program.pid)) end
  local function exit_status() return tonumber(await "exit (%d+)") end

  local function start(variables)
    folder = system.temporary_folder()
    local command = ("%s %s spec/http/apps/stopping.lua %s; echo exit $?"):format(variables or "", system.lua, folder)
    system.start("sh -c " .. system.quote(command), folder .. "/log")
    local port, pid = await("%d+ %d+\n"):match "(%d+) (%d+)"
    program = client.new(tonumber(port))
    program.pid = tonumber(pid)
  end

  local function await_refusal()
    system.wait_until(function()
      local connection = socket.connect("127.0.0.1", program.port)
      return not (connection and connection:close())
    end)
  end

  after_each(function()
    if system.is_running(program.pid) then system.stop(program.pid, "KILL") end
    system.remove(folder)
  end)

  for _, signal in ipairs { "TERM", "INT" } do
    it("finishes requests, sockets, streams and runs on " .. signal .. ", tears down, and exits with 0", function()
      start "JOB=1"
      local request, caller = program:connect():request("GET", "/slow/rest"), websocket.connect(program)
      caller:send '421["get","slow","socket"]'
      local events = program:connect():request("GET", "/endless/event-stream")
      for _, name in ipairs { "rest", "socket", "job", "event%-stream" } do
        await("holding " .. name)
      end
      send(signal)
      await_refusal()
      assert.matches("^data: 1", events:response().body)
      events:close()
      send "USR1"
      assert.same({ id = "rest" }, request:response().json)
      assert.equal('431[null,{"id":"socket"}]', caller:receive())
      request:close()
      caller:close()
      assert.equal(0, exit_status())
      assert.matches("teardown after 3\nexit", output())
    end)
  end

  it("drops what is still under way at the timeout", function()
    start "JOB=1 TIMEOUT=0.1"
    local request = program:connect():request("GET", "/slow/rest")
    await "holding rest"
    local stream = program:connect():request("GET", "/endless/plain")
    await "holding job"
    await "holding plain"
    send "TERM"
    assert.equal(0, exit_status())
    assert.is_nil(request:response())
    request:close()
    stream:close()
    assert.matches("teardown after 0\nexit", output())
  end)

  it("does not wait after a second signal, even if Lua is stuck", function()
    start()
    local request = program:connect():request("GET", "/spin")
    await "holding the loop"
    send "INT"
    send "TERM"
    assert.is_true(({ [130] = true, [143] = true })[exit_status()])
    request:close()
  end)

  it("exits with 1 if the teardown fails", function()
    start "FAIL=1"
    send "TERM"
    assert.equal(1, exit_status())
    assert.matches("The app's teardown failed: [^\n]*a broken teardown", output())
  end)
end)
