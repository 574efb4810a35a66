local Lock = require "plumage.task.lock"
local Timers = require "plumage.task.timers"
local expect = require "spec.support.expect"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local system = require "spec.support.system"
local task = require "plumage.task"

describe("tasks", function()
  it("start at once, and take turns while they wait", function()
    local seen = {}
    for _, name in ipairs { "a", "b" } do
      plumage.spawn(function(suffix)
        seen[#seen + 1] = name .. 1
        coroutine.yield()
        seen[#seen + 1] = name .. 2
        plumage.sleep(0)
        seen[#seen + 1] = name .. suffix
      end, 3)
    end
    assert.same({ "a1", "b1" }, seen)
    plumage.run()
    assert.same({ "a1", "b1", "a2", "b2", "a3", "b3" }, seen)
    assert.is_false(plumage.poll(0))
  end)

  it("may each start the next, in a chain of any length", function()
    local count = 0
    local function step()
      count = count + 1
      if count < 20000 then plumage.spawn(step) end
    end
    step()
    plumage.run()
    assert.equal(20000, count)
  end)

  it("hand their results or their error to whoever waits", function()
    local function later(...)
      plumage.sleep(0.001)
      return assert(...)
    end
    assert.same({ 1, 2 }, { plumage.spawn(function() return plumage.spawn(later, 1, 2):wait() end):wait() })
    local failing = plumage.spawn(later, false, "lost")
    assert.equal("", expect.log_of(function() assert.matches("lost", select(2, pcall(failing.wait, failing))) end))
  end)

  it("log an error that no one waits for, and harm no other", function()
    local finished
    local log = expect.log_of(function()
      plumage.spawn(function()
        plumage.sleep(0)
        error "unheard"
      end)
      plumage.spawn(function()
        plumage.sleep(0.001)
        finished = true
      end)
      plumage.run()
    end)
    assert.matches("A task failed: .*unheard.*stack traceback", log)
    assert.is_true(finished)
  end)

  it("go on after a stop, and never hold poll(0)", function()
    local turns, done = 0, false
    plumage.spawn(function()
      while not done do
        turns = turns + 1
        if turns == 3 then plumage.stop() end
        coroutine.yield()
      end
    end)
    plumage.run()
    assert.equal(3, turns)
    assert.is_true(plumage.poll(0))
    assert.equal(4, turns)
    done = true
    plumage.run()
  end)

  it("are collected when nothing can wake them any more", function()
    local held = setmetatable({}, { __mode = "k" })
    plumage.spawn(function()
      held[coroutine.running()] = true
      task.signal():wait()
    end)
    collectgarbage()
    collectgarbage()
    assert.is_nil(next(held))
  end)

  it("are left for later turns when too many are ready for one, and keep their order", function()
    local order = {}
    for index = 1, 200 do
      plumage.spawn(function()
        coroutine.yield()
        local until_then = os.clock() + 0.0002
        repeat
        until os.clock() > until_then
        order[#order + 1] = index
      end)
    end
    assert.is_true(plumage.poll(0))
    assert.is_true(#order >= 1 and #order < 50)
    plumage.run()
    for index = 1, 200 do
      assert.equal(index, order[index])
    end
  end)

  it("go first when they are woken as urgent, but never keep the others from running", function()
    local order, signals = {}, {}
    for index = 1, 3 do
      signals[index] = task.signal()
      plumage.spawn(function()
        signals[index]:wait()
        order[#order + 1] = index
      end)
    end
    for index = 1, 3 do
      signals[index]:notify(index > 1)
    end
    plumage.run()
    assert.same({ 2, 3, 1 }, order)

    local lock, done = Lock.new("It", 60), false
    local token = lock:acquire()
    for _ = 1, 2 do -- they hand the lock to each other
      plumage.spawn(function()
        repeat
          lock:release(lock:acquire())
        until done
      end)
    end
    plumage.spawn(function()
      coroutine.yield()
      done = true
    end)
    lock:release(token)
    plumage.run()
    assert.is_true(done)
  end)

  it("report a wait that nothing can end", function()
    expect.raises("GeneralError", "Deadlock", function() task.signal():wait() end)
  end)

  stores.each(function(store)
    it("let others run while a write waits", function()
      local notes, seen = plumage.service { model = store.open():collection "notes" }, {}
      plumage.spawn(function() table.insert(seen, notes:create({ text = "written" }).text) end)
      plumage.spawn(function() seen[#seen + 1] = "other" end)
      plumage.run()
      assert.same({ "other", "written" }, seen)
    end)

    it("run many calls at once, and lose none", function()
      local notes = plumage.service { model = store.open():collection "notes" }
      notes:create { _id = 1, count = 0 }
      for _ = 1, 60 do
        plumage.spawn(function() notes:patch(1, { ["$inc"] = { count = 1 } }) end)
      end
      plumage.run()
      assert.equal(60, notes:get(1).count)
    end)

    it("call the store where they cannot yield", function()
      local notes = plumage.service { model = store.open():collection "notes" }
      local function create(text) return notes:create({ text = text }).text:upper() end
      local result = plumage.spawn(function() return ("ab"):gsub(".", create) .. coroutine.wrap(create) "c" end):wait()
      assert.equal("ABC", result)
    end)

    it("are refused when the queue is full", function()
      local notes, refused = plumage.service { model = store.open():collection "notes" }, {}
      plumage.configure_pool { threads = 1, max_queue = 2 }
      finally(function() plumage.configure_pool { threads = 16, max_queue = 1024 } end)
      for _ = 1, 500 do
        plumage.spawn(function()
          local ok, err = pcall(notes.create, notes, {})
          if not ok then refused[#refused + 1] = err end
        end)
      end
      plumage.run()
      assert.equal("Unavailable: The job queue is full (max_queue is 2)", tostring(refused[1]))
      assert.equal(500, #refused + #notes:find())
    end)

    it("may be unfinished when the program ends", function()
      local script = [[
        local plumage = require "plumage"
        local notes = plumage.service { model = plumage.open(%q):collection "notes" }
        for _ = 1, 50 do plumage.spawn(notes.create, notes, {}) end]]
      assert.same({ "", 0 }, { system.run_lua(script:format(store.uri())) })
    end)
  end, { "file", "mongodb" })
end)

describe("a lock", function()
  it("serves waiters in turn", function()
    local lock, seen = Lock.new("It", 60), {}
    for index = 1, 3 do
      plumage.spawn(function()
        local token = lock:acquire()
        plumage.sleep(0.001 * (3 - index))
        seen[#seen + 1] = index
        lock:release(token)
      end)
    end
    plumage.run()
    assert.same({ 1, 2, 3 }, seen)
  end)

  it("gives up on a holder that keeps it, and outlives one that vanished", function()
    local lock = Lock.new("It", 0.01)
    local holder = { lock:acquire() }
    expect.raises("Unavailable", "It is locked", lock.acquire, lock)
    table.remove(holder)
    lock:release(lock:acquire())
    assert.is_true(lock:is_free())
  end)
end)

describe("timers", function()
  it("come out in order, whichever are removed", function()
    local timers, added, order = Timers.new(), {}, {}
    for n = 1, 200 do
      added[n] = timers:add(n * 7919 % 211, print)
    end
    for n = 1, 200, 3 do
      timers:remove(added[n])
    end
    while timers[1] do
      assert.is_true(timers[1].deadline > (order[#order] or -1))
      order[#order + 1] = timers[1].deadline
      timers:remove(timers[1])
    end
    assert.equal(133, #order)
  end)
end)
