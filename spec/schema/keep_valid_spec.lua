local auth = require "plumage.auth"
local expect = require "spec.support.expect"
local hooks = require "plumage.hooks"
local json = require "plumage.json"
local plumage = require "plumage"
local schema = require "plumage.schema"
local stores = require "spec.support.stores"
local task = require "plumage.task"

local Type, validate_data, CLOSED = schema.Type, schema.hooks.validate_data, { additionalProperties = false }

local Item = Type.partial(Type.object({
  name = Type.string(),
  password = Type.string { maxLength = 8 },
  count = Type.integer { minimum = 0, maximum = 10 },
  first = Type.integer { minimum = 1 },
  total = Type.integer(),
  weight = Type.number(),
  loose = { maximum = 10 },
  tags = Type.array(Type.string(), { minItems = 2, maxItems = 3, uniqueItems = true }),
  words = Type.array(Type.string()),
  roles = Type.array(Type.string(), { contains = { const = "user" } }),
  lines = Type.array(Type.object { price = Type.number { maximum = 9 }, unit = Type.string() }),
  notes = Type.array(Type.string()),
  address = Type.object({ city = Type.string(), zip = Type.string() }, CLOSED),
  billing = Type.object { city = Type.string(), zip = Type.string() },
  flags = { type = "object", minProperties = 1, maxProperties = 1 },
  pay = { oneOf = { { required = { "card" } }, { required = { "iban" } } } },
}, CLOSED))

local ITEM = [[{"_id":1,"name":"a","count":5,"total":4000000000000000000,"weight":1e308,"loose":-1e308,"tags":["a","b"],
  "words":["a"],"roles":["user","x"],"lines":[{"price":5,"unit":"g"}],"address":{"city":"Rome","zip":"1"},
  "flags":{"a":1},"pay":{"card":1},"userId":7,"password":"a long hash of a password"}]]

