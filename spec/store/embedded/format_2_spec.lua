local expect = require "spec.support.expect"
local format_2 = require "spec.fixtures.format_2"
local support = require "spec.store.embedded.support"
local system = require "spec.support.system"

describe("a file of format 2", function()
  local place = support.place()
  before_each(function() system.write(place.path, system.read "spec/fixtures/format-2.sqlite") end)

  local function search(articles, words)
    local sort = { score = { ["$meta"] = "textScore" } }
    return expect.pluck(articles:find({ ["$text"] = { ["$search"] = words } }, { sort = sort }):all(), "_id")
  end

  it("is searched through its text index, which takes writes", function()
    local articles = place.open():collection "articles"
    assert.same({ { 1, 2 }, { 2 } }, { search(articles, "runs"), search(articles, "boot") })
    articles:update_one({ _id = 1 }, { ["$set"] = { title = "Boots", body = "boots" } })
    assert.same({ { 2 }, { 1, 2 } }, { search(articles, "runs"), search(articles, "boot") })
  end)

  it("expires its records", function()
    local sessions = place.open():collection "sessions"
    assert.same({ 2 }, expect.pluck(sessions:find():all(), "_id"))
    assert.equal(60, sessions:list_indexes()[2].expireAfterSeconds)
  end)

  it("resumes from a token of that release, and goes on with its history", function()
    local db = place.open()
    local notes, token, events = db:collection "notes", db:collection("tokens"):find_one().token, {}
    notes:insert_one { _id = 3 }
    for index = 1, 10 do
      events[index] = notes:watch(nil, { startAfter = token }):next()
      token = events[index]._id
    end
    local types = table.concat(expect.pluck(events, "operationType"), " ")
    assert.equal("insert update replace delete rename invalidate insert drop invalidate insert", types)
    assert.same({ _id = 1, a = 1, b = 1 }, events[1].fullDocument)
    assert.same(
      { updatedFields = { a = 2 }, removedFields = { "b" }, truncatedArrays = {} },
      events[2].updateDescription
    )
    assert.same({ db = "app", coll = "old_notes" }, events[5].to)
  end)

  it("has the tables and keys that this release writes", function()
    local dump = "PRAGMA user_version; SELECT id, length(body) FROM records; SELECT hex(key), record FROM entries;"
      .. "SELECT * FROM histories; SELECT id, length(stamp), length(body) FROM events; SELECT sql FROM sqlite_schema"
    local released = place.sql(dump)
    os.remove(place.path)
    local db = place.open { durable = false }
    format_2.write(db)
    db:close()
    assert.equal(released, place.sql(dump))
  end)
end)

describe("a file of format 1", function()
  local place = support.place()
  before_each(function() system.write(place.path, system.read "spec/fixtures/format-1.sqlite") end)

  it("keeps its format through reads, writes, and indexes that are refused", function()
    local db = place.open()
    local people = db:collection "people"
    people:update_many({}, { ["$inc"] = { score = 1 } })
    people:create_index { score = 1 }
    expect.raises(
      "Conflict",
      "team",
      people.create_index,
      people,
      { team = -1 },
      { unique = true, expireAfterSeconds = 1 }
    )
    people:rename "folk"
    db:collection("types"):drop()
    assert.equal("1", place.sql "PRAGMA user_version")
  end)

  local uses = {
    ["a text index"] = function(people) people:create_index { name = "text" } end,
    ["a TTL index"] = function(people) people:create_index({ at = 1 }, { expireAfterSeconds = 1 }) end,
    ["a watched collection"] = function(people) people:watch() end,
  }
  for name, use in pairs(uses) do
    it("becomes format 2 with " .. name .. ", which stops a release that has it open", function()
      local other = place.open():collection "people"
      other:insert_one { email = "before", name = "Before" }
      use(place.open():collection "people")
      assert.equal("2", place.sql "PRAGMA user_version")
      -- This is how each call of the first release begins.
      assert.has_error(function() place.sql "SELECT id, size, last_record, indexes FROM collections" end)
      other:insert_one { email = "after", name = "After" }
      assert.equal(5, other:count_documents())
    end)
  end
end)
