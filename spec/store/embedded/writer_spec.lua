-- Writes to a file that wait at the same time share a commit.
local expect = require "spec.support.expect"
local loop = require "plumage.task.loop"
local plumage = require "plumage"
local support = require "spec.store.embedded.support"
local system = require "spec.support.system"

describe("writes that wait together", function()
  local place = support.place()

  -- Queues the calls behind a transaction, so that they form one group. Gives the result or the error of each.
  local function together(db, calls)
    local tasks, outcomes = {}, {}
    db:transaction(function()
      for index, call in ipairs(calls) do
        tasks[index] = plumage.spawn(pcall, call)
      end
    end)
    for index, task in ipairs(tasks) do
      outcomes[index] = select(2, task:wait())
    end
    return outcomes
  end

  local function inserting(things, id)
    return function() return things:insert_one({ _id = id }).inserted_id end
  end

  local function ids(things) return expect.pluck(things:find():all(), "_id") end

  it("wait for the disk once", function()
    local trace = place.folder .. "/trace"
    place.open():collection("things"):insert_one {}
    local tracer = "ASAN_OPTIONS=detect_leaks=0 strace -f --seccomp-bpf -e trace=fsync,fdatasync -o " .. trace
    local output = system.check(tracer .. " " .. place.command [[
      local db = plumage.open(path)
      local things = db:collection "things"
      db:transaction(function()
        for _ = 1, 600 do plumage.spawn(things.insert_one, things, {}) end
      end)
      plumage.run()
      print(things:count_documents())
    ]])
    assert.equal("601\n", output)
    local syncs = select(2, system.read(trace):gsub("sync%(", ""))
    assert.is_true(syncs >= 3 and syncs < 100, syncs)
  end)

  if not os.getenv "PLUMAGE_PORTABLE" then
    it("let their worker preempt the loop while it commits, but leave the host's thread alone #tools", function()
      local trace = place.folder .. "/trace"
      local tracer = "ASAN_OPTIONS=detect_leaks=0 strace -f --seccomp-bpf -e trace=sched_setattr,fsync,fdatasync -o "
        .. trace
      system.check(tracer .. " " .. place.command [[
        local db = plumage.open(path)
        local things = db:collection "things"
        things:insert_one {}
        plumage.spawn(things.insert_one, things, {}):wait()
        plumage.spawn(db.transaction, db, function() things:insert_one {} end):wait()
      ]])
      local steps = {}
      for line in system.read(trace):gmatch "[^\n]+" do
        steps[#steps + 1] = line:match "policy=SCHED_(%u+)" or line:match "(sync)%("
      end
      local group, begin, commit = "OTHER sync BATCH", "OTHER BATCH", "OTHER sync BATCH"
      assert.equal(table.concat({ group, begin, commit }, " "), table.concat(steps, " "):match "%u.*%u")
    end)
  end

  it("keep their order, also around a transaction, and each sees those before it", function()
    local db = place.open()
    local things, calls = db:collection "things", {}
    local function increment()
      return things:find_one_and_update({}, { ["$inc"] = { n = 1 } }, { upsert = true, returnDocument = "after" }).n
    end
    for index = 1, 600 do
      calls[index] = index % 290 == 0 and function() return db:transaction(increment) end or increment
    end
    for index, n in ipairs(together(db, calls)) do
      assert.equal(index, n)
    end
  end)

  it("cut the turn of the loop short, once one of many reads has seen them finish", function()
    local things, order = place.open():collection "things", {}
    local function note(what) order[#order + 1] = what end
    local hurry, deadline = spy.on(require "plumage.task", "hurry"), os.time() + 60
    finally(function() hurry:revert() end)
    local function write(id) note(things:insert_one({ _id = id }).inserted_id) end
    plumage.spawn(write, 1)
    for _ = 1, 10 do
      things:find_one()
    end
    plumage.run()
    plumage.spawn(write, 2)
    while not hurry.calls[1] and os.time() < deadline do -- the loop stands still meanwhile
      things:find_one()
    end
    for _ = 1, 5 do
      loop.soon(note, "queued")
    end
    plumage.poll(0)
    assert.equal(1, select(2, table.concat(order):gsub("queued", "")))
    plumage.run()
    assert.equal(7, #order)
  end)

  it("are each made once among many reads and some transactions", function()
    local db = place.open { durable = false, lock_timeout = 120 }
    local things, tasks, seen = db:collection "things", {}, {}
    things:insert_one { _id = 1, n = 0 }
    local function increment()
      return things:find_one_and_update({}, { ["$inc"] = { n = 1 } }, { returnDocument = "after" }).n
    end
    for index = 1, 8 do
      tasks[index] = plumage.spawn(function()
        for round = 1, 40 do
          local n = round % 10 == index and db:transaction(increment) or increment()
          seen[n] = true
          for _ = 1, 12 do
            assert(things:find_one({ _id = 1 }).n >= n)
          end
        end
      end)
    end
    for _, task in ipairs(tasks) do
      task:wait()
    end
    assert.same({ 320, 320 }, { #seen, things:find_one().n })
  end)

  it("are not failed by one that is refused, which keeps what it had completed", function()
    local db = place.open()
    local things = db:collection "things"
    local outcomes = together(db, {
      inserting(things, 1),
      inserting(things, 1),
      function() things:insert_many { { _id = 2 }, { _id = 1 }, { _id = 9 } } end,
      inserting(things, 3),
    })
    assert.same({ 1, "Conflict", "Conflict", 3 }, { outcomes[1], outcomes[2].name, outcomes[3].name, outcomes[4] })
    assert.same({ 1, 2, 3 }, ids(things))
  end)

  it("are each made once, and watched once, when one of them has to be rolled back", function()
    local db = place.open()
    local things = db:collection "things"
    local service = plumage.service { model = things, multi = true }
    things:insert_many { { _id = 1, n = 0 }, { _id = 2, n = 0 } }
    local changes = things:watch()
    local outcomes = together(db, {
      function() return #service:patch(plumage.null, { ["$inc"] = { n = 1 } }) end,
      function() return #service:create { { _id = 3 }, { _id = 4 } } end,
      function() return things:bulk_write({ { deleteOne = { filter = { _id = 4 } } } }).deleted_count end,
      function() things:create_index({ n = 1 }, { unique = true }) end,
      inserting(things, 5),
    })
    assert.equal("Conflict", table.remove(outcomes, 4).name)
    assert.same({ 2, 2, 1, 5 }, outcomes)
    assert.same({ { _id = 1, n = 1 }, { _id = 2, n = 1 }, { _id = 3 }, { _id = 5 } }, things:find():all())
    assert.same({ 4, 1 }, { things:estimated_document_count(), #things:list_indexes() })
    for kind in ("update update insert insert delete insert"):gmatch "%a+" do
      assert.equal(kind, changes:next().operationType)
    end
    changes:close()
  end)

  it("are written exactly if they say so, when their wait for the lock times out", function()
    local holder, things = place.open(), place.open({ lock_timeout = 0.01 }):collection "things"
    things:insert_one { _id = 0 }
    local written, refused, tasks = { [0] = true }, 0, {}
    local function write(id)
      local ok, err = pcall(things.insert_one, things, { _id = id, padding = ("x"):rep(id % 7 == 0 and 3e6 or 1) })
      assert(ok or err.name == "Unavailable", err)
      written[id], refused = ok or nil, refused + (ok and 0 or 1)
    end
    holder:transaction(function()
      for id = 1, 10 do
        tasks[id] = plumage.spawn(write, id)
      end
      tasks[1]:wait()
    end)
    for id = 11, 40 do
      tasks[id] = plumage.spawn(write, id)
    end
    plumage.run()
    local found = {}
    for _, id in ipairs(things:distinct "_id") do
      found[id] = true
    end
    assert.same(written, found)
    assert.is_true(refused > 0)
  end)

  it("are finished when the database is closed meanwhile", function()
    local db = place.open()
    local things, tasks = db:collection "things", {}
    for id = 1, 20 do
      tasks[id] = plumage.spawn(inserting(things, id))
    end
    db:close()
    assert.equal(20, tasks[20]:wait())
    assert.is_nil(system.read(place.path .. "-wal")) -- nothing holds the file open
    assert.equal(20, place.open():collection("things"):count_documents())
  end)

  it("lose nothing that was acknowledged, and keep no half of a write, through 20 kills", function()
    place.open():collection("log"):create_index { { writer = 1 }, { step = 1 } }
    local writers = place.command [[
      local log = plumage.open(path):collection "log"
      for writer = 1, 32 do
        plumage.spawn(function()
          for step = log:count_documents { writer = writer } / 2 + 1, 100000 do
            local padding = ("x"):rep(step * writer * 997 % 3000)
            log:insert_many { { writer = writer, step = step, padding = padding }, { writer = writer, step = step } }
            io.write(("%d %d\n"):format(writer, step))
            io.flush()
          end
        end)
      end
      plumage.run()
    ]]
    local output, random = place.folder .. "/output", support.random(1)
    for _ = 1, 20 do
      os.remove(output)
      local pid = system.start(writers, output)
      system.wait_until(function() return (system.read(output) or ""):find "\n" end, "a first commit")
      plumage.sleep(random(50) / 5000)
      system.stop(pid, "KILL")

      local db, acknowledged = place.open(), {}
      for writer, step in system.read(output):gmatch "(%d+) (%d+)\n" do
        acknowledged[tonumber(writer)] = tonumber(step)
      end
      assert(next(acknowledged), system.read(output))
      local log = db:collection "log"
      for writer, step in pairs(acknowledged) do
        local steps = log:count_documents { writer = writer } / 2
        assert.is_true(steps == step or steps == step + 1)
      end
      assert.equal(log:count_documents(), #log:find({}, { projection = { step = 1 } }):all())
      db:close()
    end
    assert.equal("ok", place.sql "PRAGMA integrity_check")
  end)

  it("fail only if they do not fit on a full disk", function()
    local output = system.check("trap '' XFSZ; prlimit --fsize=400000 " .. place.command [[
      local db = plumage.open(path)
      local things, written, messages = db:collection "things", 0, {}
      things:create_index { n = 1 }
      local function write(size)
        local ok, err = pcall(things.insert_one, things, { n = size, padding = ("x"):rep(size) })
        if ok then written = written + 1 else messages[err.message] = true end
        return ok
      end
      for _, size in ipairs { 5e5, 3e6 } do -- the smaller fails at the commit, the larger before it
        db:transaction(function()
          for _, each in ipairs { 1, size, 1 } do plumage.spawn(write, each) end
        end)
        plumage.run()
        print(written, things:count_documents { n = 1 })
      end
      for _ = 1, 32 do
        plumage.spawn(function() while write(2000) do end end)
      end
      plumage.run()
      print(written, next(messages), next(messages, (next(messages))))
    ]])
    local count = assert(tonumber(output:match "^2\t2\n4\t4\n(%d+)\t[^\t]*the disk is full[^\t]*\tnil\n$"), output)
    assert.equal("ok", place.sql "PRAGMA integrity_check")
    local things = place.open():collection "things"
    assert.same({ count, count }, { #things:find({}, { hint = { n = 1 } }):all(), things:count_documents() })
  end)
end)
