local cjson = require "cjson"
local expect = require "spec.support.expect"
local json = require "plumage.json"
local new_people = require "spec.support.people"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local null = plumage.null

local function ids(found) return expect.pluck(found.data or found, "_id") end

describe("find", function()
  stores.each(function(store)
    it("matches and sorts as MongoDB does", function()
      local people = new_people(store)
      for _, case in ipairs {
        { { 1, 3 }, { tags = "maths" } },
        { { 2 }, { tags = plumage.array {} } },
        { { 2, 3, 5 }, { home = null } },
        { { 1, 4 }, { home = { ["$ne"] = null } } },
        { { 4 }, { ["home.city"] = "Oslo" } },
        { { 1, 4 }, { age = { ["$gt"] = 20 } } },
        { { 2, 3 }, { age = { ["$lte"] = 20.0, ["$nin"] = {} } } },
        { {}, { age = { ["$in"] = {} } } },
        { { 3, 5 }, { ["$or"] = { { name = "Ed" }, { ["$and"] = { { age = 20 }, { tags = "maths" } } } } } },
        { { 5, 4, 1, 2, 3 }, { ["$sort"] = { { age = -1 }, { name = "-1" } } } },
        { { 3, 2, 1, 4, 5 }, { ["$sort"] = plumage.ordered("age", 1, "_id", -1) } },
        { { 1, 3, 5, 2, 4 }, json.decode '{"$sort": {"name": 1, "age": 1}}' },
        { { 2, 3 }, cjson.decode '{"$skip": 1, "$limit": 2, "$sort": {"_id": 1}}' },
        { { 1, 2, 3, 4, 5 }, { ["$sort"] = false, ["$limit"] = false } },
      } do
        assert.same(case[1], ids(people:find { query = case[2] }), json.encode(case[2]))
      end
      expect.same_json(plumage.array {}, people:find { query = { name = "nobody" } })
    end)

    it("selects fields, always with the id", function()
      local people = new_people(store)
      local function selected(select) return people:get(1, { query = { ["$select"] = select } }) end
      assert.same({ _id = 1, home = { city = "London" } }, selected { "home.city", "home", "home", "_id" })
      assert.same({ _id = 1 }, selected {})
      assert.same({ _id = 1, age = 36 }, selected "age")
      assert.same({ _id = 1, age = 36 }, selected { age = "1", _id = 0 })
      assert.same({ _id = 1, name = "Ada", age = 36 }, selected { tags = 0, home = false })
    end)

    it("pages", function()
      local people = new_people(store, { paginate = { default = 2, max = 3 } })
      local function page(query, params)
        params = params or {}
        params.query = query
        local found = people:find(params)
        return { found.total, found.limit, found.skip, ids(found) }
      end
      assert.same({ 5, 2, 0, { 1, 2 } }, page {})
      assert.same({ 5, 3, 3, { 4, 5 } }, page { ["$limit"] = "99", ["$skip"] = "3" })
      assert.same({ 5, 2, 9, {} }, page { ["$skip"] = 9 })
      assert.same({ 2, 0, 0, {} }, page { ["$limit"] = 0, age = 20 })
      for _, bad in ipairs { -1, "many", 1.5, null, { 1 } } do
        assert.same({ 5, 2, 0, { 1, 2 } }, page { ["$limit"] = bad })
      end
      assert.same({ 5, 4, 0, { 1, 2, 3, 4 } }, page({}, { paginate = { default = 4 } }))
      assert.same({ 5, 1, 0, { 1 } }, page({}, { adapter = { paginate = { default = 1 } } }))
      assert.equal(5, #people:find { paginate = false })
      people.options.paginate = { max = 2 }
      assert.same({ 1, 2 }, ids(people:find()))
    end)

    it("estimates a total only where that is the same question", function()
      local people = new_people(store, { paginate = { default = 1 }, use_estimated_document_count = true })
      assert.equal(5, people:find().total)
      assert.equal(2, people:find({ query = { age = 20 } }).total)
    end)

    it("refuses what it cannot take, and names it", function()
      local people = new_people(store)
      for problem, query in pairs {
        ["$limit must be"] = { ["$limit"] = -1 },
        ["$skip must be"] = { ["$skip"] = "x" },
        ["parameter $where"] = { ["$where"] = "1" },
        ["parameter $regex"] = { ["$or"] = { { name = { ["$in"] = { { ["$regex"] = "a" } } } } } },
        ["parameter $limit"] = { ["$and"] = { { ["$limit"] = 1 } } },
        ["parameter $meta"] = { ["$sort"] = { name = { ["$meta"] = "randVal" } } },
        ["parameter $natural"] = { ["$sort"] = { ["$natural"] = 1 } },
        ["parameter $function"] = { ["$select"] = { a = { ["$function"] = {} } } },
        ["parameter $literal"] = { ["$select"] = { { ["$literal"] = 1 } } },
        ["$select must give 'a'"] = { ["$select"] = { a = "$age" } },
        ["$select must give 'b'"] = { ["$select"] = { b = { c = "$age" } } },
        ["$sort must give 'name' 1 or -1"] = { ["$sort"] = { name = "up" } },
        ["query.$sort has several keys and no order"] = { ["$sort"] = { a = 1, b = 1 } },
        ["query.$sort[1] must be a table"] = { ["$sort"] = { "name" } },
        ["query.name is a function"] = { name = print },
        ["$in"] = { name = { ["$in"] = "Ada" } },
        ["must be a table with string keys"] = "name=Ada",
      } do
        expect.raises("BadRequest", problem, people.find, people, { query = query })
      end
    end)

    it("takes the operators that its options allow", function()
      local query = { name = { ["$regex"] = "^[ab]", ["$options"] = "igm" } }
      for _, option in ipairs { "operators", "whitelist" } do
        local people = new_people(store, { [option] = { "$regex", "$options" }, paginate = { default = 1 } })
        assert.equal(2, people:find({ query = query }).total)
      end
      local function older_than(age) return age and { ["$gt"] = { "$age", tonumber(age) } } end
      local people = new_people(store, { filters = { ["$nor"] = true, ["$expr"] = older_than, ["$client"] = false } })
      assert.same(
        { 4 },
        ids(people:find { query = { ["$nor"] = { { _id = "5" } }, ["$expr"] = "40", ["$client"] = 1 } })
      )
      assert.same({ 1, 2 }, ids(people:find { query = query, adapter = { operators = { "$regex", "$options" } } }))
    end)

    it("compares by a collation", function()
      local people = new_people(store, { paginate = { default = 2 } })
      local query = { name = { ["$gte"] = "c" }, ["$sort"] = { name = 1 } }
      local found = people:find { query = query, collation = { locale = "en", strength = 1 } }
      assert.same({ 3, { 3, 4 } }, { found.total, ids(found) })
      assert.same({ 4 }, ids(people:find { query = query }))
    end)

    it("passes params.mongodb on, and checks its names", function()
      local people = new_people(store)
      people.model:create_index({ age = 1 }, { name = "by_age" })
      local mongodb = { hint = "by_age", maxTimeMS = 60000, readConcern = { level = "local" }, sort = { _id = -1 } }
      assert.same({ 3, 2 }, ids(people:find { query = { age = 20 }, mongodb = mongodb }))
      expect.raises("BadRequest", "hint", people.find, people, { mongodb = { hint = "absent" } })
      expect.raises("BadRequest", "did you mean 'maxTimeMS'", people.find, people, { mongodb = { max_time_ms = 1 } })
    end)
  end)
end)
