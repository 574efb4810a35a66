local expect = require "spec.support.expect"
local hooks = require "plumage.hooks"
local schema = require "plumage.schema"
local support = require "spec.support.hooks"

local created = support.created

local function errors_of(hook, data)
  return expect.raises("BadRequest", "Data does not match schema", created, hook, data).errors
end

describe("validate_schema", function()
  local person = {
    type = "object",
    properties = { first = { type = "string", format = "startWithJo" }, last = { type = "string" } },
    required = { "first", "last" },
  }
  local formats = { startWithJo = "^Jo" }

  it("lists every error of every row", function()
    local hook = hooks.validate_schema(person, schema, { formats = formats })
    local messages = errors_of(hook, { { first = "Al" }, { first = "Bo", last = "B" }, { first = "Joe" } })
    table.sort(messages)
    assert.same({
      [['in row 1 of 3, first' should match format "startWithJo"]],
      [['in row 2 of 3, first' should match format "startWithJo"]],
      "in row 1 of 3, should have required property 'last'",
      "in row 3 of 3, should have required property 'last'",
    }, messages)
    assert.same({ first = "Jo", last = "B" }, created(hook, { first = "Jo", last = "B" }))
  end)

  it("names a nested field and one too many", function()
    local tags = { items = { properties = { n = { type = "number" } } } }
    local hook = hooks.validate_schema { properties = { tags = tags }, additionalProperties = false }
    assert.same({ "'tags[0].n' should be number" }, errors_of(hook, { tags = { { n = "x" } } }))
    assert.same({ "should NOT have additional properties: 'x'" }, errors_of(hook, { x = 1 }))
  end)

  it("takes a compiled schema, or the URI of one", function()
    for _, hook in ipairs {
      hooks.validate_schema(schema.compile(person, { formats = formats })),
      hooks.validate_schema("person", { formats = formats, schemas = { person = person } }),
    } do
      assert.same({ "should have required property 'last'" }, errors_of(hook, { first = "Jo" }))
      errors_of(hook, nil)
    end
  end)

  it("goes on with the coerced data, after the method too", function()
    local hook = hooks.validate_schema({ properties = { n = { type = "number" } } }, { coerce_types = true })
    assert.same({ n = 5 }, created(hook, { n = "5" }))
    assert.same({ total = 1, data = { { n = 5 } } }, support.found(hook, { total = 1, data = { { n = "5" } } }))
  end)

  it("follows a patch's operators and dotted keys, and requires nothing of it", function()
    local hook = hooks.validate_schema { required = { "name" }, properties = { n = { type = "number" } } }
    assert.same({ n = 1 }, support.patched(hook, { n = 1 }))
    for _, data in ipairs { { ["$set"] = { n = "x" } }, { ["n.deeper"] = 1 } } do
      assert.same({ "'n' should be number" }, expect.raises("BadRequest", "", support.patched, hook, data).errors)
    end
  end)

  it("lets add_new_error shape the errors", function()
    local function add_new_error(so_far, problem, count, index)
      so_far = so_far or {}
      so_far[problem.params.missingProperty] = index .. "/" .. count
      return so_far
    end
    local hook = hooks.validate_schema(person, schema.compile, { formats = formats, add_new_error = add_new_error })
    assert.same({ last = "0/2", first = "1/2" }, errors_of(hook, { { first = "Jo" }, { last = "B" } }))
  end)

  it("suggests an option", function()
    local misspelt = { allErrors = true }
    expect.raises("BadRequest", "did you mean 'all_errors'", hooks.validate_schema, {}, misspelt)
  end)
end)
