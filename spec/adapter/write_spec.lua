local cjson = require "cjson"
local expect = require "spec.support.expect"
local new_people = require "spec.support.people"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local null, pluck = plumage.null, expect.pluck

describe("writing", function()
  stores.each(function(store)
    it("gives back every kind of value", function()
      local people = new_people(store, {}, true)
      local record = {
        _id = plumage.object_id(),
        at = plumage.date(-1),
        big = plumage.int64 "9007199254740993",
        bytes = plumage.binary "\255",
        empty = { plumage.array {}, {}, null, "" },
        price = plumage.decimal128 "0.10",
        ratio = 0.1,
        text = "nul \0 and 😀",
        [""] = { ["a.b"] = { ["$ref"] = 1 } },
      }
      expect.same_json(record, people:create(record))
      expect.same_json(record, people:update(record._id, people:get(record._id)))
      assert.same(record, people:get(record._id))
      assert.same({ null, 2 }, people:create(cjson.decode '{"a": [null, 2]}').a)
    end)

    it("leaves the caller's tables alone", function()
      local data, params = { name = "Flo" }, { query = { ["$select"] = { "age" } } }
      assert.is_nil(new_people(store):create(data, params).name)
      assert.same({ { name = "Flo" }, { query = { ["$select"] = { "age" } } } }, { data, params })
    end)

    it("refuses bad data, and writes none of it", function()
      local people = new_people(store, { multi = true }, true)
      expect.raises("BadRequest", "data[2].f is a function", people.create, people, { {}, { f = print } })
      expect.raises("BadRequest", "must be a table with string keys, not string", people.create, people, { {}, "x" })
      expect.raises("BadRequest", "not missing", people.create, people, nil)
      expect.raises("BadRequest", "takes no operators", people.create, people, { ["$set"] = {} })
      expect.raises("BadRequest", "size limit", people.create, people, { text = ("x"):rep(2 ^ 24) })
      expect.raises("BadRequest", "not array", people.patch, people, 1, { { ["$set"] = { a = 1 } } })
      expect.same_json(plumage.array {}, people:create(plumage.array {}))
      assert.same({}, people:find())
    end)

    it("counts the parts of a dotted key towards the nesting limit", function()
      local people, path = new_people(store), ("a."):rep(99) .. "a"
      for _, data in ipairs { { ["a." .. path] = 1 }, { [path] = {} }, { ["$inc"] = { ["a." .. path] = 1 } } } do
        expect.raises("BadRequest", "nesting limit of 100", people.patch, people, 1, data)
      end
      local deepest = people:patch(1, { [path] = 1 })
      assert.same(deepest, people:update(1, deepest))
    end)

    it("is one atomic step with its query", function()
      local people, wins = new_people(store), 0
      for _ = 1, 8 do
        plumage.spawn(function()
          local ok, err = pcall(people.patch, people, 2, { age = 21 }, { query = { age = 20 } })
          wins = wins + (ok and 1 or err.name == "NotFound" and 0 or 100)
        end)
      end
      plumage.run()
      assert.equal(1, wins)
      expect.raises("NotFound", nil, people.update, people, 2, {}, { query = { age = 20 } })
      expect.raises("NotFound", nil, people.remove, people, 2, { query = { age = 20 } })
      assert.equal(21, people:patch(2, {}).age)
    end)

    it("takes many records only where multi allows", function()
      local people = new_people(store, { multi = { "patch" } })
      expect.raises("MethodNotAllowed", "Can not remove multiple", people.remove, people, null)
      expect.raises("MethodNotAllowed", "Can not create multiple", people._create, people, { {} })
      assert.equal(5, #people:remove(null, { adapter = { multi = true } }))
    end)

    it("of many honours $sort, $skip and $limit, never the page size", function()
      local people = new_people(store, { multi = true, paginate = { default = 1, max = 1 } })
      local window = { ["$sort"] = { _id = -1 }, ["$skip"] = 1, ["$limit"] = 3, ["$select"] = { "seen" } }
      assert.same(
        { { _id = 4, seen = 1 }, { _id = 3, seen = 1 }, { _id = 2, seen = 1 } },
        people:patch(null, { seen = 1 }, { query = window })
      )
      assert.same(
        { 4, 3, 2 },
        pluck(people:patch(null, { seen = 2 }, { query = { seen = 1, ["$sort"] = { _id = -1 } } }), "_id")
      )
      assert.same({}, people:remove(null, { query = { ["$limit"] = 0 } }))
      expect.raises("BadRequest", "$limit", people.remove, people, null, { query = { ["$limit"] = "x" } })
      assert.same({ 4, 3, 2 }, pluck(people:remove(null, { query = window }), "_id"))
      assert.same({ "Ada", "Ed" }, pluck(people:remove(null), "name"))
    end)

    it("lets no two workers claim one record", function()
      local jobs, claimed = new_people(store, { multi = true }, true), {}
      for n = 1, 30 do
        jobs:create { _id = n, state = "new" }
      end
      for _ = 1, 4 do
        plumage.spawn(function()
          while jobs.model:count_documents { state = "new" } > 0 do
            local query = { state = "new", ["$limit"] = 4 }
            for _, job in ipairs(jobs:patch(null, { state = "taken" }, { query = query })) do
              claimed[#claimed + 1] = job._id
            end
          end
        end)
      end
      plumage.run()
      assert.equal(30, #claimed)
    end)

    it("handles more ids than fit in one command", function()
      local people, records = new_people(store, { multi = true }, true), {}
      for n = 1, 2500 do
        records[n] = { _id = ("x"):rep(900) .. n }
      end
      people:create(records)
      assert.same(
        { 2500, 2500, 0 },
        { #people:patch(null, { a = 1 }), #people:remove(null, { query = { a = 1 } }), #people:find() }
      )
    end)

    it("upserts, and answers with the new record", function()
      local people, upsert = new_people(store, { multi = true }), { upsert = true }
      local id = plumage.object_id()
      assert.same({ _id = id, a = 1 }, people:patch(tostring(id), { a = 1 }, { mongodb = upsert }))
      assert.same({ _id = id, b = 1 }, people:update(tostring(id), { b = 1 }, { mongodb = upsert }))
      assert.same({ _id = "9", b = 1 }, people:update("9", { b = 1 }, { mongodb = upsert }))
      assert.same({ _id = 5, b = 1 }, people:update("5", { b = 1 }, { mongodb = upsert }))
      assert.same({ _id = 10 }, people:patch(10, {}, { mongodb = upsert }))
      local data = { age = 1, ["$setOnInsert"] = { fresh = true } }
      local made = people:patch(null, data, { query = { name = "Flo" }, mongodb = upsert })
      assert.same({ { _id = made[1]._id, name = "Flo", age = 1, fresh = true } }, made)
      assert.same(made, people:patch(null, data, { query = { name = "Flo" }, mongodb = upsert }))
      people.options.id = "code"
      assert.matches("^%x+$", people:patch(null, data, { query = { name = "Gil" }, mongodb = upsert })[1].code)
      assert.equal("k", people:patch("k", data, { mongodb = upsert }).code)
    end)

    it("applies update operators for server code", function()
      local people = new_people(store)
      local patched = people:patch(3, { name = "Cyd", ["$inc"] = { age = 1 }, ["$push"] = { tags = "art" } })
      assert.same({ _id = 3, name = "Cyd", age = 21, tags = { "maths", "art" } }, patched)
      local filters = { arrayFilters = { { tag = "art" } } }
      assert.same(
        { "maths", "jazz" },
        people:update(3, { ["$set"] = { ["tags.$[tag]"] = "jazz" } }, { mongodb = filters }).tags
      )
    end)

    it("refuses a client's operators unless they are listed, but not a hook's", function()
      local people, rest = new_people(store, { multi = true }), { provider = "rest" }
      people:hooks { before = { patch = function(context) context.data["$max"] = { edits = 1 } end } }
      assert.equal(1, people:patch(1, { name = "A" }, rest).edits)
      for _, method in ipairs { "patch", "update" } do
        expect.raises("BadRequest", "$inc is not allowed", people[method], people, 1, { ["$inc"] = { age = 1 } }, rest)
      end
      people.options.update_operators = { "$inc" }
      assert.equal(37, people:patch(1, { ["$inc"] = { age = 1 } }, rest).age)
      expect.raises("BadRequest", "$set is not allowed", people.patch, people, 1, { ["$set"] = { age = 1 } }, rest)
    end)

    it("quotes no stored value in an error", function()
      local people = new_people(store)
      for _, data in ipairs {
        { ["name.x"] = 1 },
        { ["name.$[]"] = 1 },
        { ["tags.x.y"] = 1 },
        { ["$inc"] = { name = 1 } },
        { ["$push"] = { name = 1 } },
        { ["$rename"] = { ["name.x"] = "y" } },
        { ["$pull"] = { ["name.x"] = 1 } },
      } do
        local message = expect.raises("BadRequest", nil, people.patch, people, 1, data).message
        assert.is_nil(message:find "Ada" or message:find "maths", message)
      end
    end)

    it("quotes no stored value that an operator or an expression fails on", function()
      local people = new_people(store, { operators = { "$expr", "$toInt", "$toDate", "$toObjectId", "$round" } })
      people:create { _id = 9, secret = "hunter", pin = plumage.int64 "9223372036854775000", far = 7.25e30 }
      local function check(...)
        local ok, err = pcall(...)
        assert.is_false(ok)
        assert.is_nil(err.message:find "hunter" or err.message:find "9223" or err.message:find "7%.2", err.message)
      end
      check(people.patch, people, 9, { ["$inc"] = { pin = 5000 } })
      check(people.patch, people, 9, { ["$bit"] = { secret = { ["and"] = 1 } } })
      for _, expression in ipairs {
        { ["$toInt"] = "$secret" },
        { ["$toInt"] = "$far" },
        { ["$toDate"] = "$secret" },
        { ["$toObjectId"] = "$secret" },
        { ["$round"] = { 1, "$pin" } },
      } do
        local query = { _id = 9, ["$expr"] = expression }
        check(people.find, people, { query = query })
        check(people.remove, people, 9, { query = query })
        check(people.model.count_documents, people.model, query)
      end
      check(people.get, people, 9, { pipeline = { { ["$replaceWith"] = "$secret" } } })
    end)

    it("keeps the words of an error that come before any value", function()
      local model = new_people(store).model
      local function fails(words, filter) expect.raises("BadRequest", words, model.find_one, model, filter) end
      fails("$divide by zero", { ["$expr"] = { ["$divide"] = { "$age", 0 } } })
      fails("unit", { ["$expr"] = { ["$dateTrunc"] = { date = "$$NOW", unit = "days" } } })
      local search = { ["$text"] = { ["$search"] = "Ada", ["$caseSensitive"] = "true" } }
      assert.matches("^The ", expect.raises("BadRequest", nil, model.find_one, model, search).message)
    end)

    it("names the field of a duplicate key, and no internals", function()
      local people = new_people(store, { multi = true })
      people.model:create_index({ name = 1 }, { unique = true })
      local err = expect.raises("Conflict", nil, people.create, people, { name = "Ada" })
      assert.same(
        { "A record with this name already exists", 409, { field = "name" } },
        { err.message, err.code, err.data }
      )
      expect.raises("Conflict", "this name", people.patch, people, 2, { name = "Ada" })
      expect.raises("Conflict", "this name", people.patch, people, null, { name = "Zed" })
      expect.raises(
        "Conflict",
        "this _id",
        people.create,
        people,
        { { _id = 6, name = "Flo" }, { _id = 1.0 }, { _id = 7 } }
      )
      assert.equal(6, #people:find())
    end)

    it("by a collation patches grades from c upwards in either case", function()
      local students = new_people(store, { multi = true }, true)
      students:create { { grade = "a" }, { grade = "B" }, { grade = "c" }, { grade = "C" }, { grade = "D" } }
      local params = { query = { grade = { ["$gte"] = "c" } }, collation = { locale = "en", strength = 1 } }
      assert.same({ "c", "C", "D" }, pluck(students:patch(null, { shouldStudyMore = true }, params), "grade"))
      assert.same({ "c", "C", "D" }, pluck(students:find(params), "grade"))
      assert.same({ true, true, true }, pluck(students:remove(null, params), "shouldStudyMore"))
    end)

    it("by a collation tells apart ids that it takes for equal, and changes none", function()
      local words, collation = new_people(store, { multi = true }, true), { locale = "en", strength = 1 }
      words:create { { _id = "A.(\0", n = 0 }, { _id = "a.(\0", n = 0 } }
      words:patch(null, { ["$inc"] = { n = 1 } }, { collation = collation })
      assert.same({ 1, 1 }, pluck(words:find(), "n"))
      words:create { code = "x" }
      assert.equal("x", words:update("X", {}, { collation = collation, adapter = { id = "code" } }).code)
    end)

    it("takes the sort and the projection of params.mongodb", function()
      local people = new_people(store, { multi = true }, true)
      people:create { { _id = 1, a = 1 }, { _id = 2, a = 2 } }
      local mongodb = { sort = { a = -1 }, projection = { a = 0 } }
      assert.same({ _id = 1, b = 1 }, people:patch(1, { b = 1 }, { mongodb = mongodb }))
      assert.same({ { _id = 2 } }, people:remove(null, { query = { ["$limit"] = 1 }, mongodb = mongodb }))
    end)

    it("takes maxTimeMS on every write", function()
      local people, timed = new_people(store, { multi = true }), { maxTimeMS = 60000 }
      assert.equal(5, #people:patch(null, { seen = true }, { mongodb = timed }))
      local model, seen = people.model, { ["$set"] = { seen = true } }
      assert.same({ matched_count = 1, modified_count = 0 }, model:update_one({}, seen, timed))
      local upserted = model:replace_one({ _id = 9 }, {}, { maxTimeMS = 60000, upsert = true })
      assert.same({ matched_count = 0, modified_count = 0, upserted_id = 9 }, upserted)
      model:create_index({ name = 1 }, { unique = true })
      expect.raises("Conflict", "this name", model.update_many, model, {}, { ["$set"] = { name = "Z" } }, timed)
      assert.equal(6, #people:remove(null, { mongodb = timed }))
    end)

    it("upserts the id that the query names, however it does", function()
      local people = new_people(store, { multi = true, id = "code", operators = { "$eq" } }, true)
      for _, query in ipairs { { code = { ["$eq"] = "k" } }, { ["$and"] = { { code = "m" } } } } do
        people:patch(null, { a = 1 }, { query = query, mongodb = { upsert = true } })
      end
      assert.same({ "k", "m" }, pluck(people:find { query = { ["$sort"] = { code = 1 } } }, "code"))
    end)

    it("applies operators to a list of ids", function()
      local people, query = new_people(store, { multi = true }), { _id = { ["$in"] = { "1", 2, 4, 99 } } }
      assert.same({ 1, 2, 4 }, pluck(people:patch(null, { ["$inc"] = { visits = 1 } }, { query = query }), "_id"))
      assert.equal(3, people.model:count_documents { visits = 1 })
    end)

    it("keeps the query for a positional path", function()
      local people = new_people(store, { multi = true }, true)
      people:create { { tags = { 1, 2 } }, { tags = { 2, 3 } } }
      assert.same(
        { { 1, 9 }, { 9, 3 } },
        pluck(people:patch(null, { ["tags.$"] = 9 }, { query = { tags = 2 } }), "tags")
      )
    end)
  end)
end)
