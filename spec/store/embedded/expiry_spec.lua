local expect = require "spec.support.expect"
local mongod = require "spec.support.mongod"
local origin = require "plumage.errors.origin"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local support = require "spec.store.embedded.support"
local system = require "spec.support.system"

local function ago(seconds) return plumage.date((os.time() - seconds) * 1000) end

local function ids(collection) return expect.pluck(collection:find({}, { sort = { _id = 1 } }):all(), "_id") end

-- Those from 7 on expire.
local function assert_rules(things)
  things:create_index({ at = -1 }, { expireAfterSeconds = 3600 })
  things:create_index(
    { ["deep.until"] = 1 },
    { expireAfterSeconds = 0, partialFilterExpression = { kind = "temporary" } }
  )
  things:insert_many {
    { _id = 1, at = ago(3000) },
    { _id = 2, at = "2001-01-01T00:00:00Z" },
    { _id = 3, at = 5 },
    { _id = 4, at = { { ago(9000) } } },
    { _id = 5, deep = { ["until"] = ago(10) } },
    { _id = 6, deep = { ["until"] = ago(-3600) }, kind = "temporary" },
    { _id = 7, at = ago(4000) },
    { _id = 8, at = { ago(0), "text", ago(9000) } },
    { _id = 9, at = plumage.date(-1) },
    { _id = 10, deep = { { ["until"] = ago(10) } }, kind = "temporary" },
  }
  system.wait_until(function() return things:count_documents() <= 6 end, "records to expire")
  assert.same({ 1, 2, 3, 4, 5, 6 }, ids(things))
end

describe("expireAfterSeconds", function()
  it("expires the records that MongoDB expires, and tells watchers", function()
    local things = plumage.open(":memory:"):collection "things"
    local stream = things:watch { { ["$match"] = { operationType = "delete" } } }
    assert_rules(things)
    local deleted = {}
    for index = 1, 4 do
      deleted[index] = stream:next().documentKey._id
    end
    table.sort(deleted)
    assert.same({ 7, 8, 9, 10 }, deleted)
    things:insert_one { _id = 11, at = ago(4000) }
    assert.same({ _id = 11 }, stream:next().documentKey)
  end)

  it("expires those same records on #mongodb", function()
    if not mongod.binary then return pending "skipped: there is no mongod to start" end
    local server = mongod.standalone "--setParameter ttlMonitorSleepSecs=1"
    local db = plumage.open(server.uri .. "expiry")
    finally(function()
      db:close()
      server:remove()
    end)
    assert_rules(db:collection "things")
  end)

  stores.each(function(store)
    it("is listed, and refused where MongoDB refuses it", function()
      local things = store.open():collection "things"
      local function refuses(text, keys, seconds, name)
        local options = { expireAfterSeconds = seconds, name = name }
        return origin.of(expect.raises("BadRequest", text, things.create_index, things, keys, options)).database_code
      end
      things:create_index({ at = 1 }, { expireAfterSeconds = 60 })
      things:create_index({ at = 1 }, { expireAfterSeconds = 60 })
      assert.same({ v = 2, key = { at = 1 }, name = "at_1", expireAfterSeconds = 60 }, things:list_indexes()[2])
      refuses("TTL", { { a = 1 }, { b = 1 } }, 1)
      refuses("_id", { _id = 1 }, 1)
      refuses("_id", { _id = -1 }, 1)
      refuses("expireAfterSeconds", { a = 1 }, 2 ^ 31)
      for _, code in ipairs {
        refuses("exists", { at = 1 }, 5),
        refuses("exists", { at = 1 }),
        refuses("exists", { at = 1 }, 5, "x"),
      } do
        assert.equal(85, code)
      end
    end)
  end)

  describe("on a file", function()
    local place = support.place()

    -- A database looks for expired records in its first call.
    before_each(function()
      local db = place.open()
      local things = db:collection "things"
      things:insert_many { { _id = 1, at = ago(100) }, { _id = 2, at = ago(-3600) } }
      things:create_index({ at = 1 }, { expireAfterSeconds = 60 })
      db:close()
    end)

    local function stored() return place.sql "SELECT count(*) FROM records" end

    it(
      "makes it format 2",
      function() assert.equal("2\n2", place.sql "PRAGMA user_version; SELECT count(*) FROM records") end
    )

    it("works in a script that never runs the loop, which has no thread and ends by itself", function()
      local script = [[
        local things = plumage.open(path):collection "things"
        print(things:count_documents())
        things:insert_one { at = plumage.date(0) }
        repeat os.execute "sleep 0.1" until things:count_documents() == 1
        plumage.run()
        print(io.open("/proc/self/status"):read("*a"):match "Threads:%s*(%d+)")
      ]]
      assert.equal("1\n1\n", system.check("timeout 60 " .. place.command(script)))
    end)

    local calls = {
      ["a read of another collection"] = function(db) db:collection("others"):find_one() end,
      ["a write"] = function(db) db:collection("things"):insert_one { _id = 1 } end,
      ["a transaction"] = function(db)
        db:transaction(function() db:collection("things"):insert_one { _id = 1 } end)
      end,
      ["a task"] = function(db)
        plumage.spawn(function() db:collection("things"):find_one() end):wait()
      end,
    }
    for name, call in pairs(calls) do
      it("is applied ahead of " .. name, function()
        call(place.open())
        assert.equal("0", place.sql "SELECT count(*) FROM records WHERE id = (1 << 44) + 1")
      end)
    end

    it("keeps no reader waiting for a writer", function()
      local writer = place.open()
      writer:collection("things"):find_one()
      local session = writer:start_session()
      writer:collection("things"):insert_one { _id = 3, at = ago(100) }
      local things = place.open({ lock_timeout = 600 }):collection "things"
      session:with_transaction(function() assert.equal(2, things:find_one({ _id = 2 })._id) end)
      session:end_session()
      system.wait_until(function() return things:count_documents() == 1 end, "the record to expire")
    end)

    it("leaves reads in place while nothing has expired", function()
      local things = place.open():collection "things"
      things:find_one()
      assert.is_true(support.stays_in_place(function()
        plumage.sleep(1.1)
        things:find_one()
      end))
    end)

    it("does no harm if the file is read-only", function()
      local unprivileged = system.check "id -u" == "0\n" and "setpriv --bounding-set=-dac_override " or ""
      local count = place.command "print(plumage.open(path):collection('things'):count_documents())"
      system.check("chmod -R a-w " .. place.folder)
      local output = system.run(unprivileged .. count)
      system.check("chmod -R u+w " .. place.folder)
      assert.same({ "2\n", "2" }, { output, stored() })
    end)

    it("loads ICU for a collection that has a collated index", function()
      local things = place.open():collection "things"
      things:create_index({ name = 1 }, { collation = { locale = "en" } })
      things:insert_one { at = ago(100), name = "a" }
      assert.equal(
        "1\n",
        system.check(place.command "print(plumage.open(path):collection('things'):count_documents())")
      )
    end)

    it("follows a rename, and ends with its index", function()
      local db = place.open()
      local renamed = db:collection "renamed"
      db:collection("things"):rename "renamed"
      renamed:insert_one { _id = 3, at = ago(100) }
      assert.same({ 2 }, ids(place.open():collection "renamed"))
      renamed:drop_index "at_1"
      renamed:insert_one { _id = 4, at = ago(100) }
      assert.same({ 2, 4 }, ids(place.open():collection "renamed"))
    end)
  end)
end)
