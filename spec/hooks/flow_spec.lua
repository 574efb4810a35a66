local expect = require "spec.support.expect"
local guards = require "plumage.service.guards"
local hooks = require "plumage.hooks"
local plumage = require "plumage"
local support = require "spec.support.hooks"
local system = require "spec.support.system"

local REST = { provider = "rest" }

describe("plumage.hooks", function()
  it("suggests the name that was meant", function()
    expect.raises("BadRequest", "did you mean 'fast_join'", function() return hooks.fastJoin end)
    expect.raises("BadRequest", "did you mean 'discard'", function() return hooks.dicsard end)
  end)

  it("refuses to be an around hook, which would skip the method", function()
    local service = support.echo { hooks.discard "a" }
    expect.raises("GeneralError", "'discard' hook cannot be used as an around hook", service.create, service, {})
  end)
end)

describe("conditions", function()
  local trail, step
  before_each(function()
    trail, step = support.tracer()
  end)

  it("nest, with iff and otherwise", function()
    local hook = hooks
      .iff(
        hooks.is_provider "server",
        step "A",
        hooks.iff(hooks.is_provider "rest", step "1", step "2"):otherwise(step "4", { step "5" }),
        step "B"
      )
      :otherwise(hooks.when(function(context) return context.path == "echo" end, step "6", step "7"))
    support.created(hook, {})
    support.created(hook, {}, REST)
    assert.same({ "A", "4", "5", "B", "6", "7" }, trail)
  end)

  it("let a predicate wait", function()
    local function is_not_admin(context)
      plumage.sleep(0)
      return context.params.user.role ~= "admin"
    end
    local hook = hooks.iff(is_not_admin, hooks.discard "budget")
    assert.same({}, plumage.spawn(support.created, hook, { budget = 1 }, { user = {} }):wait())
    assert.same({ budget = 1 }, support.created(hook, { budget = 1 }, { user = { role = "admin" } }))
  end)

  it("choose a list with iff_else, and take null for false", function()
    for _, predicate in ipairs { true, false, function() return plumage.null end } do
      support.created(hooks.iff_else(predicate, { step "a", step "b" }, step "c"), {})
    end
    assert.same({ "a", "b", "c", "c" }, trail)
  end)

  it("run hooks unless a predicate holds", function()
    local inner = hooks.unless(hooks.is_provider "rest", step "1")
    local hook = hooks.unless(hooks.is_provider "server", step "A", inner, step "B")
    for _, params in ipairs { {}, REST, { provider = "socketio" } } do
      support.created(hook, {}, params)
    end
    assert.same({ "A", "B", "A", "1", "B" }, trail)
  end)

  it("join predicates with every, some and is_not, asking each", function()
    local context = { params = REST }
    assert.is_true(hooks.every(true, hooks.is_provider "external", hooks.is_provider("socketio", "rest"))(context))
    assert.is_false(hooks.every(false, step "asked")(context))
    assert.is_true(hooks.some(true, step "asked")(context))
    assert.is_false(hooks.some(hooks.is_provider "server", hooks.is_not(true))(context))
    assert.same({ true, false }, { hooks.every()(context), hooks.some()(context) })
    assert.same({ "asked", "asked" }, trail)
  end)

  it("choose among around hooks too", function()
    local function wrap(context, next)
      next()
      context.result.wrapped = true
    end
    local service = support.echo { hooks.iff(hooks.is_provider "rest", hooks.combine(wrap)) }
    assert.same({ { wrapped = true }, {} }, { service:create({}, REST), service:create {} })
  end)

  it("bring the guards of the hooks inside them", function()
    local guarded = guards.attach(function() end, step "guard")
    for _, hook in ipairs {
      hooks.iff(false, guarded),
      hooks.iff(true):otherwise(guarded),
      hooks.iff_else(false, guarded),
      hooks.unless(true, guarded),
      hooks.combine(guarded),
      hooks.act_on_dispatch(guarded),
      hooks.run_parallel(guarded),
    } do
      support.echo({ after = { get = hook } }):find(REST)
    end
    assert.equal(7, #trail)
  end)

  it("name their misuse", function()
    expect.raises("BadRequest", "predicate of iff must be", hooks.iff, nil, step "a")
    expect.raises("BadRequest", "A hook in iff must be a function, not nil", hooks.iff, true, nil)
    expect.raises("BadRequest", "colon", hooks.iff(true).otherwise, step "a")
    expect.raises("BadRequest", "A provider must be a string", hooks.is_provider)
  end)

  describe("skip_remaining_hooks", function()
    it("skips the hooks of one type once there is a result", function()
      local function answer(context) context.result = context.params.answer end
      local service = support.echo {
        before = { all = { answer, hooks.skip_remaining_hooks(), step "all" }, get = step "get" },
        after = step "after",
      }
      service:get(1)
      assert.equal("early", service:get(1, { answer = "early" }))
      assert.same({ "all", "get", "after", "after" }, trail)
    end)

    it("takes a predicate, reaches out of iff, and stops at the end of combine", function()
      support.found({ hooks.skip_remaining_hooks(hooks.is_provider "server"), step "no" }, {})
      support.found({ hooks.iff(true, hooks.skip_remaining_hooks(true)), step "no" }, {})
      support.found({ hooks.combine(step "in", hooks.skip_remaining_hooks(true), step "no"), step "out" }, {})
      assert.same({ "in", "out" }, trail)
    end)
  end)
end)

describe("act_on_dispatch and act_on_default", function()
  local function set(field)
    return hooks.alter_items(function(record) record[field] = true end)
  end

  it("send each hook to the result or to a copy of it, in a page too", function()
    local seen
    local list = {
      set "h1",
      hooks.act_on_dispatch(set "h2", hooks.act_on_default(set "h3"), set "h4"),
      set "h5",
      function(context) seen = context.dispatch end,
    }
    local result = support.found(list, { total = 1, data = { {} } })
    assert.same({ total = 1, data = { { h1 = true, h3 = true, h5 = true } } }, result)
    assert.same({ total = 1, data = { { h1 = true, h2 = true, h4 = true } } }, seen)
  end)

  it("leave the result to the hooks of a call that is given the same params", function()
    local inner
    local function forward(context) inner = support.found(hooks.discard "a", { { a = 1 } }, context.params) end
    support.found(hooks.act_on_dispatch(forward), {})
    assert.same({ {} }, inner)
  end)
end)

describe("run_parallel", function()
  local function seen_by_hook(...)
    local trail, step = support.tracer()
    local seen
    local function send(context)
      trail[#trail + 1], seen = "parallel", context
    end
    local function change(context) context.result.to.name = "changed" end
    local service = support.echo { after = { hooks.run_parallel(send, ...), step "next", change } }
    service:create { to = { name = "Ada" } }
    system.wait_until(function()
      plumage.poll(0)
      return seen
    end, "the parallel hook")
    assert.same({ "next", "parallel" }, trail)
    assert.equal(service, seen.service)
    return seen.result.to.name
  end

  it("runs the hook later, on a copy as deep as was asked", function()
    assert.equal("Ada", seen_by_hook())
    assert.equal("Ada", seen_by_hook(plumage.copy))
    assert.equal("changed", seen_by_hook(nil, 2))
    assert.equal("changed", seen_by_hook(nil, 0))
  end)

  it("logs the hook's error, which the call never sees", function()
    local log = expect.log_of(function()
      local failed
      local function fail()
        failed = true
        error "no mail today"
      end
      assert.same({}, support.created(hooks.run_parallel(fail), {}))
      while not failed do
        plumage.poll(0.1)
      end
    end)
    assert.matches("no mail today", log)
  end)
end)

describe("debug", function()
  it("prints what the hooks around it change", function()
    local output, status = system.run_lua [[
      local hooks = require "plumage.hooks"
      local list = { hooks.debug "step 1", hooks.discard "age", hooks.debug("step 2", "query", "user.id") }
      require("spec.support.hooks").created(list, { name = "Joe Doe", age = 3 }, { query = { sex = "m" } })
    ]]
    assert.equal(0, status)
    local shared = 'query: {"sex":"m"}\nparams props: ["query"]\n'
    assert.equal(
      ('* step 1\ntype: before, method: create\ndata: {"age":3,"name":"Joe Doe"}\n' .. shared)
        .. ('* step 2\ntype: before, method: create\ndata: {"name":"Joe Doe"}\n' .. shared)
        .. 'params.query: {"sex":"m"}\nparams.user.id: nil\n',
      output
    )
  end)
end)

describe("the utilities", function()
  it("check a context's type and method, and let custom methods pass", function()
    local context = { type = "before", method = "find" }
    hooks.check_context(context, "before", { "get", "find" })
    hooks.check_context({ type = "after", method = "custom" }, nil, "get")
    expect.raises(
      "GeneralError",
      "'mine' hook can only be used as a 'after'",
      hooks.check_context,
      context,
      "after",
      nil,
      "mine"
    )
    expect.raises("GeneralError", "only be used on get, not on find", hooks.check_context, context, nil, "get")
  end)

  it("get and replace the data, a result or a page's records", function()
    local function first_only(context) hooks.replace_items(context, hooks.get_items(context)[1]) end
    assert.same({ n = 1 }, support.created(first_only, { { n = 1 }, { n = 2 } }))
    assert.same({ total = 2, data = { { n = 1 } } }, support.found(first_only, { total = 2, data = { { n = 1 }, {} } }))
    assert.same({ data = { 1 } }, hooks.get_items { type = "after", method = "get", result = { data = { 1 } } })
  end)
end)
