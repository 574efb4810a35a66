-- What a schema makes of a value goes to a client as JSON, and may well come back.
local json = require "plumage.json"
local plumage = require "plumage"
local schema = require "plumage.schema"

local Type, DAY, MIDNIGHT = schema.Type, "2024-05-01", "2024-05-01T00:00:00.000Z"

local function sent_back(value) return json.decode(json.encode(value)) end

describe("a schema takes its own output", function()
  for name, case in pairs {
    ["a day"] = { Type.date { format = "date" }, DAY },
    ["a day with more keywords"] = {
      Type.date { format = "date", enum = { DAY }, maxLength = 10, pattern = "01$" },
      DAY,
    },
    ["a day under the option convert"] = { Type.string { format = "date" }, DAY, { convert = true } },
    ["a day or a time"] = { Type.date(), DAY },
    ["one of a day and a time"] = {
      { oneOf = { Type.date { format = "date" }, Type.date { format = "date-time" } } },
      DAY,
    },
    ["a time with an offset"] = { Type.date { format = "date-time" }, "2024-05-01T10:00:00.123456+02:00" },
    ["a time that passes the year 9999"] = { Type.date(), "9999-12-31T23:59:59-01:00" },
    ["a time before the year 0"] = { Type.date { format = "date-time" }, "0000-01-01T00:00:00+01:00" },
    ["an ObjectId"] = { Type.object_id(), "507F1F77BCF86CD799439011" },
    ["a 64-bit integer"] = { Type.integer(), "9223372036854775807", { coerce_types = true } },
    ["an empty list"] = { Type.array(Type.string()), {}, { coerce_types = true } },
  } do
    it("for " .. name .. ", in data and in a query", function()
      local record, options = Type.object { field = case[1] }, case[3]
      local validate = schema.compile(record, options)
      local ok, output = validate { field = case[2] }
      assert.is_true(ok)
      assert.same({ true, output }, { validate(sent_back(output)) })

      local query = { field = { ["$in"] = { output.field } } }
      local context = { params = { query = sent_back(query) } }
      schema.hooks.validate_query(schema.query_syntax(record), options)(context)
      assert.same(query, context.params.query)
    end)
  end

  it("but a day is still no other time, and no time at all where it stays text", function()
    local day = schema.compile(Type.date { format = "date" })
    assert.same({ true, plumage.date(DAY) }, { day(plumage.date(DAY)) })
    assert.is_false((day "2024-05-01T10:00:00.000Z"))
    assert.is_false((day "2024-02-30T00:00:00.000Z"))
    assert.is_false((schema.compile(Type.string { format = "date" })(MIDNIGHT)))
  end)

  it("and an integer is one that Lua can use", function()
    local integer = schema.compile(Type.integer(), { coerce_types = true })
    assert.same({ false, false, true }, { (integer(1e30)), (integer "1e30"), (integer(1e18)) })
  end)
end)
