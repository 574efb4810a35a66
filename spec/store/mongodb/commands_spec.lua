-- What is sent to MongoDB, and what happens when a command is slow or fails. The server is this file's own.
local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local expect = require "spec.support.expect"
local mongod = require "spec.support.mongod"
local origin = require "plumage.errors.origin"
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

  it("reads all of a page that is too large for one reply, and leaves no cursor open", function()
    notes.model:update_many({}, { ["$set"] = { text = ("x"):rep(6 * 1024 * 1024) } })
    local function open_cursors() return server:admin({ serverStatus = 1 }).metrics.cursor.open.total end
    local before = open_cursors()
    local concerned = plumage.open(server.uri .. "&readConcernLevel=majority")
    finally(function() concerned:close() end)
    for _, service in ipairs { notes, plumage.service { model = concerned:collection "notes" } } do
      local query = { ["$sort"] = { _id = -1 }, ["$skip"] = 1, ["$limit"] = 3 }
      local page = service:find { paginate = false, query = query }
      assert.same({ 3, 3, 2, 1 }, { #page, page[1]._id, page[2]._id, page[3]._id })
      assert.equal(before, open_cursors())
    end
  end)

  it("reports a removal that missed its write concern as such, behind restrict_to_owner too", function()
    local app = accounts.install(plumage.app())
    local ada, token = accounts.sign_up(app, "ada")
    notes:patch(1, { userId = ada._id })
    local own = app:use("notes", notes):service "notes"
    own:hooks { before = { auth.authenticate "jwt", auth.restrict_to_owner() } }
    local unmet = { code = 100, errmsg = "Not enough data-bearing nodes" }
    fail_point({ times = 1 }, { failCommands = { "findAndModify" }, writeConcernError = unmet })
    expect.raises("GeneralError", "made the write", own.remove, own, 1, accounts.params(token))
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

  it("blames the caller only for what the caller got wrong", function()
    for name, codes in pairs {
      BadRequest = { 2, 9, 14, 241, 16554, 51091 },
      Unavailable = { 24, 112, 246, 365, 402, 433, 462 },
      GeneralError = { 1, 13, 96, 264, 301, 999, 8000, 14031 },
    } do
      for _, code in ipairs(codes) do
        fail_point("alwaysOn", { failCommands = { "find", "insert" }, errorCode = code })
        for _, err in ipairs {
          expect.raises(name, nil, notes.get, notes, 1),
          expect.raises(name, nil, notes.create, notes, {}),
        } do
          assert.same({ code, name ~= "BadRequest" }, { origin.of(err).database_code, origin.is_unexpected(err) })
        end
      end
    end
  end)

  it("never blames the caller for a write concern that fails", function()
    for code, name in pairs { [64] = "Unavailable", [79] = "GeneralError", [2] = "GeneralError" } do
      local commands = { "insert", "update", "findAndModify" }
      fail_point("alwaysOn", { failCommands = commands, writeConcernError = { code = code, errmsg = "failed" } })
      expect.raises(name, "write concern", notes.create, notes, {})
      expect.raises(name, "write concern", notes.patch, notes, 1, { n = 1 })
      expect.raises(
        name,
        "write concern",
        notes.patch,
        notes,
        plumage.null,
        { n = 2 },
        { mongodb = { maxTimeMS = 60000 } }
      )
    end
  end)

  it("sends again what an overloaded server turned away, up to five times", function()
    local function turn_away(times, command)
      local labels = { "SystemOverloadedError", "RetryableError" }
      return fail_point({ times = times }, { failCommands = { command }, errorCode = 462, errorLabels = labels })
    end
    local add = { ["$inc"] = { n = 1 } }
    for command, call in pairs {
      insert = function() notes.model:insert_one { _id = 5, n = 0 } end,
      findAndModify = function() notes:patch(1, add) end,
      update = function() notes.model:update_many({ _id = 1 }, add) end,
      getMore = function() assert.equal(4, #notes.model:find({}, { batchSize = 2, limit = 4 }):all()) end,
      distinct = function() assert.same({ 1 }, notes.model:distinct("_id", { _id = 1 })) end,
      commitTransaction = function()
        db:transaction(function() notes:patch(1, add) end)
      end,
    } do
      turn_away(1, command)
      call()
    end
    assert.same({ 3, 5 }, { notes:get(1).n, notes:find().total })
    local entered = turn_away(9, "find")
    expect.raises("Unavailable", "462", notes.get, notes, 1)
    assert.equal(entered + 6, fail_point("off", {}))
  end)

  it("reads again when the server says that it was not ready", function()
    for _, code in ipairs { 134, 262 } do
      fail_point({ times = 1 }, { failCommands = { "find" }, errorCode = code })
      assert.equal(1, notes:get(1)._id)
    end
  end)

  it("takes back a new record whose twin came in meanwhile", function()
    local entered = fail_point(
      { times = 1 },
      { failCommands = { "insert" }, blockConnection = true, blockTimeMS = 2000 }
    )
    local creating = plumage.spawn(pcall, notes.create, notes, { { _id = 8 }, { _id = "9" }, { _id = 10 } })
    server:admin(ordered("waitForFailPoint", "failCommand", "timesEntered", entered + 1, "maxTimeMS", 60000))
    notes:create { _id = 9 }
    assert.equal("Conflict", select(2, creating:wait()).name)
    assert.same({ 1, 2, 3, 4, 8, 9 }, notes.model:distinct "_id")
  end)

  it("lets a write read the latest data, whatever the URI's read concern", function()
    local lagging = plumage.open(server.uri .. "&readConcernLevel=majority&w=1&readPreference=secondaryPreferred")
    local function lag(mode) server:admin(ordered("configureFailPoint", "disableSnapshotting", "mode", mode)) end
    local service = plumage.service { model = lagging:collection "notes", multi = true }
    db:command(
      ordered("update", "notes", "updates", { { q = { _id = 1 }, u = { n = 5 } } }, "writeConcern", { w = "majority" })
    )
    finally(function()
      lag "off"
      lagging:close()
    end)
    lag "alwaysOn"
    service:create { { _id = 5, new = 1 }, { _id = 6, new = 1 }, { _id = 7, new = 1 } }
    local params = { query = { new = 1 }, mongodb = { readConcern = { level = "majority" } } }
    assert.same({}, service:find { query = params.query })
    assert.equal(5, service:patch(5, {})._id)
    expect.raises("Conflict", "_id", service.create, service, { _id = "5" })
    assert.same({ 2, 2, 2 }, expect.pluck(service:patch(plumage.null, { n = 2 }, params), "n"))
    assert.equal(3, #service:remove(plumage.null, { query = params.query }))
  end)

  it("keeps the index of a sorted page, and asks about each kind of page once", function()
    local many = {}
    for n = 1, 300 do
      many[n] = { n = n % 3, room = n % 2 }
    end
    notes:create(many)
    local function page(room, skip)
      local sent = profile(
        function() notes:find { query = { room = room, ["$sort"] = { n = -1 }, ["$skip"] = skip } } end
      )
      for _, entry in ipairs(sent) do
        if entry.command.find and not entry.errCode then return entry, #sent end
      end
    end
    db:command { profile = 2 }
    notes:get(1)
    assert.same({ n = -1, _id = 1 }, page(0).command.sort)
    assert.equal(2, select(2, page(1, 5)))
    notes.model:create_index { n = 1 }
    for _, room in ipairs { false, 1 } do
      local entry = page(room or nil, 5)
      assert.same({ "IXSCAN { n: 1 }", nil }, { entry.planSummary, entry.hasSortStage })
      assert.is_true(entry.docsExamined <= 25)
    end
    notes.model:create_index { room = 1 }
    assert.same({ "n_1", "n_1" }, { page(1).command.hint, page(nil).command.hint })
    local other = plumage.open(server.uri)
    finally(function() other:close() end)
    other:command(ordered("dropIndexes", "notes", "index", "n_1"))
    assert.same({ n = -1, _id = 1 }, page(nil, 5).command.sort)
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
