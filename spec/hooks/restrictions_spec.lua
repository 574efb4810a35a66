local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local hooks = require "plumage.hooks"
local plumage = require "plumage"
local support = require "spec.support.hooks"

local created, patched, null = support.created, support.patched, plumage.null

describe("disallow", function()
  local function allowed(hook)
    local list = {}
    for _, provider in ipairs { false, "rest", "socketio" } do
      local ok, err = pcall(created, hook, {}, { provider = provider or nil, user = { isAdmin = not provider } })
      assert.is_true(ok or err.name == "MethodNotAllowed")
      list[#list + 1] = ok and (provider or "server") or nil
    end
    return table.concat(list, " ")
  end

  it("refuses the providers that it names, or all", function()
    assert.equal("server", allowed(hooks.disallow "external"))
    assert.equal("server socketio", allowed(hooks.disallow "rest"))
    assert.equal("rest", allowed(hooks.disallow("server", "socketio")))
    assert.equal("", allowed(hooks.disallow()))
    assert.equal(
      "server",
      allowed(hooks.iff(function(context) return not context.params.user.isAdmin end, hooks.disallow()))
    )
  end)
end)

describe("the hooks against many records", function()
  it("refuse a null id and a list", function()
    local change = hooks.disable_multi_item_change()
    local service =
      support.echo { before = { patch = change, remove = change, create = hooks.disable_multi_item_create() } }
    assert.same({ {}, {}, {} }, { service:patch(0, {}), service:remove(1), service:create {} })
    expect.raises("BadRequest", "Multi-record changes not allowed for echo patch", service.patch, service, null, {})
    expect.raises("BadRequest", "echo remove", service.remove, service, null)
    expect.raises("BadRequest", "Multi-record creations", service.create, service, { {} })
  end)
end)

describe("prevent_changes", function()
  local function attempts()
    return {
      { security = { badge = 1 } },
      { security = null },
      { security = { { badge = 1 } } },
      { ["security.badge"] = false },
      { ["security.badge.level"] = 1 },
      { ["security.0.badge"] = 1 },
      { ["security.$[]"] = { badge = 1 } },
      { ["$set"] = { security = {} } },
      { ["$inc"] = { ["security.badge"] = 1 } },
      { ["$unset"] = { security = "" } },
      { ["$rename"] = { mine = "security.badge" } },
      { ["$rename"] = { security = "mine" } },
    }
  end

  it("raises for every way to change the field", function()
    for _, data in ipairs(attempts()) do
      expect.raises(
        "BadRequest",
        "security.badge may not be patched",
        patched,
        hooks.prevent_changes(true, "security.badge"),
        data
      )
    end
    local harmless = { badge = 1, ["security.door"] = 1, ["security.badges"] = 1 }
    assert.same(harmless, patched(hooks.prevent_changes(true, "security.badge"), plumage.copy(harmless)))
  end)

  it("or drops that change, and keeps the others", function()
    local hook = hooks.prevent_changes(false, "security.badge")
    for _, data in ipairs(attempts()) do
      data.name = "a"
      assert.same({ name = "a" }, patched(hook, data))
    end
    assert.same({ ["security.door"] = 2 }, patched(hook, { security = { badge = 1, door = 2 } }))
  end)

  it("does not multiply a long key by the number of its fields", function()
    local data = { security = { [("0"):rep(1000)] = { a = 1 } } }
    expect.raises("BadRequest", "longer than 256", patched, hooks.prevent_changes(false, "security.badge"), data)
  end)

  it("names its misuse", function()
    expect.raises("BadRequest", "must be a boolean", hooks.prevent_changes, "role")
    expect.raises("GeneralError", "only be used on patch", created, hooks.prevent_changes(true, "role"), {})
  end)
end)

describe("required", function()
  local hook = hooks.required("email", "login.password")

  it("passes 0, dotted keys, $set, and methods without data", function()
    created(hook, { { email = 0, login = { password = "x" } } })
    patched(hook, { ["$set"] = { email = "a" }, ["login.password"] = "x" })
    assert.same({}, support.queried(hook, {}))
  end)

  it("refuses what is absent, null, false or empty, in any record", function()
    local good = { email = "a", login = { password = "x" } }
    for text, record in pairs {
      ["email does not exist"] = {},
      ["email is null"] = { email = null },
      ["email is empty"] = { email = "" },
      ["password is empty"] = { email = "a", login = { password = false } },
      ["password does not exist"] = { email = "a", login = { { password = "x" }, {} } },
      ["does not exist"] = null,
    } do
      expect.raises("BadRequest", text, created, hook, { good, record })
    end
    expect.raises("BadRequest", "email does not exist", created, hook, nil)
  end)
end)

describe("validate", function()
  local function outcome(...)
    local returned = { ... }
    return created(hooks.validate(function() return returned[1], returned[2] end), { name = " a" })
  end

  it("raises the errors that the validator returns", function()
    local hook = hooks.validate(function(data, context) return { name = context.method .. " " .. data.name } end)
    assert.same({ name = "create a" }, expect.raises("BadRequest", "not valid", created, hook, { name = "a" }).errors)
    expect.raises("BadRequest", "too short", outcome, "too short")
    expect.raises("Forbidden", "no", outcome, errors.Forbidden "no")
  end)

  it("goes on with the data, or with what the validator returns instead", function()
    assert.same({ { name = " a" }, { name = " a" }, { name = " a" } }, { outcome(), outcome {}, outcome(null, null) })
    assert.same({ name = "a" }, outcome(nil, { name = "a" }))
  end)

  it(
    "does not take a compiled schema's errors for data",
    function() expect.raises("GeneralError", "validate_schema", outcome, false, { { message = "bad" } }) end
  )
end)
