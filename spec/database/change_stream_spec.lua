local expect = require "spec.support.expect"
local plumage = require "plumage"
local stores = require "spec.support.stores"

local function take(stream, count)
  local events = {}
  for index = 1, count do
    events[index] = stream:next()
  end
  return events
end

local function types(stream, count) return expect.pluck(take(stream, count), "operationType") end

describe("a change stream", function()
  stores.each(function(store)
    local db, things, opened

    local function watch(collection, pipeline, options)
      opened[#opened + 1] = collection:watch(pipeline, options)
      return opened[#opened]
    end

    before_each(function()
      db, opened = store.open(), {}
      things = db:collection "things"
      things:insert_one { _id = 0 }
    end)

    after_each(function()
      for _, stream in ipairs(opened) do
        stream:close()
      end
    end)

    it("gives the changes of its collection since it opened, in order", function()
      local stream = watch(things)
      things:insert_one { _id = 1, a = 1, b = { c = 1 }, list = { 1 } }
      db:collection("others"):insert_one {}
      things:update_one({ _id = 1 }, { ["$inc"] = { ["b.c"] = 1 }, ["$unset"] = { a = 1 }, ["$push"] = { list = 2 } })
      things:update_one({ _id = 1 }, { ["$set"] = { ["b.c"] = 2 } })
      things:replace_one({ _id = 1 }, { z = 1 })
      things:delete_one { _id = 1 }
      local events = take(stream, 4)
      for _, event in ipairs(events) do
        assert.equal("string", type(event._id._data))
        assert.same({ "date", "timestamp" }, { plumage.type_of(event.wallTime), plumage.type_of(event.clusterTime) })
        assert.same({ { db = db.name, coll = "things" }, { _id = 1 } }, { event.ns, event.documentKey })
        event._id, event.wallTime, event.clusterTime, event.ns, event.documentKey = nil, nil, nil, nil, nil
      end
      local description =
        { updatedFields = { ["b.c"] = 2, ["list.1"] = 2 }, removedFields = { "a" }, truncatedArrays = plumage.array {} }
      expect.same_json({
        { operationType = "insert", fullDocument = { _id = 1, a = 1, b = { c = 1 }, list = { 1 } } },
        { operationType = "update", updateDescription = description },
        { operationType = "replace", fullDocument = { _id = 1, z = 1 } },
        { operationType = "delete" },
      }, events)
    end)

    it("has the writes of services, batches and $merge", function()
      local stream, service = watch(things), plumage.service { model = things, multi = true }
      service:create { { _id = 1 }, { _id = 2 } }
      service:patch(1, { n = 1 })
      service:update(2, { n = 2 })
      service:remove(plumage.null, { query = { n = 2 } })
      assert.same({ "insert", "insert", "update", "replace", "delete" }, types(stream, 5))
      assert.has_error(
        function() things:insert_many({ { _id = 3 }, { _id = 1 }, { _id = 4 } }, { ordered = false }) end
      )
      things:bulk_write {
        { updateOne = { filter = { _id = 5 }, update = { ["$set"] = { n = 5 } }, upsert = true } },
        { deleteOne = { filter = { _id = 3 } } },
      }
      things:find_one_and_update({ _id = 4 }, { ["$set"] = { n = 4 } })
      assert.same({ "insert", "insert", "insert", "delete", "update" }, types(stream, 5))
      local source = db:collection "source"
      source:insert_many { { _id = 1, m = 1 }, { _id = 9 } }
      source:aggregate({ { ["$merge"] = "things" } }):all()
      assert.same({ m = 1 }, stream:next().updateDescription.updatedFields)
      assert.same({ _id = 9 }, stream:next().fullDocument)
    end)

    it("has a transaction's changes once it commits, and never those that were undone", function()
      local stream = watch(things, nil, { maxAwaitTimeMS = 10 })
      assert.has_error(function()
        db:transaction(function()
          things:insert_one { _id = "undone" }
          error "no"
        end)
      end)
      expect.raises("Conflict", "_id", things.insert_one, things, { _id = 0 })
      local reader
      db:transaction(function()
        things:insert_one { _id = 1 }
        local early
        reader = plumage.spawn(function()
          early = stream:next()
          return { early, stream:next() }
        end)
        plumage.sleep(0.05)
        assert.is_nil(early)
        things:insert_one { _id = 2 }
      end)
      assert.same({ { _id = 1 }, { _id = 2 } }, expect.pluck(reader:wait(), "documentKey"))
      assert.is_nil(stream:try_next())
      assert.is_false(stream.closed)
    end)

    it("looks up the record as it is now", function()
      local stream = watch(things, {}, { fullDocument = "updateLookup" })
      things:insert_one { _id = { key = 1 } }
      things:update_many({}, { ["$set"] = { n = 1 } })
      things:update_one({ _id = { key = 1 } }, { ["$set"] = { n = 2 } })
      things:delete_one { _id = 0 }
      local records = expect.pluck(take(stream, 4), "fullDocument")
      assert.same({ { _id = { key = 1 } }, plumage.null, { _id = { key = 1 }, n = 2 }, records[3] }, records)
    end)

    it("does not look up a record in a later collection of the same name", function()
      local start = watch(things).resume_token
      things:update_one({}, { ["$set"] = { n = 1 } })
      things:drop()
      things:insert_one { _id = 0 }
      assert.equal(
        plumage.null,
        watch(things, nil, { resumeAfter = start, fullDocument = "updateLookup" }):next().fullDocument
      )
    end)

    it("runs a pipeline, with a collation", function()
      local pipeline =
        { { ["$match"] = { ["fullDocument.name"] = "ADA" } }, { ["$project"] = { n = "$fullDocument.n" } } }
      local stream = watch(things, pipeline, { collation = { locale = "en", strength = 1 } })
      local records = {}
      for n = 1, 700 do
        records[n] = { name = n % 350 == 0 and "ada" or "bo", n = n }
      end
      things:insert_many(records)
      assert.same({ 350, 700 }, expect.pluck(take(stream, 2), "n"))
    end)

    it("fails if the pipeline changes an event's _id", function()
      local stream = watch(things, { { ["$set"] = { _id = 1 } } })
      things:insert_one {}
      assert.has_error(function() stream:next() end)
    end)

    it("resumes after an event, or after its resume_token", function()
      local stream = watch(things)
      local start = stream.resume_token
      things:insert_many { { _id = 1 }, { _id = 2 }, { _id = 3 } }
      local first = stream:next()
      assert.same(first._id, stream.resume_token)
      stream:close()
      assert.same({ _id = 2 }, watch(things, nil, { resumeAfter = first._id }):next().documentKey)
      assert.same({ _id = 2 }, watch(things, nil, { startAfter = first._id }):next().documentKey)
      assert.same(first, watch(things, nil, { resumeAfter = start }):next())
    end)

    local endings = {
      ["a drop"] = { "drop", function() things:drop() end },
      ["a drop of the database"] = { "drop", function() db:drop() end },
      ["a rename"] = { "rename", function() things:rename "others" end, "others" },
      ["a rename over it"] = {
        "rename",
        function()
          db:collection("others"):insert_one {}
          db:collection("others"):rename("things", { dropTarget = true })
        end,
        "things",
      },
      ["$out"] = { "rename", function() things:aggregate({ { ["$out"] = "things" } }):all() end, "things" },
    }
    for name, ending in pairs(endings) do
      it("ends with " .. name .. ", and another starts after that", function()
        local stream, filtered = watch(things), watch(things, { { ["$match"] = { operationType = "insert" } } })
        ending[2]()
        local later = watch(things).resume_token
        things:insert_one { _id = 1 }
        local last, invalidate = stream:next(), stream:next()
        assert.same({ ending[1], ending[3] }, { last.operationType, last.to and last.to.coll })
        assert.equal("invalidate", invalidate.operationType)
        assert.same({ true }, { stream.closed, stream:next(), filtered:next() })
        assert.same({ "invalidate" }, types(watch(things, nil, { resumeAfter = last._id }), 1))
        expect.raises("BadRequest", "invalidate", things.watch, things, nil, { resumeAfter = invalidate._id })
        assert.same({ _id = 1 }, watch(things, nil, { startAfter = stream.resume_token }):next().documentKey)
        if not store.is_mongodb then
          assert.equal("insert", watch(things, nil, { resumeAfter = later }):next().operationType)
        end
      end)
    end

    it("may watch a collection that does not exist yet, and does not create it", function()
      local stream = watch(db:collection "later")
      assert.same({ "things" }, expect.pluck(db:list_collections(), "name"))
      db:collection("later"):drop()
      db:collection("later"):insert_one { _id = 1 }
      assert.same({ "insert" }, types(stream, 1))
    end)

    it("lets tasks run while a plain script waits", function()
      local stream = watch(things)
      plumage.spawn(function()
        plumage.sleep(0.02)
        things:insert_one { _id = 1 }
      end)
      for event in stream:iter() do
        assert.same({ _id = 1 }, event.documentKey)
        stream:close()
      end
    end)

    it("leaves threads for other calls, however many wait", function()
      local readers = {}
      for index = 1, 24 do
        local stream = watch(things)
        readers[index] = plumage.spawn(function() return stream:next().documentKey._id end)
      end
      plumage.spawn(function() things:insert_one { _id = 1 } end):wait()
      for _, reader in ipairs(readers) do
        assert.equal(1, reader:wait())
      end
    end)

    it("gives each event to one of the tasks that share it, and nil to those that wait when it closes", function()
      local stream, seen, readers = watch(things), {}, {}
      for index = 1, 3 do
        readers[index] = plumage.spawn(function()
          for event in stream.next, stream do
            seen[#seen + 1] = event.documentKey._id
            if #seen == 4 then stream:close() end
          end
        end)
      end
      things:insert_many { { _id = 1 }, { _id = 2 }, { _id = 3 }, { _id = 4 } }
      for _, reader in ipairs(readers) do
        reader:wait()
      end
      assert.same({ 1, 2, 3, 4 }, seen)
    end)

    it("ends when its database is closed", function()
      local other = store.open {}
      local stream = other:collection("things"):watch()
      local reader = plumage.spawn(function() return stream:next() end)
      other:close()
      assert.same({ true }, { reader:wait() == nil and stream.closed })
    end)

    it("refuses bad arguments", function()
      local function refuses(text, ...) expect.raises("BadRequest", text, things.watch, things, ...) end
      refuses("$group", { { ["$group"] = { _id = 1 } } })
      refuses("list of stages", { fullDocument = "updateLookup" })
      refuses("$nope", { { ["$match"] = { a = { ["$nope"] = 1 } } } })
      refuses("updateLookup", nil, { fullDocument = "updatelookup" })
      refuses("resumeAfter", nil, { resume_after = {} })
      refuses("not both", nil, { resumeAfter = {}, startAfter = {} })
      refuses("token", nil, { resumeAfter = { _data = "zz" } })
      refuses("token", nil, { resumeAfter = { n = 1 } })
      expect.raises("BadRequest", "transaction", db.transaction, db, function() things:watch() end)
      expect.raises("BadRequest", "stream:next", watch(things).next)
    end)
  end, stores.ALL)
end)