stores.each(function(store)
  ---A service with these hooks before patch and update, and these records stored past them.
  local function service_with(before, ...)
    local app = plumage.app()
    app:use("items", plumage.service { model = store.open():collection "items", multi = true })
    local items = app:service "items"
    for _, record in ipairs { ... } do
      items:create(type(record) == "string" and json.decode(record) or record)
    end
    items:hooks { before = { patch = before, update = before } }
    return items
  end

  ---The last error of a patch that must be refused, and must change nothing.
  local function refusal(items, id, data, params)
    local stored = items:find()
    data = type(data) == "string" and json.decode(data) or data
    local errors = expect.raises("BadRequest", "validation failed", items.patch, items, id, data, params).data
    assert.same(stored, items:find())
    return errors[#errors].instancePath
      .. " "
      .. (errors[#errors].params.limit == "growth" and "growth" or errors[#errors].keyword),
      errors
  end

  it("refuses a patch that would leave the record invalid", function()
    local items = service_with(validate_data(Item), ITEM)
    for text, expected in pairs {
      ['{"words.1400000":"x"}'] = " growth",
      ['{"words.2":"x"}'] = "/words/1 type",
      ['{"$inc":{"count":6}}'] = "/count maximum",
      ['{"$mul":{"count":-1}}'] = "/count minimum",
      ['{"$mul":{"first":2}}'] = "/first minimum",
      ['{"$mul":{"weight":10}}'] = "/weight type",
      ['{"$mul":{"loose":-10}}'] = "/loose maximum",
      ['{"$inc":{"total":9e18}}'] = "/total type",
      ['{"total":1e30}'] = "/total type",
      ['{"$inc":{"lines.$[].price":5}}'] = "/lines/0/price maximum",
      ['{"$push":{"tags":{"$each":["c","d"]}}}'] = "/tags maxItems",
      ['{"$push":{"tags":{"$each":[],"$slice":1}}}'] = "/tags minItems",
      ['{"$push":{"tags":"a"}}'] = "/tags uniqueItems",
      ['{"$addToSet":{"tags":{"$each":["c","d"]}}}'] = "/tags maxItems",
      ['{"tags.0":"b"}'] = "/tags uniqueItems",
      ['{"$pop":{"tags":1}}'] = "/tags minItems",
      ['{"$pull":{"roles":"user"}}'] = "/roles contains",
      ['{"$pullAll":{"roles":["user"]}}'] = "/roles contains",
      ['{"$unset":{"words.0":true}}'] = "/words/0 type",
      ['{"$push":{"lines":{"price":1}}}'] = "/lines/1 required",
      ['{"lines":[{"price":1}]}'] = "/lines/0 required",
      ['{"notes.0":"x"}'] = "/notes type",
      ['{"billing.city":"Oslo"}'] = "/billing required",
      ['{"address":{"city":"Oslo"}}'] = "/address required",
      ['{"$min":{"address":{"city":"Oslo"}}}'] = "/address required",
      ['{"flags.b":1}'] = "/flags maxProperties",
      ['{"$unset":{"flags.a":true}}'] = "/flags minProperties",
      ['{"pay.iban":1}'] = "/pay oneOf",
    } do
      assert.equal(expected, (refusal(items, 1, text)), text)
    end
    expect.raises("BadRequest", "validation failed", items.update, items, 1, { ["$inc"] = { count = 6 } })
  end)

  it("writes one that keeps it valid, and answers as a patch does", function()
    local items = service_with(validate_data(Item), ITEM)
    local data = '{"$inc":{"count":5,"first":1},"$push":{"tags":"c"},"words.1":"b","address.zip":"2","name":"b"}'
    local expected = json.decode(ITEM)
    expected.count, expected.first, expected.name = 10, 1, "b"
    expected.tags[3], expected.words[2], expected.address.zip = "c", "b", "2"
    assert.same(expected, items:patch("1", json.decode(data)))
    local query = { ["lines.unit"] = "g", ["$select"] = { "lines" } }
    local patched = items:patch(1, { ["$inc"] = { ["lines.$.price"] = 1 } }, { query = query })
    assert.same({ _id = 1, lines = { { price = 6, unit = "g" } } }, patched)
    local pipeline = { { ["$unwind"] = "$tags" }, { ["$project"] = { left = "$count" } } }
    assert.same(
      { { _id = 1, left = 9 } },
      items:patch(plumage.null, { ["$inc"] = { count = -1 } }, { pipeline = pipeline })
    )
    local filtered = { mongodb = { arrayFilters = { { ["line.unit"] = "g" } } } }
    assert.equal(7, items:patch(1, { ["$inc"] = { ["lines.$[line].price"] = 1 } }, filtered).lines[1].price)
    expect.raises("NotFound", "", items.patch, items, 2, { ["$inc"] = { count = 1 } })
  end)

  it("holds keywords that relate fields against the stored record", function()
    local function kind(name, needs)
      return Type.object(
        { kind = Type.literal(name), password = Item.properties.password, [needs] = Type.string() },
        CLOSED
      )
    end
    local record = { _id = 1, kind = "card", card = "1", userId = 7, password = "a long hash of a password" }
    for keyword, each in pairs {
      anyOf = Type.union { kind("card", "card"), kind("bank", "iban") },
      ["if"] = { ["if"] = { properties = { kind = { const = "bank" } } }, ["then"] = { required = { "iban" } } },
    } do
      local items = service_with(validate_data(each), record)
      assert.equal(keyword == "if" and " required" or " anyOf", (refusal(items, 1, { kind = "bank" })))
      assert.equal("2", items:patch(1, { card = "2" }).card)
    end
    local items = service_with(validate_data { dependencies = { a = { "b" } }, maxProperties = 2 }, { _id = 1, c = 1 })
    assert.equal(" dependencies", (refusal(items, 1, { a = 1 })))
    items:patch(1, { b = 1 })
    assert.equal(" maxProperties", (refusal(items, 1, { a = 1 })))
    assert.same({ _id = 1, b = 1, c = 1 }, items:patch(1, { _id = 1 }))
  end)

  it("lets a record that is invalid already be patched, though not get new errors", function()
    local items = service_with(validate_data(Item), '{"_id":1,"name":5,"count":20,"words":["a",1],"old":true}')
    items:patch(1, json.decode '{"$inc":{"count":-1},"$pop":{"words":-1}}')
    assert.same({ 1, "b" }, items:patch(1, { ["$push"] = { words = "b" } }).words)
    assert.equal("/words/2 type", (refusal(items, 1, { ["words.3"] = "x" })))
  end)

  it("takes the patch as later hooks leave it, and spares what they write", function()
    local function stamp(context)
      context.data.updatedAt, context.data.password = 1, context.data.password and "a long hash of the new one"
    end
    local related = Type.intersect({ Item }, { minProperties = 1 })
    local items = service_with({ validate_data(related), stamp, hooks.discard "address.zip" }, ITEM)
    local patched = items:patch(1, { password = "new", address = { city = "Oslo" }, ["$inc"] = { count = 1 } })
    assert.same({ 6, { city = "Oslo", zip = "1" }, 1 }, { patched.count, patched.address, patched.updatedAt })
    assert.equal("/count maximum", (refusal(items, 1, { password = "new", ["$inc"] = { count = 5 } })))
  end)

  it("spares nothing of the caller's for that", function()
    local function stamp(context) context.data.updatedAt = 1 end
    local open = { maxProperties = 2, properties = { box = { properties = { sizes = { type = "array" } } } } }
    local items = service_with({ validate_data(open), stamp, hooks.discard "box.key" }, { _id = 1, a = 1, box = {} })
    assert.equal(1, items:patch(1, { a = 2 }).updatedAt)
    items.model:update_one({ _id = 1 }, { ["$set"] = { createdAt = 1 } })
    assert.equal(3, items:patch(1, { a = 3 }).a)
    assert.equal(" maxProperties", (refusal(items, 1, { b = 1 })))
    expect.raises("BadRequest", "", items.patch, items, 1, { box = { ["sizes.x"] = 1 } })
  end)

  it("tells nothing of a record that the query or its owner rules out", function()
    local items = service_with({ validate_data(Item), auth.restrict_to_owner() }, ITEM)
    local data, stranger = { ["words.5"] = "x" }, { provider = "rest", user = { _id = 8 } }
    expect.raises("NotFound", "", items.patch, items, 1, data, { query = { name = "b" } })
    assert.same({}, items:patch(plumage.null, data, stranger))
    assert.equal("/words/1 type", (refusal(items, plumage.null, data, { provider = "rest", user = { _id = 7 } })))
  end)

  it("quotes nothing that is stored", function()
    local secretive = schema.compile({
      properties = { bid = { maximum = { ["$data"] = "1/limit" } }, pin = { small = true } },
      ["if"] = { required = { "bid" } },
      ["then"] = {
        properties = { keys = { additionalProperties = false }, map = { additionalProperties = { maximum = 0 } } },
      },
    }, {
      data = true,
      all_errors = true,
      keywords = { small = function(_, pin) return pin < 4712, pin >= 4712 and "is " .. pin or nil end },
    })
    local items = service_with(
      validate_data(secretive),
      { _id = 1, limit = 4711, pin = 4711, keys = { k4711 = 1 }, map = { k4711 = 1 } }
    )
    local _, errors = refusal(items, 1, { bid = 9000, ["$inc"] = { pin = 1 } })
    assert.equal(5, #errors)
    assert.is_nil(json.encode(errors):find "471")
  end)

  it("checks all of many records before it writes any", function()
    local items = service_with(
      validate_data(Item),
      { _id = 1, count = 1 },
      { _id = 2, count = 2 },
      { _id = 3, count = 10 }
    )
    local data = { ["$inc"] = { count = 1 } }
    assert.equal("/count maximum", (refusal(items, plumage.null, data)))
    local patched = items:patch(plumage.null, data, { query = { ["$sort"] = { count = -1 }, ["$skip"] = 1 } })
    assert.same({ { _id = 2, count = 3 }, { _id = 1, count = 2 } }, patched)
    expect.raises("MethodNotAllowed", "", items.patch, items, plumage.null, data, { adapter = { multi = false } })
  end)

  it("checks the record that an upsert makes", function()
    local items =
      service_with(validate_data(Type.object({ name = Type.string(), count = Type.integer { maximum = 10 } }, CLOSED)))
    local function upsert(query) return { mongodb = { upsert = true }, query = query } end
    assert.equal(" required", (refusal(items, 1, { name = "a" }, upsert())))
    assert.equal("/count maximum", (refusal(items, 1, { name = "a" }, upsert { count = 11 })))
    local data = { ["$inc"] = { count = 6 }, ["$setOnInsert"] = { name = "a" } }
    assert.same({ _id = 1, name = "a", count = 6, userId = 7 }, items:patch(1, data, upsert { userId = 7 }))
    assert.equal("/count maximum", (refusal(items, 1, data, upsert())))
  end)

  it("checks again when another writer came between the read and the write", function()
    local items, pending
    local function interfere()
      if pending then items.model:update_one({ _id = 1 }, table.remove(pending), { upsert = true }) end
      pending = nil
      return true
    end
    local watched = { properties = { count = { maximum = 10, watch = true } } }
    local function arm(context) pending = context.params.meanwhile end
    items = service_with { validate_data(watched, { keywords = { watch = interfere } }), arm }
    local function add(amount, meanwhile)
      local params = { meanwhile = { { ["$inc"] = { count = meanwhile } } }, mongodb = { upsert = true } }
      return items:patch(1, { ["$inc"] = { count = amount } }, params).count
    end
    expect.raises("BadRequest", "validation failed", add, 10, 1)
    assert.equal(4, add(1, 2))
    expect.raises("BadRequest", "validation failed", add, 6, 1)
    assert.equal(5, items:get(1).count)
  end)

  it("keeps a bound under concurrent writers, and loses no write", function()
    local items = service_with(validate_data(Item), { _id = 1, count = 0 }, { _id = 2, count = 0 })
    local tasks, accepted = {}, { 0, 0 }
    for index = 1, 40 do
      -- Each spelling of the id waits in a queue of its own, as another process would.
      local id = ({ 1, plumage.null, 2, plumage.null })[index % 4 + 1]
      tasks[index] = task.spawn(function()
        local ok, result = pcall(items.patch, items, id, { ["$inc"] = { count = 1 } })
        assert(ok or result.message == "validation failed", result)
        for _, record in ipairs(ok and (result._id and { result } or result) or {}) do
          accepted[record._id] = accepted[record._id] + 1
        end
      end)
    end
    for _, each in ipairs(tasks) do
      each:wait()
    end
    assert.same({ 10, 10 }, accepted)
    assert.same({ { _id = 1, count = 10 }, { _id = 2, count = 10 } }, items:find())
  end)

  it("works in a transaction, under a collation, and through a service that wraps another", function()
    local items = service_with(validate_data(Item), ITEM)
    items.model.db:transaction(function()
      refusal(items, 1, { ["$inc"] = { count = 6 } })
      items:patch(1, { ["$inc"] = { count = 1 } })
    end)
    assert.equal(6, items:get(1).count)
    local folded = { collation = { locale = "en", strength = 1 } }
    assert.equal("/tags minItems", (refusal(items, 1, { ["$pull"] = { tags = "A" } }, folded)))

    local app, inner = plumage.app(), plumage.service { model = items.model }
    app:use(
      "outer",
      { patch = function(_, ...) return inner:patch(...) end, find = function() return inner:find() end }
    )
    app:service("outer"):hooks { before = { patch = validate_data(Item) } }
    assert.equal("/count maximum", (refusal(app:service "outer", 1, { ["$inc"] = { count = 6 } })))
  end)

  it("holds for schema.validation and validate_schema, and for two schemas at once", function()
    local tighter = validate_data { properties = { count = { minimum = 3 } } }
    for _, hook in ipairs { schema.validation(Item).validate_patch(), hooks.validate_schema(Item) } do
      local items = service_with({ hook, tighter }, ITEM)
      local err = expect.raises("BadRequest", "does not match", items.patch, items, 1, { ["$inc"] = { count = 6 } })
      assert.same({ "'count' should be <= 10" }, err.errors)
      assert.equal("/count minimum", (refusal(items, 1, { ["$inc"] = { count = -3 } })))
    end
  end)

  it("reads nothing for whole fields that the schema does not relate to others", function()
    local items =
      service_with(validate_data(Type.intersect({ Item }, { dependencies = { first = { "total" } } })), ITEM)
    local database_store, calls = require "plumage.database.store", 0
    local perform = database_store.perform
    function database_store.perform(...)
      calls = calls + 1
      return perform(...)
    end
    finally(function() database_store.perform = perform end)
    items:patch(1, json.decode '{"name":"b","$set":{"address":{"city":"a","zip":"b"}},"$unset":{"tags":true}}')
    assert.equal(1, calls)
    items:patch(1, { first = 1 })
    assert.equal(3, calls)
  end)
end)
