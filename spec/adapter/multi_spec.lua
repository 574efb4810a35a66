local adapter_guard = require "plumage.service.adapter_guard"
local expect = require "spec.support.expect"
local hooks = require "plumage.hooks"
local plumage = require "plumage"
local registrations = require "plumage.service.registrations"
local schema = require "plumage.schema"

describe("a client's call that multi forbids", function()
  local notes, resolved

  -- A ready-made hook whose work can be counted.
  local function counted()
    return schema.hooks.resolve_data(schema.resolve { n = function() resolved = resolved + 1 end })
  end

  local function allow(context) context.params.adapter = { multi = true } end
  local function create_two() return notes:create({ {}, {} }, { provider = "rest" }) end

  before_each(function()
    notes, resolved = plumage.app():use("notes", plumage.service()):service "notes", 0
  end)

  it("is refused before the hooks do any work", function()
    notes:hooks { before = { all = counted() }, after = { all = function() end } }
    expect.raises("MethodNotAllowed", "Can not create multiple", create_two)
    expect.raises(
      "MethodNotAllowed",
      "Can not patch multiple",
      notes.patch,
      notes,
      plumage.null,
      {},
      { provider = "rest" }
    )
    expect.raises("BadRequest", "not array", notes.patch, notes, 1, { {}, {} }, { provider = "rest" })
    expect.raises("BadRequest", "replace multiple", notes.update, notes, 1, { {}, {} }, { provider = "rest" })
    assert.equal(0, resolved)
    assert.equal(2, #notes:create({ {}, {} }, { provider = "rest", adapter = { multi = true } }))
  end)

  for name, hook in pairs { ["a hook"] = allow, ["a hook inside another"] = hooks.iff(true, allow) } do
    it("may still be allowed by " .. name, function()
      notes:hooks { before = { create = { counted(), hook } } }
      assert.equal(2, #create_two())
    end)
  end

  it("may be reshaped by a hook of the app, or taken by a subclass", function()
    local app = registrations.of(notes).app
    app:hooks { before = { create = function(context) context.data = { items = context.data } end } }
    assert.equal(2, #create_two().items)
    local Wrapping = plumage.Service:extend()
    function Wrapping:create(data, params) return self:_create({ items = data }, params) end
    notes = plumage.app():use("notes", Wrapping()):service "notes"
    assert.equal(2, #create_two().items)
  end)

  it("is refused at a costly hook that asks, once the app's own hooks have run", function()
    local function costly(context)
      adapter_guard.refuse_forbidden_multi(context, costly)
      resolved = resolved + 1
    end
    notes:hooks { before = { create = { function() end, costly } } }
    expect.raises("MethodNotAllowed", "multiple", create_two)
    assert.equal(0, resolved)
    notes:hooks { before = { create = allow } }
    assert.equal(2, #create_two())
  end)
end)
