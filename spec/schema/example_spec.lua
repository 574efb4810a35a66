-- examples/schemas, over real HTTP.
local expect = require "spec.support.expect"
local hosts = require "spec.support.hosts"
local stores = require "spec.support.stores"

local ORG, OTHER_ORG = "507f1f77bcf86cd799439011", "507f1f77bcf86cd799439012"

local function specs(host)
  local users = {}

  lazy_setup(function()
    for _, user in ipairs {
      { name = "Ada", age = 36, zip = "01234", orgId = ORG },
      { name = "Bo", age = 9, zip = "1234", orgId = ORG },
      { name = "Cy", age = 100, orgId = ORG, active = false },
      { name = "Di", age = 40, orgId = OTHER_ORG },
    } do
      user.email = user.name .. "@example.com"
      users[user.name] = host:post("/users", { json = user }).json
    end
  end)

  local function names(query)
    local response = host:get("/users?" .. query)
    assert.equal(200, response.status, response.body)
    return table.concat(expect.pluck(response.json.data, "name"), " ")
  end

  it("finds by numbers, booleans, ObjectIds and dates in a URL", function()
    assert.equal("Ada", names(("age[$gt]=25&active=true&orgId=%s&since=%s"):format(ORG, users.Ada.since)))
    assert.equal("Ada", names(("age[$gt]=25&active=true&orgId=%s&since[$gte]=2020-01-01"):format(ORG)))
    assert.equal("", names "since[$lt]=2020-01-01T00:00:00Z")
    assert.equal("Di Bo", names(("$or[0][orgId][$nin][]=%s&$or[1][$and][0][age][$lt]=10&$sort[age]=-1"):format(ORG)))
    assert.equal("Cy Bo", names "$sort[orgId]=1&$sort[name]=-1&$limit=2")
  end)

  it("leaves text as text", function()
    assert.equal("Ada", names "zip=01234")
    assert.equal("Bo", names "zip[$in][]=1234")
  end)

  it("allows an operator only where the schema names it", function()
    assert.equal("Ada", names "name[$regex]=^A")
    for _, query in ipairs { "zip[$regex]=0", "name[$exists]=true", "email=a@b.co", "$sort[email]=1", "zip" } do
      assert.equal(400, host:get("/users?" .. query).status, query)
    end
  end)

  it("neither shows a PIN nor filters by it", function()
    assert.is_nil(host:patch("/users/" .. users.Di._id, { json = { pin = "8642" } }).json.pin)
    assert.equal("Di", names "name=Di")
    assert.equal("'pin' is protected from queries", host:get("/users?pin[$gte]=5000").json.message)
  end)

  it("says what is wrong", function()
    local body = host:get("/users?age[$gt]=old").json
    assert.same({ "BadRequest", "validation failed", 1 }, { body.name, body.message, #body.data })
    assert.same({ "/age/$gt", "must be integer" }, { body.data[1].instancePath, body.data[1].message })
    body = host:post("/users", { json = { name = "Ed", age = 1 } }).json
    assert.same({ missingProperty = "email" }, body.data[1].params)
  end)

  it("patches without defaults", function()
    local patched = host:patch("/users/" .. users.Cy._id, { json = { zip = "9" } }).json
    assert.same({ "9", false, "Cy (100)" }, { patched.zip, patched.active, patched.label })
  end)

  it(
    "selects a virtual property",
    function()
      assert.same(
        { _id = users.Bo._id, label = "Bo (9)" },
        host:get("/users/" .. users.Bo._id .. "?$select[]=label").json
      )
    end
  )

  it("joins authors, and hides their addresses", function()
    for _, name in ipairs { "Ada", "Bo" } do
      assert.equal(201, host:post("/messages", { json = { text = "Hi", userId = users[name]._id } }).status)
    end
    local response = host:get "/messages?$sort[_id]=1"
    assert.same({ users.Ada, users.Bo }, expect.pluck(response.json.data, "user"))
    assert.is_nil(response.body:find "example.com")
  end)
end

describe("examples/schemas", function()
  describe("in #memory", function() hosts.each("examples/schemas/app.lua", specs) end)

  describe("on #mongodb", function()
    if not stores.mongodb_uri() then return pending "skipped: there is no MongoDB" end
    local uris = {}
    lazy_teardown(function()
      for _, uri in ipairs(uris) do
        stores.drop_mongodb(uri)
      end
    end)
    hosts.each("examples/schemas/app.lua", specs, function()
      uris[#uris + 1] = stores.mongodb_uri()
      return { env = { DATABASE = uris[#uris] } }
    end)
  end)
end)
