local batch = require "plumage.task.batch"
local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local task = require "plumage.task"

describe("a transaction", function()
  stores.each(function(store)
    local db, app, foos, bars, heard

    before_each(function()
      db, app, heard = store.open(), plumage.app(), {}
      for _, name in ipairs { "foos", "bars" } do
        db:collection(name):create_index { n = 1 }
        app:use(name, plumage.service { model = db:collection(name) })
        app:service(name):on("created", function() heard[#heard + 1] = name end)
      end
      foos, bars = app:service "foos", app:service "bars"
    end)

    local function counts() return { #foos:find(), #bars:find() } end

    local function rolled_back(body)
      expect.raises("Gone", "undo", db.transaction, db, function()
        body()
        error(errors.Gone "undo")
      end)
    end

    it("links two records through an explicit session", function()
      local function create(_, data)
        local session = db:start_session()
        local foo_id, bar_id = plumage.object_id(), plumage.object_id()
        session:with_transaction(function()
          foos:create({ _id = foo_id, bar = bar_id, n = data.n }, { mongodb = { session = session } })
          bars:create({ _id = bar_id, foo = foo_id, n = data.n }, { mongodb = { session = session } })
        end)
        session:end_session()
        expect.raises("BadRequest", "The session is closed", foos.find, foos, { mongodb = { session = session } })
        return foos:get(foo_id)
      end
      local foo = app:use("fooBarService", { create = create }):service("fooBarService"):create { n = 1 }
      assert.equal(foo._id, bars:get(foo.bar).foo)
    end)

    it("is joined by calls from hooks, and holds events until the commit", function()
      foos:hooks { after = { create = function() bars:create {} end } }
      local first, second = db:transaction(function()
        foos:create {}
        assert.same({ { 1, 1 }, {} }, { counts(), heard })
        return "a", "b"
      end)
      assert.same({ "a", "b", { "bars", "foos" } }, { first, second, heard })
    end)

    it("rolls everything back on an error, in nested coroutines too", function()
      plumage
        .spawn(rolled_back, function()
          foos:create {}
          batch.each(2, function() bars:create {} end)
          coroutine.wrap(function() bars.model:insert_one {} end)()
          db:transaction(function() foos:create {} end)
          assert.same({ 2, 3 }, counts())
        end)
        :wait()
      assert.same({ { 0, 0 }, {} }, { counts(), heard })
    end)

    it("is not joined, or seen, by another task", function()
      local seen, writer
      rolled_back(function()
        foos:create {}
        local reader = plumage.spawn(function() seen = #foos:find() end)
        writer = plumage.spawn(bars.create, bars, {})
        if store.name ~= "memory" then reader:wait() end
      end)
      writer:wait()
      plumage.run()
      assert.same({ 0, { 0, 1 }, { "bars" } }, { seen, counts(), heard })
    end)

    it("of a sleeping task is waited for by the main script", function()
      local begun = task.signal()
      local other = plumage.spawn(rolled_back, function()
        foos:create {}
        begun:notify()
        plumage.sleep(0.02)
      end)
      begun:wait()
      bars:create {}
      other:wait()
      assert.same({ 0, 1 }, counts())
    end)

    it("loses no update when many run at once", function()
      foos:create { _id = 1, n = 0 }
      for _ = 1, 20 do
        plumage.spawn(db.transaction, db, function()
          local n = foos:get(1).n
          plumage.sleep(0)
          foos:patch(1, { n = n + 1 })
          bars:create {}
        end)
      end
      plumage.run()
      assert.same({ 20, 20, 21 }, { foos:get(1).n, #bars:find(), #heard })
    end)

    it("cannot commit after a failed write, even if the error was caught", function()
      expect.raises("Conflict", "this _id", db.transaction, db, function()
        foos:create { _id = 1 }
        assert.is_false(pcall(foos.create, foos, { _id = 1 }))
      end)
      expect.raises("Gone", "undo", db.transaction, db, function()
        rolled_back(function() bars:create {} end)
      end)
      assert.same({ 0, 0 }, counts())
    end)

    it("survives a NotFound and a refused query", function()
      db:transaction(function()
        foos:create {}
        assert.is_false(pcall(foos.get, foos, 9) or pcall(foos.find, foos, { query = { ["$where"] = "" } }))
      end)
      assert.same({ 1, 0 }, counts())
    end)

    it("leaves another database alone", function()
      local other = plumage.app():use("notes", plumage.service()):service "notes"
      other:on("created", function() heard[#heard + 1] = "notes" end)
      rolled_back(function() other:create {} end)
      assert.same({ 1, { "notes" } }, { #other:find(), heard })
      expect.raises("BadRequest", "same database", other.find, other, { mongodb = { session = db:start_session() } })
    end)

    it("wraps a call from an around hook", function()
      foos:hooks {
        around = { create = function(_, next) db:transaction(next) end },
        after = { create = function(context) bars:create { _id = context.result.bar } end },
      }
      foos:create { bar = 1 }
      expect.raises("Conflict", nil, foos.create, foos, { bar = 1 })
      assert.same({ { 1, 1 }, { "bars", "foos" } }, { counts(), heard })
    end)

    it("announces records as they were answered, whatever the caller does with them before the commit", function()
      local announced = {}
      foos:on("created", function(record) announced[#announced + 1] = record end)
      db:transaction(function()
        foos:create({ _id = 1 }).note = "mine"
        table.remove(foos:create({ { _id = 2 } }, { adapter = { multi = true } })).note = "mine"
      end)
      assert.same({ { _id = 1 }, { _id = 2 } }, announced)
    end)

    if not store.is_mongodb then
      it("does not wait for its own lock", function()
        local function write_outside() foos:create({}, { mongodb = { session = false } }) end
        expect.raises("GeneralError", "outside the task's transaction", db.transaction, db, write_outside)
      end)
    end
  end, stores.ALL)
end)
