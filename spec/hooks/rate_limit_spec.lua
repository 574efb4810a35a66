local accounts = require "spec.support.accounts"
local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local hooks = require "plumage.hooks"
local passwords = require "plumage.auth.passwords"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local support = require "spec.support.hooks"
local system = require "spec.support.system"
local task = require "plumage.task"

-- The status of a client's `create`, or 200.
local function status(service, data, address)
  task.set_client { ip = address or "192.0.2.1" }
  local ok, err = pcall(service.create, service, data or {}, { provider = "rest" })
  task.set_client(nil)
  return ok and 200 or err.code or 500, err
end

-- How many of `count` calls that run at once end with each status.
local function at_once(count, service, data)
  local tasks, tally = {}, {}
  for index = 1, count do
    tasks[index] = plumage.spawn(status, service, data)
  end
  for _, running in ipairs(tasks) do
    local code = running:wait()
    tally[code] = (tally[code] or 0) + 1
  end
  return tally
end

local function by_name(context) return context.data.name end

local function describe_counting(new_model)
  local function limit(settings)
    settings.window, settings.model = settings.window or "1h", new_model()
    return hooks.rate_limit(settings)
  end

  it("refuses a client beyond max, tells it when to return, and lets others and the server through", function()
    local service = support.echo { before = limit { max = 2 } }
    assert.same({ 200, 200, 429 }, { status(service), status(service), (status(service)) })
    local seconds = select(2, status(service)).data.retryAfter
    assert.is_true(seconds > 3000 and seconds <= 3600)
    assert.equal(200, status(service, {}, "192.0.2.2"))
    assert.truthy(service:create {} and service:create {} and service:create {})
  end)

  it("opens a new window, however often the client was refused", function()
    local service = support.echo { around = limit { max = 1, window = 0.2 } }
    system.wait_until(function() return status(service) == 429 end, "a refusal")
    system.wait_until(function() return status(service) == 200 end, "a new window")
  end)

  it("counts each record of a list, and none of a list that it refuses", function()
    local service = support.echo { before = limit { max = 3 } }
    local two = { {}, {} }
    assert.same(
      { 200, 429, 200, 429 },
      { status(service, two), status(service, two), status(service), (status(service)) }
    )
  end)

  it("counts by any key that a client can send", function()
    local service = support.echo { before = limit { max = 1, key = by_name } }
    for _, name in ipairs { "ada", "\255\0", ("x"):rep(1e6), 7, plumage.object_id() } do
      assert.same({ 200, 429 }, { status(service, { name = name }), (status(service, { name = name }, "192.0.2.9")) })
    end
    assert.same({ 200, 429 }, { status(service, { name = { 1 } }), (status(service, { name = { 2 } })) })
  end)

  it("counts a key in any case", function()
    local service = support.echo { before = limit { max = 1, key = by_name } }
    for index, name in ipairs { "émik", "ÉMIK", "émi\226\132\170" } do -- the last has the Kelvin sign
      assert.equal(index == 1 and 200 or 429, (status(service, { name = name })))
    end
  end)

  it(
    "lets only max through of calls that come at once",
    function() assert.same({ [200] = 5, [429] = 15 }, at_once(20, support.echo { before = limit { max = 5 } })) end
  )

  for _, kind in ipairs { "before", "around" } do
    it("counts only failed logins, and hashes for none that it refuses, as a hook " .. kind, function()
      local app = accounts.install(plumage.app())
      accounts.sign_up(app, "ada")
      local service = app:service("authentication"):hooks { [kind] = limit { max = 3, only_failures = true } }
      local right, wrong = accounts.credentials "ada", accounts.credentials "bob"
      assert.same({ [200] = 8 }, at_once(8, service, right))
      local matches = spy.on(passwords, "matches")
      finally(function() matches:revert() end)
      assert.same({ 401, 200 }, { status(service, wrong), (status(service, right)) })
      assert.same({ [401] = 2, [429] = 18 }, at_once(20, service, wrong))
      assert.equal(429, status(service, right))
      assert.spy(matches).was.called(4)
    end)
  end

  it("counts an after hook's refusal as a failure, but not a fault of the server", function()
    local function fail(context) error(context.data.is_fault and "a fault" or errors.Forbidden()) end
    local service = support.echo { around = limit { max = 1, only_failures = true }, after = fail }
    assert.same({ 500, 403, 429 }, { status(service, { is_fault = true }), status(service), (status(service)) })
  end)
