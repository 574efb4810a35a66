-- In memory several calls share a commit. spec/embed/guests/starved_sqlite.lua tries that with too little memory.
local expect = require "spec.support.expect"
local plumage = require "plumage"
local support = require "spec.store.embedded.support"

describe("the latest writes to a memory database", function()
  local db, things

  before_each(function()
    db = plumage.open ":memory:"
    things = db:collection "things"
    things:create_index { tags = 1 }
    things:insert_many { { _id = 3, same = 1 }, { _id = 1, same = 1 }, { _id = 2, same = 1 } }
    things:update_one({ _id = 1 }, { ["$set"] = { tags = { "a", "b" } } })
    things:delete_one { _id = 2 }
  end)

  after_each(function() db:close() end)

  local function roll_back()
    expect.raises("Conflict", "same", things.create_index, things, { same = 1 }, { unique = true })
  end

  local function assert_ids(ids)
    assert.same(ids, expect.pluck(things:find():all(), "_id"))
    assert.equal(#ids, things:count_documents())
    assert.equal(1, things:count_documents { tags = { ["$gte"] = "a" } })
    assert.is_nil(things:find_one { _id = 2 })
  end

  it("outlive a later call that is rolled back", function()
    roll_back()
    things:insert_one { _id = 4 }
    roll_back()
    assert_ids { 3, 1, 4 }
  end)

  it("outlive a transaction that is aborted", function()
    assert.error_matches(function()
      db:transaction(function()
        things:insert_one { _id = 4 }
        error "no"
      end)
    end, "no")
    assert_ids { 3, 1 }
  end)

  it("include those that a failed call completed", function()
    expect.raises("Conflict", "_id", things.insert_many, things, { { _id = 4 }, { _id = 3 }, { _id = 5 } })
    roll_back()
    assert_ids { 3, 1, 4 }
  end)

  it("are made once by a call that starts in place and moves to a worker", function()
    local many = support.fill(db:collection "many", 2000, function() return { n = 0 } end)
    things:insert_one { _id = 4 }
    assert.is_false(support.stays_in_place(function() many:update_many({}, { ["$inc"] = { n = 1 } }) end))
    assert.equal(2000, many:count_documents { n = 1 })
    assert_ids { 3, 1, 4 }
  end)

  it("are counted still after many other collections were read", function()
    for n = 1, 300 do
      db:collection("other" .. n):find_one()
    end
    things:insert_one { _id = 4 }
    assert_ids { 3, 1, 4 }
  end)

  it("keep collections created and dropped, and a cursor's place", function()
    local cursor = things:find({}, { batchSize = 1 })
    assert.equal(3, cursor:next()._id)
    local other = db:collection "other"
    other:insert_many { {}, { _id = "second" } }
    local others = other:find({}, { batchSize = 1 })
    others:next()
    other:insert_one {}
    roll_back()
    assert.same({ 1, "second" }, { cursor:next()._id, others:next()._id })
    other:insert_one {}
    other:drop()
    roll_back()
    assert.equal(0, other:count_documents())
  end)

  it("are all there, however many came before a rollback", function()
    local total = 2
    for run = 1, 150, 7 do
      for _ = 1, run do
        things:insert_one { text = ("x"):rep(50) }
      end
      total = total + run
      roll_back()
      assert.same({ total, total }, { things:count_documents(), #things:find():all() })
    end
  end)
end)
