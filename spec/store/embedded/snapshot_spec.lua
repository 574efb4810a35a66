-- The reads that clients make of a file in one turn share a snapshot.
local plumage = require "plumage"
local support = require "spec.store.embedded.support"
local system = require "spec.support.system"
local task = require "plumage.task"

describe("the reads of one turn", function()
  local place = support.place()

  local function in_one_turn(body)
    local running = plumage.spawn(function()
      task.set_client {}
      body()
    end)
    running:wait()
  end

  it("see each write that came before them, from any handle or process", function()
    local things, theirs = place.open():collection "things", place.open():collection "things"
    things:insert_one { _id = 1, n = 0 }
    local increment = { ["$inc"] = { n = 1 } }
    local writers = {
      function() things:update_one({}, increment) end,
      function() theirs:update_one({}, increment) end,
      function()
        system.check(place.command [[
        plumage.open(path):collection("things"):update_one({}, { ["$inc"] = { n = 1 } })
      ]])
      end,
    }
    in_one_turn(function()
      for n, write in ipairs(writers) do
        assert.equal(n - 1, things:find_one({ _id = 1 }).n)
        coroutine.wrap(write)() -- in a coroutine of its own it blocks, so the turn goes on
        assert.equal(n, things:find_one({ _id = 1 }).n)
      end
      coroutine.wrap(function() theirs:drop() end)()
      assert.equal(0, things:count_documents())
    end)
  end)

  it("reuse a record from an earlier turn only if nobody has written since", function()
    local db = place.open()
    local things, theirs = db:collection "things", place.open():collection "things"
    things:insert_one { _id = 0 }
    local function read_twice()
      local found = {}
      for turn = 1, 2 do
        in_one_turn(function() found[turn] = things:find_one { _id = 1 } end)
        plumage.run()
      end
      assert.same(found[1], found[2])
      return found[2] and found[2].n
    end
    assert.is_nil(read_twice())
    theirs:insert_one { _id = 1, n = 1 }
    assert.equal(1, read_twice())
    things:replace_one({ _id = 1 }, { n = 2 })
    assert.equal(2, read_twice())
    pcall(db.transaction, db, function()
      things:replace_one({ _id = 1 }, { n = 3 })
      error(things:find_one { _id = 1 })
    end)
    assert.equal(2, read_twice())
    system.check(place.command [[plumage.open(path):collection("things"):delete_one { _id = 1 }]])
    assert.is_nil(read_twice())
  end)

  -- A checkpoint that empties the log answers 1 if a reader is in its way.
  local function is_held() return place.sql("PRAGMA wal_checkpoint(TRUNCATE)"):sub(1, 1) == "1" end

  it("hold their snapshot until the turn ends, or the database is closed", function()
    local db = place.open()
    local things = db:collection "things"
    for _, finish in ipairs { plumage.run, function() db:close() end } do
      things:insert_many { {}, {} }
      local cursor = things:find({}, { batchSize = 1 })
      cursor:next() -- it keeps the file open
      in_one_turn(function()
        things:find_one()
        assert.is_true(is_held())
      end)
      finish()
      assert.is_false(is_held())
      cursor:close()
    end
    plumage.run()
  end)

  it("hold none when a checkpoint is near", function()
    local things = place.open():collection "things"
    things:insert_one { padding = ("x"):rep(3.5e6) }
    in_one_turn(function()
      things:estimated_document_count()
      assert.is_false(is_held())
    end)
    plumage.run()
  end)
end)
