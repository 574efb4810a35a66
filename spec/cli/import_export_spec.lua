local command = require "spec.support.command"
local json = require "plumage.json"
local plumage = require "plumage"
local stores = require "spec.support.stores"
local system = require "spec.support.system"
local transfer = require "spec.support.transfer"

local function lines(...) return table.concat({ ... }, "\n") .. "\n" end

local function starts(wanted, text) assert.equal(wanted, text:sub(1, #wanted)) end

local function numbered(count)
  local list = {}
  for id = 1, count do
    list[id] = ('{"_id":%d,"text":"é %s"}'):format(id, ("x"):rep(id % 100))
  end
  return list
end

local EVERY_TYPE = '{"_id":{"$oid":"56e1fc72e0c917e9c4714161"},"z":1,"long":{"$numberLong":"1"},"double":1.0,'
  .. '"ms":1715938200000,"huge":{"$numberLong":"9007199254740993"},"zero":-0.0,"nan":{"$numberDouble":"NaN"},'
  .. '"decimal":{"$numberDecimal":"1.10"},"at":{"$date":"2024-05-17T09:30:00.000Z"},'
  .. '"before":{"$date":{"$numberLong":"-1"}},"bytes":{"$binary":{"base64":"//8=","subType":"80"}},'
  .. '"pattern":{"$regularExpression":{"pattern":"^a","options":"im"}},"stamp":{"$timestamp":{"t":2,"i":1}},'
  .. '"none":[null,[],{},false],"b":{"y":"\\u0000é\\n","x":{"$minKey":1}}}\n'

describe("plumage import and export", function()
  local space = transfer.workspace()

  stores.each(function(store)
    it("bring back every type and the order of fields, as Extended JSON and as BSON", function()
      local db, dump = store.uri(), space.folder .. "/dump.bson"
      assert.equal("Imported 1 record into a\n", command.check("import", db, "a", space.file("in.json", EVERY_TYPE)))
      assert.equal("Exported 1 record\n", command.check("export", db, "a", "--output", dump))
      system.check(("cat %s | %s"):format(dump, command.line("import", db, "b", "-")))
      assert.equal(EVERY_TYPE, command.check("export", db, "b"))
    end)

    it("stream a long array on one line", function()
      local db, list = store.uri(), numbered(8000)
      command.check("import", db, "c", space.file("in.json", "[" .. table.concat(list, ",") .. "]"))
      assert.is_true(table.concat(list, "\n") .. "\n" == command.check("export", db, "c"))
    end)

    it("store nothing of a file with a bad row, even after many good ones", function()
      local place = store.uri()
      local db = plumage.open(place)
      db:collection("old"):insert_one { _id = 0 }
      local path = space.file("in.jsonl", table.concat(numbered(8000), "\n") .. '\n{"a":}\n')
      for _, name in ipairs { "old", "new" } do
        local output, status = command.run("import", place, name, path)
        assert.same({ "plumage: " .. path .. ", line 8001: expected a value, not '}'\n", 1 }, { output, status })
      end
      assert.equal(1, #db:list_collections())
      assert.equal(1, db:collection("old"):count_documents())
      db:close()
    end)

    it("name the line that the store refuses, and say what is left", function()
      local place = store.uri()
      local db = plumage.open(place)
      db:collection("c"):insert_one { _id = 7000 }
      local output, status =
        command.run("import", place, "c", space.file("in.jsonl", table.concat(numbered(8000), "\n")))
      assert.equal(1, status)
      assert.matches("in.jsonl, line 7000: .*_id", output)
      assert.equal(store.is_mongodb, output:find "%(MongoDB keeps the 6,999 records before it%)\n$" ~= nil)
      assert.equal(store.is_mongodb and 7000 or 1, db:collection("c"):count_documents())
      db:close()
    end)

    it("export chosen records and fields as CSV", function()
      local db = store.uri()
      local text = lines('{"n":1,"at":{"x":1,"y":2}}', '{"n":2,"at":{"y":3},"other":1}', '{"n":3}', '{"n":0}')
      command.check("import", db, "c", space.file("in.jsonl", text))
      assert.equal(
        lines("at.y,at.x,n,none", "3,,2,", "2,1,1,"),
        command.check(
          "export",
          db,
          "c",
          '{"n":{"$lt":3}}',
          "--sort=n:desc",
          "--limit=2",
          "--fields=at,n,none",
          "--format=csv"
        )
      )
    end)
  end, { "file", "mongodb" })

  describe("of JSON", function()
    it("read lines, arrays and indented objects, however they were saved", function()
      for _, text in ipairs {
        '{"a":1}\r\n\r\n{"a":2}',
        '\239\187\191[\n  {\n    "a": 1\n  },\n  {"a": 2}\n]\n',
        '{\n"a":1\n}{"a":2}',
        '[{"a":1}]\n\239\187\191[][{"a":2}]',
        "\255\254" .. ('[{"a":1},{"a":2}]'):gsub(".", "%0\0"),
      } do
        assert.equal('{"a":1}\n{"a":2}', space.records("in.txt", text))
      end
    end)

    it(
      "read what old versions of mongoexport wrote",
      function()
        assert.equal(
          '{"at":{"$date":"2024-05-17T09:30:00.000Z"},"b":{"$binary":{"base64":"//8=","subType":"00"}}}',
          space.records("in.json", '{"at":{"$date":1715938200000},"b":{"$binary":"//8=","$type":"00"}}')
        )
      end
    )

    it("name the line of a fault", function()
      for text, wanted in pairs {
        ['[{"a":1},\n2]'] = "line 2: expected a record, which starts with '{', not '2'",
        ['[{"a":1},{"a":2} {}]'] = "line 1, record 3: expected ',' or ']', not '{'",
        ['[{"a":1}\n'] = "line 2: expected ',' or ']', but the text ends",
        ['{}\r{"a":\r"x'] = "line 2: expected the end of the string, but the text ends on line 3",
        ['{}\n{"a":1\n{"a":2}\n'] = "line 2: expected ',' or '}', not '{' on line 3",
        ['[{\n"a":NaN}]'] = "line 2: expected a value, not 'NaN'",
        ['{}\n{"a":1,"a":2}'] = "line 2: the key 'a' is repeated",
        ['{"a":{"$oid":"x"}}'] = "line 1: $oid cannot be 'x'",
        ['{"a":"caf\233"}'] = "line 1: the text is not UTF-8: name its encoding, as in --encoding windows-1252",
        ['{"a":1e999}'] = "line 1: a number is too large for a double",
        ['{"a\\u0000":1}'] = "line 1: a key cannot hold a NUL",
        ['{"_id":1}\n{"_id":[]}'] = "line 2: An _id cannot be of the type array",
        ['{"a":' .. ("["):rep(100) .. ("]"):rep(100) .. "}"] = "line 1: the record is nested more than 100 deep",
        ['{}\n{"a":"' .. ("x"):rep(2 ^ 24) .. '"}'] = "line 2: the record is over the limit of 16 MiB",
      } do
        assert.equal(wanted, space.refusal("in.json", text))
      end
    end)

    it("write plain JSON as lines or as an array", function()
      local text = lines('{"_id":{"$oid":"56e1fc72e0c917e9c4714161"},"z":{"$date":"2024-05-17"}}', '{"_id":2}')
      local first = '{"_id":"56e1fc72e0c917e9c4714161","z":"2024-05-17T00:00:00.000Z"}'
      command.check("import", space.db, "c", space.file("in.json", text))
      assert.equal(lines(first, '{"_id":2}'), command.check("export", space.db, "c", "--format=jsonl"))
      assert.equal(lines("[", first .. ",", '{"_id":2}', "]"), command.check("export", space.db, "c", "--format=json"))
      assert.equal("[]\n", command.check("export", space.db, "c", '{"_id":0}', "--format=json"))
    end)
  end)

  it("name the place of damage in BSON", function()
    local good = "\12\0\0\0\16a\0\1\0\0\0\0"
    assert.equal("byte 12, record 2: the file ends within the record", space.refusal("in.bson", good .. good:sub(1, 9)))
    starts("byte 12, record 2: Invalid BSON", space.refusal("in.bson", good .. good:gsub("\16", "\2")))
    starts("byte 0, record 1: this is not BSON", space.refusal("in.bson", "name,age\n"))
  end)

  describe("of CSV", function()
    it("keep formulas as text in a spreadsheet, and read them back as they were", function()
      local texts = { "=1+1", "+1", "-5", "@a", "\tb", "\r=c", "'=d", "''-e", "'f", 'a;=1,"b"', " g ", "h\r\ni" }
      local text = {}
      for id, value in ipairs(texts) do
        text[id] = ('{"_id":%d,"=name":%s,"n":-%d.5}\n'):format(id, json.encode(value), id)
      end
      command.check("import", space.db, "c", space.file("in.json", table.concat(text)))
      starts(
        lines("_id,'=name,n", "1,'=1+1,-1.5", "2,'+1,-2.5", "3,'-5,-3.5", "4,'@a,-4.5", '5,"\'\tb",-5.5'),
        command.check("export", space.db, "c", "--format=csv")
      )
      for _, format in ipairs { "csv", "tsv" } do
        local export = command.line("export", space.db, "c", "--bom", "--format", format)
        system.check(export .. " | " .. command.line("import", space.db, format, "-"))
        assert.equal(table.concat(text), command.check("export", space.db, format))
      end
    end)

    it("write other types as their text, and read an _id back as an ObjectId", function()
      command.check("import", space.db, "c", space.file("in.json", EVERY_TYPE))
      local path = space.folder .. "/out.csv"
      command.check("export", space.db, "c", "-o", path, "--fields", "_id,huge,decimal,at,none")
      assert.equal(
        lines(
          "_id,huge,decimal,at,none",
          '56e1fc72e0c917e9c4714161,9007199254740993,1.10,2024-05-17T09:30:00.000Z,"[null,[],{},false]"'
        ),
        system.read(path)
      )
      command.check("import", space.db, "d", path)
      starts('{"_id":{"$oid":"56e1fc72e0c917e9c4714161"},', command.check("export", space.db, "d"))
    end)
  end)

  it("make only the database's file, whatever a deleted one left", function()
    space.file("app.db-wal", "stale")
    command.check("import", space.db, "c", space.file("in.json", "{}"))
    assert.equal("app.db in.json", space.listing())
  end)

  it("create nothing for a mistyped name", function()
    assert.matches("^plumage: Cannot read .*none.csv: No such", (command.run("import", space.db, "c", "none.csv")))
    assert.matches("is a folder", (command.run("import", space.db, "c", space.folder)))
    assert.matches("no database", (command.run("export", space.db, "c", "-o", space.folder .. "/out.csv")))
    assert.equal("", space.listing())
  end)

  it("leave an old file as it was when an export fails, and never replace a database", function()
    local db = plumage.open(space.db)
    db:collection("c"):insert_one { _id = 1, saved = { ["$date"] = "soon" } }
    db:close()
    local path = space.file("old.json", "old")
    for _, target in ipairs { path, space.folder .. "/new.json" } do
      assert.equal(
        "plumage: Cannot export the record 1: Extended JSON would read its field $date as a type; "
          .. "--format bson keeps it\n",
        (command.run("export", space.db, "c", "-o", target))
      )
    end
    assert.same({ "old", "app.db old.json" }, { system.read(path), space.listing() })
    assert.matches("is a database", (command.run("export", space.db, "c", "--format=jsonl", "-o", space.db)))
    command.check("export", space.db, "c", "--format=jsonl", "-o", path)
    assert.equal('{"_id":1,"saved":{"$date":"soon"}}\n', system.read(path))
  end)
end)
