local expect = require "spec.support.expect"
local hosts = require "spec.support.hosts"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

describe("plumage.every", function()
  it("never overlaps itself, survives an error, and ends at teardown after the run under way", function()
    local app, steps = plumage.app(), {}
    app:use("last", { teardown = function() table.insert(steps, "teardown") end })
    local log = expect.log_of(function()
      plumage.every(0.001, function()
        table.insert(steps, "begin")
        if #steps == 5 then plumage.spawn(app.teardown, app) end
        plumage.sleep(0.01)
        table.insert(steps, "end")
        if #steps == 2 then error "broken" end
      end)
      assert.same({}, steps)
      plumage.run()
    end)
    assert.equal("begin end begin end begin end teardown", table.concat(steps, " "))
    assert.matches("^error: A run of plumage.every failed: [^\n]*broken\nstack traceback", log)
  end)

  it("belongs to the app that it is given, which its own run may tear down", function()
    local app, count = plumage.app(), 0
    plumage.every(0.001, function()
      count = count + 1
      if count == 2 then app:teardown() end
    end, { app = app })
    plumage.app():teardown()
    plumage.run()
    assert.equal(2, count)
  end)

  it("is cancelled with its run", function()
    local has_begun = false
    local idle, busy =
      plumage.every(3600, error), plumage.every(0.001, function()
        has_begun = true
        plumage.sleep(3600)
      end)
    system.wait_until(function() return has_begun end)
    assert.is_true(idle:cancel() and busy:cancel())
    assert.equal("", expect.log_of(plumage.run))
    assert.is_false(busy:cancel())
  end)

  it("refuses bad arguments", function()
    for _, seconds in ipairs { 0, -1, 0 / 0, math.huge } do
      expect.raises("BadRequest", "0.001 seconds or more", plumage.every, seconds, print)
    end
    expect.raises("BadRequest", "must be a function", plumage.every, 1)
    expect.raises("BadRequest", "did you mean 'collection'", plumage.every, 1, print, { colection = {} })
    expect.raises("BadRequest", "needs a name, and a collection", plumage.every, 1, print, { name = "a" })
  end)

  stores.each(function(store)
    it("keeps its interval across restarts", function()
      local jobs, count = store.open():collection "jobs", 0
      local function start()
        return plumage.every(3600, function() count = count + 1 end, { collection = jobs, name = "a" })
      end
      local first = start()
      system.wait_until(function() return jobs:find_one {} end)
      first:cancel()
      first:wait()
      jobs:update_one({}, { ["$set"] = { last = plumage.date(plumage.date().ms - 5 * 3600 * 1000) } })
      start()
      start()
      system.wait_until(function() return count > 0 end)
      plumage.app():teardown()
      assert.equal(1, count)
      assert.is_true(plumage.date().ms - jobs:find_one({}).last.ms < 3600 * 1000)
    end)

    it("cancels a run whose lease another process has taken", function()
      local jobs, outcome = store.open():collection "jobs", nil
      local log = expect.log_of(function()
        plumage.every(0.001, function()
          jobs:update_one({}, { ["$set"] = { holder = "other", held_until = plumage.date "2999-01-01" } })
          outcome = select(2, pcall(plumage.sleep, 3600))
        end, { collection = jobs, name = "a", lease = 0.1 })
        system.wait_until(function() return outcome end)
        plumage.app():teardown()
      end)
      assert.equal("Cancelled", outcome.name)
      assert.matches("lost its lease", log)
    end)

    local name = hosts.NAMES[#hosts.NAMES] -- nginx on LuaJIT, and otherwise the built-in server
    it("runs once among processes on #" .. name .. " #tools, also when the one that runs it is killed", function()
      local uri, started = store.uri(), {}
      local db = plumage.open(uri)
      finally(function()
        for _, host in ipairs(started) do
          system.stop(host.pid)
          system.remove(host.folder)
        end
        db:close()
      end)
      local function set_up_at_once(conf)
        local directive = 'init_worker_by_lua_block { ngx.timer.at(0, function() require("app"):setup() end) }'
        return (conf:gsub("  server {", directive .. "\n%0"))
      end
      for index = 1, name == "nginx" and 1 or 3 do
        local settings = { env = { DATABASE = uri }, workers = 3, edit_conf = set_up_at_once }
        started[index] = hosts.start(name, "spec/task/apps/shared_schedule.lua", settings)
      end
      local runs, jobs = db:collection "runs", db:collection "jobs"
      local stuck = system.wait_until(function() return runs:find_one { _id = 2 } end)
      system.wait_until(function() return jobs:find_one({}).held_until.ms > stuck.began.ms + 4000 end, "renewals")
      assert.equal(2, runs:count_documents {})
      system.stop(stuck.pid, "KILL")
      system.wait_until(function() return runs:find_one { _id = 8 } end)
      local all = runs:find({}):sort({ _id = 1 }):all()
      for number = 4, 8 do
        assert.is_true(all[number].began >= all[number - 1].ended)
      end
      assert.is_true(all[8].began.ms - all[3].began.ms >= 300, "they ran more often than once in an interval")
      for _, host in ipairs(started) do
        if name == "nginx" then system.stop(host.pid, "QUIT") end -- it waits for its workers' schedules
        assert.not_matches("plumage", host:log())
      end
    end)
  end, { "file", "mongodb" })
end)
