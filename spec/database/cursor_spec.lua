local expect = require "spec.support.expect"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local COUNT = 2500

local function fill(db)
  local documents = {}
  for n = 1, COUNT do
    documents[n] = { _id = n }
  end
  db:collection("numbers"):insert_many(documents)
  return db:collection "numbers"
end

local function collect_all()
  collectgarbage()
  collectgarbage()
end

describe("a cursor", function()
  stores.each(function(store)
    it("gives every document once, in a script and in a task", function()
      local numbers = fill(store.open())
      local function sum(cursor)
        local total = 0
        for document in cursor:iter() do
          total = total + document._id
        end
        assert.is_nil(cursor:next())
        return total
      end
      assert.equal(COUNT * (COUNT + 1) / 2, sum(numbers:find()))
      assert.equal(COUNT * (COUNT + 1) / 2, plumage.spawn(sum, numbers:aggregate {}):wait())
      local cursor = numbers:find()
      assert.same({ 1, COUNT - 1, 0 }, { cursor:next()._id, #cursor:all(), #cursor:all() })
    end)

    it("outlives a database that was dropped", function()
      local cursor = fill(plumage.open(store.uri())):find()
      cursor:next()
      collect_all()
      assert.equal(COUNT - 1, #cursor:all())
    end)

    it("may be abandoned, many times over", function()
      local db = store.open()
      local numbers = fill(db)
      for _ = 1, 120 do
        numbers:find():next()
      end
      db:transaction(function() numbers:find():next() end)
      collect_all()
      assert.equal(COUNT, numbers:count_documents())
    end)

    it("raises after it or its database is closed", function()
      local db = store.open()
      local numbers = fill(db)
      local closed, open, session = numbers:find(), numbers:find(), db:start_session()
      assert.same(closed:next(), open:next())
      closed:close()
      closed:close()
      expect.raises("BadRequest", "The cursor is closed", closed.next, closed)
      db:close()
      db:close()
      expect.raises("BadRequest", "The database is closed", open.all, open)
      expect.raises("BadRequest", "The database is closed", numbers.count_documents, numbers)
      expect.raises("BadRequest", "The database is closed", session.with_transaction, session, print)
      open:close()
      session:end_session()
    end)

    it("may be closed, with its database, while a task waits on it", function()
      local db = store.open()
      local cursor = fill(db):find({}, { sort = { other = 1 } })
      local reading = plumage.spawn(pcall, cursor.next, cursor)
      cursor:close()
      db:close()
      local ok, result = reading:wait()
      assert.is_true(ok or result.name == "BadRequest")
      expect.raises("BadRequest", "closed", cursor.next, cursor)
    end)

    it("gives each document to one of the tasks that share it", function()
      local cursor, count, sum = fill(store.open()):find(), 0, 0
      for _ = 1, 3 do
        plumage.spawn(function()
          for document in cursor.next, cursor do
            count, sum = count + 1, sum + document._id
            coroutine.yield()
          end
        end)
      end
      plumage.run()
      assert.same({ COUNT, COUNT * (COUNT + 1) / 2 }, { count, sum })
    end)
  end, stores.ALL)
end)
