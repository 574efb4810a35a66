local auth = require "plumage.auth"
local calls = require "plumage.service.calls"
local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"

describe("auth.protect", function()
  local app, vault, reached

  local function record() return { id = 1, password = "SECRET", keys = { { name = "a", token = "SECRET" } } } end
  local SHOWN = '{"id":1,"keys":[{"name":"a"}]}'

  local function reply(service, method, params)
    return json.encode(calls.response(calls.run(service, method, params or { provider = "rest" }, 1, {})))
  end

  before_each(function()
    local function one()
      reached = true
      return record()
    end
    local function page() return { total = 1, data = { one() } } end
    app, reached = plumage.app(), false
    app:use("vault", { get = one, patch = one, find = page, create = function() return { one() } end })
    vault = app:service("vault"):hooks { after = { all = auth.protect("password", "keys.token") } }
  end)

  it("hides fields in records, lists and pages, but not from the server", function()
    assert.equal(SHOWN, reply(vault, "get"))
    assert.equal("[" .. SHOWN .. "]", reply(vault, "create"))
    assert.equal('{"data":[' .. SHOWN .. '],"total":1}', reply(vault, "find"))
    assert.equal("SECRET", vault:get(1).password)
  end)

  it("hides them in a record that the server has copied into another", function()
    app:use("posts", { get = function() return { author = plumage.copy(vault:get(1)) } end })
    assert.equal('{"author":' .. SHOWN .. "}", reply(app:service "posts", "get"))
  end)

  it("hides them in a dispatch, as an around hook too", function()
    app:use("other", { get = record })
    local other = app:service("other"):hooks {
      around = auth.protect "password",
      after = function(context) context.dispatch = { id = 2, password = "SECRET" } end,
    }
    assert.equal('{"id":2}', reply(other, "get"))
  end)

  for _, query in ipairs {
    '{"password":"x"}',
    '{"password.0":"x"}',
    '{"$or":[{"id":1},{"$and":[{"$nor":[{"password":{"$gt":"a"}}]}]}]}',
    '{"keys.token":"x"}',
    '{"keys.0.token":"x"}',
    '{"keys":{"name":"a","token":"x"}}',
    '{"keys.0":{"$gt":{"name":"a"}}}',
    '{"keys":{"$elemMatch":{"token":"x"}}}',
    '{"keys":{"$elemMatch":{"$or":[{"token":"x"}]}}}',
    '{"keys":{"$elemMatch":{"$gt":{"name":"a"}}}}',
    '{"keys":{"$elemMatch":{"name":"a"},"$gt":[]}}',
    '{"keys":{"$not":{"$elemMatch":{"token":"x"}}}}',
    '{"$sort":{"id":1,"password":1}}',
    '{"$sort":[{"password":1}]}',
    '{"$sort":{"keys":1}}',
    '{"$expr":{"$gt":["$password","a"]}}',
    '{"$or":[{"$expr":{"$gt":[{"$arrayElemAt":["$keys",0]},"a"]}}]}',
    '{"$expr":{"$gt":["$$ROOT",{}]}}',
    '{"$expr":{"$gt":["$$CURRENT.password","a"]}}',
    '{"$expr":{"$getField":"password"}}',
    '{"$select":{"shown":"$password"}}',
    '{"$where":"this.password"}',
  } do
    it("refuses a client's " .. query .. " before anything runs", function()
      local params = { provider = "rest", query = json.decode(query) }
      expect.raises("BadRequest", "is protected", vault.find, vault, params)
      assert.is_false(reached)
      assert.equal(1, vault:find({ query = params.query }).total)
    end)
  end

  it("lets other queries through", function()
    for _, query in ipairs {
      '{"passwordAge":1,"id":"password","text":"$password","$limit":1,"$sort":{"keys.name":1}}',
      '{"keys":{"$elemMatch":{"name":"a"}},"other":{"password":1}}',
      '{"$select":["password"],"$expr":{"$gt":["$id",0]}}',
    } do
      assert.not_matches("SECRET", reply(vault, "find", { provider = "rest", query = json.decode(query) }))
    end
  end)

  it("refuses an update that would move or compare the field", function()
    for _, data in ipairs {
      { ["$rename"] = { password = "shown" } },
      { ["$rename"] = { keys = "shown" } },
      { ["$pull"] = { keys = { token = "guess" } } },
      { ["$push"] = { keys = { ["$each"] = {}, ["$sort"] = { token = 1 } } } },
      { { ["$set"] = { shown = "$password" } } },
    } do
      expect.raises("BadRequest", "is protected", vault.patch, vault, 1, data, { provider = "rest" })
    end
    assert.is_table(vault:patch(1, { password = "new", ["$rename"] = { a = "b" } }, { provider = "rest" }))
  end)

  it("survives a query that holds itself, and names its own misuse", function()
    local query = {}
    query["$or"] = { query }
    expect.raises("BadRequest", "nesting", vault.find, vault, { provider = "rest", query = query })
    expect.raises("BadRequest", "must be a string", auth.protect)
    vault:hooks { before = auth.protect "id" }
    assert.error_matches(function() vault:get(1) end, "after or around")
  end)
end)
