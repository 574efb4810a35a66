local auth = require "plumage.auth"
local expect = require "spec.support.expect"
local graphql = require "plumage.graphql"
local hooks = require "plumage.hooks"
local json = require "plumage.json"
local log = require "plumage.log"
local pages = require "plumage.records.pages"
local plumage = require "plumage"
local schema = require "plumage.schema"
local stores = require "spec.support.stores"

local BAD_CURSOR = "$after must be the next of an earlier page"

local function ids_of(records)
  local ids = {}
  for index, record in ipairs(records) do
    ids[index] = record._id
  end
  return ids
end

-- The records of all pages.
local function walk(service, params)
  local records, query = {}, plumage.copy(params.query or {})
  params = plumage.copy(params)
  params.query = query
  for _ = 1, 100 do
    local page = service:find(params)
    for _, record in ipairs(page.data) do
      records[#records + 1] = record
    end
    if not page.next then return records end
    query["$after"] = page.next
  end
  error "The pages do not end"
end

local function notes_in(db, paginate, name)
  local model = db:collection(name or "notes")
  if not model:find_one() then
    for id, rank in ipairs { 30, 10, 20, 10, 20 } do
      model:insert_one { _id = id, rank = rank, text = "note " .. id }
    end
  end
  return plumage.service { model = model, paginate = paginate or { default = 2, cursors = true } }
end

describe("paging by cursor", function()
  stores.each(function(store)
    it("gives each page but the last a next, and counts the whole query", function()
      local notes = notes_in(store.open())
      local function page_after(text) return notes:find { query = { ["$sort"] = { rank = 1 }, ["$after"] = text } } end
      local first = page_after(false)
      local second = page_after(first.next)
      assert.matches("^[%w_-]+$", first.next)
      assert.same({ { 2, 4 }, { 3, 5 }, 5, 5 }, { ids_of(first.data), ids_of(second.data), first.total, second.total })
      local last = { total = 5, limit = 2, skip = 0, data = { { _id = 1, rank = 30, text = "note 1" } } }
      assert.same(last, page_after(second.next))
      assert.is_nil(notes:find({ query = { ["$limit"] = 5 } }).next)
      assert.same({ total = 5, limit = 0, skip = 0, data = {} }, notes:find { query = { ["$limit"] = 0 } })
    end)

    it("goes by _id without a sort, and may begin with $skip", function()
      local notes = notes_in(store.open())
      local cursor = notes:find({ query = { ["$skip"] = 1 } }).next
      assert.same({ 4, 5 }, ids_of(notes:find({ query = { ["$after"] = cursor } }).data))
      expect.raises("BadRequest", "$skip cannot", notes.find, notes, { query = { ["$after"] = cursor, ["$skip"] = 1 } })
    end)

    it("refuses a bad cursor, and one from another sort, collation, collection or database", function()
      local db = store.open()
      local notes = notes_in(db)
      local good = notes:find({ query = { ["$sort"] = { rank = 1 } } }).next
      local function refuses(service, cursor, sort, collation)
        local params = { query = { ["$after"] = cursor, ["$sort"] = sort or { rank = 1 } }, collation = collation }
        expect.raises("BadRequest", BAD_CURSOR, service.find, service, params)
      end
      for _, bad in ipairs {
        "",
        "x",
        "\255",
        7,
        true,
        plumage.null,
        { ["$gt"] = "" },
        { good },
        good .. "A",
        good:sub(5),
      } do
        refuses(notes, bad)
      end
      for at = 1, #good, 7 do
        refuses(notes, good:sub(1, at - 1) .. (good:sub(at, at) == "A" and "B" or "A") .. good:sub(at + 1))
      end
      refuses(notes, good, { rank = -1 })
      refuses(notes, good, { text = 1 })
      refuses(notes, good, nil, { locale = "en" })
      refuses(notes_in(db, nil, "others"), good)
      refuses(notes_in(plumage.open ":memory:"), good)
    end)

    it("refuses another owner's cursor, but lets a range change between pages", function()
      local model = store.open():collection "pay"
      local ada, bo = plumage.object_id(), plumage.object_id()
      for id, owner in ipairs { ada, ada, bo, bo } do
        model:insert_one { _id = id, userId = owner, amount = id, paid = true }
      end
      local service = plumage.service { model = model, paginate = { default = 1, cursors = true } }
      local pay = plumage.app():use("pay", service):service("pay"):hooks { before = auth.restrict_to_owner() }
      local function find(user, query) return pay:find { provider = "rest", user = { _id = user }, query = query } end
      for _, query in ipairs { {}, { paid = true }, { userId = ada }, { ["$or"] = { { userId = ada } } } } do
        query["$after"] = find(ada, query).next
        expect.raises("BadRequest", BAD_CURSOR, find, bo, query)
        query.amount = { ["$lt"] = 9 }
        assert.same({ 2 }, ids_of(find(ada, query).data))
      end
    end)

    it("takes $after only for a page with cursors", function()
      local db = store.open()
      local notes, plain = notes_in(db), notes_in(db, { default = 2 })
      local query = { ["$after"] = notes:find().next }
      assert.is_nil(plain:find().next)
      expect.raises("BadRequest", "Invalid query parameter $after", plain.find, plain, { query = query })
      expect.raises("BadRequest", "$after", notes.find, notes, { query = query, paginate = false })
      expect.raises("BadRequest", "$after", notes.remove, notes, 1, { query = query })
      assert.same({ 3 }, ids_of(notes:find({ query = query, paginate = { default = 1 } }).data))
    end)

    it("keeps a sort's values out of the cursor, also their length", function()
      local model = store.open():collection "users"
      model:insert_many { { _id = 1, pin = "SECRET" }, { _id = 2, pin = "SECRET, and longer" }, { _id = 3, pin = "T" } }
      local users = plumage.service { model = model, paginate = { default = 1, cursors = true } }
      local first = users:find({ query = { ["$sort"] = { pin = 1 } } }).next
      local second = users:find({ query = { ["$sort"] = { pin = 1 }, ["$after"] = first } }).next
      assert.is_nil(require("plumage.core.crypto").base64url_decode(first):find "SECRET")
      assert.equal(#first, #second)
    end)

    it("takes no stored value for an operator or a pattern", function()
      local model = store.open():collection "odd"
      local odd = { { ["$ne"] = 0 }, { ["$in"] = {} }, plumage.regex ".", "$rank" }
      for index = 1, 12 do
        model:insert_one { _id = index, rank = odd[index % #odd + 1] }
      end
      local service = plumage.service { model = model, paginate = { default = 1, cursors = true } }
      local wanted = model:find({}, { sort = { { rank = 1 }, { _id = 1 } } }):all()
      assert.same(ids_of(wanted), ids_of(walk(service, { query = { ["$sort"] = { rank = 1 } } })))
    end)

    it("sorts by a field that the answer leaves out", function()
      local notes = notes_in(store.open())
      local wanted = { { _id = 1 }, { _id = 5 }, { _id = 3 }, { _id = 4 }, { _id = 2 } }
      local query = { ["$sort"] = { rank = -1 } }
      assert.same(wanted, walk(notes, { query = query, pipeline = { { ["$project"] = { _id = 1 } } } }))
      assert.same(
        { text = "note 5" },
        walk(notes, { query = query, mongodb = { projection = { _id = 0, text = 1 } } })[2]
      )
      query["$select"] = { "_id" }
      assert.same(wanted, walk(notes, { query = query }))
    end)

    it("goes on after a page that a later stage has emptied", function()
      local params = { pipeline = { { ["$match"] = { _id = 5 } } } }
      assert.same({ 5 }, ids_of(walk(notes_in(store.open()), params)))
    end)

    it("pages rows that share an id, and ids that a collation finds equal", function()
      local model = store.open():collection "words"
      model:insert_many { { _id = "aa", n = { 1, 2, 2, 3, 4 } }, { _id = "AA" }, { _id = "aA" }, { _id = "b" } }
      local words = plumage.service { model = model, paginate = { default = 1, cursors = true } }
      local function sorted(records, field)
        local found = {}
        for index, record in ipairs(records) do
          found[index] = record[field]
        end
        table.sort(found)
        return found
      end
      local unwound = { { ["$unwind"] = "$n" }, { ["$feathers"] = {} } }
      assert.same({ 1, 2, 2, 3, 4 }, sorted(walk(words, { pipeline = unwound, query = { ["$select"] = "n" } }), "n"))
      for _, more in ipairs { {}, { query = { ["$select"] = "n" } }, { pipeline = { { ["$unset"] = "n" } } } } do
        more.collation = { locale = "en", strength = 1 }
        assert.same({ "AA", "aA", "aa", "b" }, sorted(walk(words, more), "_id"))
      end
    end)

    it("sorts by a text search's score", function()
      local model = store.open():collection "posts"
      model:create_index { text = "text" }
      for id, text in ipairs { "red fox den", "fox", "owl", "red fox", "fox" } do
        model:insert_one { _id = id, text = text }
      end
      local paginate, score = { default = 1, cursors = true }, { ["$meta"] = "textScore" }
      local posts = plumage.service { model = model, paginate = paginate, operators = { "$text", "$meta" } }
      local query = { ["$text"] = { ["$search"] = "fox" }, ["$sort"] = { score = score } }
      local found = walk(posts, { query = query })
      assert.same({ { 2, 5, 4, 1 }, { _id = 2, text = "fox" } }, { ids_of(found), found[1] })
      local by_text = { ["$text"] = query["$text"], ["$sort"] = { text = -1 } }
      assert.same({ 1, 4, 5, 2 }, ids_of(walk(posts, { query = by_text })))
      by_text["$sort"] = nil
      assert.same({ 1, 2, 4, 5 }, ids_of(walk(posts, { query = by_text })))
      query["$select"] = { score = score, text = 1 }
      assert.equal(1.1, walk(posts, { query = query })[2].score)
      assert.same({ 2, 5, 4, 1 }, ids_of(walk(posts, { query = query, pipeline = { { ["$unset"] = "text" } } })))
    end)

    it("works in a transaction, and afterwards if that was rolled back", function()
      local db, cursor = store.open(), nil
      local notes = notes_in(db)
      expect.raises("Conflict", "undo", db.transaction, db, function()
        notes:remove(3)
        cursor = notes:find().next
        assert.same({ 4, 5 }, ids_of(notes:find({ query = { ["$after"] = cursor } }).data))
        error(require("plumage.errors").Conflict "undo")
      end)
      assert.same({ 3, 4 }, ids_of(notes:find({ query = { ["$after"] = cursor } }).data))
    end)

    it("holds a client to max_result_size", function()
      local notes = notes_in(store.open())
      notes.options.max_result_size = 60
      expect.raises("BadRequest", "max_result_size", notes.find, notes, { provider = "rest" })
      assert.equal(2, #notes:find().data)
    end)

    it("skips the count with total = false, and is still a page", function()
      local db = store.open()
      local page =
        notes_in(db, { default = 2, max = 3, total = false }):find { query = { ["$skip"] = 1, ["$limit"] = 9 } }
      assert.same({ 3, 1, { 2, 3, 4 } }, { page.limit, page.skip, ids_of(page.data) })
      local with_cursor = notes_in(db):find { paginate = { total = false } }
      assert.is_string(with_cursor.next)
      for _, each in ipairs { page, with_cursor } do
        assert.is_nil(each.total)
        assert.is_true(pages.is_page(each))
        each.note = "added by a hook"
        assert.is_true(pages.is_page(each, "search"))
      end
    end)
  end)

  stores.each(function(store)
    it("reads the cursors of another process, also after the database was dropped", function()
      local uri = store.uri()
      local db, other = plumage.open(uri), plumage.open(uri)
      finally(function() return db:close(), other:close() end)
      local function hand_over(from, to)
        assert.same({ 3, 4 }, ids_of(notes_in(to):find({ query = { ["$after"] = notes_in(from):find().next } }).data))
      end
      hand_over(db, other)
      db:drop()
      local third = plumage.open(uri)
      hand_over(third, db)
      third:close()
    end)
  end, { "file", "mongodb" })

  it("stores nothing when it is given a secret", function()
    local paginate, db = { default = 2, cursors = true, secret = ("s"):rep(32) }, plumage.open ":memory:"
    local query = { ["$after"] = notes_in(db, paginate):find().next }
    assert.same({ 3, 4 }, ids_of(notes_in(plumage.open ":memory:", paginate):find({ query = query }).data))
    assert.equal(1, #db:list_collections())
    expect.raises("BadRequest", "at least 32 bytes", plumage.service, { paginate = { secret = "short" } })
  end)

  it("warns, and works in one process, if the database cannot keep a secret", function()
    local db, warnings = plumage.open ":memory:", {}
    log.set_logger(function(_, message) warnings[#warnings + 1] = message end)
    finally(function() log.set_logger(nil) end)
    db:collection("plumage_secrets"):create_index({ owner = 1 }, { unique = true })
    db:collection("plumage_secrets"):insert_one { _id = "in the way" }
    assert.same({ 1, 2, 3, 4, 5 }, ids_of(walk(notes_in(db), {})))
    assert.matches("give paginate a secret", warnings[1])
  end)

  it("passes a query schema and the hooks that keep query keys", function()
    local notes = plumage.app():use("notes", notes_in(plumage.open ":memory:")):service "notes"
    notes:hooks {
      before = {
        schema.hooks.validate_query(schema.query_syntax { rank = schema.Type.integer() }),
        hooks.keep_query("rank", "$sort", "$after"),
        hooks.discard_query "text",
      },
    }
    assert.same({ 2, 4, 3, 5, 1 }, ids_of(walk(notes, { query = { ["$sort"] = { rank = 1 } }, provider = "rest" })))
    expect.raises("BadRequest", "", notes.find, notes, { query = { ["$after"] = { ["$gt"] = "" } } })
  end)

  it("is GraphQL's pagination", function()
    local app, convert_args = plumage.app(), graphql.convert_args_to_feathers()
    app:use("notes", notes_in(plumage.open ":memory:", { default = 2, cursors = true, total = false }))
    local function find(_, args, content, ast)
      local page = app:service("notes"):find(convert_args(args, content, ast))
      content.pagination = { limit = page.limit, skip = page.skip, next = page.next }
      return graphql.extract_all_items(page)
    end
    local schemas = "type Note { _id: Int } type Query { notes(query: JSON): [Note] }"
    app:use("graphql", graphql.service { schemas = schemas, resolvers = { Query = { notes = find } } })
    local function run(query) return app:service("graphql"):find { query = { query = query } } end
    local second = run(("{ notes(query: { __after: %q }) { _id } }"):format(run("{ notes { _id } }").next))
    assert.equal('{"notes":[{"_id":3},{"_id":4}]}', json.encode(second.data))
    assert.is_true(pages.is_page(second))
  end)
end)
