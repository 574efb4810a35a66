-- BSON bytes. What decodes must encode again, to bytes that another round trip leaves alone, and print as JSON.
local bson = require "plumage.bson"
local core = require "plumage.core"
local json = require "plumage.json"
local outcome = require "spec.fuzz.outcome"
local plumage = require "plumage"
local values = require "plumage.values"

local target = {}

local function document(fields)
  local size = #fields + 5
  return string.char(size % 256, math.floor(size / 256), 0, 0) .. fields .. "\0"
end

target.seeds = {
  bson.encode { _id = plumage.object_id(("a1"):rep(12)), at = plumage.date(1e12), text = "é", none = plumage.null },
  bson.encode { list = { 1, 2 ^ 40 + 0.5, plumage.int64 "9007199254740993", { true } } },
  bson.encode { ["$sort"] = plumage.ordered("b", 1, "a", -1) },
  bson.encode { a = plumage.decimal128 "1.5E+3", b = plumage.binary("bytes", 4), c = plumage.regex("^a", "im") },
  document "\6undefined\0\127max\0\255min\0\17timestamp\0\1\0\0\0\2\0\0\0",
  document "\13code\0\2\0\0\0f\0\14symbol\0\2\0\0\0s\0\12pointer\0\2\0\0\0c\0twelve bytes",
  document("\15scope\0\19\0\0\0\2\0\0\0f\0" .. document "\8b\0\1"),
  document "\5old\0\6\0\0\0\2\2\0\0\0ab",
}

local function check(bytes)
  local value = outcome.of(bson.decode, bytes)
  if not value then return end
  local written = bson.encode(value)
  outcome.same("BSON changed it", written, bson.encode(bson.decode(written)))
  values.map_leaves(value, tostring)
  json.decode(core.json_encode(value, nil, true), { max_depth = values.DEPTH_CEILING })
end

-- Few mutations leave the outer size right, so the input is also tried with that mended.
function target.test(input)
  check(input)
  check(document(input:sub(5, -2)))
end

return target
