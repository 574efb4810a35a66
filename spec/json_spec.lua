local bson = require "plumage.bson"
local cjson = require "cjson"
local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"

describe("plumage.json", function()
  it("keeps what cjson loses", function()
    for _, text in ipairs {
      "[]",
      "{}",
      "1",
      "1734652800123456",
      "9223372036854775807",
      "-9223372036854775808",
      "0.1",
      "1e+300",
      "-0.0",
      "5e-324",
    } do
      local value = json.decode(text)
      assert.equal(text == "5e-324" and "4.94065645841247e-324" or text, json.encode(value))
    end
    assert.equal(0.1 + 0.2, json.decode(json.encode(0.1 + 0.2)))
  end)

  it(
    "writes _id first and the rest sorted",
    function()
      assert.equal(
        '{"_id":1,"A":2,"a":{"x":null,"y":[true,false]}}',
        json.encode { a = { y = { true, false }, x = plumage.null }, A = 2, _id = 1 }
      )
    end
  )

  it(
    "keeps the order of a $sort, and of nothing else",
    function()
      assert.equal(
        '{"$sort":{"z":1,"a":-1},"q":{"a":2,"z":1}}',
        json.encode(json.decode '{"q":{"z":1,"a":2},"$sort":{"z":1,"a":-1}}')
      )
    end
  )

  it("reads and writes escapes", function()
    assert.equal('"\\/\b\f\n\r\t\0é😀', json.decode [["\"\\\/\b\f\n\r\t\u0000\u00e9\ud83d\ude00"]])
    assert.equal([["\"\\\n\u0000\u001fé"]], json.encode '"\\\n\0\31é')
  end)

  it("takes a byte-order mark, of UTF-8 or of UTF-16", function()
    assert.same({ "é" }, json.decode '\239\187\191["é"]')
    assert.same({ "é😀" }, json.decode '\255\254[\0"\0\233\0\61\216\0\222"\0]\0')
    assert.same({ 1 }, json.decode "\254\255\0[\0001\0]")
    expect.raises("BadRequest", "not UTF-16", json.decode, "\255\254[\0\61\216]\0")
  end)

  it("gives the position of an error", function()
    expect.raises("BadRequest", "position 10 (line 2, column 7): expected a value", json.decode, '{\r\n "é": ,}')
    for _, text in ipairs {
      "",
      "[1,]",
      "{'a':1}",
      '{"a" 1}',
      "01",
      "1.",
      "-",
      "1e",
      "1e999",
      "tru",
      "NaN",
      '"a',
      '"\\',
      '"\\x"',
      '"\\u12"',
      '"\\ud800"',
      '"\n"',
      '"\255"',
      "[1]x",
      "1\0",
    } do
      expect.raises("BadRequest", "Invalid JSON at position", json.decode, text)
    end
  end)

  it("limits nesting", function()
    assert.truthy(json.decode(("["):rep(100) .. ("]"):rep(100)))
    expect.raises("BadRequest", "nesting limit of 100", json.decode, ("["):rep(1000000))
    expect.raises("BadRequest", "nesting limit of 2", json.encode, { { {} } }, { max_depth = 2 })
    expect.raises("BadRequest", "did you mean 'max_depth'", json.decode, "1", { maxDepth = 2 })
  end)

  it("writes boxed values as JavaScript's driver does", function()
    local id, when = "0123456789abcdef01234567", "2024-02-29T12:00:00.250Z"
    assert.same(
      { id, when, "AP8Q", { ["$numberDecimal"] = "1.50" } },
      json.decode(
        json.encode { plumage.object_id(id), plumage.date(when), plumage.binary "\0\255\16", plumage.decimal128 "1.50" }
      )
    )
  end)

  it(
    "refuses a number that JSON cannot hold",
    function() expect.raises("BadRequest", "value.a[1] is NaN or infinite", json.encode, { a = { math.huge } }) end
  )

  it("shares null with cjson, and gives it plain values", function()
    assert.equal(cjson.null, plumage.null)
    local id = plumage.object_id()
    local plain = json.plain { id = id, at = plumage.date(0), none = plumage.null, list = plumage.array { 1 } }
    assert.same(
      { id = tostring(id), at = "1970-01-01T00:00:00.000Z", none = cjson.null, list = { 1 } },
      cjson.decode(cjson.encode(plain))
    )
  end)

  it("honours the array marks of OpenResty's cjson", function()
    local had = cjson.array_mt
    cjson.array_mt = had or {}
    finally(function() cjson.array_mt = had end)
    assert.equal("[]", json.encode(setmetatable({}, cjson.array_mt)))
    assert.equal(cjson.array_mt, getmetatable(json.plain(plumage.array {})))
  end)
end)

for name, encode in pairs { JSON = json.encode, BSON = bson.encode } do
  describe("what is not data, in " .. name, function()
    local cycle = { b = {} }
    cycle.b.c = cycle
    for problem, value in pairs {
      ["value.a has holes"] = { 1, nil, 3 },
      ["value.a has holes or mixed keys"] = { 1, x = 2 },
      ["value.a has holes or"] = plumage.array { x = 1 },
      ["value.a[1] has holes"] = { { [0] = 1, 2 } },
      ["value.a[2].f is a function"] = { {}, { f = print } },
      ["value.a is a userdata"] = io.stdout,
      ["value.a.b.c makes a cycle"] = cycle,
      ["value.a is not UTF-8"] = "\237\160\128",
      ["value.a.k has a NUL in its key"] = { ["k\0"] = 1 },
      ["value.a.? has a key that is not UTF-8"] = { ["\255"] = 1 },
    } do
      it(problem, function() expect.raises("BadRequest", problem, encode, { a = value }) end)
    end
  end)
end
