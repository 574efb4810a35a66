-- What all commands share, and those that only read.
local command = require "spec.support.command"
local json = require "plumage.json"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

describe("the plumage command", function()
  local folder

  setup(function() folder = system.temporary_folder() end)
  teardown(function() system.remove(folder) end)

  it("has a version, and help with examples for each command", function()
    assert.equal("plumage " .. plumage.version .. "\n", command.check "--version")
    local help = command.check "--help"
    for name in ("new serve info find import export copy backup migrate"):gmatch "%S+" do
      assert.matches("\n   " .. name .. " .*\n   plumage " .. name, help)
      assert.matches("^Usage: plumage " .. name .. ".*Examples:\n   plumage " .. name, command.check(name, "--help"))
    end
  end)

  it("exits with 2 and one line for a wrong command line", function()
    for message, words in pairs {
      ["Give a command"] = {},
      ["did you mean 'find'"] = { "fnid" },
      ["missing argument 'COLLECTION'"] = { "find", "a.db" },
      ["did you mean '--limit'"] = { "find", "a.db", "notes", "--limti", "1" },
      ["--limit takes a whole number"] = { "find", "a.db", "notes", "--limit", "0" },
      ["--sort takes fields"] = { "find", "a.db", "notes", "--sort", "age:up" },
      ["FILTER must be JSON"] = { "find", "a.db", "notes", "{age: 1}" },
      ["must name a database"] = { "info", "mongodb://127.0.0.1" },
    } do
      local output, status = command.run(require("plumage.compat").unpack(words))
      assert.matches(message, output, 1, true)
      assert.same({ 2, output }, { status, output:match "^plumage: [^\n]*\n" })
    end
  end)

  it("creates no file for a mistyped name", function()
    local typo, other = folder .. "/typo.db", folder .. "/other.db"
    for _, line in ipairs {
      command.line("info", typo),
      command.line("find", typo, "notes"),
      command.line("backup", typo, other),
      command.line("copy", typo, other),
      command.line("migrate", other, typo),
    } do
      local output, status = system.run(line)
      assert.matches("^plumage: There is no [^\n]*typo.db[^\n]*\n$", output)
      assert.same({ 1, "" }, { status, system.check("ls -A " .. folder) })
    end
  end)

  it("never prints a password", function()
    local rest = ("@127.0.0.1:%d/app?serverSelectionTimeoutMS=1&tlsCertificateKeyFilePassword=hunter2"):format(
      system.free_port()
    )
    local uri = "mongodb://ada:hunter2" .. rest
    for _, line in ipairs {
      command.line(uri),
      command.line("info", uri),
      command.line("info", "mongodb://ada:hunter2@127.0.0.1"),
      command.line("info", "mongodb://ada:a/b@c?hunter2" .. rest),
      command.line("info", "mongodb:/ada:hunter2" .. rest),
      command.line("info", "mongo://ada:hunter2" .. rest),
      command.line("info", "--db=" .. uri),
      command.line("migrate", "a.db", uri),
      command.line("new", uri),
      command.line("serve", uri),
    } do
      local output, status = system.run(("cd %s; %s"):format(folder, line))
      assert.not_equal(0, status)
      assert.not_matches("hunter2", output)
    end
  end)

  stores.each(function(store)
    local function fill(count)
      local uri, notes = store.uri(), {}
      for id = 1, count do
        notes[id] = { _id = id, rank = id % 3, text = "note " .. id }
      end
      notes[1].text, notes[1]["a\27b"] = "\27[2J\194\155\226\128\174\n", plumage.date(0)
      local db = plumage.open(uri)
      db:collection("notes"):insert_many(notes)
      db:collection("notes"):create_index({ { rank = 1 }, { text = -1 } }, { name = "ranks", unique = true })
      db:close()
      return uri
    end

    it("shows collections, records and plans, to a pipe and to a terminal", function()
      local uri = fill(20000)
      assert.matches("\nnotes +20,000  _id_ %(_id%)\n +ranks %(rank, text desc; unique%)\n", command.check("info", uri))
      assert.equal(20000, json.decode(command.check("info", uri, "--json")).count)

      local lines = '{"_id":20000,"rank":2,"text":"note 20000"}\n{"_id":19997,"rank":2,"text":"note 19997"}\n'
      for _, sort in ipairs { "rank:desc,_id:desc", "-rank,-_id", '{"rank":-1,"_id":-1}' } do
        assert.equal(lines, command.check("find", uri, "notes", "--sort", sort, "--limit", "2"))
      end
      local filter = '{"rank": 2, "text": "note 5"}'
      assert.equal('{"examined":1,"index":"ranks"}\n', command.check("find", uri, "notes", filter, "--explain"))
      assert.same(
        { "plumage: Unknown collection 'note'; did you mean 'notes'?\n", 1 },
        { command.run("find", uri, "note") }
      )

      local shown = command.on_terminal("find", uri, "notes")
      assert.matches("^_id  a\\x1Bb +rank  text\n  1  1970%-01%-01T00:00:00.000Z     1  \\x1B%[2J", shown)
      assert.matches("\n 50 +2  note 50\nThe first 50 records", shown)
      assert.not_matches("[\27\155\174]", shown)
      assert.not_matches("[\27\155]", (command.on_terminal("find", uri, "notes", "--json", "--limit", "1")))

      local all = command.line("find", uri, "notes")
      assert.equal("20000\n", system.check(all .. " | wc -l"))
      for _, before in ipairs { "", "trap '' PIPE; " } do
        assert.equal("141\n", system.check(("%s{ %s; echo $? >&2; } | head -c1 >/dev/null"):format(before, all)))
      end
      assert.same(
        { "plumage: Cannot write the output: No space left on device\n", 1 },
        { system.run(all .. " >/dev/full") }
      )
    end)
  end, { "file", "mongodb" })
end)
