local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local schema = require "plumage.schema"

local compile, null, HEX = schema.compile, plumage.null, "507f1f77bcf86cd799439011"

local function valid(each, value, options)
  local ok, result = compile(each, options)(value)
  assert(ok, not ok and json.encode(result))
  return result
end

local function first_error(each, value, options)
  local ok, errors = compile(each, options)(value)
  assert.is_false(ok)
  return errors[1]
end

describe("schema.compile", function()
  describe("refuses a wrong schema", function()
    for message, each in pairs {
      ["at #/properties/a: 'minlength'; did you mean 'minLength'?"] = { properties = { a = { minlength = 1 } } },
      ["keyword at #/definitions/unused: 'typ'"] = { definitions = { unused = { typ = "string" } } },
      ["format at #: 'emial'; did you mean 'email'?"] = { format = "emial" },
      ["type at #: 'strng'; did you mean 'string'?"] = { type = "strng" },
      ["'required' must be a list of strings"] = { required = true },
      ["'minimum' must be a number ($data needs the option data = true)"] = { minimum = { ["$data"] = "1/a" } },
      ["'multipleOf' must be a number above 0"] = { multipleOf = 0 },
      ["#/properties/a: a schema must be an object or a boolean, not string"] = { properties = { a = "string" } },
      ["the pattern '(' has an error: missing closing parenthesis"] = { pattern = "(" },
      ["nothing has the name 'http://example.com/a.json'"] = { ["$ref"] = "http://example.com/a.json" },
      ["another schema has the $id"] = { allOf = { { ["$id"] = "a" }, { ["$id"] = "a", type = "null" } } },
    } do
      it(message, function() expect.raises("BadRequest", message, compile, each) end)
    end
  end)

  it("refuses wrong options", function()
    expect.raises("BadRequest", "did you mean 'all_errors'?", compile, {}, { allErrors = true })
    expect.raises("BadRequest", "did you mean 'array'?", compile, {}, { coerce_types = "arrays" })
    expect.raises("BadRequest", "The format 'f' must be", compile, {}, { formats = { f = 1 } })
    expect.raises("BadRequest", "not nil", compile, nil)
  end)

  it(
    "passes over unknown keywords and formats unless it is strict",
    function() assert.equal("x", valid({ colour = "red", format = "colour" }, "x", { strict = false })) end
  )

  it("takes a bare {} for an empty list in a schema", function()
    valid({ required = {}, uniqueItemProperties = {}, dependencies = { a = {} }, items = {} }, { a = 1 })
    assert.equal("enum", first_error({ enum = {} }, 1).keyword)
    local with_default = { properties = { tags = { type = "array", default = {} } } }
    assert.equal('{"tags":[]}', json.encode(valid(with_default, {}, { use_defaults = true })))
  end)

  it("takes a bare {} in the data for an array only when it coerces", function()
    assert.equal("must be array", first_error({ type = "array" }, {}).message)
    assert.equal("[]", json.encode(valid({ type = "array" }, {}, { coerce_types = true })))
  end)

  it("finds other schemas by URI, or in a list by $id", function()
    local name = { ["$id"] = "Name", type = "string" }
    for _, schemas in ipairs { { Name = name }, { name } } do
      local user = { ["$id"] = "http://example.com/user", properties = { name = { ["$ref"] = "Name" } } }
      assert.equal("/name", first_error(user, { name = 1 }, { schemas = schemas }).instancePath)
    end
  end)

  it("copies only what it changes, and keeps marks", function()
    local given = { sort = plumage.ordered("b", "1", "a", "-1"), same = { 1 } }
    local each = { properties = { sort = { additionalProperties = { type = "integer" } } } }
    local result = valid(each, given, { coerce_types = true })
    assert.equal('{"b":1,"a":-1}', json.encode(result.sort))
    assert.equal("1", given.sort.b)
    assert.equal(given.same, result.same)
    assert.equal(result, valid(each, result, { coerce_types = true }))
  end)

  it("gives each record its own default, and each error its own params", function()
    local validate = compile(
      { properties = { a = { default = { 1 } }, b = { enum = { 1 } } } },
      { use_defaults = true }
    )
    select(2, validate {}).a[1] = 2
    assert.same({ a = { 1 } }, select(2, validate {}))
    select(2, validate { b = 2 })[1].params.allowedValues[1] = 2
    assert.same({ 1 }, select(2, validate { b = 2 })[1].params.allowedValues)
  end)

  it("prefers a branch that needs no coercion, and forgets what a failed branch did", function()
    local options = { coerce_types = true }
    assert.equal("01234", valid({ anyOf = { { type = "number" }, { type = "string" } } }, "01234", options))
    assert.equal(null, valid({ anyOf = { { type = "string" }, { type = "null" } } }, null, options))
    assert.equal(5, valid({ oneOf = { { type = "boolean" }, { type = "number" } } }, "5", options))
    local branches = { { properties = { a = { type = "number" }, b = false } }, { required = { "b" } } }
    assert.same({ a = "1", b = 2 }, valid({ anyOf = branches }, { a = "1", b = 2 }, options))
  end)

  it("coerces only decimal text to a number, and keeps integers exact", function()
    for _, text in ipairs { " ", " 1", "0x10", "Infinity", "1e999", "1\0" } do
      first_error({ type = "number" }, text, { coerce_types = true })
    end
    assert.equal("9007199254740993", tostring(valid({ type = "integer" }, "9007199254740993", { coerce_types = true })))
    first_error({ maximum = 2 ^ 53 }, plumage.int64 "9007199254740993")
    first_error({ multipleOf = 2 }, plumage.int64 "9007199254740993")
  end)

  it("takes 19.99 for a multiple of 0.01, and no NaN for a number", function()
    valid({ multipleOf = 0.01 }, 19.99)
    first_error({ multipleOf = 0.01 }, 19.995)
    first_error({ type = "number" }, 0 / 0)
    first_error({ type = "number" }, math.huge)
  end)

  it("knows uuid and objectid", function()
    valid({ format = "uuid" }, "2EB8AA08-aa98-11ea-b4aa-73b441d16380")
    first_error({ format = "uuid" }, "2eb8aa08-aa98-11ea-b4aa-73b441d1638")
    valid({ format = "objectid" }, HEX)
    first_error({ format = "objectid" }, "twelve bytes")
    first_error({ format = "objectid" }, HEX .. "0")
  end)

  it("converts by the keyword or by the option", function()
    assert.equal(plumage.object_id(HEX), valid({ format = "objectid", convert = true }, HEX))
    assert.equal(
      plumage.date(3600000),
      valid({ format = "date-time" }, "1970-01-01T02:00:00+01:00", { convert = true })
    )
    assert.equal(plumage.date(86400000), valid({ format = "date", convert = true }, "1970-01-02"))
    assert.equal(HEX, valid({ format = "objectid", convert = false }, HEX, { convert = true }))
    assert.equal(HEX, valid({ format = "objectid" }, HEX))
  end)

  it("sees an ObjectId or a date as its text", function()
    local id, date = plumage.object_id(HEX), plumage.date(0)
    assert.equal(id, valid({ type = "string", format = "objectid", maxLength = 24, enum = { HEX } }, id))
    assert.equal(date, valid({ type = "string", format = "date", pattern = "^1970" }, date, { coerce_types = true }))
    valid({ const = id }, HEX)
    first_error({ format = "objectid" }, date)
    first_error({ format = "date-time" }, id)
    first_error({ uniqueItems = true }, { id, HEX })
    first_error({ type = "string" }, plumage.binary "bytes")
  end)

  it("compares items whole, or by a property", function()
    local repeated = { { a = 1, b = { 2 } }, { a = 1 }, { b = { 2.0 }, a = 1 } }
    assert.same({ i = 2, j = 0 }, first_error({ uniqueItems = true }, repeated).params)
    valid({ uniqueItems = true }, { {}, plumage.array {}, plumage.binary "a", plumage.binary "b", false, null, 0 })
    assert.same({ property = "a", i = 2, j = 1 }, first_error({ uniqueItemProperties = { "a" } }, repeated).params)
    valid({ uniqueItemProperties = { "a" } }, { { a = 1 }, { a = 2 }, { b = 1 }, { b = 1 }, 5 })
  end)

  it("takes formats as functions or patterns", function()
    local formats = {
      digits = "^\\d+$",
      jo = function(text) return text:find "^Jo" end,
      even = { type = "number", validate = function(number) return number % 2 == 0 end },
      email = true,
    }
    for name, values in pairs { digits = { "12", "1a" }, jo = { "Joe", "Al" }, even = { 2, 3 } } do
      assert.equal(values[1], valid({ format = name }, values[1], { formats = formats }))
      local problem = first_error({ format = name }, values[2], { formats = formats })
      assert.equal(('must match format "%s"'):format(name), problem.message)
    end
    valid({ format = "email" }, "anything", { formats = formats })
  end)

  it("takes keywords that check, change or only annotate", function()
    local options = {
      keywords = {
        note = true,
        divides = function(number, data) return number % data == 0, number % data ~= 0 and "must divide" or nil end,
        shout = {
          type = "string",
          compile = function(ending)
            return function(text) return text ~= "", text:upper() .. ending end
          end,
        },
      },
    }
    assert.same({ "HI!", 1 }, valid({ items = { shout = "!", note = 1 } }, { "hi", 1 }, options))
    assert.equal("must divide", first_error({ divides = 6 }, 4, options).message)
    options.keywords.divides = function() return false end
    assert.equal('must pass "divides" keyword validation', first_error({ divides = 6 }, 4, options).message)
  end)

  it("lets a keyword raise, and call the validator again, but not yield", function()
    local validate
    local function nested(_, data)
      if data == "raise" then error("from a keyword", 0) end
      if data == "yield" then coroutine.yield() end
      return type(data) ~= "table" or validate(data[1])
    end
    validate = compile({ nested = true, pattern = "^[a-z]" }, { keywords = { nested = nested } })
    assert.has_error(function() validate "raise" end, "from a keyword")
    assert.matches("yield across", select(2, coroutine.resume(coroutine.create(validate), "yield")))
    assert.is_true((validate { { "fine" } }))
    assert.is_false((validate { { "Not" } }))
  end)

  it("says so when a $data reference finds the wrong kind of value", function()
    local each = { properties = { a = { maximum = { ["$data"] = "1/b" }, pattern = { ["$data"] = "1/b" } } } }
    assert.equal(
      '"maximum" keyword must be a number ($data)',
      first_error(each, { a = 1, b = "x" }, { data = true }).message
    )
    assert.equal("pattern", first_error(each, { a = "x", b = "(" }, { data = true }).keyword)
    expect.raises("BadRequest", "must be a JSON pointer", compile, { const = { ["$data"] = "b" } }, { data = true })
  end)
end)
