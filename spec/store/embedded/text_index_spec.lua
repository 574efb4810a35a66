-- What only the embedded store's text index does. spec/store/text_search_spec.lua has what both stores do.
local expect = require "spec.support.expect"
local support = require "spec.store.embedded.support"

local SCORE = { ["$meta"] = "textScore" }

local function text(search) return { ["$text"] = { ["$search"] = search } } end

describe("a text index on a file", function()
  local place = support.place()

  local function open_notes(count)
    local notes = place.open():collection "notes"
    support.fill(notes, count, function(n) return { body = "common note" .. n } end)
    notes:create_index { body = "text" }
    return notes
  end

  it("makes the file format 2, and serves the next process", function()
    place.open():collection("other"):insert_one {}
    assert.equal("1", place.sql "PRAGMA user_version")
    open_notes(3)
    assert.equal("2", place.sql "PRAGMA user_version")
    assert.equal(2, place.open():collection("notes"):find_one(text "note2")._id)
  end)

  it("runs a short search in place, and a long one on a worker", function()
    local notes = open_notes(12000)
    notes:find_one()
    assert.is_true(support.stays_in_place(function() assert.equal(7, notes:find_one(text "note7")._id) end))
    assert.is_false(support.stays_in_place(function() assert.equal(12000, notes:count_documents(text "common")) end))
  end)

  it("does not give a cursor the records that stopped matching between its fetches", function()
    local notes = open_notes(5)
    local cursor = notes:find(text "common", { batchSize = 1, sort = { score = SCORE } })
    assert.equal(1, cursor:next()._id)
    notes:delete_one { _id = 3 }
    notes:update_one({ _id = 4 }, { ["$set"] = { body = "rare" } })
    assert.same({ 2, 5 }, expect.pluck(cursor:all(), "_id"))
  end)

  it("names what it does not support", function()
    local notes = open_notes(1)
    local function refuses(what, ...) expect.raises("NotImplemented", what, ...) end
    local function aggregate(stages) return notes:aggregate(stages):all() end
    refuses("$or", notes.find_one, notes, { ["$or"] = { text "a", { _id = 1 } } })
    refuses("hint", notes.find_one, notes, {}, { hint = "body_text" })
    refuses("textScore", aggregate, { { ["$match"] = text "a" }, { ["$count"] = "n" }, { ["$set"] = { s = SCORE } } })
    refuses("16 KiB", notes.insert_one, notes, { body = ("é"):rep(9000) })
    refuses("unique", notes.create_index, notes, { title = "text" }, { unique = true })
    assert.equal(1, notes:count_documents())
  end)
end)
