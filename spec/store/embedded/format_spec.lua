local bson = require "plumage.bson"
local expect = require "spec.support.expect"
local format_1 = require "spec.fixtures.format_1"
local support = require "spec.store.embedded.support"
local system = require "spec.support.system"

describe("a file of format 1", function()
  local place = support.place()
  before_each(function() system.write(place.path, system.read "spec/fixtures/format-1.sqlite") end)

  local function names(people, filter, options) return expect.pluck(people:find(filter, options):all(), "name") end

  it("is read whole", function()
    local db = place.open()
    local records = db:collection("types"):find():all()
    assert.equal(#format_1.values, #records)
    for index, value in ipairs(format_1.values) do
      assert.equal(bson.encode { _id = index, v = value }, bson.encode(records[index]))
    end
    expect.same_json(format_1.people, db:collection("people"):find():all())
    assert.equal(50, #db:collection("readings"):find():all())
  end)

  it("is read through each of its indexes", function()
    local db = place.open()
    local types, people = db:collection "types", db:collection "people"
    local up, down = types:find({}, { hint = "v_1" }):all(), types:find({}, { hint = "v_-1" }):all()
    for index = 1, #format_1.values do
      assert.same({ index, index }, { up[index]._id, down[#down + 1 - index]._id })
    end
    assert.same({ "ada", "Zoë", "Bo" }, names(people, {}, { hint = "_id_" }))
    assert.same({ "ada", "Bo", "Zoë" }, names(people, {}, { hint = "email_1" }))
    assert.same({ "ada", "Zoë" }, names(people, { team = 1 }, { hint = "team_1_score_-1" }))
    assert.same({ "Zoë", "Bo" }, names(people, { tags = "b" }, { hint = "tags_1" }))
    assert.same({ "ada" }, names(people, {}, { hint = "badge_1" }))
    assert.same({ "Zoë" }, names(people, {}, { hint = "team_1" }))
    assert.same({ "Zoë" }, names(people, { name = "ZOE" }, { hint = "name_1", collation = format_1.ANY_ACCENT }))
    assert.equal(45, db:collection("readings"):count_documents { n = { ["$gt"] = 500 } })
  end)

  it("is written to", function()
    local db = place.open()
    local people, readings = db:collection "people", db:collection "readings"
    for field, clash in pairs {
      _id = { _id = 2.0 },
      email = { email = "a@example.com" },
      name = { name = "ZOE" },
      team = { team = 1, active = true },
    } do
      expect.raises("Conflict", "this " .. field, people.insert_one, people, clash)
    end
    people:insert_one { name = "Cy", tags = { "b" } }
    people:update_one({ _id = "zoe" }, { ["$pull"] = { tags = "b" } })
    assert.same({ "Bo", "Cy" }, names(people, { tags = "b" }))
    readings:insert_one { n = 3000 }
    assert.equal(51, readings:count_documents { n = { ["$gt"] = 0 } })
    db:collection("types"):delete_many {}
    assert.equal(0, db:collection("types"):count_documents({}, { hint = "v_1" }))
  end)

  it("has the tables and keys that this release writes", function()
    local not_collated = "hex(substr(key, 1, 4)) != '00000206'"
    local dump = "SELECT id, length(body) FROM records; SELECT sum(size) FROM tallies;"
      .. ("SELECT hex(key), record FROM entries WHERE %s; SELECT sql FROM sqlite_schema"):format(not_collated)
    local released = place.sql(dump)
    os.remove(place.path)
    local db = place.open { durable = false }
    format_1.write(db)
    db:close()
    assert.equal(released, place.sql(dump))
  end)

  it("passes by an index that another ICU made, and rebuilds it at the next write", function()
    place.sql "DELETE FROM entries WHERE hex(substr(key, 1, 4)) = '00000206'"
    system.write(place.path, (system.read(place.path):gsub("(collatorVersion%z)[^%z]", "%1\1")))
    local people, collation = place.open():collection "people", format_1.ANY_ACCENT
    assert.same({ "Zoë" }, names(people, { name = "ZOE" }, { collation = collation }))
    expect.raises("Conflict", "this name", people.insert_one, people, { name = "ZOE" })
    assert.same({ "ada", "Bo", "Zoë" }, names(people, {}, { hint = "name_1", collation = collation }))
  end)
end)
