local batch = require "plumage.task.batch"
local expect = require "spec.support.expect"
local plumage = require "plumage"
local task = require "plumage.task"

-- Parks until everything else has, then adds "flush" to the trail, once for all who wait.
local function wait_for_flush(trail)
  local round = assert(batch.round())
  local waiters = round.pending[trail]
  if not waiters then
    waiters = {}
    round.pending[trail] = waiters
    batch.defer(round, function()
      round.pending[trail], trail[#trail + 1] = nil, "flush"
      batch.wake(round, waiters)
    end)
  end
  batch.park(waiters)
end

describe("batch.each", function()
  it("calls the body in order, in one coroutine while none waits", function()
    local order, threads = {}, {}
    batch.each(3, function(index)
      order[index], threads[coroutine.running()] = index, true
    end)
    batch.each(0, error)
    assert.same({ 1, 2, 3 }, order)
    assert.is_nil(next(threads, (next(threads))))
    assert.is_nil(batch.round())
  end)

  it("runs deferred work once all have parked, nested calls included", function()
    local trail = {}
    batch.each(2, function(outer)
      batch.each(2, function(inner)
        trail[#trail + 1] = outer .. inner
        wait_for_flush(trail)
      end)
      trail[#trail + 1] = "done " .. outer
    end)
    assert.same({ "11", "12", "21", "22", "flush", "done 1", "done 2" }, trail)
  end)

  it("begins no more after an error, and raises the first once those under way have ended", function()
    local trail = {}
    local ok, err = pcall(batch.each, 4, function(index)
      if index == 3 then error("first", 0) end
      wait_for_flush(trail)
      trail[#trail + 1] = index
      error("later", 0)
    end)
    assert.same({ false, "first", { "flush", 1, 2 } }, { ok, err, trail })
  end)

  it("gives each error to on_error with its index, and goes on, in a nested call too", function()
    local function trail_of_four()
      local trail = {}
      batch.each(4, function(index)
        if index % 2 == 0 then wait_for_flush(trail) end
        if index < 3 then error("bad", 0) end
        trail[#trail + 1] = index
      end, function(index, err) trail[#trail + 1] = err .. index end)
      return trail
    end
    assert.same({ "bad1", 3, "flush", "bad2", 4 }, trail_of_four())
    batch.each(1, function() assert.same({ "bad1", 3, "flush", "bad2", 4 }, trail_of_four()) end)
  end)

  it("reuses a fiber, which keeps nothing of its last round", function()
    local db, held, first, second = plumage.open ":memory:", setmetatable({}, { __mode = "v" }), nil, nil
    collectgarbage "stop"
    finally(function()
      collectgarbage "restart"
      db:close()
    end)
    db:transaction(function()
      pcall(batch.each, 1, function()
        first, held.round, held.transaction = coroutine.running(), batch.round(), task.scope().transaction
        error "ends badly"
      end)
    end)
    assert.truthy(held.round and held.transaction)
    batch.each(1, function()
      second = coroutine.running()
      assert.is_nil(task.scope().transaction)
      held.round = batch.round()
    end)
    collectgarbage()
    assert.equal(first, second)
    assert.is_nil(held.round)
  end)

  it("lets other tasks run while a fiber sleeps", function()
    local trail = {}
    local sleeper = plumage.spawn(batch.each, 2, function(index)
      plumage.sleep(0)
      trail[#trail + 1] = index
    end)
    trail[#trail + 1] = "other"
    sleeper:wait()
    assert.same({ "other", 1, 2 }, trail)
  end)

  it("passes a plain yield through to the coroutine that called it", function()
    local resume = coroutine.wrap(function()
      local answers = {}
      batch.each(2, function(index) answers[index] = coroutine.yield(index) end)
      return answers
    end)
    assert.same({ 1, 2, { "a", "b" } }, { resume(), resume "a", resume "b" })
  end)

  it("works where a coroutine cannot yield", function()
    local trail = {}
    plumage
      .spawn(batch.each, 1, function()
        string.gsub("x", "x", function()
          batch.each(2, function()
            plumage.sleep(0)
            wait_for_flush(trail)
          end)
        end)
      end)
      :wait()
    assert.same({ "flush" }, trail)
  end)

  it("keeps a fiber's own transaction apart from the round, and hands it to nested fibers", function()
    local trail, db = {}, plumage.open ":memory:"
    finally(function() db:close() end)
    batch.each(2, function(index)
      if index == 1 then return wait_for_flush(trail) end
      db:transaction(function()
        local transaction = assert(task.scope().transaction)
        batch.each(1, function()
          wait_for_flush(trail)
          trail[#trail + 1] = task.scope().transaction == transaction
        end)
      end)
    end)
    assert.same({ "flush", true, "flush" }, trail)
  end)

  it("reports a fiber that nothing will wake", function()
    expect.raises("GeneralError", "Deadlock", batch.each, 1, function() batch.park {} end)
  end)

  it("keeps no fiber of 20,000 once they have ended", function()
    -- Idle coroutines are shared, so those that earlier specs left, and may still hold, must go first.
    local jit = rawget(_G, "jit")
    if jit then jit.flush() end -- compiled code keeps the closures that it has met
    for _ = 1, 3 do
      collectgarbage()
    end
    local trail, fibers = {}, setmetatable({}, { __mode = "k" })
    batch.each(20000, function()
      fibers[coroutine.running()] = true
      wait_for_flush(trail)
    end)
    collectgarbage()
    collectgarbage()
    assert.same({ "flush" }, trail)
    assert.is_nil(next(fibers))
  end)
end)
