local browse = require "spec.support.browse"
local command = require "spec.support.command"
local plumage = require "plumage"
local raw = require "plumage.database.raw"
local stores = require "spec.support.stores"
local system = require "spec.support.system"

local EVERY_TYPE = [[{ "_id": 1, "z": "a \"1.5\" \\", "long": {"$numberLong":"-5"}, "whole": 2.0, "zero": -0.0,
  "big": {"$numberLong":"9007199254740993"}, "nan": {"$numberDouble":"NaN"}, "price": {"$numberDecimal":"1.50"},
  "at": {"$date":"2024-05-17T09:30:00Z"}, "id": {"$oid":"0123456789abcdef01234567"}, "none": null, "no": false,
  "bytes": {"$binary":{"base64":"AAE=","subType":"80"}}, "re": {"$regularExpression":{"pattern":"^a","options":"i"}},
  "ts": {"$timestamp":{"t":1,"i":2}}, "min": {"$minKey":1}, "list": [[], {}, 1e3], "o": {"2": 1, "1": "$z"},
  "a": "old" }]]
local TYPES = "int string long double double long double decimal date objectId null bool binData regex timestamp "
  .. "minKey array object string"

describe("plumage browse", function()
  stores.each(function(store)
    it("pages, filters and sorts for the token's holder alone, and changes nothing", function()
      local place = store.uri()
      local db, records = plumage.open(place), {}
      for id = 1, 120 do
        records[id] = { _id = id, rank = id % 7, text = ("é"):rep(200) }
      end
      db:collection("items"):insert_many(records)
      db:collection("items"):create_index { { rank = 1 }, { _id = 1 } }
      if not store.is_mongodb then
        db:collection("expired"):insert_one { at = plumage.date(0) }
        db:collection("expired"):create_index({ at = 1 }, { expireAfterSeconds = 1 })
        db:close()
      end
      local function contents() return store.is_mongodb and db:list_collections() or system.read(place) end
      local before = contents()

      browse.with({ place }, function(page)
        local function get(path, query)
          query.collection = query.collection or "items"
          return page.call("GET", path, query)
        end
        local seen, after = {}, nil
        repeat
          local found = get("records", { sort = '{"rank":-1}', after = after }).json
          for _, row in ipairs(found.rows) do
            seen[#seen + 1] = row.id
          end
          after = found.next
        until not after
        assert.same({ 120, "118", "111", "7" }, { #seen, seen[1], seen[2], seen[120] })
        assert.equal("rank_1__id_1", get("plan", { filter = '{"rank":3}' }).json.index)
        assert.equal(17, get("count", { filter = '{"rank":3}' }).json.count)
        for _, filter in ipairs { '{"$expr":{"$lt":["$_id",3]}}', '{"$nor":[{"_id":{"$gt":2}}]}' } do
          local answer = get("records", { filter = filter })
          assert.equal(2, #assert(answer.json.rows, answer.body))
        end
        for _, filter in ipairs { "[]", "{", '{"$out":"x"}', '{"$merge":"x"}', '{"$where":"1"}', '{"a":{"$no":1}}' } do
          for _, path in ipairs { "records", "plan", "count" } do
            assert.equal(400, get(path, { filter = filter }).status, path .. filter)
          end
        end
        for _, sort in ipairs { "[]", '{"a":2}', '{"":1}', '{"$a":1}' } do
          assert.equal(400, get("records", { sort = sort }).status, sort)
        end
        assert.equal(400, get("records", { after = "x" }).status)
        assert.equal(404, get("records", { collection = "a$b" }).status)
        for _, method in ipairs { "POST", "PUT", "PATCH", "DELETE" } do
          assert.equal(403, page.call(method, "records/1", { collection = "items" }, { text = "{}" }).status)
        end

        local server = page.server
        for _, path in ipairs { "/", "/main.js", "/api/database", page.root:sub(1, -3) .. "/", page.root:upper() } do
          assert.equal(401, server:get(path).status, path)
        end
        assert.equal(403, server:get(page.root, { headers = { Host = "rebound.example" } }).status)
        assert.equal(403, server:get(page.root, { headers = { Origin = "http://127.0.0.1:1" } }).status)
        assert.equal(page.root, server:get(page.root:sub(1, -2)).headers.location)
        local headers = server:get(page.root).headers
        assert.equal("no-referrer", headers["referrer-policy"])
        assert.matches("^default%-src 'none'; script%-src 'self';", headers["content-security-policy"])
      end)
      assert.is_true(require("plumage.values").equal(before, contents()))
    end)

    it("writes with every type intact, and never over a newer change", function()
      local place = store.uri()
      local db = plumage.open(place)
      local items = db:collection "items"
      items:insert_one { _id = "1" }
      browse.with({ place, "--write" }, function(page)
        local function call(method, path, version, text)
          return page.call(method, path, { collection = "items", version = version }, text and { text = text })
        end
        local function stored() return (raw.batches(items, { _id = 1 })()) end
        assert.equal('{"id":"1"}', call("POST", "records", nil, EVERY_TYPE).body)
        local record, bytes, types = call("GET", "records/1").json, stored(), {}
        for index, field in ipairs(record.fields) do
          types[index] = field.type
        end
        assert.equal(TYPES, table.concat(types, " "))
        assert.equal(1, items:count_documents { long = { ["$type"] = "long", ["$eq"] = -5 }, z = 'a "1.5" \\' })

        assert.equal('{"id":"1"}', call("PUT", "records/1", record.version, (record.text:gsub('"old"', '"new"'))).body)
        assert.equal(bytes:gsub("old", "new"), stored())
        assert.equal(409, call("PUT", "records/1", record.version, record.text).status)
        assert.equal(409, call("DELETE", "records/1", record.version).status)
        assert.equal(409, call("POST", "records", nil, EVERY_TYPE).status)

        local version = call("GET", "records/1").json.version
        for _, text in ipairs { "{", "[]", '{"_id":2}', '{"_id":1,"a":{"$oid":"x"}}' } do
          assert.equal(400, call("PUT", "records/1", version, text).status, text)
        end
        assert.equal(400, call("POST", "records", nil, ('{"a":'):rep(99) .. "[[[1]]]" .. ("}"):rep(99)).status)
        assert.equal(400, call("POST", "records", nil, '{"_id":[1]}').status)
        assert.equal(200, call("DELETE", "records/1", version).status)
        assert.same({ "1" }, items:distinct "_id")
      end)
      db:close()
    end)
  end, { "file", "mongodb" })

  it("refuses a missing file and a bad port", function()
    assert.matches("^plumage: There is no database at missing.db", (command.run("browse", "missing.db")))
    assert.equal(2, select(2, command.run("browse", "missing.db", "--port", "x")))
  end)
end)
