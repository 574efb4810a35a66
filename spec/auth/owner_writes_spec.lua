-- `restrict_to_owner` lets a patch or a remove be its own check where nothing could tell the difference.
local access = require "plumage.auth.access"
local accounts = require "spec.support.accounts"
local auth = require "plumage.auth"
local errors = require "plumage.errors"
local expect = require "spec.support.expect"
local hooks = require "plumage.hooks"
local plumage = require "plumage"
local registrations = require "plumage.service.registrations"
local schema = require "plumage.schema"
local stores = require "spec.support.stores"
local task = require "plumage.task"

local NOTE = { type = "object", properties = { n = { type = "integer", maximum = 5 } } }

stores.each(function(store)
  describe("a write behind restrict_to_owner", function()
    local app, db, ada, token, gets, count
    local bob = plumage.object_id()

    before_each(function()
      db, count = store.open(), 0
      app = accounts.install(plumage.app())
      ada, token = accounts.sign_up(app, "ada")
      registrations.wrap_calls(app, function(path, method, layer)
        return function(context)
          if method == "get" and path ~= "users" then gets = gets + 1 end
          return layer(context)
        end
      end)
    end)

    -- A new service, whose `earlier` hooks come ahead of the usual ones.
    local function new_notes(earlier, class, owner_field)
      count, gets = count + 1, 0
      local path = "notes" .. count
      local model = db:collection(path)
      model:insert_many {
        { _id = "hers", userId = ada._id, n = 1, text = "a" },
        { _id = "shared", userId = { bob, ada._id }, n = 1, text = "a" },
        { _id = "as text", userId = tostring(ada._id), n = 1, text = "a" },
        { _id = "his", userId = bob, n = 1, text = "a", by = { { id = ada._id } } },
        { _id = "nobody's", n = 1, text = "a" },
      }
      app:use(path, (class or plumage.service) { model = model, update_operators = { "$inc", "$set", "$unset" } })
      return app:service(path):hooks(earlier or {}):hooks {
        before = {
          auth.authenticate "jwt",
          schema.hooks.validate_query { type = "object" },
          schema.hooks.validate_data(NOTE),
          auth.restrict_to_owner { owner_field = owner_field },
        },
      }
    end

    it("reads nothing first, unless it finds nothing", function()
      local notes = new_notes()
      assert.equal(2, notes:patch("hers", { n = 2 }, accounts.params(token)).n)
      assert.equal(2, notes:patch("shared", { ["$inc"] = { n = 1 } }, accounts.params(token)).n)
      assert.equal(2, notes:remove("hers", accounts.params(token)).n)
      assert.equal(0, gets)
      expect.raises("Forbidden", nil, notes.remove, notes, "his", accounts.params(token))
      expect.raises("NotFound", nil, notes.remove, notes, "hers", accounts.params(token))
      assert.equal(2, gets)
    end)

    it("has the outcome that it has after a read", function()
      local writes = {
        { "patch", { n = 2 } },
        { "patch", {} },
        { "patch", { n = 3 }, { n = 0 } },
        { "patch", { n = 3 }, { userId = bob } },
        { "patch", { n = 3 }, { ["$select"] = { "n" } } },
        { "patch", { ["$inc"] = { n = 1 } } },
        { "patch", { ["$inc"] = { n = 4 } } }, -- beyond the schema's maximum
        { "patch", { ["$inc"] = { text = 1 } } },
        { "patch", { userId = ada._id } },
        { "patch", { ["$unset"] = { userId = true } } },
        { "remove", nil, { n = 0 } },
        { "remove" },
      }
      local function outcomes(get_hook)
        local seen = {}
        local function note(context) seen[#seen + 1] = "error hook: " .. context.error.name end
        local notes = new_notes { before = { get = get_hook }, error = { patch = note, remove = note } }
        for _, event in ipairs { "patched", "removed" } do
          notes:on(event, function(record) seen[#seen + 1] = event .. " " .. record._id end)
        end
        for _, write in ipairs(writes) do
          for _, id in ipairs { "hers", "shared", "as text", "his", "nobody's", "missing" } do
            local params = accounts.params(token, write[3])
            local ok, result = pcall(notes[write[1]], notes, id, write[2] or params, params)
            seen[#seen + 1] = ok and result or result.name
          end
        end
        return { seen, notes.model:find():all() }
      end
      local after_a_read = outcomes(function() end)
      local reads = gets
      assert.same(after_a_read, outcomes())
      assert.same({ "his", "nobody's" }, expect.pluck(after_a_read[2], "_id"))
      assert.is_true(gets < reads)
    end)

    it("still reads first if the get could refuse, or the write would run code of the app's", function()
      local function refuse() error(errors.Conflict()) end
      local Refusing, Watching = plumage.Service:extend(), plumage.Service:extend()
      Refusing._get, Watching._patch = refuse, refuse
      local needs_done = { enum = { { done = true } } }
      local cases = {
        { "Conflict", "hers", { before = { get = refuse } } },
        { "Conflict", "hers", { after = { get = refuse } } },
        { "Conflict", "hers", nil, Refusing },
        { "Forbidden", "his", nil, Watching },
        { "Forbidden", "his", nil, nil, "by.id" },
        { "Forbidden", "his", { before = { patch = refuse } } },
        { "Forbidden", "hers", { after = { get = hooks.discard "userId" } } },
        { "BadRequest", "hers", { before = { get = schema.hooks.validate_query(needs_done) } } },
      }
      for _, case in ipairs(cases) do
        local notes = new_notes(case[3], case[4], case[5])
        expect.raises(case[1], nil, notes.patch, notes, case[2], { n = 2 }, accounts.params(token))
        assert.equal(0, notes.model:count_documents { n = 2 })
      end
    end)

    it("lets a cancellation through, whoever owns the record", function()
      local notes, outcome = new_notes(), nil
      local params = access.check(app, accounts.params(token), { strategies = { "jwt" } })
      local running = plumage.spawn(function()
        task.current():cancel()
        outcome = select(2, pcall(notes.remove, notes, "his", params))
      end)
      pcall(running.wait, running)
      assert.equal("Cancelled", outcome.name)
    end)

    it("minds the hooks that are added later", function()
      local notes = new_notes()
      notes:patch("hers", { n = 2 }, accounts.params(token))
      app:hooks { before = { get = hooks.disallow "server" } }
      expect.raises("MethodNotAllowed", nil, notes.patch, notes, "hers", { n = 3 }, accounts.params(token))
    end)

    it("skips no hook when it is there twice", function()
      local own = auth.restrict_to_owner()
      local at_most_2 = schema.hooks.validate_data { properties = { n = { maximum = 2 } } }
      local notes = new_notes():hooks { before = { patch = { own, at_most_2, own } } }
      expect.raises("BadRequest", nil, notes.patch, notes, "hers", { n = 3 }, accounts.params(token))
      assert.equal(0, notes.model:count_documents { n = 3 })
    end)
  end)
end)
