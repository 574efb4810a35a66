local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local system = require "spec.support.system"

describe("the text of", function()
  it("a decimal keeps its digits, and uses an exponent where MongoDB does", function()
    for given, wanted in pairs {
      ["1.50"] = "1.50",
      ["-0"] = "-0",
      ["+.5"] = "0.5",
      ["0.000001"] = "0.000001",
      ["0.0000001"] = "1E-7",
      ["12e3"] = "1.2E+4",
      ["-inf"] = "-Infinity",
      ["-nan"] = "NaN",
      ["1E6112"] = "1.0E+6112",
      ["10E-6177"] = "1E-6176",
      ["0E12345678901"] = "0E+6111",
      ["1" .. ("0"):rep(40)] = "1." .. ("0"):rep(33) .. "E+40",
    } do
      assert.equal(wanted, tostring(plumage.decimal128(given)))
    end
  end)

  it("a decimal is refused unless it can be held exactly", function()
    for _, text in ipairs { "", ".", "1e", "1e 5", "1.2.3", "1\0", "1E6145", "1E-6177", ("1"):rep(35) } do
      expect.raises("BadRequest", "decimal128", plumage.decimal128, text)
    end
    expect.raises("BadRequest", "decimal128", plumage.decimal128, "1E+9999999999999999999999")
  end)

  it("the types that Lua lacks is Extended JSON", function()
    for _, text in ipairs {
      '{ "$timestamp" : { "t" : 4294967295, "i" : 2 } }',
      '{ "$regularExpression" : { "pattern" : "a\\"", "options" : "ix" } }',
      '{ "$dbPointer" : { "$ref" : "b", "$id" : { "$oid" : "56e1fc72e0c917e9c4714161" } } }',
      '{ "$code" : "a", "$scope" : { "b" : [ 1, 0.1, null, true, { "$numberDouble" : "-Infinity" }, { } ] } }',
      '{ "$code" : "a", "$scope" : { "b" : { "$binary" : { "base64" : "AA==", "subType" : "80" } } } }',
      '{ "$code" : "a", "$scope" : { "b" : { "$date" : "1970-01-01T00:00:01Z" } } }',
      '{ "$code" : "a", "$scope" : { "b" : { "$date" : { "$numberLong" : "-1" } } } }',
    } do
      assert.equal(text, tostring(json.decode(text, { extended = true })))
    end
  end)

  it("a new ObjectId has the time, bytes that differ between processes, and a counter", function()
    local before = os.time()
    local first, second = tostring(plumage.object_id()), tostring(plumage.object_id())
    assert.is_true(tonumber(first:sub(1, 8), 16) >= before)
    assert.is_true(tonumber(first:sub(1, 8), 16) <= os.time() + 1)
    assert.equal(first:sub(9, 18), second:sub(9, 18))
    assert.equal(1, tonumber(second:sub(19), 16) - tonumber(first:sub(19), 16))
    local other = system.run_lua 'io.write(tostring(require("plumage").object_id()))'
    assert.equal(24, #other)
    assert.not_equal(first:sub(9, 18), other:sub(9, 18))
  end)
end)
