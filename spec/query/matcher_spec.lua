local core = require "plumage.core"
local expect = require "spec.support.expect"
local plumage = require "plumage"

local function matches(query, value) return core.matcher(query):test(value) end

describe("core.matcher", function()
  it("tests Lua values against a filter", function()
    local adults = core.matcher { age = { ["$gte"] = 18 }, ["pets.kind"] = "cat" }
    assert.is_true(adults:test { age = 18, pets = { { kind = "dog" }, { kind = "cat" } } })
    assert.is_false(adults:test { age = 17.5, pets = { { kind = "cat" } } })
    assert.is_false(adults:test { age = "18", pets = { { kind = "cat" } } })
  end)

  it("matches nothing but objects", function()
    assert.is_true(matches({}, {}))
    for _, value in ipairs { 1, "text", plumage.null, { 1 } } do
      assert.is_false(matches({}, value))
    end
    assert.is_false(matches({}, nil))
  end)

  it("takes a bare {} as a list where the grammar wants one", function()
    assert.is_false(matches({ a = { ["$in"] = {} } }, { a = 1 }))
    assert.is_true(matches({ a = { ["$nin"] = {} } }, { a = 1 }))
  end)

  it("refuses a bad filter at once", function()
    expect.raises("BadRequest", "$nope", core.matcher, { a = { ["$nope"] = 1 } })
    expect.raises("NotImplemented", "$where", core.matcher, { ["$where"] = "true" })
    expect.raises("BadRequest", "must be an object", core.matcher, "a")
  end)

  it("goes on working after a failure", function()
    local matcher = core.matcher { ["$expr"] = { ["$gt"] = { { ["$divide"] = { 1, "$n" } }, 0 } } }
    expect.raises("BadRequest", "$divide by zero", matcher.test, matcher, { n = 0 })
    expect.raises("BadRequest", "n", matcher.test, matcher, { n = print })
    assert.is_true(matcher:test { n = 2 })
  end)

  it("stops a pattern that would run for ever", function()
    local hopeless = { text = { ["$regex"] = "^(a+)+$" } }
    expect.raises("BadRequest", "too many steps", matches, hopeless, { text = ("a"):rep(60) .. "b" })
    local quadratic = { text = { ["$regex"] = "a+[bc]" } }
    expect.raises("BadRequest", "too many steps", matches, quadratic, { text = ("a"):rep(200000) })
  end)

  it("searches a long text", function()
    local text = ("word "):rep(100000) .. "needle"
    assert.is_true(matches({ text = plumage.regex("n\\w+E$", "i") }, { text = text }))
    assert.is_false(matches({ text = plumage.regex "\\bord" }, { text = text }))
  end)
end)
