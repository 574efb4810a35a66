local expect = require "spec.support.expect"
local plumage = require "plumage"

describe("plumage.service", function()
  it("has a private collection in memory when it has no model", function()
    local first, second = plumage.service(), plumage.service { id = "code" }
    first:create { _id = 1 }
    second:create { code = "a" }
    assert.same({ 1, 1 }, { first.model:count_documents(), #second:find() })
    expect.raises("Conflict", "this code", second.create, second, { code = "a" })
  end)

  it("reads its options at each call", function()
    local notes = plumage.app():use("notes", plumage.service()):service "notes"
    notes.options.paginate, notes.options.id = { default = 3 }, "code"
    assert.same({ 3, "code" }, { notes:find().limit, notes.id })
    local other = plumage.open(":memory:"):collection "other"
    notes:create({ code = 1 }, { adapter = { model = other } })
    assert.same({ 0, 1 }, { notes:find().total, other:count_documents() })
  end)

  it("takes another model by assignment", function()
    local notes = plumage.app():use("notes", plumage.service()):service "notes"
    notes:create {}
    notes.model = plumage.open(":memory:"):collection "other"
    assert.same({}, notes:find())
    expect.raises("BadRequest", "must be a collection", function() notes.model = {} end)
  end)

  it("refuses a client's operators behind a service that wraps it, unless the call lists them", function()
    local inner, increment = plumage.service(), { ["$inc"] = { n = 1 } }
    inner:create { _id = 1 }
    local app = plumage.app():use("inner", inner)
    app:use("outer", { patch = function(_, ...) return inner:patch(...) end })
    for _, service in pairs(app.services) do
      expect.raises("BadRequest", "$inc is not allowed", service.patch, service, 1, increment, { provider = "rest" })
      service:patch(1, increment, { provider = "rest", adapter = { update_operators = { "$inc" } } })
    end
    assert.equal(2, inner:get(1).n)
  end)

  it("is extended, twice over", function()
    local Stamped = plumage.Service:extend()
    function Stamped:init(options)
      self.stamp = options.stamp
      plumage.Service.init(self, { paginate = options.paginate })
    end
    function Stamped:create(data, params)
      data.stamp = self.stamp
      return plumage.Service.create(self, data, params)
    end
    local Counted = Stamped:extend()
    function Counted:count() return self:_find().total end

    local app =
      plumage.app():use("notes", Counted { stamp = "s", paginate = { default = 1 } }, { methods = { "count" } })
    local notes = app:service "notes"
    notes:hooks { before = { create = function(context) context.data._id = 1 end } }
    assert.same({ _id = 1, stamp = "s" }, notes:create {})
    assert.equal(1, notes:count())
    assert.is_nil(plumage.service():create({}).stamp)
  end)

  it("suggests the option that was meant", function()
    for problem, options in pairs {
      ["'Model'; did you mean 'model'"] = { Model = {} },
      ["did you mean 'disable_objectify'"] = { disableObjectify = true },
      ["paginate option 'defualt'; did you mean 'default'"] = { paginate = { defualt = 1 } },
      ["did you mean 'remove'"] = { multi = { "remvoe" } },
      ["'max' must be a whole number from 0, not -1"] = { paginate = { max = -1 } },
      ["must be a collection"] = { model = plumage.open ":memory:" },
      ["must be a list of names"] = { operators = { ["$regex"] = true } },
      ["keyed by name"] = { filters = { "$text" } },
    } do
      expect.raises("BadRequest", problem, plumage.service, options)
    end
  end)
end)
