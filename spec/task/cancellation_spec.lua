local Lock = require "plumage.task.lock"
local batch = require "plumage.task.batch"
local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local hosts = require "spec.support.hosts"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local system = require "spec.support.system"
local task = require "plumage.task"

local FOREVER = 3600

local function assert_cancelled(handle) expect.raises("Cancelled", "The task was cancelled", handle.wait, handle) end

local function cancel(handle)
  assert.is_true(handle:cancel())
  assert_cancelled(handle)
end

describe("task:cancel", function()
  after_each(function() assert.is_false(plumage.poll(0), "a timer or a job is left") end)

  it("ends a sleep, also in a batch, and logs nothing", function()
    local log = expect.log_of(function()
      local sleeper = plumage.spawn(plumage.sleep, FOREVER)
      local batched = plumage.spawn(batch.each, 2, function() plumage.sleep(FOREVER) end)
      assert.is_true(sleeper:cancel() and batched:cancel())
      plumage.run()
      assert_cancelled(sleeper)
      assert_cancelled(batched)
      assert.is_false(sleeper:cancel())
    end)
    assert.equal("", log)
  end)

  it("raises once, so that the task can clean up", function()
    local handle = plumage.spawn(function()
      local _, err = pcall(plumage.sleep, FOREVER)
      plumage.sleep(0)
      return errors.is(err, "Cancelled")
    end)
    handle:cancel()
    handle:cancel()
    assert.is_true(handle:wait())
  end)

  it("ends a wait for another task, which goes on and whose error is still logged", function()
    local log = expect.log_of(function()
      local go = task.signal()
      local other = plumage.spawn(function() error(go:wait() and "later") end)
      cancel(plumage.spawn(other.wait, other))
      go:notify()
      plumage.run()
    end)
    assert.matches("A task failed: .*later", log)
  end)

  it("keeps a task that has not started from running", function()
    local handle, run = task.prepare(function() error "it ran" end)
    handle:cancel()
    plumage.spawn(run)
    assert_cancelled(handle)
  end)

  it("leaves a lock's queue, and passes on a lock that has just been handed over", function()
    local lock, order = Lock.new("It", FOREVER), {}
    local token, waiters = lock:acquire(), {}
    for index = 1, 3 do
      waiters[index] = plumage.spawn(lock.hold, lock, function() table.insert(order, index) end)
    end
    cancel(waiters[2])
    lock:release(token)
    cancel(waiters[1])
    waiters[3]:wait()
    assert.same({ 3 }, order)
    assert.is_true(lock:is_free())
  end)

  it("must be called with a colon", function()
    expect.raises("BadRequest", "task:cancel(...)", plumage.spawn(function() end).cancel)
  end)

  stores.each(function(store)
    local db, notes
    before_each(function()
      db = store.open()
      notes = db:collection "notes"
      notes:insert_one { _id = 0 }
    end)

    it("ends each of many writers, and reports exactly the writes that were made", function()
      local written, writers = 1, {}
      for index = 1, 20 do
        writers[index] = plumage.spawn(function()
          while true do
            notes:insert_one {}
            written = written + 1
          end
        end)
      end
      for index = #writers, 1, -1 do
        plumage.sleep(0)
        cancel(writers[index])
      end
      assert.equal(written, notes:count_documents {})
    end)

    it("rolls a transaction back, even one with no wait left, and frees the database", function()
      for _, last_step in ipairs { plumage.sleep, function() task.current():cancel() end } do
        local has_written = false
        local handle = plumage.spawn(db.transaction, db, function()
          notes:insert_one { _id = 1 }
          has_written = true
          last_step(FOREVER)
        end)
        system.wait_until(function() return has_written end)
        handle:cancel()
        assert_cancelled(handle)
        assert.equal(1, notes:count_documents {})
      end
      notes:insert_one { _id = 1 }
    end)

    it("does not make a write that waits for a transaction's lock", function()
      if store.is_mongodb then return end
      local holder = plumage.spawn(db.transaction, db, function() plumage.sleep(FOREVER) end)
      cancel(plumage.spawn(notes.insert_one, notes, { _id = 1 }))
      cancel(holder)
      assert.equal(1, notes:count_documents {})
    end)

    it("lets the listeners of a committed transaction finish", function()
      local service, heard = plumage.app():use("notes", plumage.service { model = notes }):service "notes", nil
      service:on("created", function()
        task.current():cancel()
        heard = notes:count_documents {}
      end)
      assert_cancelled(plumage.spawn(function()
        db:transaction(function() service:create {} end)
        plumage.sleep(FOREVER)
      end))
      assert.equal(2, heard)
    end)

    it("leaves a cursor and a change stream where they were", function()
      local cursor, stream = notes:find {}, notes:watch(nil, { maxAwaitTimeMS = 10 })
      assert_cancelled(plumage.spawn(function()
        task.current():cancel()
        cursor:next()
      end))
      assert.same({ _id = 0 }, cursor:next())
      cancel(plumage.spawn(stream.next, stream))
      notes:insert_one { _id = 1 }
      assert.equal(1, stream:next().documentKey._id)
      stream:close()
    end)
  end, stores.ALL)
end)

describe("task:cancel in a request", function()
  hosts.each("spec/task/apps/cancelling.lua", function(host)
    it("ends a task in a batch, and rolls its transaction back", function()
      assert.same({ error = "Cancelled", count = 0 }, host:get("/cancel").json)
      assert.equal("", host:log())
    end)
  end)
end)
