local batch = require "plumage.task.batch"
local hosts = require "spec.support.hosts"
local plumage = require "plumage"
local task = require "plumage.task"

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
end)

hosts.each("spec/task/apps/turns.lua", function(host)
  it(
    "reads that run in place let other tasks run, in a transaction too",
    function() assert.same({ "true", "true" }, { host:get("/read").body, host:get("/transaction").body }) end
  )

  it(
    "one client's jobs leave room in the pool for another's",
    function() assert.equal("65", host:get("/share").body) end
  )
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
