local batch_loader = require "plumage.batch_loader"
local calls = require "plumage.service.calls"
local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local schema = require "plumage.schema"
local stores = require "spec.support.stores"
local visibility = require "plumage.values.visibility"

local hooks, resolve, virtual = schema.hooks, schema.resolve, schema.virtual

local function raising(err)
  return function() error(err, 0) end
end

describe("schema.resolve", function()
  it("gives each function the value, the record as it came, the context and a status", function()
    local record = { a = 1, b = 2, gone = 3, kept = false }
    local resolver = resolve {
      a = function(value, _, context) return value + context.add end,
      b = function(_, original, _, status) return original.a .. status.path[1] end,
      gone = function() end,
      no = virtual(function(original) return original.kept end),
    }
    assert.same({ a = 11, b = "1b", kept = false, no = false }, resolver:resolve(record, { add = 10 }))
    assert.same({ a = 1, b = 2, gone = 3, kept = false }, record)
    assert.same({ b = "1b", kept = false }, resolver:resolve(record, nil, { properties = { "b", "kept" } }))
  end)

  it("converts first", function()
    local resolver = resolve({ n = function(n) return n + 1 end }, { converter = function(n) return { n = n } end })
    assert.same({ n = 2 }, resolver:resolve(1))
  end)

  it("does not go round in a circle when it is given its status", function()
    local resolver
    resolver =
      resolve { again = function(_, record, context, status) return resolver:resolve(record, context, status) end }
    assert.same({ n = 1, again = { n = 1 } }, resolver:resolve { n = 1 })
  end)

  it("gathers bad requests by property, and lets other errors keep their class", function()
    local resolver = resolve { a = raising(errors.BadRequest "No a"), message = raising(errors.BadRequest "No text") }
    local err = expect.raises("BadRequest", "Error resolving data", resolver.resolve, resolver, {})
    assert.same({ "No a", "No text" }, { err.data.a.message, err.data.message.message })
    resolver = resolve { a = raising(errors.BadRequest "No a"), b = raising(errors.Forbidden "Not yours") }
    assert.equal(403, expect.raises("Forbidden", "Not yours", resolver.resolve, resolver, {}).code)
    assert.has_error(function() resolve({ a = raising "a bug" }):resolve {} end, "a bug")
  end)

  it("refuses mistakes", function()
    expect.raises("BadRequest", "The resolver of 'a' must be a function", resolve, { a = 1 })
    expect.raises("BadRequest", "did you mean 'converter'?", resolve, {}, { convertor = print })
    expect.raises("BadRequest", "takes what schema.resolve returns", hooks.resolve_result, { a = print })
    expect.raises(
      "GeneralError",
      "around hook",
      hooks.resolve_external(),
      { type = "before", params = {}, service = {} }
    )
  end)
end)

