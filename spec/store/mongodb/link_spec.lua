-- Reaching MongoDB: outages, failover and passwords. A spec that harms a server has one of its own.
local expect = require "spec.support.expect"
local mongod = require "spec.support.mongod"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

local ordered = plumage.ordered

describe("the link to #mongodb", function()
  it("says when nothing answers", function()
    local port = system.free_port()
    local notes = plumage.open("mongodb://ada:hunter2@127.0.0.1:" .. port .. "/app"):collection "notes"
    local err = expect.raises("Unavailable", "MongoDB is unreachable: 127.0.0.1:" .. port, notes.count_documents, notes)
    assert.not_matches("hunter2", err.message)
  end)

  it("shows no part of a password when it refuses a URI", function()
    for _, password in ipairs { "hun/ter2", "hun?ter2=1", "hun@ter2", "hun:ter2", "hun%ter2" } do
      local script = 'print(select(2, pcall(require("plumage").open, %q)))'
      local output = system.run_lua(script:format("mongodb://ada:" .. password .. "@127.0.0.1/app"))
      assert.matches("^BadRequest: Invalid MongoDB URI", output)
      assert.is_nil(output:find "hun" or output:find "ter2", output)
    end
  end)

  it(
    "refuses a URI whose writes would get no answer",
    function() expect.raises("BadRequest", "a w of 1 or more", plumage.open, "mongodb://127.0.0.1/app?w=0") end
  )

  stores.each(function(store)
    local function open(option)
      local uri = store.uri()
      local db = plumage.open(uri .. (uri:find "?" and "&" or "?") .. option)
      finally(function() db:close() end)
      db:collection("notes"):insert_one {}
      return db:collection "notes"
    end

    local function count_slowly(notes, milliseconds)
      local filter = { ["$where"] = ("sleep(%d) || true"):format(milliseconds) }
      return plumage.spawn(function() return select(2, pcall(notes.count_documents, notes, filter)) end)
    end

    it("leaves every signal to the host's threads", function()
      local script = [[
        local db = require("plumage").open(%q)
        db:command { ping = 1 }
        local pid = io.open("/proc/self/stat"):read "*n"
        for thread in require("lfs").dir "/proc/self/task" do
          local status = (tonumber(thread) or pid) ~= pid and io.open("/proc/self/task/" .. thread .. "/status")
          if status then print(status:read("*a"):match "SigBlk:%%s*%%x*(%%x%%x%%x%%x)\n") end
        end]]
      local masks = system.run_lua(script:format(store.uri()))
      assert.equal("", (masks:gsub("feff\n", ""))) -- the first 16 signals, but for SIGKILL
      assert.matches("feff", masks)
    end)

    it("queues calls for the connections of a small pool", function()
      local notes, calls = open "maxPoolSize=2", {}
      for index = 1, 8 do
        calls[index] = count_slowly(notes, 20)
      end
      for _, call in ipairs(calls) do
        assert.equal(1, call:wait())
      end
    end)

    it("leaves that queue after waitQueueTimeoutMS", function()
      local notes = open "maxPoolSize=1&waitQueueTimeoutMS=1"
      system.wait_until(function()
        local first, second = count_slowly(notes, 100), count_slowly(notes, 100)
        return (tostring(first:wait()) .. tostring(second:wait())):find "Unavailable: .*waitQueueTimeoutMS"
      end, "a call to give up")
    end)

    it("does not queue behind a session or a cursor", function()
      local notes = open "maxPoolSize=1"
      local outside = { session = false }
      local function check() expect.raises("Unavailable", "maxPoolSize", notes.find_one, notes, {}, outside) end
      notes.db:transaction(check)
      local many = {}
      for index = 1, 1001 do
        many[index] = {}
      end
      notes:insert_many(many)
      local cursor = notes:find()
      cursor:next()
      check()
      cursor:close()
      assert.is_table(notes:find_one())
    end)

    it("refuses a change stream", function()
      local cursor = store.open():collection("notes"):aggregate { { ["$changeStream"] = {} } }
      expect.raises("NotImplemented", "$changeStream", cursor.next, cursor)
    end)
  end, { "mongodb" })

  if not mongod.binary then return pending "skipped: there is no mongod to start" end

  it("logs in, and shows no password when that fails", function()
    local server = mongod.standalone "--auth"
    finally(function() server:remove() end)
    server:admin(ordered("createUser", "ada", "pwd", "p@ss/word", "roles", { "root" }))
    local script = [[
      local notes = require("plumage").open("mongodb://%s127.0.0.1:%d/app?authSource=admin"):collection "notes"
      print(pcall(function() return notes:insert_one({ _id = 1 }).inserted_id end))]]
    assert.equal("true\t1\n", (system.run_lua(script:format("ada:p%40ss%2Fword@", server.port))))
    assert.matches("requires authentication", (system.run_lua(script:format("", server.port))))
    local output = system.run_lua(script:format("ada:hunter2@", server.port))
    assert.matches("Authentication failed", output)
    assert.not_matches("hunter2", output)
  end)

  it("carries on when the server comes back", function()
    local server = mongod.standalone()
    local db = plumage.open(server.uri .. "app?serverSelectionTimeoutMS=3000")
    finally(function()
      db:close()
      server:remove()
    end)
    local notes = db:collection "notes"
    notes:insert_one({}, { writeConcern = { j = true } })
    expect.raises("GeneralError", "replica set", db.transaction, db, function() notes:insert_one {} end)
    server:kill()
    expect.raises("Unavailable", "MongoDB is unreachable", notes.count_documents, notes)
    server:launch()
    assert.equal(1, notes:count_documents())
  end)

  it("loses and doubles no majority write when the primary dies", function()
    local servers, uri = mongod.replica_set(3)
    local db = plumage.open(uri)
    finally(function()
      db:close()
      for _, server in ipairs(servers) do
        server:remove()
      end
    end)
    local notes = plumage.service { model = db:collection "notes" }
    local params = { mongodb = { writeConcern = { w = "majority" } } }
    notes:create({ _id = "count", n = 0 }, params)

    local WRITERS, EACH, written, writers = 4, 30, 0, {}
    local function write()
      notes:create({}, params)
      notes:patch("count", { ["$inc"] = { n = 1 } }, params)
    end
    for index = 1, WRITERS do
      writers[index] = plumage.spawn(function()
        for _ = 1, EACH do
          if index == 1 then
            db:transaction(write, params.mongodb)
          else
            write()
          end
          written = written + 1
          if written == 20 then system.check("kill -KILL " .. servers[1].pid) end
        end
      end)
    end
    for _, writer in ipairs(writers) do
      writer:wait()
    end
    assert.is_false(system.is_running(servers[1].pid))
    assert.same({ WRITERS * EACH, WRITERS * EACH + 1 }, { notes:get("count").n, #notes:find() })
  end)
end)
