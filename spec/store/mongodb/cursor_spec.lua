-- How the driver's cursors are kept. Each spec is a process of its own, whose threads are its own to count.
local forking = require "spec.support.forking"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

local PRELUDE = [[
  local plumage = require "plumage"
  local db = plumage.open(%q)
  local numbers, documents = db:collection "numbers", {}
  for n = 1, 2500 do documents[n] = { _id = n } end
  numbers:insert_many(documents)

  local function begun(cursor)
    assert(cursor:next()._id == 1)
    return cursor
  end
]]

describe("the driver's cursors", function()
  stores.each(function(store)
    local function command(script)
      return ("timeout 300 %s -e %s"):format(system.lua, system.quote(PRELUDE:format(store.uri()) .. script))
    end

    it("stay on the thread that made them, and end before their collections", function()
      local build = os.getenv "PLUMAGE_BUILD"
      system.check("cmake --build " .. system.quote(build) .. " --target cursor_watcher")
      local watcher = system.quote(build .. "/libcursor_watcher.so")
      local output = system.check('PLUMAGE_PRELOAD="${PLUMAGE_PRELOAD:-} "' .. watcher .. " " .. command [[
        local function in_task(f, ...) return plumage.spawn(f, ...):wait() end
        local function finish(cursor) assert(#cursor:all() == 2499) end
        in_task(finish, begun(numbers:find()))
        finish(in_task(begun, numbers:aggregate {}))
        in_task(begun, numbers:find()):close()
        local session = db:start_session()
        local first, second = numbers:find({}, { session = session }), numbers:find({}, { session = session })
        in_task(begun, first)
        begun(second)
        finish(first)
        in_task(db.close, db)
      ]])
      local seen = {}
      for line in output:gmatch "[^\n]+" do
        seen[line] = (seen[line] or 0) + 1
      end
      assert.same({ made = 5, ended = 5 }, seen)
    end)

    it("take a thread each, or one for a whole session, and give it back", function()
      local output = system.check(command [[
        local system = require "spec.support.system"
        local function threads()
          local count = 0
          for id in require("lfs").dir "/proc/self/task" do
            if system.read("/proc/self/task/" .. id .. "/comm") == "plumage-cursor\n" then count = count + 1 end
          end
          return count
        end
        local session, cursors = db:start_session(), {}
        for n = 1, 8 do
          cursors[n] = begun(numbers:find({}, { session = n > 3 and session }))
        end
        print(threads())
        local refused = numbers:aggregate { { ["$changeStream"] = {} } }
        assert(not pcall(refused.next, refused))
        for _, cursor in ipairs(cursors) do cursor:close() end
        session:end_session()
        numbers:find_one()
        system.wait_until(function() return threads() == 0 end, "the threads to end")
      ]])
      assert.equal("4\n", output)
    end)

    it("are refused in a forked child, which opens its own and leaves its parent's alone", function()
      local folder = system.temporary_folder()
      finally(function() system.remove(folder) end)
      -- The child cannot free its copy of the parent's link.
      local output = system.check("ASAN_OPTIONS=detect_leaks=0 " .. command(forking(folder) .. [[
        local session = db:start_session()
        local cursors = { begun(numbers:find()), begun(numbers:find({}, { session = session })) }
        in_child(function()
          for _, cursor in ipairs(cursors) do
            print(select(2, pcall(cursor.all, cursor)).message)
            cursor:close()
          end
          print(#begun(numbers:find()):all())
        end)
        print(wait(), #cursors[1]:all(), #cursors[2]:all())
      ]]))
      assert.equal(("A cursor or a session cannot be used after a fork\n"):rep(2) .. "2499\n0\t2499\t2499\n", output)
    end)
  end, { "mongodb" })
end)
