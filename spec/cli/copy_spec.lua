local command = require "spec.support.command"
local json = require "plumage.json"
local plumage = require "plumage"
local raw = require "plumage.database.raw"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

local function document(fields) return string.char(#fields + 5, 0, 0, 0) .. fields .. "\0" end

-- Each type of BSON, with fields out of order, and numbers that a Lua value would change.
local EVERY_TYPE = document(table.concat {
  "\18_id\0\1\0\0\0\0\0\0\0",
  "\1z\0\0\0\0\0\0\0\0\64",
  "\2y\0\3\0\0\0a\0\0",
  "\3x\0" .. document "\10b\0\10a\0",
  "\4w\0" .. document "",
  "\5v\0\1\0\0\0\128!",
  "\6u\0",
  "\7t\0abcdefghijkl",
  "\8s\0\1",
  "\9r\0\255\255\255\255\255\255\255\255",
  "\11q\0a\0i\0",
  "\12p\0\2\0\0\0a\0abcdefghijkl",
  "\13o\0\2\0\0\0a\0",
  "\14n\0\2\0\0\0a\0",
  "\15m\0\15\0\0\0\2\0\0\0a\0" .. document "",
  "\16l.$k\0\1\0\0\0",
  "\17j\0\1\0\0\0\2\0\0\0",
  "\19i\0\1\0\0\0\0\0\0\0\0\0\0\0\0\0\64\48",
  "\255h\0\127g\0",
})

local function contents(uri)
  local db, found = plumage.open(uri), {}
  for _, entry in ipairs(db:list_collections()) do
    local collection, batches, indexes = db:collection(entry.name), {}, {}
    for bytes in raw.batches(collection) do
      batches[#batches + 1] = bytes
    end
    for _, index in ipairs(collection:list_indexes()) do
      index.collation = index.collation and { index.collation.locale, index.collation.strength }
      indexes[index.name] = json.encode(index)
    end
    found[entry.name] = { bytes = table.concat(batches), indexes = indexes }
  end
  db:close()
  return found
end

local function fill(uri)
  local db, notes = plumage.open(uri), {}
  for id = 2, 3000 do
    notes[id - 1] = { _id = id, title = "note " .. id, body = ("text "):rep(40), rank = id }
  end
  db:collection("notes"):insert_many(notes)
  db:collection("notes"):create_index({ { title = -1 }, { rank = 1 } }, { unique = true, sparse = true })
  db:collection("notes")
    :create_index({ { rank = 1 }, { title = "text" }, { body = "text" } }, { weights = { title = 5 } })
  db:collection("notes"):create_index({ title = 1 }, { collation = { locale = "sv", strength = 2 }, name = "swedish" })
  db:collection("empty"):create_index({ at = 1 }, { expireAfterSeconds = 60, partialFilterExpression = { old = true } })
  db:collection("bare"):create_index { _id = 1 }
  raw.insert(db:collection "types", EVERY_TYPE)
  db:close()
end

describe("plumage copy", function()
  local folder

  before_each(function() folder = system.temporary_folder() end)
  after_each(function() system.remove(folder) end)

  stores.each(function(store)
    it("keeps every collection, index and byte, there and back, and replaces only when told to", function()
      local first, there, back = folder .. "/first.db", store.uri(), folder .. "/back.db"
      fill(first)
      assert.matches(
        "notes: 2,999 records, 4 indexes\n.*Copied and checked 4 collections",
        command.check("copy", first, there)
      )
      command.check("copy", there, back)
      local expected = contents(first)
      assert.equal(EVERY_TYPE, expected.types.bytes)
      assert.same(expected, contents(back))

      local db = plumage.open(back)
      db:collection("notes"):insert_one { _id = "extra" }
      db:collection("own"):insert_one { _id = "mine" }
      local output, status = command.run("copy", there, back)
      assert.matches("has a collection bare already: add --overwrite", output, 1, true)
      assert.same({ 1, 3000 }, { status, db:collection("notes"):count_documents() })
      command.check("copy", there, back, "--overwrite")
      assert.same({ 2999, 1 }, { db:collection("notes"):count_documents(), db:collection("own"):count_documents() })
      db:close()
    end)
  end, { "file", "mongodb" })

  stores.each(function(store)
    it("stops at an index that a file cannot have, and says what it leaves out", function()
      local uri, file = store.uri(), folder .. "/app.db"
      local db = plumage.open(uri)
      db:command(plumage.ordered("create", "places", "validator", { at = { ["$exists"] = true } }))
      db:command(plumage.ordered("create", "view", "viewOn", "places"))
      db:collection("places"):create_index { at = "2dsphere" }
      db:close()
      local output, status = command.run("copy", uri, file)
      assert.matches("The index at_2dsphere of places cannot be copied (--skip-unsupported", output, 1, true)
      assert.same({ 1, "" }, { status, system.check("ls -A " .. folder) })
      output = command.check("copy", uri, file, "--skip-unsupported")
      assert.matches(
        "view view is left out.*validator of places is left out.*at_2dsphere of places is left out",
        output
      )
    end)

    -- MongoDB puts the present time in place of an empty timestamp.
    it("notices a record that was not stored as it was read, and leaves nothing behind", function()
      local file, uri = folder .. "/app.db", store.uri()
      local db = plumage.open(file)
      db:collection("a"):insert_one {}
      raw.insert(db:collection "b", document "\17at\0\0\0\0\0\0\0\0\0")
      db:close()
      local output, status = command.run("copy", file, uri)
      assert.matches("^plumage: Cannot copy b: [^\n]* differ", output)
      assert.same({ 1, {} }, { status, contents(uri) })
    end)
  end, { "mongodb" })
end)
