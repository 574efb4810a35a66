local command = require "spec.support.command"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

describe("a backup", function()
  local folder, path

  before_each(function()
    folder = system.temporary_folder()
    path = folder .. "/copy.db"
  end)
  after_each(function() system.remove(folder) end)

  local function counts()
    local db = plumage.open(path)
    local left, right = db:collection("left"):count_documents(), db:collection("right"):count_documents()
    db:close()
    return left, right
  end

  local function refusal(db, ...) return select(2, pcall(db.backup, db, ...)) end

  stores.each(function(store)
    it("has the latest writes in one file, and replaces another only when told to", function()
      local db = store.open()
      db:collection("left"):insert_one {}
      db:backup(path)
      assert.equal("copy.db\n", system.check("ls -A " .. folder))
      db:collection("left"):insert_one {}
      assert.equal("Conflict", refusal(db, path).name)
      assert.equal(1, (counts()))
      db:backup(path, { overwrite = true })
      assert.equal(2, (counts()))
      assert.matches("cannot be written: No such file", refusal(db, folder .. "/no/copy.db").message)
      assert.matches("did you mean 'overwrite'", refusal(db, path, { overwirte = true }).message)
    end)
  end, { "memory", "file" })

  stores.each(function(store)
    it("names mongodump", function() assert.matches("mongodump", refusal(store.open(), path).message) end)
  end, { "mongodb" })

  it("is of one moment, while other tasks and their writes go on", function()
    local db = plumage.open(folder .. "/live.db", { durable = false })
    for _ = 1, 30 do
      db:collection("ballast"):insert_one { text = ("x"):rep(1000000) }
    end
    local written, is_done = 0, false
    local function write()
      db:collection("left"):insert_one {}
      db:collection("right"):insert_one {}
    end
    db:transaction(write)
    local writer = plumage.spawn(function()
      while not is_done do
        db:transaction(write)
        written = written + 1
      end
    end)
    local copying = plumage.spawn(function()
      db:backup(path)
      is_done = true
    end)
    assert.is_false(is_done)
    copying:wait()
    writer:wait()
    local left, right = counts()
    assert.is_true(left == right and left >= 1 and left <= written + 1)

    -- A writer that holds the lock does not hold it up either.
    db:transaction(function()
      write()
      assert.matches(
        "^Wrote .*copy.db: [%d,]+ bytes\n$",
        command.check("backup", folder .. "/live.db", path, "--overwrite")
      )
    end)
    assert.same({ written + 1, written + 1 }, { counts() })
    db:close()
  end)

  it("is as private as its source, and never replaces a database that is open", function()
    local live = folder .. "/live.db"
    local db = plumage.open(live)
    db:collection("left"):insert_one {}
    system.check("chmod 600 " .. live)
    command.check("backup", live, path)
    assert.equal("600\n", system.check("stat -c %a " .. path))
    assert.matches("exists already.*%-%-overwrite", (command.run("backup", live, path)))
    for _, target in ipairs { live, live .. "-wal" } do
      local output, status = command.run("backup", path, target, "--overwrite")
      assert.same({ 1, "is open" }, { status, output:match "is open" })
    end
    assert.matches("is open", (command.run("backup", live, live, "--overwrite")))
    db:close()
    assert.matches("is open", (command.run("backup", live, live, "--overwrite")))
  end)
end)