describe("resolvers in hooks", function()
  stores.each(function(store)
    local app, users, messages, ada, loads, runs

    local function sent(service, method, params, id, data)
      params.provider = "rest"
      return json.decode(json.encode(calls.response(calls.run(service, method, params, id, data))))
    end

    before_each(function()
      local db = store.open()
      app, loads, runs = plumage.app(), {}, 0
      app:use("users", plumage.service { model = db:collection "users", multi = true })
      app:use(
        "messages",
        plumage.service { model = db:collection "messages", paginate = { default = 9 }, multi = true }
      )
      users, messages = app:service "users", app:service "messages"

      local external = resolve {
        password = function() end,
        phone = function(phone, _, context) return context.params.admin and phone or phone and "***" end,
      }
      users:hooks { around = { all = hooks.resolve_external(external) } }
      ada =
        users:create { _id = 1, name = "Ada", password = "secret", phone = "555", home = { city = "Rome", zip = "1" } }
      users:create { _id = 2, name = "Bo", password = "secret" }

      local loader = batch_loader(function(ids)
        loads[#loads + 1] = plumage.copy(ids)
        return users:find { query = { _id = { ["$in"] = ids }, ["$sort"] = { _id = 1 } } }
      end, { cache = false })
      local result = resolve {
        user = virtual(function(message)
          runs = runs + 1
          return loader:load(message.userId)
        end),
        text = function(text) return text:upper() end,
      }
      messages:hooks { around = { all = hooks.resolve_result(result) } }
      messages:create { { _id = 1, text = "a", userId = 1 }, { _id = 2, text = "b", userId = 2 } }
      loads, runs = {}, 0
    end)

    it("batch their loads over a page, in a script and in a task", function()
      local pages = { messages:find { query = { ["$sort"] = { _id = 1 } } } }
      plumage.spawn(function() pages[2] = messages:find { query = { ["$sort"] = { _id = 1 } } } end)
      plumage.run()
      assert.same({ { 1, 2 }, { 1, 2 } }, loads)
      assert.same(pages[1], pages[2])
      assert.same({ 2, "B", "Bo" }, { pages[1].total, pages[1].data[2].text, pages[1].data[2].user.name })
    end)

    it("are skipped when $select leaves them out", function()
      for _, select in ipairs { { "text" }, "text", { text = 1 }, { user = 0, userId = 0 } } do
        assert.same({ _id = 1, text = "A" }, messages:get(1, { query = { ["$select"] = select } }))
      end
      assert.same({ _id = 1, userId = 1 }, messages:get(1, { query = { ["$resolve"] = { "userId" } } }))
      assert.equal(0, runs)
    end)

    it("make a selected virtual property from the whole record", function()
      local params = { query = { ["$select"] = { "user.home.city", "user.password" } } }
      assert.same({ _id = 1, user = { home = { city = "Rome" }, password = "secret" } }, messages:get(1, params))
      assert.same({ _id = 1, user = { home = { city = "Rome" } } }, sent(messages, "get", params, 1))
      assert.equal(2, #params.query["$select"])
    end)

    it("hide from clients, and not from the server", function()
      local shown = { _id = 1, name = "Ada", phone = "***", home = { city = "Rome", zip = "1" } }
      assert.equal("secret", ada.password)
      assert.same(shown, sent(users, "get", {}, 1))
      assert.equal("555", sent(users, "get", { admin = true }, 1).phone)
      assert.same({ _id = 1 }, sent(users, "get", { query = { ["$select"] = { "password" } } }, 1))
      assert.same(shown, sent(messages, "find", { query = { _id = 1 } }).data[1].user)
      assert.same({ { { shown } } }, visibility.external(plumage.copy { { { ada } } }))
      assert.same({ shown }, sent(users, "remove", { query = { _id = 1 } }, plumage.null))
    end)

    it("hide in events, whoever made the call", function()
      local events = {}
      local function note(record) events[#events + 1] = json.encode(visibility.external(record)) end
      users:on("patched", note)
      messages:on("created", note)
      users:patch(plumage.null, { password = "secret too" })
      messages:create { text = "c", userId = 1 }
      assert.equal(3, #events)
      assert.matches("Ada", events[3])
      assert.is_nil(table.concat(events):find "secret")
    end)

    it("hide what another hook dispatches, or adds in spite of $select", function()
      users:hooks {
        after = {
          get = function(context) context.dispatch = { name = "Ada", password = "secret" } end,
          find = function(context) context.result[1].password = "secret" end,
        },
      }
      assert.same({ name = "Ada" }, sent(users, "get", {}, 1))
      assert.same({ { _id = 1, name = "Ada" } }, sent(users, "find", { query = { _id = 1, ["$select"] = { "name" } } }))
    end)

    it("narrow a query, and may sleep", function()
      local function own_id(_, _, context)
        plumage.sleep(0.001)
        return context.params.user._id
      end
      messages:hooks { before = { all = hooks.resolve_query(resolve { userId = own_id }) } }
      local params, found = { user = { _id = 1 }, query = { userId = 2 } }, nil
      plumage.spawn(function() found = messages:find(params) end)
      plumage.run()
      assert.same({ "A" }, expect.pluck(found.data, "text"))
      assert.same({ userId = 2 }, params.query)
    end)
  end)

  it("leave a service's own tables unmarked", function()
    local app, stored = plumage.app(), { pin = "1234" }
    app:use("cards", { get = function() return stored end, find = function() return {} end })
    local pin = resolve { pin = function(value, _, context) return context.params.owner and value or nil end }
    local cards = app:service "cards"
    cards:hooks { after = { all = hooks.resolve_external(pin) } }
    assert.same({}, visibility.external(cards:get(1)))
    assert.same({ pin = "1234" }, visibility.external(cards:get(1, { owner = true })))
    assert.same({}, cards:find())
  end)
end)
