-- Whose fault a refused value is.
local bson = require "plumage.bson"
local expect = require "spec.support.expect"
local json = require "plumage.json"
local origin = require "plumage.errors.origin"
local plumage = require "plumage"

local function status_for_client(case)
  local err = expect.raises("BadRequest", case[1], case[2], case[3], case[4])
  return origin.for_client(err).code, err
end

describe("a refused value", function()
  local cycle, array_with_field = {}, json.decode "[1]"
  cycle.next, array_with_field.owner = cycle, 1

  it("is the programmer's mistake, with their line, if no client can cause it", function()
    for _, case in ipairs {
      { "is a function", json.encode, { run = print } },
      { "makes a cycle", bson.encode, cycle },
      { "has holes", json.encode, { [1] = 1, [3] = 3 } },
      { "mixed keys", bson.encode, { list = { 1, a = 2 } } },
      { "must be a string", json.decode, {} },
      { "must be a string", bson.decode, 1 },
      { "string keys", bson.encode, { 1 } },
      { "max_depth", json.encode, 1, { max_depth = 251 } },
      { "A function is not an ObjectId", plumage.object_id, print },
      { "is not a date", plumage.date, plumage.object_id() },
      { "A nil is not a decimal128", plumage.decimal128 },
      { "subtype", plumage.binary, "", "uuid" },
      { "encode", function() return json.encod end },
      { "decode", function() return bson.decod end },
    } do
      local status, err = status_for_client(case)
      assert.equal(500, status, case[1])
      assert.matches("spec/[%w/_]+%.lua:%d+", (origin.describe(err)))
    end
  end)

  it("is a 400 if a client can cause it", function()
    for _, case in ipairs {
      { "not UTF-8", json.encode, { "\255" } },
      { "NUL", bson.encode, { ["a\0"] = 1 } },
      { "nesting limit", bson.encode, { a = { b = {} } }, { max_depth = 2 } },
      { "size limit", bson.encode, { a = "long enough" }, { max_document_size = 10 } },
      { "mixed keys", bson.encode, { list = array_with_field } },
      { "Invalid JSON", json.decode, "{" },
      { "Invalid BSON", bson.decode, "x" },
      { "not an ObjectId", plumage.object_id, "xyz" },
      { "not an ObjectId", plumage.object_id, json.decode '{"$ne":1}' },
      { "not a date", plumage.date, "yesterday" },
      { "not a date", plumage.date, plumage.null },
    } do
      assert.equal(400, (status_for_client(case)), case[1])
    end
  end)
end)

describe("an error of the query engine", function()
  it("quotes no stored value", function()
    local things = plumage.open(":memory:"):collection "things"
    things:insert_one { secret = "QQ", pattern = "(a|aa)+QQ|(a|aa)+$", text = ("a"):rep(60) .. "bQ", list = { "QQ" } }
    local function fails(method, ...)
      local ok, err = pcall(things[method], things, ...)
      assert.is_false(ok)
      assert.is_nil(err.message:find "Q", err.message)
    end
    for _, expression in ipairs {
      { ["$regexMatch"] = { input = "$text", regex = "$pattern" } },
      { ["$regexMatch"] = { input = "$text", regex = "a", options = "$secret" } },
      { ["$regexMatch"] = { input = "$text", regex = { ["$concat"] = { "(", "$secret" } } } },
      { ["$toInt"] = "$secret" },
      { ["$toObjectId"] = "$secret" },
      { ["$toDate"] = "$secret" },
      { ["$add"] = { "$secret", 1 } },
      { ["$arrayToObject"] = "$list" },
    } do
      fails("count_documents", { ["$expr"] = expression })
    end
    for _, update in ipairs {
      { ["$inc"] = { secret = 1 } },
      { ["$push"] = { secret = 1 } },
      { ["$set"] = { ["secret.a"] = 1 } },
    } do
      fails("update_one", {}, update)
    end
  end)
end)
