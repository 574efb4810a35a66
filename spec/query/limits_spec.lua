-- No query may exhaust the host's memory, stack or time.
local expect = require "spec.support.expect"
local js = require "spec.query.notation"
local plumage = require "plumage"
local stores = require "spec.support.stores"

stores.each(function(store)
  local things
  before_each(function()
    things = store.open():collection "things"
    things:insert_one { _id = 1, text = ("x"):rep(1024 * 1024), n = 3000 }
  end)

  local function run(stages, options) return things:aggregate(js("[" .. stages .. "]"), options):all() end
  local function evaluate(expression, options) return run("{ $project: { v: " .. expression .. " } }", options)[1].v end
  local function fold(start, step)
    return ("{ $reduce: { input: { $range: [0, '$n'] }, initialValue: %s, in: %s } }"):format(start, step)
  end

  it("bounds the values that an expression builds", function()
    expect.raises("BadRequest", "$range", evaluate, "{ $range: [0, 2000000000] }")
    expect.raises("BadRequest", "64 MiB", evaluate, fold("'$text'", "{ $concat: ['$$value', '$$value'] }"))
    expect.raises("BadRequest", "64 MiB", evaluate, "{ $map: { input: { $range: [0, '$n'] }, in: '$text' } }")
    expect.raises("BadRequest", "16 MiB", evaluate, "{ $map: { input: { $range: [0, 17] }, in: '$text' } }")
    expect.raises("BadRequest", "nested deeper", evaluate, fold("1", "['$$value']"))
  end)

  it(
    "frees each step of a long $reduce",
    function()
      assert.equal(
        1024 * 1024,
        evaluate("{ $strLenBytes: " .. fold("'$text'", "'$$value'"):gsub("'%$n'", "600") .. " }")
      )
    end
  )

  it("bounds the record that an update makes", function()
    local function set(path, value) return things:update_one({}, { ["$set"] = { [path] = value } }) end
    set("a", ("y"):rep(8 * 1024 * 1024))
    expect.raises("BadRequest", "16 MiB", set, "b", ("y"):rep(8 * 1024 * 1024))
    -- The encoder refuses such a path as a key, so it reaches the engine only as a value.
    local function rename_to(path) return things:update_one({}, { ["$rename"] = { n = path } }) end
    expect.raises("BadRequest", "nesting limit", set, ("b."):rep(120) .. "b", 1)
    expect.raises("BadRequest", "nested deeper", rename_to, ("b."):rep(120) .. "b")
    expect.raises("BadRequest", "parts", rename_to, ("b."):rep(100000) .. "b")
  end)

  it("bounds stages and their nesting", function()
    assert.equal(1, #run(("{ $unset: 'text' }, "):rep(999) .. "{ $limit: 1 }"))
    expect.raises("BadRequest", "1000 stages", run, ("{ $unset: 'text' }, "):rep(1000) .. "{ $limit: 1 }")
    local nested = ("{ $lookup: { from: 'things', as: 'x', pipeline: ["):rep(21) .. ("] } }"):rep(21)
    expect.raises("BadRequest", "20 deep", run, nested)
  end)

  it(
    "refuses a path whose walk could fork without end",
    function()
      expect.raises("NotImplemented", "numeric parts", things.find_one, things, { ["a" .. (".0"):rep(60)] = 1 })
    end
  )

  it("stops endless work on a single record at maxTimeMS", function()
    local soon = { maxTimeMS = 20 }
    expect.raises("Timeout", "", evaluate, fold("0", fold("0", fold("0", "'$$this'"))), soon)
    local unwinding = ("{ $set: { i: { $range: [0, '$n'] } } }, { $unwind: '$i' }, "):rep(4)
    expect.raises("Timeout", "", run, "{ $unset: 'text' }, " .. unwinding .. "{ $count: 'n' }", soon)
  end)

  it("streams a pipeline whose whole result would be endless", function()
    local unwinding = ("{ $set: { i: { $range: [0, '$n'] } } }, { $unwind: '$i' }, "):rep(4)
    local cursor = things:aggregate(js("[{ $unset: 'text' }, " .. unwinding .. "{ $skip: 2 }]"))
    assert.same({ _id = 1, n = 3000, i = 2 }, cursor:iter()())
    cursor:close()
  end)

  it("refuses what it cannot answer exactly", function()
    things:update_one({}, { ["$set"] = { price = plumage.decimal128 "1.10", l = { 1, { a = 1 }, 2 } } })
    expect.raises("NotImplemented", "$log of a decimal128", evaluate, "{ $log: ['$price', 3] }")
    expect.raises("NotImplemented", "$toDate", evaluate, "{ $toDate: 'last friday of May 2024' }")
    expect.raises("NotImplemented", "$project", run, "{ $project: { l.a: 1 } }, { $unwind: '$l' }")
    local two_items = js "{ $and: [{ l: 1 }, { l: 2 }] }"
    expect.raises("NotImplemented", "positional $", things.update_one, things, two_items, js "{ $set: { l.$: 0 } }")
  end)
end, { "memory" })
