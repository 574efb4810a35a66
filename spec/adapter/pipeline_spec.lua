local expect = require "spec.support.expect"
local json = require "plumage.json"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local pluck = expect.pluck

local function join(from, field, as)
  return { ["$lookup"] = { from = from, localField = field, foreignField = "_id", as = as } }, {
    ["$unwind"] = { path = "$" .. as },
  }
end

describe("a pipeline", function()
  stores.each(function(store)
    local db, messages
    local with_user = { join("users", "userId", "user") }

    before_each(function()
      db = store.open()
      db:collection("users"):insert_many { { _id = 1, name = "Ada" }, { _id = 2, name = "Bo" } }
      messages = plumage.service { model = db:collection "messages", multi = true, paginate = { default = 10 } }
      messages:create {
        { _id = 1, name = "b", userId = 1, tags = { "x", "y" } },
        { _id = 2, name = "a", userId = 2 },
        { _id = 3, name = "C", userId = 9 },
      }
    end)

    it("joins a user to each message", function()
      local found = messages:find { query = { ["$sort"] = { name = 1 } }, pipeline = with_user, paginate = false }
      assert.same({ { _id = 2, name = "Bo" }, { _id = 1, name = "Ada" } }, pluck(found, "user"))
    end)

    it("finds pages through permissions, with the query at the $feathers stage", function()
      db:collection("pages")
        :insert_many { { _id = 1, title = "One" }, { _id = 2, title = "Two" }, { _id = 3, title = "Three" } }
      local permissions = plumage.service { model = db:collection "permissions", multi = true }
      permissions:create {
        { _id = 7, userId = 1, pageId = 1 },
        { _id = 8, userId = 1, pageId = 2 },
        { _id = 9, userId = 2, pageId = 3 },
      }
      local lookup, unwind = join("pages", "pageId", "page")
      local pipeline = {
        { ["$match"] = { userId = 1 } },
        lookup,
        unwind,
        { ["$addFields"] = { ["page.permissionId"] = "$_id" } },
        { ["$replaceRoot"] = { newRoot = "$page" } },
        { ["$feathers"] = {} },
      }
      assert.same(
        { { _id = 1, title = "One", permissionId = 7 }, { _id = 2, title = "Two", permissionId = 8 } },
        permissions:find { query = {}, pipeline = pipeline, paginate = false }
      )
      local page =
        permissions:find { query = { ["$sort"] = { title = -1 } }, pipeline = pipeline, paginate = { default = 1 } }
      assert.same({ 2, { "Two" } }, { page.total, pluck(page.data, "title") })
    end)

    it("sums with $group through the model, in a hook", function()
      local items =
        plumage.app():use("items", plumage.service { model = db:collection "items", multi = true }):service "items"
      items:create { { item_id = 1, quantity = 2 }, { item_id = 1, quantity = 5 }, { item_id = 2, quantity = 9 } }
      items:hooks {
        before = {
          find = function(context)
            local sum = { ["$group"] = { _id = plumage.null, total_quantity = { ["$sum"] = "$quantity" } } }
            context.result = context.service.model:aggregate({ { ["$match"] = { item_id = 1 } }, sum }):all()
          end,
        },
      }
      assert.same({ { _id = plumage.null, total_quantity = 7 } }, items:find())
    end)

    it("is counted in the total, with the collation and the session", function()
      assert.equal(2, messages:find({ pipeline = with_user, query = { ["$limit"] = 0 } }).total)
      local function fails(session)
        messages:create { _id = 4, name = "A", userId = 1 }
        local params = { pipeline = with_user, query = { name = "a", ["$limit"] = 1 }, mongodb = { session = session } }
        params.collation = { locale = "en", strength = 2 }
        error(messages:find(params).total, 0)
      end
      assert.equal(2, tonumber((select(2, pcall(db.transaction, db, fails)))))
    end)

    it("shapes the answer of every method", function()
      local params = { pipeline = with_user }
      assert.equal("Ada", messages:get(1, params).user.name)
      assert.equal("Bo", messages:create({ userId = 2 }, params).user.name)
      assert.equal("Bo", messages:patch("1", { userId = 2 }, params).user.name)
      assert.same({ _id = 1, userId = 1, user = { _id = 1, name = "Ada" } }, messages:update(1, { userId = 1 }, params))
      assert.equal("Ada", messages:remove(1, params).user.name)
      assert.same({ _id = 2, name = "a", userId = 9 }, messages:patch(2, { userId = 9 }, params))
    end)

    it("decides which records are written", function()
      local params = { pipeline = with_user }
      expect.raises("NotFound", nil, messages.patch, messages, 3, { a = 1 }, params)
      expect.raises("NotFound", nil, messages.remove, messages, 3, params)
      local by_author =
        { pipeline = { with_user[1], with_user[2], { ["$feathers"] = {} } }, query = { ["user.name"] = "Bo" } }
      assert.same({ 2 }, pluck(messages:patch(plumage.null, { a = 1 }, by_author), "_id"))
      assert.same(
        { 1 },
        pluck(messages:patch(plumage.null, { ["$inc"] = { n = 1 } }, { pipeline = { { ["$unwind"] = "$tags" } } }), "n")
      )
      assert.same({ 1, 2 }, pluck(messages:remove(plumage.null, params), "_id"))
      assert.same({ { _id = 3, name = "C", userId = 9 } }, messages:find().data)
    end)

    it("is made from a query", function()
      messages.options.operators = { "$regex", "$options" }
      local query = json.decode [[{"text": {"$regex": "a", "$options": "igm"},
        "$sort": {"z": -1, "a": 1}, "$skip": 20, "$limit": 10, "$select": ["a"]}]]
      assert.equal(
        '[{"$match":{"text":{"$options":"im","$regex":"a"}}},{"$sort":{"z":-1,"a":1}},'
          .. '{"$skip":20},{"$limit":10},{"$project":{"_id":1,"a":1}}]',
        json.encode(messages:make_feathers_pipeline { query = query, pipeline = with_user })
      )
    end)

    it("and a find are had as cursors", function()
      local query = { ["$sort"] = { { userId = -1 }, { name = 1 } }, ["$skip"] = 1 }
      assert.same({ 2, 1 }, pluck(messages:find_raw({ query = query }):all(), "_id"))
      assert.equal("Bo", messages:aggregate_raw({ query = query, pipeline = with_user }):next().user.name)
      assert.same({}, messages:find_raw({ query = { ["$limit"] = 0 } }):all())
      assert.same({}, messages:aggregate_raw({ query = { ["$limit"] = 0 } }):all())
    end)

    it("keeps the order of ordered objects in raw reads, and never guesses a sortBy", function()
      local params = { query = { size = plumage.ordered("w", 1, "h", 2) } }
      messages:patch(1, params.query)
      assert.same({ 1, 1 }, { #messages:find_raw(params):all(), #messages:aggregate_raw(params):all() })
      local top = { ["$top"] = { output = "$name", sortBy = { userId = 1, name = 1 } } }
      local pipeline = { { ["$group"] = { _id = 1, top = top } } }
      expect.raises("BadRequest", "sortBy has several keys", messages.find, messages, { pipeline = pipeline })
    end)
  end)
end)
