-- Without its limit, each of these would overflow a stack, or take from minutes to years.
local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local schema = require "plumage.schema"

local compile = schema.compile

local function stopped_by(limit, each, value, options)
  local ok, errors = compile(each, options)(value)
  assert.is_false(ok)
  assert.equal(1, #errors)
  assert.equal(limit, errors[1].params.limit)
  return errors[1]
end

local function nest(depth, wrap, value)
  for level = 1, depth do
    value = wrap(value, level)
  end
  return value
end

local function in_list(value) return { value } end

local function list_of(count, make)
  local list = {}
  for index = 1, count do
    list[index] = make(index)
  end
  return list
end

local SELF = { ["$ref"] = "#" }

describe("the validator's limits", function()
  it("refuse a schema that loops without going into the data", function()
    expect.raises("BadRequest", "leads only to more", compile, SELF)
    expect.raises("BadRequest", "refers to itself", compile, { anyOf = { { ["not"] = SELF } } })
    expect.raises("BadRequest", "refers to itself", compile, { dependencies = { a = SELF } })
  end)

  it("refuse a schema that is too deep, or whose URI grows for ever", function()
    expect.raises("BadRequest", "nesting limit", compile, nest(5000, function(inner) return { items = inner } end, {}))
    local definitions = { ["5001"] = true }
    for index = 1, 5000 do
      definitions[tostring(index)] = { allOf = { { ["$ref"] = "#/definitions/" .. index + 1 } } }
    end
    expect.raises("BadRequest", "in a row", compile, { ["$ref"] = "#/definitions/1", definitions = definitions })
    local growing = { ["$id"] = "a/" }
    growing.items = growing
    expect.raises("BadRequest", "too large", compile, growing)
  end)

  it("take a schema table that holds itself", function()
    local tree = { type = "array" }
    tree.items = tree
    assert.equal("/0/0", select(2, compile(tree) { { 1 } })[1].instancePath)
  end)

  it("allow data as deep as a store does, and stop at a cycle", function()
    local tree = { anyOf = { { type = "null" }, { type = "array", items = { allOf = { SELF } } } } }
    assert.is_true((compile(tree)(nest(100, in_list, plumage.null))))
    local cycle = {}
    cycle[1], cycle[2] = cycle, cycle
    stopped_by("depth", tree, cycle, { all_errors = true })
    stopped_by("depth", { ["not"] = { uniqueItems = true } }, cycle)
    expect.raises("BadRequest", "makes a cycle", compile({ const = { ["$data"] = "0" } }, { data = true }), cycle)
    stopped_by("depth", { items = SELF }, nest(50000, in_list, 1))
  end)

  it("stop branches and references that multiply", function()
    local twice = { anyOf = { { items = SELF, minItems = 1, contains = false }, { items = SELF, type = "array" } } }
    stopped_by("work", twice, nest(60, in_list, 1))
    local doubling = nest(60, function(inner) return { allOf = { inner, inner } } end, { minimum = 0 })
    stopped_by("work", { ["not"] = doubling }, 1)
    stopped_by("work", { uniqueItems = true }, nest(60, function(inner) return { inner, inner } end, 1))
  end)

  it("let large data through", function()
    local rows = list_of(60000, function(n) return { id = n, name = "row" .. n, tags = { "a", "b" } } end)
    local row =
      { properties = { id = { type = "integer" }, name = { pattern = "^[a-z]+\\d+$" }, tags = { maxItems = 2 } } }
    local validate = compile { items = row, uniqueItems = true, uniqueItemProperties = { "id" } }
    assert.is_true((validate(rows)))
    rows[#rows + 1] = plumage.copy(rows[7])
    assert.same({ i = 60000, j = 6 }, select(2, validate(rows))[1].params)
    assert.is_false((compile { uniqueItems = true }(list_of(60000, function() return 1 end))))
    assert.is_true((compile { items = { enum = list_of(5000, tonumber) } }(list_of(5000, tonumber))))
    assert.is_true((compile { pattern = "^[^<>]*$", maxLength = 2e6 }(("é"):rep(1e6))))
  end)

  it("cut off a pattern that backtracks, even under `not` and in a key", function()
    local text = ("a"):rep(60) .. "!"
    local problem = stopped_by("pattern", { properties = { a = { pattern = "^(a+)+$" } } }, { a = text })
    assert.same({ "/a", "pattern" }, { problem.instancePath, problem.keyword })
    assert.equal('was cut off: the pattern "^(a+)+$" backtracks too much', problem.message)
    stopped_by("pattern", { ["not"] = { pattern = "^(a+)+$" } }, text)
    stopped_by("pattern", { patternProperties = { ["^(a+)+$"] = false } }, { [text] = 1 })
    stopped_by("pattern", { pattern = "\\s+$" }, (" "):rep(1e6) .. "x")
  end)

  it("count many searches together, in one value, one list of records or one patch", function()
    local text, slow = ("a"):rep(14) .. "!", { ["not"] = { pattern = "^(a+)+$" } }
    assert.is_true((compile(slow)(text)))
    stopped_by("work", { items = slow }, list_of(2000, function() return text end))

    local hook, patch = schema.hooks.validate_data { additionalProperties = { additionalProperties = slow } }, {}
    local rows = list_of(2000, function(n)
      patch["a." .. n] = text
      return { a = { b = text } }
    end)
    for method, data in pairs { create = rows, patch = patch } do
      local err = expect.raises("BadRequest", "validation failed", hook, { method = method, data = data })
      assert.equal("work", err.data[1].params.limit)
    end
  end)

  it("stop a patch that walks a long path for each of many items", function()
    local data = { ["$push"] = { [("a"):rep(1e5)] = { ["$each"] = list_of(1e5, tonumber) } } }
    local err = expect.raises("BadRequest", "", schema.hooks.validate_data {}, { method = "patch", data = data })
    assert.equal("work", err.data[1].params.limit)
  end)

  it("stop a path that is deeper than any record", function()
    local data = { [("a."):rep(1e5) .. "a"] = 1 }
    local err = expect.raises("BadRequest", "", schema.hooks.validate_data {}, { method = "patch", data = data })
    assert.equal("depth", err.data[1].params.limit)
  end)

  it("let other tasks run during a long validation, which gives the same outcome", function()
    local row = { properties = { n = { anyOf = { { type = "null" }, { type = "integer" } } }, d = { default = 1 } } }
    local rows = { items = { ["if"] = { ["not"] = { items = { required = { "x" } } } }, ["then"] = { items = row } } }
    local validate = compile({ properties = { a = rows, b = rows } }, { coerce_types = true, use_defaults = true })
    local function rows_of(count)
      return list_of(count, function(n) return { n = tostring(n) } end)
    end
    local data = { a = { rows_of(2), rows_of(20000), rows_of(2) }, b = { rows_of(20000) } }

    local function in_turns(hook, context)
      local turns, outcome = 0, nil
      plumage.spawn(function() outcome = { pcall(hook, context) } end)
      while not outcome do
        turns = turns + 1
        plumage.sleep(0)
      end
      assert.is_true(turns > 0)
      return outcome[2]
    end
    local hook, context = schema.hooks.validate_data(validate), { method = "create", data = data }
    assert.is_nil(in_turns(hook, context))
    assert.equal(json.encode(select(2, validate(data))), json.encode(context.data))
    assert.same({ { n = "1" }, { n = 1, d = 1 } }, { data.b[1][1], context.data.b[1][1] })

    data.b[1][20000].n = "x"
    assert.same(select(2, validate(data)), in_turns(hook, { method = "create", data = data }).data)
    local doubling = nest(60, function(inner) return { allOf = { inner, inner } } end, { items = { minimum = 0 } })
    local endless = in_turns(schema.hooks.validate_data(doubling), { method = "update", data = { 1, 2 } })
    assert.equal("work", endless.data[1].params.limit)
  end)

  it("keep the list of errors short", function()
    local numbers = list_of(5000, tonumber)
    assert.equal(1000, #select(2, compile({ items = false }, { all_errors = true })(numbers)))
    local validate = compile({ additionalProperties = { items = false } }, { all_errors = true })
    assert.equal(1, #select(2, validate { [("k"):rep(1e6)] = numbers }))
  end)

  it("refuse a table with holes or mixed keys", function()
    stopped_by("keys", { properties = { a = { required = { "b" } } } }, { a = { 1, b = 2 } })
    stopped_by("keys", { additionalProperties = false }, { [1] = 1, [3] = 3 })
  end)
end)
