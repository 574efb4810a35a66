local support = require "spec.store.embedded.support"
local system = require "spec.support.system"

local CAN_MOUNT = select(2, system.run "unshare -rm mount --bind /tmp /tmp") == 0

-- What the processes below start with.
local PRELUDE = [[
  local db = plumage.open(path)
  local things = db:collection "things"
  local function try(method, ...)
    local ok, result = pcall(things[method], things, ...)
    print(ok and result or result.message)
  end
]]

describe("a database that cannot be written", function()
  local place = support.place()

  before_each(function()
    place.path = place.folder .. "/a?b#c%41.db" -- SQLite is given the name as a URI
    local db = place.open()
    support.fill(db:collection "things", 3, function(n) return { n = n } end):create_index { n = 1 }
    db:close()
  end)

  -- Each runs Lua source in a process to which the folder is read-only. There `unlock()` makes it writable, and
  -- `as_owner(source)` runs source in a process that can write.
  local function helpers(unlock, lock)
    local script = [[
      local system = require "spec.support.system"
      local function unlock() system.check(%q) end
      local function as_owner(source)
        unlock()
        local open = ("local things = require('plumage').open(%%q):collection 'things' "):format(path)
        system.check(system.lua .. " -e " .. system.quote(open .. source))
        system.check(%q)
      end
    ]]
    return script:format(unlock, lock) .. PRELUDE
  end

  local ways = {}

  ways["in a read-only folder"] = function(source)
    local lock, unlock = "chmod a-w " .. place.folder, "chmod u+w " .. place.folder
    -- Root may write to anything, unless it gives that up.
    local unprivileged = system.check "id -u" == "0\n" and "setpriv --bounding-set=-dac_override " or ""
    system.check(lock)
    local output = system.run(unprivileged .. place.command(helpers(unlock, lock) .. source))
    system.check(unlock)
    return output
  end

  ways["on a read-only mount"] = CAN_MOUNT
      and function(source)
        local lock, unlock = "mount -o remount,bind,ro " .. place.folder, "mount -o remount,bind,rw " .. place.folder
        local command = place.command(helpers(unlock, lock) .. source)
        local script = ("mount --bind %s %s && %s && %s"):format(place.folder, place.folder, lock, command)
        return (system.run("unshare -rm sh -c " .. system.quote(script)))
      end
    or nil
  if not CAN_MOUNT then pending "on a read-only mount: skipped, since this user cannot make one" end

  for where, run in pairs(ways) do
    it("is read " .. where .. ", and a write says why it fails", function()
      local output = run [[
        try("count_documents", { n = { ["$gt"] = 1 } })
        try("create_index", { n = 1 })
        try("insert_one", {})
        print(#things:find({}, { sort = { n = -1 } }):all())
        local function count() return things:count_documents() end
        print(plumage.spawn(function() return db:transaction(count) end):wait())
      ]]
      assert.equal("2\nn_1\nThe database a?b#c%41.db is read-only, or its folder is\n3\n3\n", output)
      assert.equal("a?b#c%41.db\n", system.check("ls " .. place.folder))
    end)

    it("shows what another process writes " .. where .. ", and is written once it can be", function()
      local output = run [[
        try "count_documents"
        as_owner "things:insert_one {} things.db:close()"
        print(plumage.spawn(function() return things:count_documents() end):wait())
        print(select(2, pcall(db.transaction, db, function()
          as_owner "things:insert_one {} things.db:close()"
          things:count_documents()
        end)).name)
        try "count_documents"
        unlock()
        things:insert_one {}
        try "count_documents"
      ]]
      assert.equal("3\n4\nUnavailable\n5\n6\n", output)
    end)

    it("is never read without the commits in its log " .. where, function()
      system.run(place.command(PRELUDE .. "things:insert_one {} os.exit(0)"))
      assert.equal("4\n", run 'try "count_documents"')
      assert(os.remove(place.path .. "-shm"))
      assert.matches("was not closed cleanly", run 'try "count_documents"')
    end)
  end
end)
