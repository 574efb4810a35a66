local command = require "spec.support.command"
local transfer = require "spec.support.transfer"

local function lines(...) return table.concat({ ... }, "\n") end

local function starts(wanted, text) assert.equal(wanted, text:sub(1, #wanted)) end

-- For text within Latin-1.
local function widen(text, before, after)
  return (
    text
      :gsub("\195(.)", function(byte) return string.char(byte:byte() + 64) end)
      :gsub(".", function(byte) return before .. byte .. after end)
  )
end

describe("plumage import of CSV", function()
  local space = transfer.workspace()
  local function records(text, ...) return space.records("in.csv", text, ...) end
  local function refusal(text, ...) return space.refusal("in.csv", text, ...) end

  describe("as people save it", function()
    local CLEAN = 'name,zip,price,note\nZoë,01234,1.5,"two\nlines"\nBo,99999,20,"say ""hi"""\n'
    local WANTED = lines(
      '{"name":"Zoë","zip":"01234","price":1.5,"note":"two\\nlines"}',
      '{"name":"Bo","zip":"99999","price":20,"note":"say \\"hi\\""}'
    )
    local VARIANTS = {
      ["no change"] = CLEAN,
      ["a byte-order mark"] = "\239\187\191" .. CLEAN,
      ["UTF-16"] = "\255\254" .. widen(CLEAN:gsub("\n", "\r\n"):gsub(",", "\t"), "", "\0"),
      ["big-endian UTF-16"] = "\254\255" .. widen(CLEAN, "\0", ""),
      ["UTF-16 without a mark"] = widen(CLEAN, "", "\0"),
      ["UTF-32"] = "\255\254\0\0" .. widen(CLEAN, "", "\0\0\0"),
      CRLF = CLEAN:gsub("\n", "\r\n"),
      CR = CLEAN:gsub("\n", "\r"),
      ["no last line end"] = CLEAN:sub(1, -2),
      ["DOS's end of file"] = CLEAN .. "\26",
      semicolons = CLEAN:gsub(",", ";"),
      tabs = CLEAN:gsub(",", "\t"),
      ["a sep= line"] = "sep=:\n" .. CLEAN:gsub(",", ":"),
      ["spaces around cells"] = CLEAN:gsub(",", " , "),
      ["quotes around numbers"] = CLEAN:gsub("[%d.]+", '"%0"'),
      ["empty rows"] = "\n,,,\n" .. CLEAN:gsub("\nBo", "\n\n  \n,,,\nBo") .. ",,,\n\n",
      ["empty columns"] = ',name,zip,price,note,\n,Zoë,01234,1.5,"two\nlines",\n,Bo,99999,20,"say ""hi""",,\n',
      ["a title"] = "Price list\n" .. CLEAN,
      ["a title of three cells"] = "Prices, May, 2024\n" .. CLEAN,
      ["a padded title"] = "Price list;;;\n;;;\n" .. CLEAN:gsub(",", ";"),
      ["a title with commas and quotes"] = '"Best" prices, May\nPrinted,2024-05-17,by Al\n\n' .. CLEAN,
    }
    for name, text in pairs(VARIANTS) do
      it("gives the same records with " .. name, function() assert.equal(WANTED, records(text)) end)
    end

    it("says when it left out a title", function()
      local output = command.check("import", space.db, "c", space.file("in.csv", VARIANTS["a title"]))
      starts("Took line 2 as the header", output)
    end)

    it("stops at a legacy code page, which --encoding settles", function()
      local legacy = widen(CLEAN, "", "")
      assert.equal("line 2: the text is not UTF-8: name its encoding, as in --encoding windows-1252", refusal(legacy))
      starts("line 1: the text is not UTF-8", refusal "caf\233,b\n1,2\n")
      assert.equal(WANTED, records(legacy, "--encoding", "windows-1252"))
      starts("line 3: the text is not ascii", refusal("a\nb\n\233\nc\n", "--encoding", "ascii"))
    end)

    it("reads characters, line ends and cells that lie across the pieces of a long file", function()
      local surrogate_pair = "\61\216\0\222"
      local row = widen('"', "", "\0") .. surrogate_pair .. widen('\r\n",x\r\n', "", "\0")
      for padding = 1, #row / 2 do
        local text = "\255\254" .. widen("a,b" .. (" "):rep(padding) .. "\r\n", "", "\0") .. row:rep(15000)
        starts("line 30002: the row has 3 cells", refusal(text .. widen("1,2,3", "", "\0")))
      end
      local text = "\255\254" .. widen("a,b\r\n", "", "\0") .. row:rep(15000)
      assert.is_true(('{"a":"😀\\n","b":"x"}\n'):rep(15000) == records(text) .. "\n")
    end)
  end)

  describe("makes numbers", function()
    it("only where the whole column is, and nothing is lost", function()
      local columns = {
        { "7", "-2147483649", "7,-2147483649" },
        { "9223372036854775807", "0.1", '{"$numberLong":"9223372036854775807"},0.1' },
        { "1.50", ".5", "1.5,0.5" },
        { "1.5e3", "1E-07", "1500.0,1e-07" },
        { "0.30000000000000004", "0.0", "0.30000000000000004,0.0" },
        { "−3", "1", "-3,1" },
        { "TRUE", "false", "true,false" },
      }
      for text in ("01234 -0 00.5 +44 9223372036854775808 0.12345678901234567891 9007199254740993.0"):gmatch "%S+" do
        columns[#columns + 1] = { "1", text, '"1","' .. text .. '"' }
      end
      for text in ("12E3 1e+999 1e-999 0x10 NaN Infinity 5. - 1.2.3 5% $5 2024-05-17 true N/A"):gmatch "%S+" do
        columns[#columns + 1] = { "1", text, '"1","' .. text .. '"' }
      end
      columns[#columns + 1] = { "1", "555 123 456", '"1","555 123 456"' }
      local header, first, second = {}, {}, {}
      for index, column in ipairs(columns) do
        header[index], first[index], second[index] = "c" .. index, column[1], column[2]
      end
      local output = records(lines(table.concat(header, ","), table.concat(first, ","), table.concat(second, ",")))
      for index, column in ipairs(columns) do
        local found = {}
        for value in output:gsub("}\n", ",\n"):gsub("}$", ","):gmatch('"c' .. index .. '":([^,]*)') do
          found[#found + 1] = value
        end
        assert.equal(column[3], table.concat(found, ","))
      end
    end)

    it(
      "by the last row of a long file too",
      function() starts('{"a":"1","b":2}', records("a,b\n" .. ("1,2\n"):rep(70000) .. "01,2\n")) end
    )

    it(
      "or says which cell kept a column of them as text",
      function()
        assert.equal(
          "Kept the column 'a' as text, because of 'n/a' on line 3\nImported 3 records into c\n",
          command.check("import", space.db, "c", space.file("in.csv", "a,b\n1,x\nn/a,y\n2,3\n"))
        )
      end
    )

    it(
      "around empty cells, which give no field",
      function() assert.equal(lines('{"a":1}', '{"b":2}', '{"b":3}'), records 'a,b\n1,\n,2\n"",3\n') end
    )

    it("of a decimal comma or thousands only when told", function()
      local german = "item;price\na;3\nb;1.234,50\nc;12 000\n"
      assert.equal(
        "line 3: '1.234,50' in the column 'price' may have a decimal comma or a decimal point: choose with "
          .. "--decimal comma or --decimal point, or keep it as text with --schema",
        refusal(german)
      )
      assert.equal(
        lines('{"item":"a","price":3}', '{"item":"b","price":1234.5}', '{"item":"c","price":12000}'),
        records(german, "--decimal", "comma")
      )
      starts("line 2: '1,234' in", refusal 'a,b\n"1,234",x\n')
      assert.equal('{"a":1234,"b":"x"}', records('a,b\n"1,234",x\n', "--decimal", "point"))
      assert.equal('{"a":1.234,"b":"x"}', records('a,b\n"1,234",x\n', "--decimal", "comma"))
      starts("line 2: '1.234' in", refusal "a;b\n1.234;x\n")
      assert.equal('{"a":1.234,"b":"1,2,3"}', records 'a,b\n1.234,"1,2,3"\n')
      starts("line 2: '1,5' in", refusal("price\n1,5\n2,5\n", "--delimiter", ";"))
      starts("line 2: this row has numbers where a header was expected", refusal "price\n1,5\n2,5\n")
    end)
  end)

  describe("with a header", function()
    it("nests dotted names, but not those with a full stop", function()
      assert.equal(
        lines('{"at":{"city":"Oslo","geo":{"x":1}},"No.":1,"Amt. due":2}', '{"No.":2,"Amt. due":3}'),
        records "at.city,No.,at.geo.x,Amt. due\nOslo,1,1,2\n,2,,3\n"
      )
      assert.equal(lines('{"a":1}', '{"a":{"b":2}}'), records "a,a.b\n1,\n,2\n")
      assert.equal("line 2: 'a' has a value, and so has a field within it", refusal "a,a.b\n1,2\n")
    end)

    it("stops at names that are repeated, empty or operators, which --fields replaces", function()
      starts("line 1: columns 1 and 3 are both 'a': name the columns with --fields", refusal "a,b,a\n1,2,3\n")
      starts("line 1: column 1 has no name, but has a value on line 2", refusal ",a,b\n0,1,2\n1,3,4\n")
      starts("line 1: '$set' starts with $", refusal "$set,b\n1,2\n")
      assert.equal('{"x":2,"y":3}', records("a,b,a\n1,2,3\n", "--fields", ",x,y"))
    end)

    it("takes years as names, but not a row of data", function()
      assert.equal('{"land":"NO","2023":1,"2024":2}', records "Sales\nland,2023,2024\nNO,1,2\n,,\n")
      starts("line 1: this row has numbers", refusal "1,2\n3,4\n")
      starts("line 2: this row has numbers", refusal "a,b\n1,x,y,z\n2,x,y,z\n")
      assert.equal('{"a":1,"b":2}', records("1,2\n", "--header-line", "0", "--fields", "a,b"))
      assert.equal('{"c":1,"d":2}', records("a,b\r\nc,d\r\n1,2\r\n", "--header-line", "2"))
    end)

    it("stops where a single column may have a title", function()
      starts("line 1: this may be a title: give the header's line", refusal "Guests\n\nname\nAl\n")
      assert.equal('{"name":"Al"}', records("Guests\n\nname\nAl\n", "--header-line", "3"))
    end)

    it("stops where two delimiters fit", function()
      assert.equal("line 1: cells may end at ',' or at ';': choose with --delimiter", refusal "a,b;c\nd,e;f\n")
      assert.equal('{"a,b":"d,e","c":"f"}', records("a,b;c\nd,e;f\n", "--delimiter", ";"))
      assert.equal(lines('{"a":"x;y"}', '{"a":"z"}'), records "a\nx;y\nz\n")
    end)

    it(
      "alone imports nothing",
      function()
        assert.equal(
          "Imported 0 records into c\n",
          command.check("import", space.db, "c", space.file("in.csv", "a,b\n"))
        )
      end
    )
  end)

  it("names the line of a bad row, counting those within cells", function()
    local good = 'a,b,c\n"x\r\ny",2,3\n\n'
    assert.equal("line 5: the row has 4 cells, but the header has 3", refusal(good .. "1,2,3,4\n"))
    starts("line 5: the row has 2 of the header's 3 cells; --short-rows", refusal(good .. "1,2\n"))
    assert.equal("line 5: a cell's opening quote is not closed", refusal(good .. '1,"2,3\n4,5,6\n'))
    starts("line 5: text follows the closing quote", refusal(good .. '1,"2"x,3\n'))
    assert.equal("line 5: the row repeats the header", refusal(good .. "a,b,c\n"))
    assert.equal('{"a":1,"b":2}', records("a,b,c\n1,2\n", "--short-rows"))
  end)

  it("keeps quotes that are part of the text", function()
    assert.equal('{"a":"5\\" nail","b":1}', records 'a,b\n5" nail,1\n')
    assert.equal('{"a":"\\"Dune\\" (1965)","b":"x,y"}', space.records("in.tsv", 'a\tb\n"Dune" (1965)\tx,y\n'))
  end)

  it("says what a file really is", function()
    starts("is a zip archive, such as an XLSX", refusal "PK\3\4\20\0\6\0")
    starts("is compressed with gzip: pipe it in", refusal "\31\139\8\0\0\0\0\0")
    starts("is XML or HTML", refusal "<!DOCTYPE html>\n<table>")
    assert.equal('{"a":1}', records '{"a":1}\n')
  end)

  describe("with --schema", function()
    local function schema()
      return space.file(
        "schema.lua",
        [[local Type = require("plumage.schema").Type
          return Type.object {
            zip = Type.string(), n = Type.optional(Type.integer { minimum = 0 }), ok = Type.optional(Type.boolean()),
            at = Type.optional(Type.object { on = Type.date() }), tags = Type.optional(Type.array(Type.string())),
          }]]
      )
    end

    it(
      "takes the types from it, and infers the rest",
      function()
        assert.equal(
          '{"zip":"12345","n":7,"ok":true,"at":{"on":{"$date":"2024-05-17T00:00:00.000Z"}},"tags":["a"],"b":1}',
          records('zip,n,ok,at.on,tags,b\n12345,007,Yes,2024-05-17,"[""a""]",1\n', "--schema", schema())
        )
      end
    )

    it("reads dates as people write them, once their order is known", function()
      local text = "zip,at.on\na,01/02/2024\nb,1.2.2024 9:05 PM\nc,2024/2/1 09:05:30+01:00\n"
        .. 'd,1-Feb-2024\ne,"December 3, 2024 12:10 am"\n'
      local named = lines("2024-02-01T00:00", "2024-12-03T00:10")
      local function days(order)
        return (records(text, "--schema", schema(), "--dates", order):gsub('{.-"%$date":"(.-):?[%d.]*Z"}}}', "%1"))
      end
      assert.equal(lines("2024-02-01T00:00", "2024-02-01T21:05", "2024-02-01T08:05", named), days "dmy")
      assert.equal(lines("2024-01-02T00:00", "2024-01-02T21:05", "2024-02-01T08:05", named), days "mdy")
      assert.equal(
        "line 2: '01/02/2024' in 'on' may start with the day or the month: choose with --dates dmy or --dates mdy",
        refusal(text, "--schema", schema())
      )
      starts("line 2: '2024-02-30' in 'on' is not a date", refusal("zip,at.on\na,2024-02-30\n", "--schema", schema()))
    end)

    it("names the line of a record that it refuses", function()
      assert.equal("line 3: 'n' must be integer", refusal("zip,n\na,1\nb,x\n", "--schema", schema()))
      starts("line 2: the record must have required property 'zip'", refusal("zip,n\n,1\n", "--schema", schema()))
      starts("Cannot use the schema", refusal("a\nb\n", "--schema", space.file("bad.json", '{"type":"text"}')))
    end)

    it("converts the text of JSON too, by references within the schema", function()
      local path = space.file(
        "schema.json",
        [[{"definitions":{"day":{"type":"string","format":"date"}},"additionalProperties":false,"properties":{
          "on":{"type":"array","items":{"$ref":"#/definitions/day"}},"by":{"type":"string","format":"objectid"}}}]]
      )
      assert.equal(
        '{"_id":1,"on":[{"$date":"2024-05-17T00:00:00.000Z"}],"by":{"$oid":"56e1fc72e0c917e9c4714161"}}',
        space.records("in.json", '{"_id":1,"on":["2024/5/17"],"by":"56e1fc72e0c917e9c4714161"}', "--schema", path)
      )
    end)
  end)
end)
