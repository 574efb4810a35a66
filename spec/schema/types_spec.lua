local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local schema = require "plumage.schema"

local Type, HEX = schema.Type, "507f1f77bcf86cd799439011"

local is_schema = schema.compile { ["$ref"] = "http://json-schema.org/draft-07/schema#" }

describe("schema.Type", function()
  local User = Type.object(
    { name = Type.string { minLength = 1 }, age = Type.optional(Type.integer()), admin = Type.boolean() },
    { ["$id"] = "User", additionalProperties = false }
  )

  it("makes plain JSON Schema", function()
    local all = Type.object {
      user = Type.optional(Type.ref(User)),
      kind = Type.union { Type.literal "a", Type.literal(false), Type.null() },
      scores = Type.array(Type.number(), { maxItems = 2 }),
      none = Type.object {},
    }
    expect.same_json(
      json.decode [[{"type":"object","required":["kind","none","scores"],"properties":{
        "user":{"$ref":"User"}, "none":{"type":"object","properties":{}},
        "kind":{"anyOf":[{"type":"string","const":"a"},{"type":"boolean","const":false},{"type":"null"}]},
        "scores":{"type":"array","items":{"type":"number"},"maxItems":2}}}]],
      all
    )
    local query = schema.query_syntax
    for _, each in ipairs { all, User, Type.date(), Type.object_id(), query(User), query {} } do
      assert.is_true((is_schema(json.decode(json.encode(each)))))
    end
  end)

  it("picks, omits and makes partial, without the $id and without changing the source", function()
    local before = json.encode(User)
    local picked = Type.pick(User, { "name", "age" })
    local properties = { name = { type = "string", minLength = 1 }, age = { type = "integer" } }
    assert.same(
      { type = "object", properties = properties, required = { "name" }, additionalProperties = false },
      picked
    )
    assert.same(picked, Type.omit(User, { "admin" }))
    assert.equal("Data", Type.pick(User, { "age" }, { ["$id"] = "Data" })["$id"])
    assert.is_nil(Type.partial(User).required)
    assert.is_nil(Type.object(Type.partial(User).properties).required)
    assert.equal(before, json.encode(User))
  end)

  it("refuses mistakes", function()
    expect.raises("BadRequest", "did you mean 'admin'?", Type.omit, User, { "admn" })
    expect.raises("BadRequest", "The property 'name' of Type.object", Type.object, { name = Type.string })
    expect.raises("BadRequest", "a list of one schema or more", Type.union, Type.string())
    expect.raises("BadRequest", "has an $id", Type.ref, Type.string())
  end)

  it("intersects closed objects, and anything else", function()
    local more = Type.object({ team = Type.string(), name = Type.string { maxLength = 3 } }, { maxProperties = 3 })
    local validate = schema.compile(Type.intersect { User, more })
    local function keyword(data) return select(2, validate(data))[1].keyword end
    assert.is_true((validate { name = "Ada", admin = true, team = "a" }))
    assert.equal("required", keyword { name = "Ada", admin = true })
    assert.equal("maxLength", keyword { name = "Adam", admin = true, team = "a" })
    assert.equal("minLength", keyword { name = "", admin = true, team = "a" })
    assert.equal("maxProperties", keyword { name = "Ada", admin = true, team = "a", age = 1 })
    assert.is_false(Type.intersect({ User, more }).additionalProperties)
    assert.same({ allOf = { { minimum = 1 }, { type = "number" } } }, Type.intersect { { minimum = 1 }, Type.number() })
  end)

  it("finds what a reference was made from", function()
    local validate = schema.compile(Type.object { owner = Type.optional(Type.ref(User)) })
    assert.equal("/owner/admin", select(2, validate { owner = { name = "Ada", admin = 1 } })[1].instancePath)
  end)

  it("converts ObjectIds and dates, and takes them as they are from server code", function()
    local validate = schema.compile(Type.object { ids = Type.array(Type.object_id()), at = Type.array(Type.date()) })
    local id, date = plumage.object_id(HEX), plumage.date(0)
    local _, result = validate { ids = { HEX, id }, at = { "1970-01-01T00:00:00Z", "1970-01-01", date } }
    assert.same({ ids = { id, id }, at = { date, date, date } }, result)
    assert.is_false((validate { ids = { "nope" }, at = { date } }))
    assert.is_false((validate { ids = { id }, at = { "yesterday" } }))
    assert.equal("1970-01-01", select(2, schema.compile(Type.date { convert = false }) "1970-01-01"))
    assert.is_false((schema.compile(Type.date { format = "date-time" }) "1970-01-01"))
  end)

  it("serves for hand-made unions of text and objects", function()
    local ObjectId = Type.union {
      Type.string { format = "objectid", convert = true },
      Type.object({}, { additionalProperties = true }),
    }
    local Date = Type.union { Type.string { format = "date-time", convert = true }, Type.date() }
    local validate =
      schema.compile(Type.object { _id = ObjectId, boss = Type.union { ObjectId, Type.null() }, at = Date })
    local expected = { _id = plumage.object_id(HEX), boss = plumage.null, at = plumage.date(1000) }
    assert.same(expected, select(2, validate { _id = HEX, boss = plumage.null, at = "1970-01-01T00:00:01Z" }))
    assert.same(expected, select(2, validate(expected)))
  end)
end)
