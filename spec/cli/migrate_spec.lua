local command = require "spec.support.command"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

describe("migrations", function()
  local folder

  before_each(function() folder = system.temporary_folder() end)
  after_each(function() system.remove(folder) end)

  local function add(name, more)
    local source = 'return function(db)\ndb:collection("log"):insert_one { name = %q }\n%s\nend'
    system.write(folder .. "/" .. name, source:format(name, more or ""))
  end

  local function logged(db)
    local names = {}
    for entry in db:collection("log"):find():iter() do
      names[#names + 1] = entry.name
    end
    return names
  end

  stores.each(function(store)
    it("run once each, in the order of their numbers, without a warning", function()
      local db, warnings = store.open(), {}
      plumage.set_logger(function(_, message) table.insert(warnings, message) end)
      finally(function() plumage.set_logger(nil) end)
      add("10_last.lua", 'db:collection("log"):create_index { name = 1 }')
      for _, name in ipairs { "2_second.lua", "001_first.lua", ".hidden.lua", "README.md" } do
        add(name)
      end
      assert.same({ "001_first.lua", "2_second.lua", "10_last.lua" }, db:migrate(folder))
      add "3_merged.lua"
      assert.same({ "3_merged.lua" }, plumage.spawn(db.migrate, db, folder):wait())
      assert.same({}, db:migrate(folder))
      assert.same({ "001_first.lua", "2_second.lua", "10_last.lua", "3_merged.lua" }, logged(db))
      assert.same({}, warnings)
    end)

    it("stop at one that fails, which runs again", function()
      local db = store.open()
      add "1.lua"
      add "3.lua"
      for source, cause in pairs { ["return {}"] = "it must return a function", ["return ("] = "2.lua:1:" } do
        system.write(folder .. "/2.lua", source)
        assert.matches("^The migration 2.lua failed: .*" .. cause, select(2, pcall(db.migrate, db, folder)).message)
      end
      add("2.lua", "error 'no good'")
      assert.same({ migration = "2.lua" }, select(2, pcall(db.migrate, db, folder)).data)
      assert.same(store.is_mongodb and { "1.lua", "2.lua" } or { "1.lua" }, logged(db))
      add "2.lua"
      assert.same({ "2.lua", "3.lua" }, db:migrate(folder))
      assert.matches("Cannot read the migrations in", select(2, pcall(db.migrate, db, folder .. "/no")).message)
    end)
  end, stores.ALL)

  stores.each(function(store)
    it("run once among processes, after one was interrupted and one was killed", function()
      local uri, started = store.uri(), folder .. "/started"
      local line = command.line("migrate", uri, folder)
      add "1.lua"
      for signal, status in pairs { INT = 130, KILL = 137 } do
        local wait = 'io.open(%q, "w"):close() while true do require("plumage").sleep(0.01) end'
        system.write(folder .. "/2.lua", ("return function() %s end"):format(wait:format(started)))
        local script =
          "env --default-signal %s & until [ -e %s ]; do sleep 0.01; done; kill -%s $!; wait $! 2>/dev/null"
        local output, exit = system.run(script:format(line, started, signal))
        assert.same({ status, "" }, { exit, (output:gsub("Ran 1.lua\n", "")) })
        os.remove(started)
        if store.is_mongodb then -- in place of waiting for the lease to end
          local db = plumage.open(uri)
          local soon = { ["$set"] = { held_until = plumage.date(plumage.date().ms + 200) } }
          local lease = { _id = "lease", held_until = { ["$gt"] = plumage.date() } }
          assert.equal(
            signal == "KILL" and 1 or 0,
            db:collection("plumage_migrations"):update_one(lease, soon).matched_count
          )
          db:close()
        end
      end

      add("2.lua", 'require("plumage").sleep(0.2)')
      add "3.lua"
      local output = system.check(("%s & %s & %s; wait"):format(line, line, line))
      assert.equal(2, select(2, output:gsub("Ran %d.lua\n", "")), output)
      assert.not_matches("plumage", output)
      local db = plumage.open(uri)
      assert.same({ "1.lua", "2.lua", "3.lua" }, logged(db))
      db:close()

      add("4.lua", 'db:collection("log"):insert_many { { _id = 1 }, { _id = 1 } }')
      local failure, status = system.run(line)
      assert.matches("^plumage: The migration 4.lua failed: [^\n]*4.lua:3: Conflict[^\n]*\n$", failure)
      assert.equal(1, status)
    end)
  end, { "file", "mongodb" })
end)
