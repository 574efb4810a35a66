local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local values = require "plumage.values"

describe("the value types", function()
  it("compare ObjectIds by value, and print them as hex", function()
    local hex = "0123456789abcdef01234567"
    assert.equal(plumage.object_id(hex), plumage.object_id(hex:upper()))
    assert.equal("id " .. hex, "id " .. plumage.object_id(hex))
    assert.is_true(plumage.object_id(hex) < plumage.object_id())
    assert.not_equal(plumage.object_id(), plumage.object_id())
    expect.raises("BadRequest", "24 hex digits", plumage.object_id, "twelve bytes")
    expect.raises("BadRequest", "24 hex digits", plumage.object_id, ("\255"):rep(24))
  end)

  it("let an ordered object and its copy each grow in their own order", function()
    local first = plumage.ordered("z", 1)
    first.y = 1
    local second = plumage.copy(first)
    first.b = 1
    first.a = 1
    second.a = 1
    second.b = 1
    first.z = nil
    first.z = 2
    assert.equal('[{"y":1,"b":1,"a":1,"z":2},{"z":1,"y":1,"a":1,"b":1}]', json.encode { first, second })
  end)

  it("read and print dates as JavaScript does", function()
    for text, ms in pairs {
      ["1970-01-01T00:00:00.000Z"] = 0,
      ["1969-12-31T23:59:59.999Z"] = -1,
      ["2024-02-29T12:00:00.250Z"] = 1709208000250,
      ["+275760-09-13T00:00:00.000Z"] = 8640000000000000,
      ["-000001-01-01T00:00:00.000Z"] = -62198755200000,
    } do
      assert.equal(ms, plumage.date(text).ms)
      assert.equal(text, tostring(plumage.date(ms)))
    end
    assert.equal(plumage.date "2024-01-01", plumage.date "2024-01-01 02:30+02:30")
    assert.is_true(plumage.date(10.0) < plumage.date())
    for _, bad in ipairs { "2023-02-29", "01/02/2024", "2024-01-01T24:00Z", "2024-01-01x", 1.5, {} } do
      expect.raises("BadRequest", "is not a date", plumage.date, bad)
    end
  end)

  it("hold bytes, decimals and patterns", function()
    local binary = plumage.binary("\0\255", 4)
    assert.same({ "\0\255", 4 }, { binary.bytes, binary.subtype })
    assert.equal("19.90", tostring(plumage.decimal128 "19.90"))
    assert.equal(plumage.regex("a", "im"), plumage.regex("a", "mi"))
    expect.raises("BadRequest", "flags", plumage.regex, "a", "q")
    expect.raises("BadRequest", "decimal128", plumage.decimal128, "1,5")
    expect.raises("BadRequest", "64-bit", plumage.int64, "9223372036854775808")
  end)

  it("name their types", function()
    local samples = {
      null = plumage.null,
      array = plumage.array(),
      object = {},
      table = { 1, a = 1 },
      date = plumage.date(),
      object_id = plumage.object_id(),
    }
    for name, value in pairs(samples) do
      assert.equal(name, plumage.type_of(value))
    end
  end)

  it("keep an ordered object's order as it changes", function()
    local object = plumage.ordered("z", 1, "a", 2, "m", 3)
    object.a = nil
    object.b, object.z = 4, 5
    object.a = 6
    assert.equal('{"z":5,"m":3,"b":4,"a":6}', json.encode(object))
    local keys = {}
    for key in plumage.pairs(object) do
      keys[#keys + 1] = key
    end
    assert.same({ "z", "m", "b", "a" }, keys)
    expect.raises("BadRequest", "in turn", plumage.ordered, "a")
  end)

  it("are copied with their marks", function()
    local original = { list = plumage.array(), sort = plumage.ordered("b", 1, "a", 1), at = plumage.date(5) }
    local copy = plumage.copy(original)
    expect.same_json(original, copy)
    copy.sort.c = 1
    assert.is_nil(original.sort.c)
    original.self = original
    expect.raises("BadRequest", "value.self makes a cycle", plumage.copy, original)
  end)

  it("are keyed and compared by value", function()
    local id = plumage.object_id()
    assert.equal(values.key(id), values.key(plumage.object_id(tostring(id))))
    assert.not_equal(values.key(id), values.key(tostring(id)))
    assert.equal(values.key { a = 1, b = { id } }, values.key { b = { id }, a = 1 })
    assert.is_true(values.equal({ a = { id } }, { a = { plumage.object_id(id) } }))
    assert.is_false(values.equal({}, plumage.array()))
  end)

  if rawget(_G, "jit") then
    it(
      "take LuaJIT's 64-bit integers",
      function() assert.equal("[9007199254740993]", json.encode(load "return { 9007199254740993LL }"())) end
    )
  end
end)
