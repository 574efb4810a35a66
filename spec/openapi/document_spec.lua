local auth = require "plumage.auth"
local document = require "plumage.http.openapi.document"
local hooks = require "plumage.hooks"
local http = require "plumage.http"
local json = require "plumage.json"
local plumage = require "plumage"
local schema = require "plumage.schema"

local Type, validate_data, validate_query = schema.Type, schema.hooks.validate_data, schema.hooks.validate_query
local closed = { additionalProperties = false }

local function document_of(app) return json.decode(json.encode(document.of({ app = app, base_url = "" }, print))) end

-- The document of an app with logins, and a service "items" that has these hooks.
local function describe_items(item_hooks, settings)
  local app = http(plumage.app())
  app:configure(http.rest())
  app:use("login", auth.service { secret = ("s"):rep(32), entity = false, strategies = { auth.jwt_strategy() } })
  app:use("items", plumage.service(settings))
  app:service("items"):hooks(item_hooks)
  return document_of(app), app
end

local function body(operation) return operation.requestBody.content["application/json"].schema end

local function record(made, operation)
  local result = (operation.responses["200"] or operation.responses["201"]).content["application/json"].schema
  return made.components.schemas[(result.items or result)["$ref"]:match "[^/]+$"]
end

local function names(set)
  local list = {}
  for name, value in pairs(set or {}) do
    list[#list + 1] = type(name) == "string" and name or value.name
  end
  table.sort(list)
  return table.concat(list, " ")
end

local function translated(json_schema, settings)
  local made = describe_items { before = { create = validate_data(json_schema, settings) } }
  return body(made.paths["/items"].post), made.components.schemas
end

describe("the OpenAPI document", function()
  describe("leaves out a method", function()
    local external, server, unknown = hooks.is_provider "external", hooks.is_provider "server", function() end
    for name, case in pairs {
      ["that is disallowed"] = { hooks.disallow(), true },
      ["that is disallowed for REST"] = { hooks.disallow "rest", true },
      ["unless it is disallowed only for sockets"] = { hooks.disallow "socketio", false },
      ["under iff for clients"] = { hooks.iff(external, hooks.disallow()), true },
      ["under unless, combine and otherwise"] = {
        hooks.unless(server, hooks.combine(hooks.iff(false):otherwise(hooks.disallow()))),
        true,
      },
      ["under some, if one predicate holds"] = { hooks.iff(hooks.some(unknown, external), hooks.disallow()), true },
      ["under is_not"] = { hooks.iff(hooks.is_not(hooks.every(unknown, server)), hooks.disallow()), true },
      ["unless a predicate is unknown"] = { hooks.iff(hooks.every(unknown, external), hooks.disallow()), false },
      ["unless only the server is refused"] = { hooks.iff(server, hooks.disallow()), false },
      ["unless the refusal may be skipped"] = { { hooks.skip_remaining_hooks(unknown), hooks.disallow() }, false },
    } do
      it(name, function()
        local item = describe_items({ before = { remove = case[1] } }).paths["/items/{id}"]
        assert.equal(case[2] and "get parameters patch put" or "delete get parameters patch put", names(item))
      end)
    end

    it("that a hook of the app refuses", function()
      local _, app = describe_items {}
      app:hooks { before = { all = hooks.disallow "external" } }
      assert.equal("", names(document_of(app).paths))
    end)
  end)

  it("has calls on many records only where they are allowed", function()
    assert.equal("get post", names(describe_items({}).paths["/items"]))
    local refusals = { patch = hooks.disable_multi_item_change(), create = hooks.disable_multi_item_create() }
    local items = describe_items({ before = refusals }, { multi = true }).paths["/items"]
    assert.equal("delete get post", names(items))
    assert.equal("object", body(items.post).type)
  end)

  it("needs a login, or offers one under a predicate", function()
    local jwt = auth.authenticate "jwt"
    local items = describe_items({ before = { find = hooks.iff(function() end, jwt), create = jwt } }).paths["/items"]
    assert.same({ {}, { jwt = {} } }, items.get.security)
    assert.same({ { jwt = {} } }, items.post.security)
    assert.equal("201 400 401 409 4XX 5XX", names(items.post.responses))
  end)

  it("follows middleware on a route and around a service", function()
    local app = http(plumage.app())
    app:delete("/notes/:id", http.authenticate "jwt")
    app:configure(http.rest())
    app:use("login", auth.service { secret = ("s"):rep(32), entity = false, strategies = { auth.jwt_strategy() } })
    app:use("notes", plumage.service())
    app:use("files", http.authenticate "jwt", plumage.service())
    local paths = document_of(app).paths
    assert.same({ { jwt = {} } }, paths["/notes/{id}"].delete.security)
    assert.same({}, paths["/notes/{id}"].get.security)
    assert.same({ { jwt = {} } }, paths["/files"].get.security)
  end)

  it("names each placeholder and operation once, and forgets a service that was removed", function()
    local _, app = describe_items {}
    app:use("a-b/:id/c", plumage.service(), { methods = { "get" } })
    app:use("a/b/c", plumage.service(), { methods = { "get" } })
    app:unuse "items"
    local paths = document_of(app).paths
    assert.equal("/a-b/{id}/c/{id2} /a/b/c/{id} /login", names(paths))
    assert.equal("getABC2", paths["/a/b/c/{id}"].get.operationId)
  end)

  describe("hides a field", function()
    local Card = Type.object({ number = Type.string(), secret = Type.string() }, { ["$id"] = "Card" })
    local fields = { name = Type.string(), secret = Type.string(), cards = Type.array(Type.ref(Card)) }
    local Item = Type.object(fields, closed)
    local before = { all = { validate_query(schema.query_syntax(Item)), validate_data(Item) } }
    local resolver = schema.resolve { secret = schema.hidden, ["cards.secret"] = schema.hidden }

    for name, hook in pairs {
      ["of auth.protect"] = auth.protect("secret", "cards.secret"),
      ["of schema.hidden"] = schema.hooks.resolve_external(resolver),
      ["that is discarded for clients"] = hooks.iff(
        hooks.is_provider "external",
        hooks.discard("secret", "cards.secret")
      ),
    } do
      it(name .. " everywhere but in the data", function()
        local made = describe_items { before = before, after = { all = hook } }
        assert.equal("cards name secret", names(body(made.paths["/items"].post).properties))
        assert.equal("_id cards name", names(record(made, made.paths["/items"].get).properties))
        assert.equal("number", names(made.components.schemas.CardResult.properties))
        for _, item in pairs(made.paths) do
          for _, operation in pairs(item) do
            operation.requestBody = nil
          end
        end
        assert.not_matches("secret", json.encode(made.paths))
      end)
    end

    it("that is not kept, in that method alone", function()
      local made = describe_items { before = before, after = { find = hooks.keep "name" } }
      assert.equal("name", names(record(made, made.paths["/items"].get).properties))
      assert.equal("_id cards name secret", names(record(made, made.paths["/items/{id}"].get).properties))
    end)
  end)

  it("asks for no field that the server fills in, or that may not change", function()
    local check = validate_data(Type.object { text = Type.string(), at = Type.date() })
    local made = describe_items {
      before = {
        create = { hooks.set_now "at", check, hooks.required "title" },
        patch = { check, hooks.prevent_changes(true, "at") },
      },
    }
    assert.same({ "text", "title" }, body(made.paths["/items"].post).required)
    assert.same({ type = "object", properties = { text = { type = "string" } } }, body(made.paths["/items/{id}"].patch))
  end)

  it("gives a result's field a type only if every write is checked, or the result is", function()
    local Item = Type.object { age = Type.integer { minimum = 0 } }
    local function age(item_hooks)
      local made = describe_items(item_hooks)
      return record(made, made.paths["/items/{id}"].get).properties.age
    end
    assert.same({}, age { before = { create = validate_data(Item) } })
    assert.same({ type = "integer" }, age { after = { get = hooks.validate_schema(Item) } })
    assert.same(
      { type = "integer" },
      age { before = { all = validate_data { create = Item, update = Item, patch = Item } } }
    )
    local module = schema.validation(Item)
    local by_method = { create = module.validate_create(), update = module.validate_update(), patch = hooks.disallow() }
    assert.same({ type = "integer" }, age { before = by_method })
  end)

  it("lists the parameters of a query schema that was written out", function()
    local age = Type.union { Type.integer(), Type.object { ["$gt"] = Type.integer() } }
    local query = Type.object { age = age, size = Type.union { Type.literal "s", Type.literal "l" } }
    local parameters = describe_items({ before = { find = validate_query(query) } }).paths["/items"].get.parameters
    assert.equal("age age[$gt] size", names(parameters))
    assert.same({ type = "integer" }, parameters[1].schema)
    assert.equal(2, #parameters[3].schema.anyOf)
  end)

  describe("translates", function()
    it("draft 7", function()
      local made = translated {
        ["$schema"] = "http://json-schema.org/draft-07/schema#",
        properties = { pair = { items = { { type = "string" } }, additionalItems = { type = "number" } } },
        dependencies = { a = { "b" }, c = { required = { "d" } } },
      }
      assert.same({
        properties = { pair = { prefixItems = { { type = "string" } }, items = { type = "number" } } },
        dependentRequired = { a = { "b" } },
        dependentSchemas = { c = { required = { "d" } } },
      }, made)
    end)

    it("Plumage's own keywords", function()
      local made = translated({
        properties = {
          id = Type.object_id { nullable = true },
          low = { maximum = { ["$data"] = "1/high" }, odd = true },
          rows = { uniqueItemProperties = { "n" } },
          nullable = { default = 1 },
        },
        required = { "nullable", "id" },
      }, { data = true, use_defaults = true, keywords = { odd = true } })
      assert.same({
        properties = {
          id = { type = { "string", "null" }, format = "objectid", pattern = "^[0-9a-fA-F]{24}$" },
          low = {},
          rows = { uniqueItems = true },
          nullable = { default = 1 },
        },
        required = { "id" },
      }, made)
    end)

    it("references to other schemas, to the root, and a table that contains itself", function()
      local tree = { properties = {} }
      tree.properties.branch = tree
      local properties = { home = { ["$ref"] = "address.json" }, parent = { ["$ref"] = "#" }, tree = tree }
      local made, components = translated(
        { properties = properties },
        { schemas = { ["address.json"] = Type.object { city = Type.string() } } }
      )
      local function follow(reference) return components[reference["$ref"]:match "^#/components/schemas/(.+)"] end
      assert.equal(components.Address, follow(made.properties.home))
      assert.equal("home parent tree", names(follow(made.properties.parent).properties))
      local branch = follow(made.properties.tree.properties.branch)
      assert.equal(branch, follow(branch.properties.branch))
    end)

    it("without changing the app's schema", function()
      local Item = Type.object { a = { type = { "string" }, nullable = true, default = "x" }, b = Type.string() }
      local before = json.encode(Item)
      describe_items { before = { all = validate_data(Item) }, after = { all = auth.protect "b" } }
      assert.equal(before, json.encode(Item))
    end)
  end)
end)
