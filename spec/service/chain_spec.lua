local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local system = require "spec.support.system"

local function trace(fails)
  local seen = {}
  local function create(_, data)
    seen[#seen + 1] = "method"
    return fails and error "failed" or data
  end
  local app = plumage.app():use("things", { create = create })
  local service = app:service("things"):on("created", function() seen[#seen + 1] = "event" end)
  for round = 1, 2 do
    for owner, target in pairs { service = service, app = app } do
      for _, method in ipairs { "create", "all" } do
        local function note(context, when)
          seen[#seen + 1] = ("%s %s %s %d%s"):format(owner, context.type, method, round, when or "")
        end
        local function around(context, next)
          note(context)
          next()
          note(context, " done")
        end
        target:hooks {
          around = { [method] = around },
          before = { [method] = note },
          after = { [method] = note },
          error = { [method] = note },
        }
      end
    end
  end
  if not pcall(service.create, service, {}) then seen[#seen + 1] = "raised" end
  return seen
end

describe("hooks", function()
  local app, service, calls
  before_each(function()
    calls = 0
    local function patch(_, id, data, params)
      calls = calls + 1
      if id == "missing" then error(errors.NotFound "Gone") end
      return { id = id, data = data, user = params.user }
    end
    app = plumage.app():use("things", { patch = patch })
    service = app:service "things"
  end)

  it("run in the order of the real Feathers #tools", function()
    local theirs = json.decode(system.check "node spec/interop/hook_order.js")
    assert.same(theirs, { trace(false), trace(true) })
  end)

  it("see the whole context, and change the arguments", function()
    service:hooks {
      before = function(context)
        assert.is_true(context.app == app and context.service == service)
        assert.same(
          { "things", "patch", "before", "patched", 1 },
          { context.path, context.method, context.type, context.event, context.id }
        )
        context.id, context.data, context.params = 2, "new", { user = "ada" }
      end,
    }
    assert.same({ id = 2, data = "new", user = "ada" }, service:patch(1, "old"))
  end)

  it("skip the method by setting the result, false included", function()
    service:hooks { before = function(context) context.result = false end }
    assert.is_false(service:patch(1, {}))
    assert.equal(0, calls)
  end)

  it("leave the result to server code when they set the dispatch", function()
    service:hooks { after = function(context) context.dispatch = "public" end }
    assert.equal(1, service:patch(1, {}).id)
  end)

  it("take effect when added after a call", function()
    service:patch(1, {})
    app:hooks { after = { patch = function() return { result = "merged" } end } }
    assert.equal("merged", service:patch(1, {}))
  end)

  it("replace an error, or recover from it", function()
    service:hooks {
      error = function(context) context.error = errors.Gone(context.error.name .. context.original.type) end,
    }
    expect.raises("Gone", "NotFoundaround", service.patch, service, "missing", {})
    app:hooks { error = function(context) context.result = context.error.code end }
    assert.equal(410, service:patch("missing", {}))
  end)

  it("pass on a raised string as it is", function()
    service:hooks { before = function() error("plain", 0) end, error = function() end }
    assert.same({ false, "plain" }, { pcall(service.patch, service, 1, {}) })
  end)

  it("may call next again only after it raised", function()
    service:hooks {
      function(context, next)
        if not pcall(next) then context.id = 1 end
        next()
      end,
    }
    assert.equal(1, service:patch("missing", {}).id)
    expect.raises("GeneralError", "more than once", service.patch, service, 1, {})
  end)

  it("may yield", function()
    service:hooks {
      around = function(_, next)
        coroutine.yield "around"
        next()
      end,
      before = function(context) context.id = coroutine.yield "before" end,
      error = function(context) context.result = coroutine.yield "error" end,
    }
    local resume = coroutine.wrap(function() return service:patch(1, {}) end)
    assert.same({ "around", "before", "error", "saved" }, { resume(), resume(), resume "missing", (resume "saved") })
  end)

  it("are checked when they are registered", function()
    local function hook() end
    expect.raises(
      "BadRequest",
      "hook type 'befor'; did you mean 'before'",
      service.hooks,
      service,
      { befor = { all = hook } }
    )
    expect.raises(
      "BadRequest",
      "method 'craete'; did you mean 'create'",
      service.hooks,
      service,
      { before = { craete = hook } }
    )
    expect.raises("BadRequest", "did you mean 'create'", app.hooks, app, { before = { creat = hook } })
    expect.raises(
      "BadRequest",
      "in before.all must be a function, not nil",
      service.hooks,
      service,
      { before = { hook, nil, hook } }
    )
    app:hooks { before = { shout = hook } }
    expect.raises("BadRequest", "Unknown method 'shout'", app.setup, app)
  end)

  it("cannot recurse without end", function()
    local function recurse(context)
      if context.id > 1 then service:patch(context.id - 1, {}) end
    end
    service:hooks { before = recurse }
    service:patch(100, {})
    expect.raises("GeneralError", "nested deeper than 100 (max_call_depth)", service.patch, service, 101, {})
    app:set("max_call_depth", 3)
    expect.raises("GeneralError", "nested deeper than 3", service.patch, service, 4, {})
    service:patch(3, {})
    app:set("max_call_depth", nil):hooks { error = { all = function() end, patch = function() end } }
    expect.raises("GeneralError", "max_call_depth", service.patch, service, 1000, {})
  end)
end)
