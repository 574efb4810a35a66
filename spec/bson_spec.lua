local bson = require "plumage.bson"
local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local system = require "spec.support.system"

local function from_hex(hex)
  return (hex:gsub("..", function(pair) return string.char(tonumber(pair, 16)) end))
end

local function type_byte(value) return bson.encode({ v = value }):byte(5) end

describe("plumage.bson", function()
  it("stores an integer as int32 where it fits, else as int64", function()
    assert.equal(0x10, type_byte(2147483647))
    assert.equal(0x10, type_byte(-2147483648))
    assert.equal(0x12, type_byte(2147483648))
    assert.equal(0x01, type_byte(1.5))
    assert.equal(rawget(_G, "jit") and 0x10 or 0x01, type_byte(10.0))
  end)

  it("keeps integers beyond 2^53 exact", function()
    local big = plumage.int64 "9007199254740993"
    assert.equal("9007199254740993", tostring(bson.decode(bson.encode { n = big }).n))
  end)

  it("gives equal tables equal bytes, with _id first", function()
    local forward, backward = { _id = 1 }, {}
    for n = 1, 40 do
      forward["K" .. n], backward["K" .. 41 - n] = n, 41 - n
    end
    backward._id = 1
    assert.equal(bson.encode(forward), bson.encode(backward))
    assert.equal("_id\0", bson.encode(forward):sub(6, 9))
  end)

  it("tells an empty array from an empty object", function()
    local document = bson.decode(bson.encode { list = plumage.array {}, object = {} })
    assert.equal('{"list":[],"object":{}}', json.encode(document))
  end)

  it("names the limit on size and on depth", function()
    expect.raises("BadRequest", "size limit of 16777216", bson.encode, { text = ("x"):rep(16 * 1024 * 1024) })
    expect.raises("BadRequest", "size limit of 20", bson.encode, { text = ("x"):rep(20) }, { max_document_size = 20 })
    expect.raises("BadRequest", "nesting limit of 2", bson.decode, bson.encode { a = { b = {} } }, { max_depth = 2 })
  end)

  it("takes only a document", function()
    expect.raises("BadRequest", "not array", bson.encode, { 1 })
    expect.raises("BadRequest", "not missing", bson.encode, nil)
    expect.raises("BadRequest", "must be a string", bson.decode, 5)
  end)

  it(
    "refuses code with a scope that is not UTF-8",
    function()
      expect.raises("BadRequest", "not UTF-8", bson.decode, from_hex "170000000f61000f000000020000009e00050000000000")
    end
  )

  describe("with MongoDB's corpus", function()
    local folder = system.suite "bson-corpus"
    if not folder then return pending "skipped: ../shared/suites/bson-corpus is absent" end

    -- Node's BSON library judges whether two documents hold the same values.
    it("keeps the value of every valid case #tools", function()
      local cases = plumage.array {}
      for path in system.check("ls " .. folder .. "/*.json"):gmatch "[^\n]+" do
        for _, case in ipairs(json.decode(system.read(path)).valid or {}) do
          for _, hex in ipairs { case.canonical_bson, case.degenerate_bson } do
            local again = plumage.binary(bson.encode(bson.decode(from_hex(hex))))
            cases[#cases + 1] = { name = path .. ": " .. case.description, before = hex, after = again }
          end
        end
      end
      local scratch = system.temporary_folder()
      finally(function() system.remove(scratch) end)
      local report =
        system.check("node spec/interop/same_bson.js " .. system.write(scratch .. "/cases", json.encode(cases)))
      assert.equal(#cases .. " the same\n", report)
      assert.is_true(#cases >= 315)
    end)

    it("refuses every decode error", function()
      local count = 0
      for path in system.check("ls " .. folder .. "/*.json"):gmatch "[^\n]+" do
        for _, case in ipairs(json.decode(system.read(path)).decodeErrors or {}) do
          expect.raises("BadRequest", "Invalid BSON at byte", bson.decode, from_hex(case.bson))
          count = count + 1
        end
      end
      assert.is_true(count > 0)
    end)
  end)
end)
