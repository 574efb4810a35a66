local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local schema = require "plumage.schema"
local stores = require "spec.support.stores"

local Type, hooks, HEX = schema.Type, schema.hooks, "507f1f77bcf86cd799439011"
local id, CLOSED = plumage.object_id(HEX), { additionalProperties = false }

local function through(hook, method, data, provider)
  local context = { type = "before", method = method, data = data, params = { provider = provider } }
  hook(context)
  return context.data
end

local Order = Type.object({
  name = Type.string { minLength = 1 },
  state = Type.string { default = "new" },
  count = Type.optional(Type.integer { minimum = 1 }),
  level = Type.optional { enum = { 1, 2 } },
  seenAt = Type.optional(Type.date()),
  owners = Type.optional(Type.array(Type.object_id(), { minItems = 2, maxItems = 5 })),
  address = Type.optional(
    Type.union { Type.null(), Type.object({ city = Type.string(), zip = Type.string() }, CLOSED) }
  ),
  lines = Type.optional(Type.array(Type.object({ price = Type.number { minimum = 0 } }, CLOSED))),
}, CLOSED)

describe("validate_data", function()
  local validate = hooks.validate_data(schema.compile(Order, { use_defaults = true }))

  local function problem(method, data, hook)
    local errors = expect.raises("BadRequest", "validation failed", through, hook or validate, method, data).data
    return errors[#errors].instancePath .. " " .. errors[#errors].keyword
  end

  it("checks a record or each in a list, and leaves the caller's alone", function()
    local given = { { name = "a" }, { name = "b", state = "old" } }
    assert.same({ { name = "a", state = "new" }, given[2] }, through(validate, "create", given))
    assert.same({ name = "a" }, given[1])
    assert.equal(1, expect.raises("BadRequest", "", through, validate, "create", { given[1], {} }).data[1].index)
    assert.equal(" required", problem("update", {}))
    assert.equal(" required", problem("ship", {}))
    assert.equal(" type", problem("create", nil))
    assert.equal(" type", problem("patch", { { name = "a" } }))
    assert.is_nil(through(validate, "find", nil))
  end)

  it("takes schemas by method, or any function", function()
    local by_method = hooks.validate_data {
      create = Order,
      ship = function(data) return data.to ~= nil, data.to and { to = data.to:upper() } or { "where to?" } end,
    }
    assert.equal(" required", problem("create", {}, by_method))
    assert.same({ to = "ROME" }, through(by_method, "ship", { to = "Rome" }))
    assert.same({ "where to?" }, expect.raises("BadRequest", "", through, by_method, "ship", {}).data)
    expect.raises("BadRequest", "only with a schema", hooks.validate_data, schema.compile {}, { all_errors = true })
  end)

  it("gives a patch no defaults and requires nothing of it", function()
    assert.same({}, through(validate, "patch", {}))
    assert.same({ address = { city = "Rome" } }, through(validate, "patch", { address = { city = "Rome" } }))
  end)

  it("still reads `required` as a condition in a patch", function()
    local hook = hooks.validate_data {
      ["not"] = { required = { "role" } },
      oneOf = { { required = { "a" } }, { required = { "b" } } },
    }
    assert.same({ c = 1 }, through(hook, "patch", { c = 1 }))
    assert.equal(" not", problem("patch", { role = "admin" }, hook))
    assert.equal(" not", problem("patch", { ["role.x"] = "admin" }, hook))
  end)

  for text, expected in pairs {
    ['{"$set":{"name":""}}'] = "/name minLength",
    ['{"$set":{"admin":true}}'] = " additionalProperties",
    ['{"$set":5}'] = "/$set operator",
    ['{"$setOnInsert":{"count":0}}'] = "/count minimum",
    ['{"$min":{"count":0}}'] = "/count minimum",
    ['{"$max":{"name":5}}'] = "/name type",
    ['{"address.city":5}'] = "/address anyOf",
    ['{"address.street":"x"}'] = "/address anyOf",
    ['{"name.first":"x"}'] = "/name type",
    ['{"$set":{"lines.0.price":-1}}'] = "/lines/0/price minimum",
    ['{"lines.$[].cost":1}'] = "/lines/$[] additionalProperties",
    ['{"lines.first":{}}'] = "/lines type",
    ['{"owners.5":"507f1f77bcf86cd799439011"}'] = "/owners maxItems",
    ['{"$inc":{"count":0.5}}'] = "/count type",
    ['{"$inc":{"level":1}}'] = "/level enum",
    ['{"$mul":{"admin":2}}'] = " additionalProperties",
    ['{"$push":{"owners":"me"}}'] = "/owners/- format",
    ['{"$addToSet":{"lines":{"$each":[{"price":1},{"price":-1}]}}}'] = "/lines/-/price minimum",
    ['{"$push":{"name":{"$each":[]}}}'] = "/name type",
    ['{"$pull":{"name":"a"}}'] = "/name type",
    ['{"$pop":{"admin":1}}'] = " additionalProperties",
    ['{"$unset":{"name":true}}'] = " required",
    ['{"$currentDate":{"count":true}}'] = "/count type",
    ['{"$rename":{"state":"count"}}'] = "/$rename operator",
  } do
    it("refuses " .. text, function()
      assert.equal(expected, problem("patch", json.decode(text)))
      if text:find '^{"%$' then assert.equal(expected, problem("update", json.decode(text))) end
    end)
  end

  it("removes additional fields from operators and dotted keys, if asked", function()
    local hook = hooks.validate_data(Order, { remove_additional = true })
    local data = { ["admin.x"] = 1, ["$set"] = { admin = 1, name = "a" }, ["$inc"] = { credit = 1 } }
    assert.same({ ["$set"] = { name = "a" }, ["$inc"] = {} }, through(hook, "patch", data))
  end)

  it("leaves an operator that the schema names to the schema", function()
    local hook =
      hooks.validate_data(Type.object({ ["$rename"] = Type.object({ a = Type.literal "b" }, CLOSED) }, CLOSED))
    assert.same({ ["$rename"] = { a = "b" } }, through(hook, "patch", { ["$rename"] = { a = "b" } }))
    assert.equal("/$rename/a const", problem("patch", { ["$rename"] = { a = "c" } }, hook))
  end)

  stores.each(function(store)
    it("converts what operators write", function()
      local app = plumage.app()
      app:use("orders", plumage.service { model = store.open():collection "orders" })
      local orders, other = app:service "orders", plumage.object_id()
      orders:hooks { around = { all = validate } }
      local address = { city = "Rome", zip = "1" }
      local order = orders:create { name = "a", count = 3, level = 1, owners = { other, other }, address = address }
      orders:patch(
        order._id,
        { ["$push"] = { owners = { ["$each"] = { HEX, HEX } }, lines = { ["$each"] = { { price = 1 } } } } }
      )
      local patched = orders:patch(order._id, {
        ["address.zip"] = "2",
        ["$set"] = { seenAt = "1970-01-01", ["lines.0.price"] = 2 },
        ["$inc"] = { count = -1 },
        ["$unset"] = { level = true },
        ["$pull"] = { owners = tostring(other) },
      })
      assert.same({
        _id = order._id,
        name = "a",
        state = "new",
        count = 2,
        seenAt = plumage.date(0),
        owners = { id, id },
        address = { city = "Rome", zip = "2" },
        lines = { { price = 2 } },
      }, patched)
    end)
  end)
end)

describe("resolve_data", function()
  local resolve = hooks.resolve_data(schema.resolve {
    password = function(password) return password and "#" .. password end,
    role = function() end,
    version = function() return 2 end,
  })

  it("resolves a record or a list", function()
    local expected = { password = "#a", version = 2, name = "n" }
    assert.same(expected, through(resolve, "create", { password = "a", role = "admin", name = "n" }))
    assert.same({ expected, { version = 2 } }, through(resolve, "create", { { password = "a", name = "n" }, {} }))
    assert.equal("[]", json.encode(through(resolve, "create", plumage.array {})))
  end)

  it("sees into $set", function()
    local data = { name = "n", ["$set"] = { password = "a", role = "admin" }, ["$inc"] = { n = 1 } }
    local expected = { name = "n", ["$set"] = { password = "#a", version = 2 }, ["$inc"] = { n = 1 } }
    assert.same(expected, through(resolve, "patch", data, "rest"))
    assert.equal("a", data["$set"].password)
    expect.raises(
      "BadRequest",
      "'role' cannot be in $set as well",
      through,
      resolve,
      "patch",
      { role = 1, ["$set"] = { role = 2 } }
    )
  end)

  it("lets no client go round a resolver", function()
    for _, data in ipairs {
      { ["role.name"] = "admin" },
      { ["$set"] = { ["role.name"] = "admin" } },
      { ["$push"] = { role = "admin" } },
      { ["$rename"] = { name = "role" } },
    } do
      expect.raises("BadRequest", "'role' can only be set as a whole", through, resolve, "patch", data, "rest")
      through(resolve, "patch", data)
    end
  end)

  it("takes the user's id unless an admin gives another", function()
    local hook = hooks.resolve_data(schema.resolve {
      properties = {
        userId = function(value, _, context)
          if context.params.user.isAdmin and value ~= nil then return schema.resolve_object_id(value) end
          return context.params.user._id
        end,
      },
    })
    for is_admin, expected in pairs { [true] = id, [false] = 7 } do
      local context =
        { method = "create", data = { userId = HEX }, params = { user = { _id = 7, isAdmin = is_admin } } }
      hook(context)
      assert.same({ userId = expected }, context.data)
    end
  end)
end)

describe("schema.validation", function()
  local base = {
    title = "Users",
    description = "Users database.",
    required = { "email", "firstName", "lastName" },
    uniqueItemProperties = {},
    properties = {
      _id = { type = "string" },
      email = { type = "string" },
      firstName = { type = "string" },
      lastName = { type = "string" },
      tags = {
        default = plumage.array {},
        items = { required = { "name" }, properties = { name = { type = "string" } } },
      },
    },
  }
  local users, ada = schema.validation(base), { email = "a@b.co", firstName = "Ada", lastName = "L" }

  it("gives a schema for each method", function()
    assert.same(base, users.create)
    assert.same(base, users.update)
    assert.is_nil(users.patch.required)
    assert.same({ items = { properties = { name = { type = "string" } } } }, users.patch.properties.tags)
  end)

  it("gives hooks, which list every error", function()
    local app = plumage.app()
    app:use("users", plumage.service { multi = true })
    local service = app:service "users"
    service:hooks {
      before = {
        create = users.validate_create { use_defaults = true },
        update = users.validate_update(),
        patch = users.validate_patch { use_defaults = true },
      },
    }
    local rows = { ada, { email = 1, firstName = "Bo", tags = { { name = 1 } } } }
    assert.same({
      "in row 2 of 2, should have required property 'lastName'",
      "'in row 2 of 2, email' should be string",
      "'in row 2 of 2, tags[0].name' should be string",
    }, expect.raises("BadRequest", "Data does not match schema", service.create, service, rows).errors)
    local user = service:create(ada)
    assert.same({}, user.tags)
    assert.equal(3, #expect.raises("BadRequest", "", service.update, service, user._id, {}).errors)
    service:patch(user._id, { tags = { { name = "t" } } })
    assert.same({ { name = "t" } }, service:patch(user._id, { email = "new" }).tags)
    expect.raises("BadRequest", "", service.patch, service, user._id, { ["$set"] = { email = 1 } })
  end)

  it("takes add_new_error, and no unknown option", function()
    local hook = users.validate_create { add_new_error = function(count) return (count or 0) + 1 end }
    assert.equal(3, expect.raises("BadRequest", "", through, hook, "create", {}).errors)
    expect.raises("BadRequest", "did you mean 'coerce_types'?", users.validate_create, { coerceTypes = true })
    expect.raises("GeneralError", "must run before", hook, { type = "after", method = "create", data = ada })
  end)

  it("validates anywhere", function()
    assert.same({ true, ada }, { users.quick_validate("create", ada) })
    assert.equal(3, #select(2, users.quick_validate("update", {})))
    assert.is_true((users.quick_validate("patch", {})))
    assert.same({ true, { email = "1" } }, { users.quick_validate("patch", { email = 1 }, { coerce_types = true }) })
    assert.is_false((users.quick_validate("patch", { email = 1 })))
    expect.raises("BadRequest", "did you mean 'create'?", users.quick_validate, "craete", {})
  end)
end)
