local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local schema = require "plumage.schema"
local stores = require "spec.support.stores"

local Type, hooks, null, HEX = schema.Type, schema.hooks, plumage.null, "507f1f77bcf86cd799439011"
local id = plumage.object_id(HEX)

local function through(hook, query)
  local context = { method = "find", params = { query = query } }
  hook(context)
  return context.params.query
end

describe("a query schema", function()
  local User = Type.object {
    age = Type.integer { default = 1 },
    code = Type.union { Type.integer(), Type.string() },
    orgId = Type.object_id(),
    teams = Type.array(Type.object_id()),
    boss = Type.union { Type.object_id(), Type.null() },
    size = Type.object { width = Type.number(), unit = Type.string { default = "m" } },
    ["size.width"] = Type.number(),
  }
  local syntax = schema.query_syntax(User)
  local validate = hooks.validate_query(syntax, { use_defaults = true })

  local function refused_at(query)
    local errors = expect.raises("BadRequest", "validation failed", through, validate, query).data
    assert.equal(1, #errors)
    return errors[1].instancePath .. " " .. errors[1].keyword
  end

  it("converts under every operator, at any depth, however it was compiled", function()
    local function query(age, org)
      local ages = { ["$gt"] = age, ["$gte"] = age, ["$lt"] = age, ["$lte"] = age, ["$ne"] = age, ["$nin"] = { age } }
      local inner = { ["$or"] = { { ["$and"] = { { age = ages, orgId = { ["$in"] = { org } } } } } } }
      return { ["$and"] = { { ["$or"] = { inner, { ["size.width"] = age } } } }, orgId = org, ["$limit"] = age }
    end
    local given, compiled = query("5", HEX), schema.compile(json.decode(json.encode(syntax)), { coerce_types = true })
    local wrapped = Type.intersect({ syntax, Type.object {} }, { ["$id"] = "Query", additionalProperties = false })
    for _, hook in ipairs { validate, hooks.validate_query(compiled), hooks.validate_query(wrapped) } do
      assert.same(query(5, id), through(hook, given))
    end
    assert.same(query(5, id), select(2, compiled(given)))
    assert.same(query("5", HEX), given)
  end)

  it("is made from schemas by name too, whatever the names", function()
    local by_name = { type = Type.integer(), properties = Type.integer() }
    for _, properties in ipairs { by_name, { title = "Things", properties = by_name } } do
      local hook = hooks.validate_query(schema.query_syntax(properties))
      assert.same({ type = 1, properties = 2 }, through(hook, { type = "1", properties = "2" }))
    end
  end)

  it("has no defaults and requires nothing", function()
    assert.same({}, through(validate, nil))
    assert.same({ size = { width = 2 } }, through(validate, { size = { width = "2" } }))
    assert.same({}, through(hooks.validate_query(User, { use_defaults = true }), {}))
  end)

  it(
    "leaves text that a union allows",
    function() assert.same({ code = "01234" }, through(validate, { code = "01234" })) end
  )

  it("matches an array by an item or as a whole", function()
    assert.same({ teams = id }, through(validate, { teams = HEX }))
    assert.same({ teams = { id } }, through(validate, { teams = { HEX } }))
    assert.same({ teams = { ["$in"] = { id } } }, through(validate, { teams = { ["$in"] = { HEX } } }))
  end)

  it("takes null only where the property does, and never as 0", function()
    assert.same({ boss = { ["$ne"] = null } }, through(validate, { boss = { ["$ne"] = null } }))
    assert.equal("/age type", refused_at { age = null })
  end)

  it("takes each form of $sort, a bare {} for a list, and false for a filter that is not given", function()
    assert.equal(
      '{"orgId":1,"age":-1}',
      json.encode(through(validate, { ["$sort"] = plumage.ordered("orgId", "1", "age", "-1") })["$sort"])
    )
    assert.same(
      { ["$sort"] = { { age = -1 }, { code = 1 } } },
      through(validate, { ["$sort"] = { { age = "-1" }, { code = 1 } } })
    )
    for _, hook in ipairs { validate, hooks.validate_query(schema.compile(syntax)) } do
      assert.equal(
        '{"$select":[],"age":{"$in":[]}}',
        json.encode(through(hook, { age = { ["$in"] = {} }, ["$select"] = {} }))
      )
    end
    assert.same({ ["$limit"] = false, ["$sort"] = false }, through(validate, { ["$limit"] = false, ["$sort"] = false }))
  end)

  it("refuses what it does not name", function()
    assert.equal(" additionalProperties", refused_at { password = "x" })
    assert.equal("/$or/0 additionalProperties", refused_at { ["$or"] = { { ["$where"] = "1" } } })
    assert.equal("/size additionalProperties", refused_at { size = { ["$exists"] = true } })
    assert.equal("/$sort additionalProperties", refused_at { ["$sort"] = { password = 1 } })
    assert.equal("/$sort/0/age enum", refused_at { ["$sort"] = { { age = 2 } } })
    assert.equal("/$select/0 enum", refused_at { ["$select"] = { "password" } })
    assert.equal("/$select enum", refused_at { ["$select"] = "password" })
    assert.same({ ["$select"] = "age" }, through(validate, { ["$select"] = "age" }))
    assert.equal("/$skip minimum", refused_at { ["$skip"] = "-1" })
    expect.raises("BadRequest", "did you mean 'age'?", schema.query_syntax, User, { agee = {} })
  end)

  stores.each(function(store)
    it("lets the adapter run exactly the operators that it names", function()
      local app = plumage.app()
      app:use("notes", plumage.service { model = store.open():collection "notes" })
      local notes, text = app:service "notes", { text = Type.string() }
      notes:create { text = "About FeathersJS" }
      local regex = { text = { ["$regex"] = Type.string(), ["$options"] = Type.string() } }
      local open = schema.query_syntax(text, regex, { additionalProperties = true })
      notes:hooks { before = { find = { hooks.validate_query(open), hooks.resolve_query(schema.resolve {}) } } }

      local params = { query = { text = { ["$regex"] = "feathersjs", ["$options"] = "igm" } } }
      assert.equal(1, #notes:find(params))
      expect.raises("BadRequest", "$exists", notes.find, notes, { query = { other = { ["$exists"] = true } } })
      expect.raises("BadRequest", "$", notes.get, notes, 1, params)
    end)
  end)
end)

describe("the ObjectId resolvers", function()
  it("convert a value or a list, and invent nothing", function()
    assert.equal(id, schema.resolve_object_id(HEX))
    assert.same({ id, id }, schema.resolve_object_id { HEX, id })
    assert.is_nil(schema.resolve_object_id(nil))
    assert.equal(null, schema.resolve_object_id(null))
    expect.raises("BadRequest", "24 hex digits", schema.resolve_object_id, "twelve bytes")
    expect.raises("BadRequest", "24 hex digits", schema.resolve_object_id, { ["$ne"] = HEX })
  end)

  local resolve = hooks.resolve_query(schema.resolve { properties = { userId = schema.resolve_query_object_id } })

  it("never drop a condition", function()
    local function query(value)
      local condition = { ["$in"] = { value, null }, ["$ne"] = value, ["$gt"] = value, ["$not"] = { ["$lt"] = value } }
      condition["$exists"] = true
      return {
        userId = condition,
        ["$or"] = { { userId = value }, { ["$and"] = { { userId = condition, text = HEX } } } },
      }
    end
    local given = query(HEX)
    assert.same(query(id), through(resolve, given))
    assert.same(query(HEX), given)
    assert.same({ userId = null }, through(resolve, { userId = null }))
    assert.same({}, through(resolve, {}))
    for _, wrong in ipairs { "", false, 0, { ["$nin"] = { "x" } } } do
      expect.raises("BadRequest", "Error resolving data", through, resolve, { userId = wrong })
    end
  end)
end)
