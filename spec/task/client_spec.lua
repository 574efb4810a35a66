local batch = require "plumage.task.batch"
local crypto = require "plumage.core.crypto"
local plumage = require "plumage"
local task = require "plumage.task"

local function hash(cost) return crypto.bcrypt("secret", crypto.bcrypt_setting(cost)) end

describe("a task's client", function()
  it("is known to its batches, and not to the tasks that it spawns or that come after it", function()
    local seen = {}
    local client = { has_left = function(self) return self.closed end, closed = false }
    plumage.spawn(function()
      task.set_client(client)
      seen.before = task.client_has_left()
      client.closed = true
      batch.each(1, function() seen.batch = task.client_has_left() end)
      seen.coroutine = coroutine.wrap(task.client_has_left)()
      plumage.spawn(function() seen.spawned = task.client_has_left() end)
    end)
    plumage.spawn(function()
      batch.each(1, function() seen.later = task.client_has_left() end)
    end)
    assert.same({ before = false, batch = true, coroutine = true, spawned = false, later = false }, seen)
  end)

  it("has only a share of the pool, which leaves room for another's job", function()
    local max_queue = task.limits.max_queue
    finally(function() plumage.configure_pool { max_queue = max_queue } end)
    plumage.configure_pool { max_queue = 0 }
    local function hash_for(client)
      task.set_client(client)
      return task.run_job(hash(5))
    end
    local greedy, tasks = {}, {}
    for index = 1, 64 do
      tasks[index] = plumage.spawn(hash_for, greedy)
    end
    tasks[65] = plumage.spawn(hash_for, {})
    for _, hashing in ipairs(tasks) do
      assert.matches("^%$2b%$05%$", hashing:wait())
    end
  end)
end)

describe("task.give_way", function()
  it("lets another task run beside one that never waits", function()
    local stopped = false
    local busy = plumage.spawn(function()
      for _ = 1, 1e8 do
        if stopped then return true end
        task.give_way()
      end
    end)
    stopped = true
    assert.is_true(busy:wait())
  end)

  it("does nothing where the task cannot yield", function()
    local list = { 2, 1 }
    plumage.spawn(table.sort, list, function(a, b)
      for _ = 1, 2e5 do
        task.give_way()
      end
      return a < b
    end)
    assert.same({ 1, 2 }, list)
  end)
end)
