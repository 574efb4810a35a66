local plumage = require "plumage"
local support = require "spec.store.embedded.support"
local system = require "spec.support.system"

describe("a database file", function()
  local place = support.place()

  it("loses no acknowledged write and keeps no half transaction, through 50 kills", function()
    local db = place.open()
    db:collection("state"):insert_one { _id = "state", steps = 0 }
    db:collection("log"):create_index { step = 1 }
    db:close()
    local writer = place.command [[
      local db = plumage.open(path)
      local state, log = db:collection "state", db:collection "log"
      io.stdout:setvbuf "line"
      for _ = 1, 100000 do
        print(db:transaction(function()
          local step = state:find_one().steps + 1
          log:insert_one { step = step, padding = ("x"):rep(step * 997 % 9000) }
          state:update_one({}, { ["$inc"] = { steps = 1 } })
          log:insert_one { step = step }
          return step
        end))
      end
    ]]
    local output, random = place.folder .. "/output", support.random(1)
    for _ = 1, 50 do
      os.remove(output)
      local pid = system.start(writer, output)
      system.wait_until(function() return (system.read(output) or ""):find "\n" end, "a first commit")
      plumage.sleep(random(50) / 10000)
      system.stop(pid, "KILL")

      local acknowledged = assert(tonumber(system.read(output):match "(%d+)\n%d*$"), system.read(output))
      db = place.open()
      local steps, log = db:collection("state"):find_one().steps, db:collection "log"
      assert.is_true(steps == acknowledged or steps == acknowledged + 1)
      assert.equal(2 * steps, log:count_documents())
      assert.equal(2 * steps, log:count_documents { step = { ["$lte"] = steps } })
      assert.equal(2 * steps, log:count_documents({ step = { ["$lte"] = steps } }, { hint = support.NO_INDEX }))
      db:close()
    end
    assert.equal("ok", place.sql "PRAGMA integrity_check")
  end)

  it("waits for the disk at each commit, unless it is told not to", function()
    local function syncs(durable)
      local trace = place.folder .. "/trace"
      local script = [[
        local things = plumage.open(path, { durable = %s }):collection "things"
        for _ = 1, 30 do things:insert_one {} end
      ]]
      -- The leak checker cannot work in a process that is traced.
      local tracer = "ASAN_OPTIONS=detect_leaks=0 strace -f -e trace=fsync,fdatasync -o " .. trace
      system.check(tracer .. " " .. place.command(script:format(tostring(durable))))
      return select(2, system.read(trace):gsub("sync%(", ""))
    end
    assert.is_true(syncs(nil) >= 30)
    assert.is_true(syncs(false) < 10)
  end)

  it("says when the disk is full, and stays good", function()
    local output = system.check("trap '' XFSZ; prlimit --fsize=400000 " .. place.command [[
      local db = plumage.open(path)
      local things = db:collection "things"
      things:create_index { n = 1 }
      local count = 0
      local _, err = pcall(function()
        for n = 1, 1000 do
          things:insert_one { n = n, padding = ("x"):rep(5000) }
          count = n
        end
      end)
      print(count, things:count_documents(), err.name, err.message)

      for _, size in ipairs { 1e5, 3e6 } do -- the smaller fails at the commit, the larger before it
        _, err = pcall(db.transaction, db, function()
          things:insert_one { n = -1 }
          things:insert_one { n = -1, padding = ("x"):rep(size) }
        end)
        print(count, things:count_documents(), err.name, err.message)
      end
    ]])
    local count = tonumber(output:match "^%d+")
    local line = "%d\t%d\tGeneralError\tThe database app.db cannot grow: the disk is full, or a limit on file size"
    assert.equal((line:format(count, count) .. " was reached\n"):rep(3), output)
    assert.is_true(count > 0)

    assert.equal("ok", place.sql "PRAGMA integrity_check")
    local things = place.open():collection "things"
    things:insert_one { n = 0 }
    assert.equal(count + 1, #things:find({}, { hint = { n = 1 } }):all())
    assert.equal(count + 1, #things:find():all())
  end)

  it("is made and written by four processes at once, with no update lost", function()
    local writer = place.command [[
      local db = plumage.open(path, { lock_timeout = 120, durable = false })
      local counters, log = db:collection "counters", db:collection "log"
      log:create_index({ n = 1 }, { unique = true })
      for _ = 1, 150 do
        counters:update_one({ _id = "alone" }, { ["$inc"] = { n = 1 } }, { upsert = true })
        db:transaction(function()
          local n = (counters:find_one { _id = "read first" } or { n = 0 }).n + 1
          counters:replace_one({ _id = "read first" }, { n = n }, { upsert = true })
          log:insert_one { n = n }
        end)
      end
    ]]
    assert.equal("", system.check((writer .. " &\n"):rep(4) .. "wait"))
    local db = place.open()
    assert.same({ { _id = "alone", n = 600 }, { _id = "read first", n = 600 } }, db:collection("counters"):find():all())
    assert.equal(600, db:collection("log"):count_documents { n = { ["$lte"] = 600 } })
  end)

  it("keeps its log short while two processes write", function()
    local things = place.open({ lock_timeout = 120 }):collection "things"
    things:insert_one {} -- while this connection is open, no other removes the log as it closes
    local writer = place.command [[
      local things = plumage.open(path, { lock_timeout = 120, durable = false }):collection "things"
      for _ = 1, 200 do things:insert_one { text = ("x"):rep(200000) } end
    ]]
    assert.equal("", system.check((writer .. " &\n"):rep(2) .. "wait"))
    assert.equal(401, things:count_documents())
    assert.is_true(require("lfs").attributes(place.path .. "-wal", "size") < 20e6)
  end)

  it("is written and read by many tasks at once, whose pages agree with their totals", function()
    local db = place.open { durable = false, lock_timeout = 120 }
    local things = support.fill(db:collection "things", 6000, function() return { side = "left" } end)
    local service, tasks = plumage.service { model = things, paginate = { default = 1 } }, {}
    for first = 1, 12 do
      tasks[first] = plumage.spawn(function()
        for n = first, 60, 12 do
          db:transaction(function()
            things:delete_one { _id = n }
            things:insert_one { side = "left" }
          end)
          assert.equal(6000, service:find({ query = { side = "left" } }).total)
        end
      end)
    end
    for _, task in ipairs(tasks) do
      task:wait()
    end
  end)
end)
