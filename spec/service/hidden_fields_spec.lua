-- Each way of hiding a field, against each way that its value could get out.
local auth = require "plumage.auth"
local batch_loader = require "plumage.batch_loader"
local cache = require "plumage.cache"
local calls = require "plumage.service.calls"
local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local hidden_fields = require "plumage.service.hidden_fields"
local hooks = require "plumage.hooks"
local json = require "plumage.json"
local plumage = require "plumage"
local schema = require "plumage.schema"
local stores = require "spec.support.stores"
local support = require "spec.support.hooks"

local SHOWN = '{"_id":1,"devices":[{"name":"a"}],"name":"Ada"}'
local EXTERNAL, SERVER = hooks.is_provider "external", hooks.is_provider "server"
local OPERATORS = { "$elemMatch", "$expr", "$slice", "$meta", "$text" }
local UPDATES = { "$set", "$inc", "$mul", "$bit", "$max", "$rename", "$pull", "$pop", "$push" }

local function discard() return hooks.discard("pin", "devices.key") end
local function keep() return hooks.keep("_id", "name", "devices.name") end
local function external(properties) return schema.hooks.resolve_external(schema.resolve(properties)) end

-- These also stop queries.
local GUARDED = {
  ["auth.protect"] = function() return auth.protect("pin", "devices.key") end,
  ["auth.protect with a position"] = function() return auth.protect("pin", "devices.0.key") end,
  ["auth.protect with $[]"] = function() return auth.protect("pin", "devices.$[].key") end,
  ["auth.protect for clients"] = function() return hooks.iff(EXTERNAL, auth.protect("pin", "devices.key")) end,
  ["auth.protect after a skip"] = function()
    return { hooks.skip_remaining_hooks(SERVER), auth.protect("pin", "devices.key") }
  end,
  ["schema.hidden"] = function() return external { pin = schema.hidden, ["devices.key"] = schema.hidden } end,
  ["discard on the dispatch"] = function() return hooks.act_on_dispatch(discard()) end,
  ["discard in a dispatch for clients"] = function() return hooks.act_on_dispatch(hooks.iff(EXTERNAL, discard())) end,
  ["serialize on the dispatch"] = function()
    return hooks.act_on_dispatch(hooks.serialize { exclude = { "pin", "devices.key" } })
  end,
}

local UNGUARDED = {
  ["keep on the dispatch"] = function() return hooks.act_on_dispatch(keep()) end,
  ["a dispatch made by hand"] = function()
    return function(context)
      context.dispatch = context.method == "find" and { json.decode(SHOWN) } or json.decode(SHOWN)
    end
  end,
  ["a resolver's functions"] = function()
    return external { pin = function() end, devices = function(list) return { { name = list[1].name } } end }
  end,
  discard = discard,
  ["discard for clients"] = function() return hooks.iff(EXTERNAL, discard()) end,
  ["keep unless for the server"] = function() return hooks.unless(SERVER, hooks.combine(keep())) end,
  ["keep_in_array otherwise"] = function()
    local removing = { hooks.discard "pin", hooks.keep_in_array("devices", "name") }
    return hooks.iff(hooks.is_not(EXTERNAL)):otherwise(removing)
  end,
  ["serialize for clients"] = function()
    return hooks.iff(EXTERNAL, hooks.serialize { exclude = "pin", devices = { only = "name" } })
  end,
  ["discard after a skip"] = function() return { hooks.skip_remaining_hooks(SERVER), discard() } end,
}

local QUERIES = {
  '{"pin":{"$gte":"S"}}',
  '{"$or":[{"devices.key":"SECRET"}]}',
  '{"devices.0.key":"SECRET"}',
  '{"$sort":{"pin":1}}',
  '{"$expr":{"$gt":[{"$toInt":"$pin"},1]}}',
  '{"$select":{"devices":{"$elemMatch":{"key":{"$gte":"S"}}}}}',
  '{"$select":{"devices":{"$elemMatch":{"$or":[{"key":"SECRET"}]}}}}',
  '{"$select":{"devices":{"$elemMatch":{"$gt":{"key":"S"}}}}}',
  '{"$select":{"shown":{"$gt":["$pin","S"]}}}',
  '{"$select":{"shown":{"$meta":"indexKey"}}}',
}

local PATCHES = {
  '{"$inc":{"pin":1}}',
  '{"$mul":{"devices.0.key":2}}',
  '{"$bit":{"pin":{"and":1}}}',
  '{"$max":{"pin":"S"}}',
  '{"$rename":{"pin":"shown"}}',
  '{"$pull":{"devices":{"key":"SECRET"}}}',
}

local function client(query) return { provider = "rest", query = query and json.decode(query) } end

local function reply(service, method, id, data, query)
  return json.encode(calls.response(calls.run(service, method, client(query), id, data)))
