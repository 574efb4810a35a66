local hosts = require "spec.support.hosts"
local mongod = require "spec.support.mongod"
local plumage = require "plumage"
local system = require "spec.support.system"

local APP = "spec/http/apps/waiting.lua"

local function await_event(host, name, count)
  system.wait_until(function() return (host:get("/events").json[name] or 0) >= (count or 1) end, name)
end

local function works_with_tasks(host)
  it("runs tasks, batches and code that cannot yield", function()
    assert.same({ "task", 2 }, host:get("/spawn").json)
    assert.same({ batches = 1, loaded = { 1, 2, 3 } }, host:get("/batch").json)
    assert.equal("gsub", host:get("/unyieldable").body)
  end)

  it("finishes the work of a client that hangs up", function()
    host:post("/items", { json = {} })
    local connection = host:connect():request("POST", "/transaction")
    await_event(host, "in transaction")
    assert.equal(404, host:get("/items/first").status)
    connection:close()
    await_event(host, "committed")
    assert.same({ 200, 200 }, { host:get("/items/first").status, host:get("/items/second").status })
  end)
end

describe("a request that waits", function()
  local folder
  lazy_setup(function() folder = system.temporary_folder() end)
  lazy_teardown(function() system.remove(folder) end)

  describe("with an embedded file", function()
    hosts.each(APP, function(host)
      works_with_tasks(host)

      it("sets the services up once", function() assert.equal(1, host:get("/events").json.setup) end)

      it("can be answered by another request", function()
        local connection = host:connect():request("GET", "/hold")
        await_event(host, "held")
        host:get "/release"
        assert.same({ released = true }, connection:response().json)
        assert.equal(200, connection:request("GET", "/events"):response().status)
        connection:close()
      end)

      it("learns that its client hung up, after which its answer is harmless", function()
        local polling, holding = host:connect():request("GET", "/poll"), host:connect():request("GET", "/hold")
        await_event(host, "polling")
        await_event(host, "held", 2)
        polling:close()
        holding:close()
        await_event(host, "poll hangup")
        await_event(host, "hangup")
        assert.equal(200, host:get("/release").status)
        assert.not_matches("plumage[^\n]*fail", host:log())
      end)

      it("is unharmed by a raising handler, or by half a request", function()
        local connection = host:connect()
        assert.equal(500, connection:request("GET", "/bug"):response().status)
        host:connect():send("POST /items HTTP/1.1\r\nHost: x\r\nContent-Length: 100\r\n\r\n{"):close()
        host:connect():send("GET /ite"):close()
        assert.equal(200, connection:request("GET", "/events"):response().status)
        connection:close()
      end)

      it("takes many writes at once", function()
        local connections = {}
        for index = 1, 50 do
          connections[index] = host:connect():request("POST", "/items", { json = { group = "many" } })
        end
        for _, connection in ipairs(connections) do
          assert.equal(201, connection:response().status)
          connection:close()
        end
        assert.equal(50, #host:get("/items?group=many").json)
      end)
    end, function() return { env = { DATABASE = ("%s/%s.db"):format(folder, plumage.object_id()) } } end)
  end)

  describe("with #mongodb", function()
    if not mongod.binary then return pending "skipped: there is no mongod to start" end
    local server
    lazy_setup(function() server = mongod.start() end)
    lazy_teardown(function() server:remove() end)

    local function settings()
      local uri = "mongodb://127.0.0.1:%d/t%s?replicaSet=rs&serverSelectionTimeoutMS=1000&heartbeatFrequencyMS=500"
      return {
        env = { DATABASE = uri:format(server.port, plumage.object_id()) },
        edit_conf = function(conf) return (conf:gsub("vm_pool_size %d+", "vm_pool_size 2")) end,
      }
    end

    hosts.each(APP, function(host)
      lazy_setup(function() host:get "/queue?size=1024" end)

      works_with_tasks(host)

      it("holds up no other", function()
        local slow = host:connect():request("GET", "/slow?ms=2000")
        await_event(host, "slow began")
        assert.equal(200, host:get("/items").status)
        assert.is_nil(host:get("/events").json["slow ended"])
        assert.same({ slept = true }, slow:response().json)
        slow:close()
      end)

      it("is refused with 503 when the job queue is full", function()
        host:get "/queue?size=3"
        finally(function() host:get "/queue?size=1024" end)
        local function hang(mode)
          server:admin(plumage.ordered("configureFailPoint", "hangBeforeListDatabases", "mode", mode))
        end
        hang "alwaysOn"
        local connections, statuses = {}, {}
        for index = 1, 5 do
          connections[index] = host:connect():request("GET", "/databases")
          await_event(host, "listing", index)
        end
        local refused = host:get "/items"
        hang "off"
        assert.equal(503, refused.status)
        for index, connection in ipairs(connections) do
          statuses[index] = connection:response().status
          connection:close()
        end
        assert.same({ 200, 200, 200, 200, 200 }, statuses)
      end)

      it("gets 503 while MongoDB is away, and an answer when it is back", function()
        server:kill()
        local response = host:get "/items"
        assert.same({ 503, "Unavailable" }, { response.status, response.json.name })
        assert.not_matches("127.0.0.1", response.body, 1, true)
        assert.equal(200, host:get("/events").status)
        server:launch()
        system.wait_until(function() return host:get("/items").status == 200 end, "an answer")
      end)
    end, settings)
  end)
end)
