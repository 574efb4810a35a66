-- What is sent to MongoDB, and what happens when a command is slow or fails. The server is this file's own.
local expect = require "spec.support.expect"
local mongod = require "spec.support.mongod"
local plumage = require "plumage"
local system = require "spec.support.system"

local ordered = plumage.ordered

describe("the #mongodb store", function()
  if not mongod.binary then return pending "skipped: there is no mongod to start" end
  local server, db, notes

  lazy_setup(function()
    server = mongod.start()
    db = plumage.open(server.uri .. "&appname=spec")
  end)

  lazy_teardown(function()
    db:close()
    server:remove()
  end)

  local function fail_point(mode, data)
    data.appName = "spec"
    return server:admin(ordered("configureFailPoint", "failCommand", "mode", mode, "data", data)).count
  end

  before_each(function()
    notes = plumage.service { model = db:collection "notes", multi = true, paginate = { default = 5 } }
    notes.model:drop()
    notes:create { { _id = 1, n = 0 }, { _id = 2, n = 0 }, { _id = 3, n = 0 }, { _id = 4, n = 0 } }
  end)

  after_each(function() fail_point("off", {}) end)

  local function profile(body)
    db:command { profile = 0 }
    db:command { drop = "system.profile" }
    db:command { profile = 2 }
    body()
    local filter = { ns = "test.notes" }
    return db:command(ordered("find", "system.profile", "filter", filter)).cursor.firstBatch
  end

  local function commands_sent(body) return #profile(body) end

  it("spends no needless round trip", function()
    db:command { profile = 2 }
    notes:get(1)
    assert.equal(1, commands_sent(function() notes:create({}, { query = { ["$select"] = { "n" } } }) end))
    assert.equal(1, commands_sent(function() notes:find { query = { n = 0 } } end))
    assert.equal(1, commands_sent(function() notes:find { query = { ["$limit"] = 0 } } end))
    assert.equal(2, commands_sent(function() notes:find { query = { ["$limit"] = 2 } } end))
    assert.equal(1, commands_sent(function() notes:patch("1", { n = 1 }) end))
    assert.equal(3, commands_sent(function() notes:patch(plumage.null, { n = 2 }) end))
    assert.equal(1, commands_sent(function() notes:remove(1) end))
  end)

  it("counts by the count command where that is exact, and else by a pipeline", function()
    local function counter(filter, settings)
      local sent = profile(function() assert.equal(4, notes.model:count_documents(filter, settings)) end)
      return sent[1].command.count and "count" or "pipeline"
    end
    db:command { profile = 2 }
    notes:get(1)
    assert.equal("count", counter { n = 0 })
    assert.equal("count", counter({ _id = { ["$gte"] = 1 } }, { hint = "_id_" }))
    assert.equal("pipeline", counter {})
    assert.equal("pipeline", counter { ["$and"] = { {} } })
    assert.equal("pipeline", counter { n = { ["$nin"] = {} } })
    assert.equal("pipeline", counter({ n = 0 }, { readConcern = { level = "snapshot" } }))
    assert.equal(4, db:transaction(function() return notes.model:count_documents { n = 0 } end))
    local snapshots = plumage.open(server.uri .. "&readConcernLevel=snapshot")
    finally(function() snapshots:close() end)
    assert.equal(4, snapshots:collection("notes"):count_documents { n = 0 })
  end)

  it("gets a record without a cursor, and tries again after a lost connection", function()
    db:command { profile = 2 }
    notes:get(1)
    assert.is_true(profile(function() notes:get(2) end)[1].command.singleBatch)
    fail_point({ times = 1 }, { failCommands = { "find" }, closeConnection = true })
    assert.same({ _id = 3, n = 0 }, notes:get(3))
    fail_point({ times = 1 }, { failCommands = { "count" }, closeConnection = true })
    assert.equal(4, notes.model:count_documents { n = 0 })
  end)

  it("opens a cursor again after a lost connection, but never skips a batch", function()
    fail_point({ times = 1 }, { failCommands = { "find" }, closeConnection = true })
    local cursor = notes.model:find({}, { batchSize = 2 })
    assert.same({ 1, 3 }, { cursor:next()._id, #cursor:all() })
    fail_point({ times = 1 }, { failCommands = { "getMore" }, closeConnection = true })
    cursor = notes.model:find({}, { batchSize = 2 })
    expect.raises("Unavailable", "unreachable", cursor.next, cursor)
    expect.raises("Unavailable", "unreachable", cursor.all, cursor)
    cursor:close()
  end)

  it("answers others while one task waits", function()
    fail_point({ times = 1 }, { failCommands = { "insert" }, blockConnection = true, blockTimeMS = 2000 })
    local created
    local slow = plumage.spawn(function() created = notes:create {} end)
    assert.equal(1, plumage.spawn(notes.get, notes, 1):wait()._id)
    assert.is_nil(created)
    slow:wait()
  end)

  for method, command in pairs { patch = "update", remove = "delete" } do
    it("leaves alone a record that stops matching during a multi " .. method, function()
      local entered = fail_point(
        { times = 1 },
        { failCommands = { command }, blockConnection = true, blockTimeMS = 2000 }
      )
      local params = { query = { n = 0 } }
      local writing =
        plumage.spawn(notes[method], notes, plumage.null, method == "patch" and { done = true } or params, params)
      server:admin(ordered("waitForFailPoint", "failCommand", "timesEntered", entered + 1, "maxTimeMS", 60000))
      notes:patch(2, { n = 1 })
      assert.same({ 1, 3, 4 }, expect.pluck(writing:wait(), "_id"))
      assert.same({ _id = 2, n = 1 }, notes:get(2))
    end)
  end

  it("runs a transaction again after a transient error, and only its commit after an unknown result", function()
    local runs = 0
    local function add()
      runs = runs + 1
      notes:patch(1, { ["$inc"] = { n = 1 } })
    end
    fail_point({ times = 2 }, { failCommands = { "findAndModify" }, closeConnection = true })
    db:transaction(add)
    assert.same({ 3, 1 }, { runs, notes:get(1).n })
    fail_point({ times = 3 }, { failCommands = { "commitTransaction" }, closeConnection = true })
    db:transaction(add, { writeConcern = { w = "majority" }, readConcern = { level = "snapshot" } })
    assert.same({ 4, 2 }, { runs, notes:get(1).n })
    fail_point("alwaysOn", { failCommands = { "findAndModify" }, errorCode = 112 })
    expect.raises("Conflict", "conflicted", db.transaction, db, add, { timeout = 0.05 })
  end)

  it("turns maxTimeMS and an impossible write concern into errors", function()
    notes.options.operators = { "$where" }
    expect.raises(
      "Timeout",
      "maxTimeMS",
      notes.find,
      notes,
      { query = { ["$where"] = "sleep(1000)" }, mongodb = { maxTimeMS = 20 } }
    )
    for _, call in ipairs { { "create", {} }, { "remove", 1 }, { "remove", plumage.null } } do
      expect.raises(
        "GeneralError",
        "Not enough",
        notes[call[1]],
        notes,
        call[2],
        { mongodb = { writeConcern = { w = 5 } } }
      )
    end
  end)

  it("keeps the write concern of an update that has maxTimeMS, from its options or the URI", function()
    local strict = plumage.open(server.uri .. "&w=5&readPreference=secondary")
    finally(function() strict:close() end)
    local function add(model, concern)
      local settings = { maxTimeMS = 60000, writeConcern = concern }
      return model:update_one({ _id = 1 }, { ["$inc"] = { n = 1 } }, settings).modified_count
    end
    expect.raises("GeneralError", "Not enough", add, notes.model, { w = 5 })
    expect.raises("GeneralError", "Not enough", add, strict:collection "notes")
    assert.equal(1, add(strict:collection "notes", { w = 1 }))
    assert.equal(
      1,
      strict:transaction(function() return add(strict:collection "notes") end, { writeConcern = { w = 1 } })
    )
    assert.equal(4, notes:get(1).n)
  end)

  it("serves $text and geo queries that are allowed, with their totals", function()
    notes.model:create_index { text = "text" }
    notes.model:create_index { place = "2dsphere" }
    local function point(x) return { type = "Point", coordinates = { x, 0 } } end
    notes:create { { _id = 5, text = "two birds", place = point(1) }, { _id = 6, text = "a bird", place = point(2) } }
    notes.options.filters, notes.options.operators = { ["$text"] = true }, { "$near", "$geometry" }
    assert.equal(2, notes:find({ query = { ["$text"] = { ["$search"] = "bird" }, ["$limit"] = 1 } }).total)
    local near = notes:find { query = { place = { ["$near"] = { ["$geometry"] = point(3) } }, ["$limit"] = 1 } }
    assert.same({ 2, 6 }, { near.total, near.data[1]._id })
  end)

  it("ends closed and abandoned cursors on the server", function()
    local many = {}
    for n = 1, 1500 do
      many[n] = {}
    end
    notes:create(many)
    local function open_cursors() return db:command({ serverStatus = 1 }).metrics.cursor.open.total end
    local lost = open_cursors() -- with their connections, in other specs
    local cursors = { notes.model:find({}, { batchSize = 10 }), notes.model:find({}, { batchSize = 10 }) }
    assert.same(cursors[1]:next(), cursors[2]:next())
    assert.equal(lost + 2, open_cursors())
    cursors[1]:close()
    cursors[2] = nil
    system.wait_until(function() return collectgarbage() and open_cursors() == lost end, "the cursors to end")
  end)
end)
