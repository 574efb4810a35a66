local expect = require "spec.support.expect"
local lfs = require "lfs"
local plumage = require "plumage"
local support = require "spec.store.embedded.support"
local system = require "spec.support.system"

describe("a database file", function()
  local place = support.place()

  local function refuses(name, text, db)
    local things = db:collection "things"
    expect.raises(name, text, things.find_one, things)
    expect.raises(name, text, things.insert_one, things, {})
  end

  local function make_database(count)
    local db = place.open()
    support.fill(db:collection "things", count or 1, function() return { text = ("x"):rep(200) } end)
    db:close()
  end

  local function listing() return system.check("ls " .. place.folder) end

  it("is made by the first call, and is one file once it is closed", function()
    local db = place.open()
    assert.equal("", listing())
    db:collection("things"):insert_one { _id = 1 }
    db:close()
    assert.equal("app.db\n", listing())
    assert.equal("1349285229\n1\nwal", place.sql "PRAGMA application_id; PRAGMA user_version; PRAGMA journal_mode")
    assert.same({ _id = 1 }, place.open():collection("things"):find_one())
  end)

  it("may start as an empty file", function()
    system.write(place.path, "")
    assert.equal(1, place.open():collection("things"):insert_one({ _id = 1 }).inserted_id)
  end)

  it("has a plain name, which a change of folder does not move", function()
    local home, name = lfs.currentdir(), "file:é ?mode=ro"
    assert(lfs.chdir(place.folder))
    local db = place.open(nil, name)
    assert(lfs.chdir(home))
    db:collection("things"):insert_one {}
    assert.equal("file", lfs.attributes(place.folder .. "/" .. name, "mode"))
  end)

  it("takes any text as the name of a collection or an index", function()
    local name = "a'\"; DROP TABLE records; -- é"
    local db = place.open()
    db:collection(name):insert_one { n = 1 }
    db:collection(name):create_index({ n = 1 }, { name = name })
    assert.equal(1, place.open():collection(name):count_documents({ n = 1 }, { hint = name }))
    assert.equal(0, db:collection(name:upper()):count_documents())
  end)

  it("keeps many collections apart", function()
    local db = place.open { durable = false }
    db:transaction(function()
      for n = 1, 300 do
        db:collection("c" .. n):insert_one { _id = 1, n = n }
      end
    end)
    db:collection("c7"):drop()
    db:collection("new"):insert_one { _id = 2 }
    assert.same({ { _id = 2 } }, db:collection("new"):find():all())
    for n = 1, 300 do
      assert.same(n ~= 7 and { { _id = 1, n = n } } or {}, db:collection("c" .. n):find():all())
    end
  end)

  it("needs its folder, and works once that is there", function()
    local db = place.open(nil, place.folder .. "/missing/app.db")
    refuses("GeneralError", "/missing/ does not exist", db)
    assert(lfs.mkdir(place.folder .. "/missing"))
    assert.equal(0, db:collection("things"):count_documents())
  end)

  it("has a path that is short enough for SQLite", function()
    local folder = place.folder .. ("/" .. ("x"):rep(200)):rep(2)
    system.check("mkdir -p " .. folder)
    local longest = folder .. "/" .. ("y"):rep(503 - #folder)
    place.open(nil, longest):collection("items"):insert_one {}
    refuses("GeneralError", "a full path of at most 504 bytes", place.open(nil, longest .. "y"))
  end)

  it("is not a folder", function() refuses("GeneralError", "is a folder", place.open(nil, place.folder)) end)

  it("is not another kind of file, which is left as it was", function()
    for _, text in ipairs { "x", "name,age\n", ("lorem ipsum "):rep(1000), ("\0"):rep(8192) } do
      system.write(place.path, text)
      refuses("GeneralError", "is not a Plumage database", place.open())
      assert.equal(text, system.read(place.path))
      assert.equal("app.db\n", listing())
    end
  end)

  it("is not another program's SQLite file, which is left as it was, log and all", function()
    local commands = "'.dbconfig no_ckpt_on_close on' 'PRAGMA journal_mode = WAL' 'CREATE TABLE theirs (x)'"
    system.check(("sqlite3 %s %s"):format(place.path, commands))
    local before = system.check("cksum " .. place.folder .. "/*")
    assert.matches("app.db%-wal", before)
    local db = place.open()
    refuses("GeneralError", "another program's SQLite file", db)
    db:close()
    assert.equal(before, system.check("cksum " .. place.folder .. "/*"))
  end)

  it("is not of a newer format, which is left as it was", function()
    make_database()
    place.sql "PRAGMA user_version = 3"
    local before = system.read(place.path)
    refuses("GeneralError", "has the newer format 3", place.open())
    assert.is_true(before == system.read(place.path))
  end)

  it("says that it is damaged when it is cut short or overwritten", function()
    make_database(500)
    local good = system.read(place.path)
    local overwritten = good:sub(1, 4096) .. ("\255"):rep(#good - 4096)
    for _, bytes in ipairs { good:sub(1, 50), good:sub(1, #good / 2), overwritten } do
      system.write(place.path, bytes)
      local db = place.open()
      refuses("GeneralError", #bytes > 100 and "is damaged" or "is not a Plumage database", db)
      db:close()
    end
  end)

  for _, damage in ipairs {
    "UPDATE records SET body = x'0900000000'",
    "UPDATE records SET body = NULL",
    "DELETE FROM records",
    "DROP TABLE entries",
    "UPDATE collections SET indexes = x'0500000000'",
    "UPDATE collections SET id = -1",
  } do
    it("says that it is damaged after " .. damage, function()
      make_database()
      place.sql(damage)
      local things = place.open():collection "things"
      expect.raises("GeneralError", "is damaged", things.find_one, things, { _id = 1 })
    end)
  end

  it("gives an answer or an error, whichever of its bytes are changed", function()
    make_database(60)
    local db = place.open()
    db:collection("things"):create_index { text = 1 }
    db:close()
    local good, random, errors = system.read(place.path), support.random(7), 0
    for _ = 1, 60 do
      local bytes = good
      for _ = 1, 30 do
        local at = 100 + random(#good - 100)
        bytes = bytes:sub(1, at - 1) .. string.char(random(256) - 1) .. bytes:sub(at + 1)
      end
      system.write(place.path, bytes)
      db = place.open { durable = false }
      local things = db:collection "things"
      local ok, err = pcall(function()
        things:count_documents { text = { ["$gt"] = "" } }
        things:update_many({}, { ["$set"] = { text = "y" } })
        things:find({}, { sort = { text = -1 } }):all()
      end)
      assert(ok or err.name, err)
      errors = errors + (ok and 0 or 1)
      db:close()
    end
    assert.is_true(errors > 0)
  end)

  it("says that it is read-only, and can still be read", function()
    make_database()
    -- Root may write to anything, unless it gives that up.
    local unprivileged = system.check "id -u" == "0\n" and "setpriv --bounding-set=-dac_override " or ""
    local function attempt()
      return system.check(unprivileged .. place.command [[
        local things = plumage.open(path):collection "things"
        print(select(2, pcall(things.count_documents, things)))
        print(select(2, pcall(things.insert_one, things, {})).message)
      ]])
    end
    system.check("chmod a-w " .. place.path)
    assert.matches("^1\nThe database app.db is read%-only", attempt())
    system.check(("rm -f %s*; chmod a-w %s"):format(place.path, place.folder))
    local output = attempt()
    system.check("chmod u+w " .. place.folder)
    assert.matches("is read%-only", output)
  end)

  describe("that another handle has locked", function()
    it("is Unavailable for writing, but can be read", function()
      local holder, things = place.open(), place.open({ lock_timeout = 0.05 }):collection "things"
      holder:transaction(function()
        holder:collection("things"):insert_one { _id = 1 }
        expect.raises("Unavailable", "is locked", things.insert_one, things, { _id = 2 })
        assert.equal(0, things:count_documents())
      end)
      things:insert_one { _id = 2 }
      assert.equal(2, things:count_documents())
    end)

    it("is waited for, while other tasks run", function()
      local holder, things = place.open(), place.open({ lock_timeout = 60 }):collection "things"
      local writer
      holder:transaction(function()
        holder:collection("things"):insert_one { _id = 1 }
        writer = plumage.spawn(things.insert_one, things, { _id = 2 })
        plumage.sleep(0.02)
      end)
      writer:wait()
      assert.same({ 1, 2 }, expect.pluck(things:find():all(), "_id"))
    end)
  end)

  it("shows one handle the indexes and drops of another", function()
    local ours, theirs = place.open():collection "things", place.open():collection "things"
    ours:insert_one { _id = 1, n = 1 }
    theirs:create_index({ n = 1 }, { unique = true })
    expect.raises("Conflict", "this n already", ours.insert_one, ours, { n = 1 })
    theirs:insert_one { _id = 2, n = { 2, 3 } }
    assert.equal(2, ours:count_documents { n = { ["$gt"] = 0 } })
    theirs:drop()
    assert.is_nil(ours:find_one { _id = 1 })
    ours:insert_many { { n = 1 }, { n = 1 } }
    assert.equal(2, theirs:count_documents { n = 1 })
  end)
end)
