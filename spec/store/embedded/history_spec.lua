local expect = require "spec.support.expect"
local origin = require "plumage.errors.origin"
local plumage = require "plumage"
local support = require "spec.store.embedded.support"
local system = require "spec.support.system"

describe("the history of a watched collection", function()
  local place = support.place()

  local function cannot_resume(code, things, token)
    local err = expect.raises("GeneralError", "cannot resume", things.watch, things, nil, { resumeAfter = token })
    assert.equal(code, origin.of(err).database_code)
  end

  it("is kept only from the first watch, which makes the file format 2", function()
    local db = place.open()
    local things, others = db:collection "things", db:collection "others"
    things:insert_one {}
    expect.raises("BadRequest", "$nope", things.watch, things, { { ["$match"] = { ["$nope"] = 1 } } })
    assert.equal("1", place.sql "PRAGMA user_version")
    things:watch():close()
    others:insert_one {}
    others:drop()
    assert.equal("2\n1", place.sql "PRAGMA user_version; SELECT count(*) FROM events")
  end)

  it("has the commits of processes that had the file open before, and lasts over a restart", function()
    local early = place.open():collection "things"
    early:insert_one { _id = 0 }
    local db = place.open()
    local stream = db:collection("things"):watch()
    early:insert_one { _id = 1 }
    local first = stream:next()
    assert.same({ _id = 1 }, first.documentKey)
    db:close()
    system.check(place.command "plumage.open(path):collection('things'):delete_one { _id = 1 }")
    stream = place.open():collection("things"):watch(nil, { resumeAfter = first._id })
    assert.equal("delete", stream:next().operationType)
  end)

  it("has each commit of several processes once, in the order of the commits", function()
    local things = place.open():collection "things"
    things:insert_one { _id = 1, n = 0 }
    local stream = things:watch()
    local writer = place.command [[
      local things = plumage.open(path, { durable = false, lock_timeout = 60 }):collection "things"
      for _ = 1, 100 do things:update_one({}, { ["$inc"] = { n = 1 } }) end
    ]]
    local pids = {}
    for index = 1, 3 do
      pids[index] = system.start(writer, ("%s/log%d"):format(place.folder, index))
    end
    for n = 1, 300 do
      assert.equal(n, stream:next().updateDescription.updatedFields.n)
    end
    for _, pid in ipairs(pids) do
      system.wait_until(function() return not system.is_running(pid) end, "a writer to end")
    end
  end)

  it("is waited for without a worker thread", function()
    local things = place.open():collection "things"
    local stream = things:watch(nil, { maxAwaitTimeMS = 30 })
    things:insert_one {}
    assert.is_true(support.stays_in_place(function()
      assert.equal("insert", stream:next().operationType)
      assert.is_nil(stream:try_next())
    end))
  end)

  it("is bounded, and a stream that falls behind it fails rather than skip events", function()
    local things = place.open({ history_size = 20000, durable = false }):collection "things"
    local slow, quick = things:watch(), things:watch()
    local start = slow.resume_token
    for n = 1, 100 do
      things:insert_one { _id = n, text = ("x"):rep(n == 50 and 100000 or 1000) }
      assert.equal(n, quick:next().documentKey._id)
    end
    local size = tonumber(place.sql "SELECT sum(length(body)) FROM events")
    assert.is_true(size > 18000 and size < 23000)
    for _ = 1, 2 do
      expect.raises("GeneralError", "no longer goes back", slow.next, slow)
    end
    cannot_resume(286, things, start)
  end)

  it("refuses the token of another collection, another database, or a later copy of the file", function()
    local db = place.open()
    local things = db:collection "things"
    local stream = things:watch()
    place.sql((".backup %s/copy.db"):format(place.folder))
    things:insert_one { _id = 1 }
    local token = stream:next()._id
    cannot_resume(280, db:collection "never_watched", token)
    db:collection("others"):watch()
    cannot_resume(280, db:collection "others", token)
    local restored = place.open(nil, place.folder .. "/copy.db"):collection "things"
    cannot_resume(280, restored, token)
    restored:insert_one { _id = 1 }
    cannot_resume(280, restored, token)
    cannot_resume(280, things, { _data = ("f"):rep(40) })
  end)

  it("keeps the events of a memory database through later rollbacks, each once", function()
    local db = place.open(nil, ":memory:")
    local things, others = db:collection "things", db:collection "others"
    others:insert_many { { same = 1 }, { same = 1 } }
    things:insert_many { { _id = -1 }, { _id = 0 } }
    local stream = things:watch(nil, { maxAwaitTimeMS = 0 })
    for n = 1, 3 do
      others:insert_one {}
      things:insert_one { _id = n }
      others:insert_one {}
      expect.raises("Conflict", "same", others.create_index, others, { same = 1 }, { unique = true })
      assert.same({ n }, { stream:try_next().documentKey._id, stream:try_next() })
    end
    assert.same({ 5, 8 }, { things:count_documents(), others:count_documents() })
  end)

  it("has the events once of a write that starts in place and moves to a worker", function()
    local things = support.fill(place.open(nil, ":memory:"):collection "things", 1500, function() return {} end)
    local stream = things:watch(nil, { maxAwaitTimeMS = 0 })
    assert.is_false(support.stays_in_place(function() things:update_many({}, { ["$inc"] = { n = 1 } }) end))
    for n = 1, 1500 do
      assert.equal(n, stream:next().documentKey._id)
    end
    assert.is_nil(stream:try_next())
  end)

  it("is waited for through a transaction that outlasts lock_timeout", function()
    local db = place.open({ lock_timeout = 0.01 }, ":memory:")
    local things = db:collection "things"
    local stream = things:watch()
    local reader = plumage.spawn(function() return stream:next() end)
    db:transaction(function()
      things:insert_one {}
      plumage.sleep(0.1)
    end)
    assert.equal("insert", reader:wait().operationType)
  end)

  it("has no images of records from before or after a change", function()
    local things = place.open():collection "things"
    expect.raises("NotImplemented", "required", things.watch, things, nil, { fullDocument = "required" })
  end)
end)
