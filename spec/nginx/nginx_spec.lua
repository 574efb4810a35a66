local hosts = require "spec.support.hosts"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

if not rawget(_G, "jit") then return end

local APP = "spec/nginx/app.lua"

describe("under #nginx", function()
  it("says what and where a mistake is that stops it from starting", function()
    local folder = system.temporary_folder()
    finally(function() system.remove(folder) end)
    local _, log = pcall(hosts.start, "nginx", system.write(folder .. "/slip.lua", 'require("plumage").objectId()'))
    assert.matches("slip.lua:1: BadRequest: Unknown member of plumage 'objectId'", log, 1, true)
  end)

  for name, directives in pairs {
    ["sends the answers of a busy turn together"] = "",
    ["sends the answers that it held back although nginx drops their timer"] = "lua_max_running_timers 1;",
  } do
    it(name, function()
      local function edit_conf(conf) return (conf:gsub("server {", directives .. " %0")) end
      local host = hosts.start("nginx", APP, { env = { DATABASE = ":memory:" }, edit_conf = edit_conf })
      finally(function() host:stop() end)
      local blocker, connections = host:connect(), {}
      for index = 1, 40 do
        connections[index] = host:connect()
      end
      system.wait_until(function()
        blocker:request("GET", "/block") -- meanwhile the others queue up
        host:connect():request("GET", "/echo/gone"):close()
        for index, connection in ipairs(connections) do
          connection:request("GET", "/echo/" .. index)
        end
        for index, connection in ipairs(connections) do
          assert.equal(tostring(index), connection:response().json.id)
        end
        return blocker:response().json.most > 4
      end, "answers that are held back")
      system.wait_until(function() return host:get("/block").json.echoing == 0 end, "every request to end")
    end)
  end

  it("speeds up the collector, unless the app has chosen its speed", function()
    for setting, expected in pairs { [""] = 400, ['collectgarbage("setstepmul", 300)'] = 300 } do
      local function edit_conf(conf) return (conf:gsub("init_by_lua_block {", "%0 " .. setting)) end
      local host = hosts.start("nginx", APP, { env = { DATABASE = ":memory:" }, edit_conf = edit_conf })
      local answer = host:get("/block").json
      host:stop()
      assert.equal(expected, answer.step_multiplier)
    end
  end)

  stores.each(function(store)
    local host

    local function start(settings, app_file)
      settings = settings or {}
      settings.env = { DATABASE = store.uri() }
      host = hosts.start("nginx", app_file or APP, settings)
      finally(function() host:stop() end)
    end

    it("serves the example", function()
      start({ workers = 2 }, "examples/openresty/app.lua")
      assert.equal(400, host:post("/messages", { json = {} }).status)
      assert.equal(201, host:post("/messages", { json = { text = "hi" } }).status)
      assert.equal("hi", host:get("/messages").json.data[1].text)
    end)

    it("shares a database that init_by_lua used between workers, and across a reload", function()
      start { workers = 3, edit_conf = function(conf) return (conf:gsub("(listen [%d.:]+)", "%1 reuseport")) end }
      local written = 0
      local function write_through_workers(known)
        local seen, count = {}, 0
        system.wait_until(function()
          local connection = host:connect()
          local worker = connection:request("GET", "/ticks"):response()
          local response = worker and connection:request("POST", "/items", { json = { counted = "yes" } }):response()
          connection:close()
          if not response then return false end -- an old worker closed an idle connection
          assert.equal(201, response.status)
          written, worker = written + 1, worker.json.worker
          if not seen[worker] and not known[worker] then count = count + 1 end
          seen[worker] = true
          return count == 3
        end, "three workers")
        return seen
      end
      local old = write_through_workers {}
      local held = host:connect()
      held:request("GET", "/ticks"):response()
      held:request("GET", "/hold")
      system.check("kill -HUP " .. host.pid)
      assert.equal(503, held:response().status)
      held:close()
      write_through_workers(old)
      for pid in pairs(old) do
        system.wait_until(function() return not system.is_running(pid) end, "an old worker to exit")
      end
      assert.equal(written, #host:get("/items?counted=yes").json)
    end)

    it("works from timers, with cosockets, and after nginx kills a transaction's thread", function()
      start()
      host:post "/timer"
      system.wait_until(function() return host:get("/items/from%20a%20timer").status == 200 end, "the timer")
      assert.same({ line = "HTTP/1.1 200 OK" }, host:get("/relayed/seed").json)
      assert.equal(410, host:post("/killed").status)
      assert.equal(201, host:post("/items", { json = {} }).status)
      assert.equal(404, host:get("/items/never").status)
    end)

    it("sleeps in each phase before the content", function()
      local handler = [[_by_lua_block {
        require("plumage").sleep(0.001)
        require("app"):service("items"):create { phase = ngx.get_phase() }
      } ]]
      local handlers = "server_rewrite" .. handler .. "rewrite" .. handler .. "access" .. handler
      start { edit_conf = function(conf) return (conf:gsub("location / {", handlers .. "%0")) end }
      assert.equal(4, #host:get("/items").json)
    end)

    if store.is_mongodb then
      return it("keeps an old worker until its jobs are done, and no longer", function()
        start()
        local worker = host:get("/ticks").json.worker
        assert.same({ during = 1, after = 1 }, host:get("/reload-in-a-job?master=" .. host.pid).json)
        system.wait_until(function() return not system.is_running(worker) end, "the old worker to exit")
      end)
    end

    it("writes after a killed transaction that the collector has found but not yet finalized", function()
      start()
      assert.equal(410, host:post("/killed").status)
      host:post "/half-collected"
      assert.equal(201, host:post("/items", { json = {} }).status)
    end)

    it("answers each write of a group, and makes it once, after nginx kills the thread that led it", function()
      start()
      assert.equal(410, host:post("/killed-leader").status)
      system.wait_until(function() return host:get("/acknowledged").json == 3 end, "the writes")
      assert.equal(3, host:get("/items/seed").json.n)
    end)

    it("makes each write once, and answers it only then, among many reads", function()
      start()
      assert.same({ 80, 80 }, host:post("/among-reads").json)
    end)

    it("starts few threads for the writes of a long request, as nginx keeps their memory until it ends", function()
      start()
      assert.equal(16, host:post("/many-jobs").json.threads)
    end)

    it("loads one small module into the Lua states of its threads", function()
      start()
      assert.same({ "plumage.core.loans" }, host:get("/thread-modules").json)
    end)

    it("sets the app up although nginx drops its first timer", function()
      local crowded = [[lua_max_running_timers 1;
        init_worker_by_lua_block {
          ngx.timer.at(0, function() repeat ngx.sleep(0.05) until package.loaded["plumage.nginx"] ngx.sleep(0.05) end)
        } %0]]
      start { edit_conf = function(conf) return (conf:gsub("server {", crowded)) end }
      assert.equal(200, host:get("/items/seed").status)
      assert.matches("lua_max_running_timers are not enough", host:log())
    end)

    it("keeps the tasks of setup apart from the first request", function()
      start()
      local connection = host:connect()
      system.wait_until(function() return connection:request("GET", "/ticks"):response().json.ticks > 2 end, "ticks")
      connection:close()
    end)

    it("reads a body that was spilled to disk, lets a handler take over, and frees ended tasks", function()
      start()
      assert.same({ on_disk = true, size = 500000 }, host:post("/spilled", { body = ("x"):rep(500000) }).json)
      assert.equal("by nginx's own means", host:get("/taken").body)
      assert.is_true(host:get("/many-tasks").json.kilobytes < 1000)
    end)

    it("names a missing thread pool in the log", function()
      start { edit_conf = function(conf) return (conf:gsub("\nthread_pool [^\n]*", "")) end }
      assert.equal(503, host:post("/items", { json = {} }).status)
      assert.matches("add `thread_pool plumage", host:log(), 1, true)
    end)
  end, { "file", "mongodb" })
end)