end

describe("rate_limit", function()
  describe("without a model", function()
    describe_counting(function() end)

    it("counts one subscriber's addresses together, however they are written", function()
      local service = support.echo { before = hooks.rate_limit { max = 1, window = 3600 } }
      for _, same in ipairs {
        { "2001:db8:0:1::1", "2001:0DB8:0000:0001:a:b:c:d", "[2001:db8:0:1::9]:443", "2001:db8::1:0:0:1.2.3.4" },
        { "2001:db8::1", "2001:db8::2%eth0" },
        { "192.0.2.1", "::ffff:192.0.2.1", "::ffff:c000:201", "192.0.2.1:50123" },
        { "::ffff:192.0.2.2", "192.0.2.2" },
        { (":"):rep(5000), "::1" },
        { "no address \255", "no address \255" },
      } do
        for index, address in ipairs(same) do
          assert.equal(index == 1 and 200 or 429, status(service, {}, address), address)
        end
      end
    end)

    it("counts a login once for the whole app, though it reads the user", function()
      local app = accounts.install(plumage.app()):hooks { before = hooks.rate_limit { max = 2, window = 3600 } }
      accounts.sign_up(app, "ada")
      assert.same({ [200] = 2, [429] = 1 }, at_once(3, app:service "authentication", accounts.credentials "ada"))
    end)

    it("forgets old keys in a flood of new ones, but not one that has reached the limit", function()
      local service = support.echo { before = hooks.rate_limit { max = 2, window = 3600, key = by_name } }
      for _, name in ipairs { "old", "spent", "spent" } do
        status(service, { name = name })
      end
      for name = 1, 10000 do
        status(service, { name = name })
      end
      assert.same({ 200, 200 }, { status(service, { name = "old" }), (status(service, { name = "old" })) })
      assert.equal(429, status(service, { name = "spent" }))
    end)
  end)

  stores.each(function(store)
    describe_counting(function() return store.open_emptied():collection "limits" end)

    it("keeps the counts of calls whose transaction rolls back", function()
      local db = store.open_emptied()
      local function in_transaction(_, next)
        db:transaction(function() next() end)
      end
      local function check(context) return context.data.is_wrong and error(errors.Forbidden()) or nil end
      local limit = hooks.rate_limit { max = 2, window = 3600, only_failures = true, model = db:collection "limits" }
      local service = support.echo { around = { in_transaction, limit }, before = check }
      expect.log_of(function()
        assert.same({ [200] = 3 }, at_once(3, service))
        assert.same({ [403] = 2, [429] = 4 }, at_once(6, service, { is_wrong = true }))
      end)
    end)

    it("shares each limit's count with another app, and keeps limits with the same settings apart", function()
      local db = store.open_emptied()
      local function build()
        local function limit() return hooks.rate_limit { max = 1, window = 3600, model = db:collection "limits" } end
        local app, shared = plumage.app(), limit()
        app
          :use("a", plumage.service {})
          :service("a")
          :hooks { before = { find = limit(), create = hooks.iff(true, limit()) } }
        app:use("b", plumage.service {}):service("b"):hooks { before = shared }
        app:use("c", plumage.service {}):service("c"):hooks { before = shared }
        return app.services
      end
      local one, other = build(), build()
      assert.same({ 200, 429, 200, 429 }, { status(one.a), status(other.a), status(one.b), (status(other.c)) })
      task.set_client { ip = "192.0.2.1" }
      finally(function() task.set_client(nil) end)
      assert.same({}, other.a:find { provider = "rest" })
      assert.equal(0, db:collection("limits"):list_indexes()[2].expireAfterSeconds)
    end)
  end, { "file", "mongodb" })

  it("refuses bad options, and a place after the method", function()
    expect.raises("BadRequest", "needs a 'max'", hooks.rate_limit, { window = 1 })
    expect.raises("BadRequest", "did you mean 'window'", hooks.rate_limit, { max = 1, windows = 1 })
    expect.raises("BadRequest", "a span such as", hooks.rate_limit, { max = 1, window = "soon" })
    expect.raises("BadRequest", "above 0", hooks.rate_limit, { max = 1, window = 0 })
    expect.raises("BadRequest", "a collection", hooks.rate_limit, { max = 1, window = 1, model = {} })
    expect.raises("GeneralError", "'before' or 'around'", support.found, hooks.rate_limit { max = 1, window = 1 })
  end)
end)
