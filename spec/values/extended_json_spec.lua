local bson = require "plumage.bson"
local corpus = require "spec.support.bson_corpus"
local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"

local function encode(value) return json.encode(value, { extended = true }) end
local function decode(text) return json.decode(text, { extended = true }) end

local function from_hex(hex)
  return (hex:gsub("..", function(pair) return string.char(tonumber(pair, 16)) end))
end

describe("Extended JSON", function()
  it("names the path of a value that is wrong", function()
    expect.raises("BadRequest", "at value.users[2]._id: 'x' is not", decode, '{"users":[1,{"_id":{"$oid":"x"}}]}')
    expect.raises("BadRequest", "at value.at: $date cannot be true", decode, '{"at":{"$date":true}}')
  end)

  it("writes the relaxed form, and reads every type back", function()
    local record = {
      _id = plumage.object_id "56e1fc72e0c917e9c4714161",
      at = { plumage.date(0), plumage.date(1), plumage.date(-1) },
      big = plumage.int64 "9007199254740993",
      bytes = plumage.binary("\255\255", 128),
      far = -math.huge,
      none = { plumage.null, plumage.array {}, {}, false },
    }
    local text = '{"_id":{"$oid":"56e1fc72e0c917e9c4714161"},"at":[{"$date":"1970-01-01T00:00:00Z"},'
      .. '{"$date":"1970-01-01T00:00:00.001Z"},{"$date":{"$numberLong":"-1"}}],"big":9007199254740993,'
      .. '"bytes":{"$binary":{"base64":"//8=","subType":"80"}},"far":{"$numberDouble":"-Infinity"},'
      .. '"none":[null,[],{},false]}'
    assert.equal(text, encode(record))
    assert.equal(bson.encode(record), bson.encode(decode(text)))
    assert.same({ ["$oid"] = "56e1fc72e0c917e9c4714161" }, json.decode(text)._id)
  end)

  it("takes a list or a single value", function()
    local id = plumage.object_id()
    assert.equal(id, decode(encode(id)))
    assert.equal(id, decode(encode { { id = id } })[1].id)
    assert.equal("[]", encode(decode "[]"))
    assert.is_false(decode "false")
  end)

  it("keeps the order of a stored object's keys, which MongoDB compares", function()
    local bytes = bson.encode { _id = plumage.ordered("year", 2024, "month", 1) }
    assert.equal('{"_id":{"year":2024,"month":1}}', encode(bson.decode(bytes)))
    assert.equal(bytes, bson.encode(decode '{"_id":{"year":2024,"month":1}}'))
  end)

  it("leaves a query's operators alone", function()
    local text = '{"$sort":{"b":1,"a":1},"name":{"$regex":"^a","$options":"i"},"size":{"$type":"int"}}'
    assert.equal(text, encode(decode(text)))
  end)

  it("counts depth without the wrappers", function()
    local settings = { extended = true, max_depth = 1 }
    assert.equal(plumage.date(-1), json.decode(json.encode({ at = plumage.date(-1) }, settings), settings).at)
    expect.raises("BadRequest", "nesting limit of 1", json.encode, { a = {} }, settings)
    expect.raises("BadRequest", "nesting limit of 1", json.decode, '{"a":{}}', settings)
  end)

  it("names what is wrong with a wrapper", function()
    expect.raises("BadRequest", '$numberInt cannot be "2147483648"', decode, '{"$numberInt":"2147483648"}')
    expect.raises("BadRequest", '$numberDouble cannot be "0x10"', decode, '{"$numberDouble":"0x10"}')
    expect.raises("BadRequest", "$binary cannot be", decode, '{"$binary":{"base64":"a=a=","subType":"0"}}')
    expect.raises("BadRequest", "$oid has another key", decode, '{"$oid":"56e1fc72e0c917e9c4714161","a":1}')
  end)

  it("reads base64 only with its padding and the standard alphabet", function()
    local function read(text) return decode(('{"$binary":{"base64":"%s","subType":"0"}}'):format(text)).bytes end
    local cases = { [""] = "", ["YQ=="] = "a", ["YR=="] = "a", ["YWI="] = "ab", ["+/+/"] = "\251\255\191" }
    for text, bytes in pairs(cases) do
      assert.equal(bytes, read(text))
    end
    for _, text in ipairs { "YQ", "YQ=", "Y===", "====", "-_-_", "YQ==YQ==" } do
      expect.raises("BadRequest", "$binary cannot be", read, text)
    end
  end)

  it("gives an ObjectId's time", function()
    assert.equal(plumage.date "2016-03-10T23:00:02Z", plumage.object_id("56e1fc72e0c917e9c4714161"):get_timestamp())
    assert.equal(plumage.date "2106-02-07T06:28:15Z", plumage.object_id(("f"):rep(24)):get_timestamp())
    expect.raises("BadRequest", "colon", plumage.object_id().get_timestamp)
  end)

  describe("with MongoDB's corpus", function()
    if not corpus.folder then return pending "skipped: ../shared/suites/bson-corpus is absent" end

    it("reads each form of every valid case as the value that its BSON holds", function()
      local count = corpus.each_case("valid", function(case, name)
        local wanted = bson.decode(from_hex(case.canonical_bson))
        for _, form in ipairs { "canonical_extjson", "relaxed_extjson", "degenerate_extjson" } do
          if case[form] then assert.equal(encode(wanted), encode(decode(case[form])), name) end
          if case[form] and not case.lossy and not case[form]:find '"NaN"' then
            assert.equal(bson.encode(wanted), bson.encode(decode(case[form])), name)
          end
        end
      end)
      assert.is_true(count >= 300)
    end)

    it("writes every valid case as the corpus does", function()
      corpus.each_case("valid", function(case, name)
        local value = bson.decode(from_hex(case.canonical_bson))
        -- The corpus has a relaxed form only where it differs, and not for the numbers within other cases.
        local wanted = (case.relaxed_extjson or case.canonical_extjson):gsub('{%s*"$numberInt"%s*:%s*"(.-)"%s*}', "%1")
        if name:find "multi%-type" then
          assert.equal(bson.encode(value), bson.encode(decode(encode(value))))
        else
          assert.same(json.decode(wanted), json.decode(encode(value)), name)
        end
      end)
    end)

    it("refuses every parse error", function()
      local count = corpus.each_case("parseErrors", function(case, name)
        local text = name:find "decimal128" and json.encode { ["$numberDecimal"] = case.string } or case.string
        expect.raises("BadRequest", "", decode, text)
      end)
      assert.is_true(count >= 49)
    end)
  end)
end)