end

stores.each(function(store)
  local app, db

  local function serve_users(hook, record)
    app, db = plumage.app(), store.open()
    record = record or { _id = 1, name = "Ada", pin = "SECRET", devices = { { name = "a", key = "SECRET" } } }
    local users = support.serve(app, db, "users", { record }, { operators = OPERATORS, update_operators = UPDATES })
    return users:hooks { after = { all = hook } }
  end

  local function joins_of(users)
    local include = { service = "users", name_as = "user", parent_field = "userId", child_field = "_id" }
    local function load(post) post.user = batch_loader.loader_factory(users, "_id")():load(post.userId) end
    local user = schema.virtual(function(post) return plumage.copy(users:get(post.userId)) end)
    return {
      hooks.populate { schema = { include = include } },
      hooks.populate { schema = { include = include, provider = false } },
      hooks.fast_join { joins = { user = function() return load end } },
      schema.hooks.resolve_result(schema.resolve { user = user }),
    }
  end

  local function hides_everywhere(make_hook)
    local users, map, sent = serve_users(make_hook()), cache(), {}
    users:hooks { before = hooks.cache(map), after = hooks.cache(map) }
    assert.equal("[" .. SHOWN .. "]", reply(users, "find"))
    assert.equal(SHOWN, reply(users, "get", 1))

    for index, join in ipairs(joins_of(users)) do
      app:use("posts" .. index, { get = function() return { userId = 1 } end })
      local posts = app:service("posts" .. index):hooks { after = join }
      assert.equal(SHOWN, json.encode(json.decode(reply(posts, "get", 1)).user))
    end

    users:on("patched", function(user) sent[#sent + 1] = support.sent(user) end)
    users:patch(1, { name = "Ada" })
    assert.same({ SHOWN }, sent)

    app:use("login", auth.service { secret = ("s"):rep(32), service = "users", strategies = { auth.jwt_strategy() } })
    local token = app:service("login"):create_access_token { sub = "1" }
    local login = json.decode(reply(app:service "login", "create", nil, { strategy = "jwt", accessToken = token }))
    assert.equal(SHOWN, json.encode(login.user))

    local function refuse(context) error(errors.Conflict("No", context.params.before)) end
    users:hooks { before = { remove = { hooks.stash_before(), refuse } } }
    local _, err = pcall(users.remove, users, 1, client())
    assert.equal(SHOWN, support.sent(err:to_json().data))

    for _, data in ipairs { { ["pin.x"] = 1 }, { ["devices.x"] = 1 }, { ["$inc"] = { pin = 1 } } } do
      err = select(2, pcall(users.patch, users, 1, data, client()))
      assert.equal("BadRequest", err.name)
      assert.not_matches("SECRET", support.sent(err:to_json()))
    end
    return users
  end

  for name, make_hook in pairs(UNGUARDED) do
    it(name .. " hides a field everywhere, and leaves queries alone", function()
      local users = hides_everywhere(make_hook)
      assert.equal(name ~= "discard" and "SECRET" or nil, users:get(1).pin)
      assert.equal(1, #users:find(client '{"pin":"SECRET"}'))
    end)
  end

  for name, make_hook in pairs(GUARDED) do
    it(name .. " hides a field everywhere, and from queries", function()
      local users = hides_everywhere(make_hook)
      for _, query in ipairs(QUERIES) do
        expect.raises("BadRequest", "is protected", users.find, users, client(query))
        expect.raises("BadRequest", "is protected", users.patch, users, 1, {}, client(query))
      end
      for _, data in ipairs(PATCHES) do
        expect.raises("BadRequest", "is protected", users.patch, users, 1, json.decode(data), client())
      end
      assert.equal("SECRET", users:find({ query = { pin = "SECRET" } })[1].pin)
      assert.equal(SHOWN, reply(users, "patch", 1, { pin = "new" }, '{"devices":{"$elemMatch":{"name":"a"}}}'))
    end)
  end

  it("lets clients query a field that only some dispatches leave out", function()
    local users =
      serve_users(hooks.iff(function(context) return not context.params.admin end, hooks.act_on_dispatch(discard())))
    users:hooks { after = { find = hooks.act_on_dispatch(hooks.discard "name") } }
    assert.equal(1, #users:find(client '{"pin":"SECRET","name":"Ada"}'))
  end)

  it("joins by a field that the dispatch leaves out", function()
    serve_users(hooks.act_on_dispatch(discard()))
    for _, inner in ipairs { false, true } do
      local include = { service = "users", parent_field = "code", child_field = "pin", use_inner_populate = inner }
      local path = "posts" .. tostring(inner)
      app:use(path, { get = function() return { code = "SECRET" } end })
      app:service(path):hooks { after = hooks.populate { schema = { include = include } } }
      assert.equal("Ada", app:service(path):get(1, client()).users.name)
    end
  end)

  it("stashes records that a hook has chosen by a hidden field", function()
    local users, stashed = serve_users(auth.protect "pin"), nil
    local function narrow(context) context.params.query = { pin = "SECRET" } end
    local function note(context) stashed = context.params.before end
    users:hooks { before = { remove = { narrow, hooks.stash_before(), note } } }
    users:remove(plumage.null, client())
    assert.equal("Ada", stashed[1].name)
  end)

  it("hides one position of a list, and keeps the items in their places", function()
    local record = { _id = 1, items = { { pin = "SECRET" }, { pin = "2" } }, codes = { "a", "SECRET", "SECRET" } }
    local users = serve_users({ auth.protect("items.0.pin", "codes.1"), auth.protect "codes.2" }, record)
    assert.equal('{"_id":1,"codes":["a",null,null],"items":[{},{"pin":"2"}]}', reply(users, "get", 1))
    assert.equal('{"_id":1,"codes":["a",null,null]}', reply(users, "get", 1, nil, '{"$select":["codes"]}'))
    for _, selected in ipairs { '{"codes":{"$slice":-1}}', '{"items":{"$elemMatch":{"a":1}}}', '["items.pin"]' } do
      expect.raises("BadRequest", "is protected", users.find, users, client('{"$select":' .. selected .. "}"))
    end
    for _, data in ipairs { '{"$pop":{"codes":-1}}', '{"$push":{"items":{"$each":[{}],"$position":0}}}' } do
      expect.raises("BadRequest", "is protected", users.patch, users, 1, json.decode(data), client())
    end
    assert.equal(3, #users:patch(1, { ["$push"] = { items = { pin = "3" } } }, client()).items)
  end)

  it("refuses $text only where the text index has a hidden field", function()
    local users, search = serve_users(auth.protect "pin"), '{"$text":{"$search":"Ada"}}'
    for _, field in ipairs { "pin", "$**", "name" } do
      local name = users.model:create_index { [field] = "text" }
      if field == "name" then
        assert.equal(1, #users:find(client(search)))
      else
        expect.raises("BadRequest", "is protected", users.find, users, client('{"$and":[' .. search .. "]}"))
      end
      users.model:drop_index(name)
    end
    users.model:create_index({ name = "text" }, { language_override = "pin", partialFilterExpression = { _id = 0 } })
    expect.raises("BadRequest", "is protected", users.find, users, client(search))
  end)
end)

describe("a hidden field", function()
  local function sent(after, result) return support.sent(support.found(after, result)) end

  it("is hidden in a page from a custom method, and beside a field named data", function()
    local app = plumage.app()
    local function search() return { total = 1, data = { { id = 1, pin = "SECRET" } } } end
    app:use("cards", { search = search }, { methods = { "search" } })
    local cards = app:service("cards"):hooks { after = auth.protect "pin" }
    assert.equal('{"data":[{"id":1}],"total":1}', reply(cards, "search", nil, {}))
    assert.equal('{"data":{"a":1}}', sent(auth.protect "pin", { data = { a = 1 }, pin = "SECRET" }))
  end)

  it("is hidden in an event that is sent by hand", function()
    local service, data = support.echo { around = external { pin = schema.hidden } }, { id = 1, pin = "SECRET" }
    hidden_fields.mark_declared(service, data)
    assert.equal('{"id":1}', support.sent(data))
  end)

  it("is hidden in what a resolver shows in place of its parent", function()
    for _, hook in ipairs { auth.protect "home.pin", hooks.discard "home.pin", hooks.keep "home.city" } do
      local rebuilt = external { home = function(home) return { city = "?", pin = home.pin } end }
      assert.equal('[{"home":{"city":"?"}}]', sent({ rebuilt, hook }, { { home = { city = "Rome", pin = "SECRET" } } }))
    end
  end)

  it("is hidden in the server's calls by an around hook that runs for clients", function()
    local service = support.echo { around = hooks.iff(EXTERNAL, external { pin = schema.hidden }) }
    assert.equal('{"id":1}', support.sent(service:create { id = 1, pin = "SECRET" }))
  end)

  it("stays hidden after a converter", function()
    local rebuild = schema.resolve({}, { converter = function(record) return { id = 2, pin = record.pin } end })
    assert.equal(
      '[{"id":2}]',
      sent({ auth.protect "pin", schema.hooks.resolve_result(rebuild) }, { { pin = "SECRET" } })
    )
  end)

  it("is not lost to a slip", function()
    expect.raises("BadRequest", "no brackets", schema.hidden)
    expect.raises("BadRequest", "field names such as", auth.protect, "a..b")
    expect.raises("BadRequest", "must be called", hooks.iff, hooks.is_provider, discard())
  end)
end)
