local client = require "plumage.client"
local forking = require "spec.support.forking"
local hosts = require "spec.support.hosts"
local node = require "spec.support.node"
local smtp = require "spec.support.smtp"
local system = require "spec.support.system"

describe("a call of plumage.client", function()
  local server, mail_server

  lazy_setup(function()
    server, mail_server = node.start "spec/client/servers.js", smtp.start()
  end)

  lazy_teardown(function()
    server:stop()
    mail_server:stop()
  end)

  local function await_held(count)
    system.wait_until(function() return client.request({ url = server.url .. "/held" }).json == count end)
  end

  local function run_script(source, variables)
    local start = [[
      local client, plumage = require "plumage.client", require "plumage"
      local function get(path) return client.request { url = "%s/" .. path, ca_file = "%s", timeout = 600 } end
    ]]
    source = system.quote(start:format(server.tls_url, server.ca_file) .. source)
    return system.run(("%s timeout 300 %s -e %s"):format(variables or "", system.lua, source))
  end

  hosts.each("spec/client/apps/calling.lua", function(host)
    it("leaves the only worker to the database while a thousand wait", function()
      local many = host:connect():request("GET", "/many?count=1000")
      await_held(1000)
      assert.equal(201, host:post("/notes", { json = {} }).status)
      assert.equal(200, host:post("/mail").status)
      assert.equal("/echo/1", host:get("/remote/1").json.url)
      client.request { url = server.url .. "/release" }
      assert.same({ 1000 }, many:response().json)
      many:close()
    end)

    it("ends when its task is cancelled", function()
      assert.equal("Cancelled", host:get("/cancel").body)
      await_held(0)
    end)

    it("works at the start, and where it cannot yield", function()
      assert.same({ 200 }, host:get("/start").json)
      assert.equal("GET", host:get("/unyieldable").body)
    end)

    it("passes on no credentials of a client, and shows it no details of a failure", function()
      assert.not_matches(
        "secret",
        host:get("/remote", { headers = { authorization = "secret", cookie = "secret" } }).body
      )
      local response = host:get "/broken"
      assert.equal(503, response.status)
      assert.not_matches("127", response.body)
      assert.matches("The call to " .. server.url .. " failed", host:log(), 1, true)
    end)
  end, function()
    local database = server.folder .. "/notes.db"
    return {
      env = { OTHER = server.url, SMTP = mail_server.url, DATABASE = database },
      edit_conf = function(conf) return (conf:gsub("threads=%d+", "threads=1")) end,
    }
  end)

  it(
    "keeps the loop running only while it lasts",
    function()
      assert.same(
        { "200\n", 0 },
        { run_script 'plumage.spawn(function() print(get("echo").status) end) plumage.run()' }
      )
    end
  )

  it("is woken again if memory ran out the first time", function()
    local output = run_script [[
      local Signal, tries = getmetatable(require("plumage.task").signal()), 0
      local notify = Signal.notify
      function Signal:notify()
        tries = tries + 1
        if tries == 1 then error("not enough memory", 0) end
        notify(self)
      end
      print(get("echo").status, tries)
    ]]
    assert.matches("200\t2\n", output)
  end)

  it("ends with the Lua state", function()
    local output, status = run_script(([[
      plumage.spawn(get, "hold")
      plumage.spawn(client.mail, { url = "%s", from = "a@b.c", to = "silence@b.c", text = "", timeout = 600 })
      repeat until get("held").json == 1
    ]]):format(mail_server.url))
    assert.same({ "", 0 }, { output, status })
    await_held(0)
  end)

  it("stays with the parent of a fork, whose connections the child leaves alone", function()
    local source = (
      forking(server.folder)
      .. [[
      local held = plumage.spawn(pcall, get, "hold")
      repeat until get("held").json == 1
      local port = get("echo").json.port
      in_child(function()
        print(get("echo").json.port ~= port, select(2, held:wait()).message:match "before a fork")
        plumage.run()
      end)
      wait()
      print(get("echo").json.port == port)
      get "release"
      print(select(2, held:wait()).body)
    ]]
    )
    -- The child cannot free what belongs to the parent's thread.
    assert.equal("true\tbefore a fork\ntrue\nreleased\n", (run_script(source, "ASAN_OPTIONS=detect_leaks=0")))
  end)
end)
