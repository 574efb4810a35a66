-- plumage new and plumage serve.
local client = require "spec.support.client"
local command = require "spec.support.command"
local json = require "plumage.json"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

describe("a new app", function()
  local folder, app

  setup(function()
    folder = system.temporary_folder()
    app = folder .. "/shop"
    assert.matches("plumage serve", command.check("new", app))
  end)
  teardown(function() system.remove(folder) end)

  local function logged(pattern)
    return system.wait_until(function() return (system.read(folder .. "/log") or ""):match(pattern) end, pattern)
  end

  local function serve(environment, ...)
    os.remove(folder .. "/log")
    local pid = system.start(("env PORT=0 %s %s"):format(environment, command.line("serve", ...)), folder .. "/log")
    finally(function() system.stop(pid) end)
    return tonumber(logged "Listening on http://127.0.0.1:(%d+)\n"), pid
  end

  it("passes its specs, and has files for systemd and nginx under its own name", function()
    local output = system.check(("cd %s && %s $(command -v busted) --ignore-lua"):format(app, system.lua))
    assert.matches("5 successes / 0 failures / 0 errors", output)
    assert.equal("", system.check(("systemd-analyze verify %s/deploy/shop.service"):format(app)))
    assert.matches("/" .. system.interpreter .. " server.lua", system.read(app .. "/deploy/shop.service"))
    assert.matches("proxy_pass http://shop;", system.read(app .. "/deploy/nginx.conf"))
  end)

  it("has a secret of its own, which git and other users do not get, and does not start without one", function()
    local other = folder .. "/other"
    system.check("git init -q " .. other)
    command.check("new", other .. "/")
    assert.not_equal(system.read(app .. "/.secret"), system.read(other .. "/.secret"))
    assert.equal("600\n.secret\n", system.check(("cd %s; stat -c %%a .secret; git check-ignore .secret"):format(other)))
    os.remove(other .. "/.secret")
    local output, status = command.run("serve", other)
    assert.same({ 1, output }, { status, output:match "^plumage: Set SECRET[^\n]*\n" })
  end)

  it("is never written over anything", function()
    local secret = system.read(app .. "/.secret")
    for _, path in ipairs { app, app .. "/README", folder .. "/a b" } do
      if path:find "README" then system.write(path, "mine") end
      assert.not_equal(0, select(2, command.run("new", path)))
    end
    assert.same({ secret, "mine" }, { system.read(app .. "/.secret"), system.read(app .. "/README") })
  end)

  stores.each(function(store)
    it("is served, with logins", function()
      local port = serve("DATABASE=" .. system.quote(store.uri()), app)
      local post = ("curl -s --noproxy '*' -d email=ada@example.com -d password=analytical 127.0.0.1:%d"):format(port)
      system.check(post .. "/users")
      assert.is_string(json.decode(system.check(post .. "/authentication -d strategy=local")).refreshToken)
      logged '"path":"/authentication","status":201'
      local output, status = system.run(("PORT=%d %s"):format(port, command.line("serve", app)))
      assert.same({ 1, output }, { status, output:match "^plumage: [^\n]*in use[^\n]*\n" })
    end)
  end, { "file", "mongodb" })

  it("restarts on a change, outlives a mistake, and stops with its watcher", function()
    local _, pid = serve("", app .. "/server.lua", "--watch")
    local path = app .. "/services/notes.lua"
    local source = system.read(path)
    system.write(path, "return (")
    logged "services/notes.lua has changed.*notes.lua:1:.*The app has ended"
    system.write(path, (source:gsub('"notes"', '"memos"')))
    local port = tonumber(logged "has ended.*Listening on http://127.0.0.1:(%d+)\n")
    assert.equal(401, client.new(port):get("/memos").status)
    local child = tonumber(system.check("pgrep -P " .. pid))
    system.stop(pid)
    assert.is_false(system.is_running(child))
  end)
end)
