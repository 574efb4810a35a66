local errors = require "plumage.errors"
local json = require "plumage.json"
local origin = require "plumage.errors.origin"
local system = require "spec.support.system"

describe("plumage.errors", function()
  it("has every class of @feathersjs/errors, with the same JSON form #tools", function()
    local script = [[
      const { errors } = require('@feathersjs/errors')
      const classes = Object.keys(errors).filter((key) => key > 0).map((code) => errors[code])
      console.log(JSON.stringify(classes.map((E) => [
        new E(), new E('m'), new E('m', { a: 1, errors: { b: 'c' } }), new E({ message: 'n', a: 1 }), new E('m', [1]),
      ])))]]
    local classes = json.decode(system.check("node -e " .. system.quote(script)))
    assert.equal(17, #classes)
    for _, theirs in ipairs(classes) do
      local class = errors[theirs[1].name]
      assert.equal(class, errors[theirs[1].code])
      local ours = {
        class(),
        class "m",
        class("m", { a = 1, errors = { b = "c" } }),
        class { message = "n", a = 1 },
        class("m", { 1 }),
      }
      for index, err in ipairs(ours) do
        assert.same(theirs[index], err:to_json())
        assert.same(theirs[index], json.decode(json.encode(err)))
      end
    end
  end)

  it("prints, tests and converts them", function()
    local err = errors.NotFound "No page"
    assert.equal("Oh: NotFound: No page", "Oh: " .. err)
    assert.same(
      { true, true, false, false },
      { errors.is(err), errors.is(err, "NotFound"), errors.is(err, "Gone"), errors.is "x" }
    )
    assert.same(err, errors.convert(err:to_json()))
    assert.equal("GeneralError: boom", tostring(errors.convert "boom"))
  end)

  it("defines classes of one's own", function()
    local err = errors.define("OverQuota", 507) "Full"
    assert.same({ name = "OverQuota", message = "Full", code = 507, className = "over-quota" }, err:to_json())
  end)

  it("shows a client no internals, and the log the traceback", function()
    local function culprit() error "a secret" end
    local _, raised = xpcall(function() culprit() end, origin.trace)
    assert.equal("GeneralError: Internal server error", tostring(origin.for_client(raised)))
    assert.matches("a secret.*culprit", require("plumage.log").format_error(raised))
    assert.equal(503, origin.for_client(origin.internal(errors.Unavailable "db1:27017 is down")).code)
    assert.equal("Mine", origin.for_client(errors.GeneralError "Mine").message)
  end)
end)
