-- Generated values come back from each codec as they went in.
local bson = require "plumage.bson"
local json = require "plumage.json"
local plumage = require "plumage"
local querystring = require "plumage.querystring"
local values = require "plumage.values"

local function pick(list) return list[math.random(#list)] end

local LETTERS = { "a", "Z", "0", " ", "+", "%", "&", "=", "#", '"', "\\", "/", "\n", "\1", "\127", "é", "€", "😀" }

local function text()
  local letters = {}
  for index = 1, math.random(0, 6) do
    letters[index] = pick(LETTERS)
  end
  return table.concat(letters)
end

local function null() return plumage.null end

local function text_with_anything() return text() .. pick { "", "\0", "[", "]" } .. text() end

local JSON_LEAVES = {
  null,
  text_with_anything,
  function() return math.random(2) == 1 end,
  function() return math.random(-2 ^ 31, 2 ^ 31 - 1) * math.random(0, 2 ^ 21) end,
  function() return plumage.int64(pick { "-", "" } .. "92233720368" .. math.random(10000000, 54775807)) end,
  function() return (math.random() - 0.5) * 10 ^ math.random(-320, 308) end,
}

local BSON_LEAVES = {
  function() return pick(JSON_LEAVES)() end,
  function() return pick { math.huge, -math.huge } end,
  function() return plumage.object_id(("%06x"):format(math.random(0, 0xFFFFFF)):rep(4)) end,
  function() return plumage.date(math.random(-2 ^ 30, 2 ^ 30) * 1001) end,
  function() return plumage.binary(text() .. "\255\0", pick { 0, 2, 128 }) end,
  function() return plumage.decimal128(math.random(1e9) .. "E" .. math.random(-6000, 6000)) end,
  function() return plumage.regex(text(), pick { "", "i", "ms" }) end,
}

-- `fewest` is how many entries a table has at least.
local function generate(leaves, fewest, depth)
  local kind = depth == 0 and "object" or depth == 4 and "leaf" or pick { "leaf", "leaf", "object", "array" }
  if kind == "leaf" then return pick(leaves)() end
  local made = kind == "array" and plumage.array {} or {}
  for index = 1, math.random(fewest, 4) do
    made[kind == "array" and index or "k" .. text()] = generate(leaves, fewest, depth + 1)
  end
  return made
end

describe("a round trip", function()
  for _, codec in ipairs {
    { name = "JSON", write = json.encode, read = json.decode, leaves = JSON_LEAVES },
    { name = "BSON", write = bson.encode, read = bson.decode, leaves = BSON_LEAVES },
    {
      name = "a query string",
      write = querystring.stringify,
      read = querystring.parse,
      leaves = { null, text_with_anything },
      fewest = 1,
    },
  } do
    it("through " .. codec.name .. " keeps every value, and its type", function()
      for seed = 1, 500 do
        math.randomseed(seed)
        local value = generate(codec.leaves, codec.fewest or 0, 0)
        local written = codec.write(value)
        local read = codec.read(written)
        assert(values.equal(value, read) and bson.encode(value) == bson.encode(read), ("%d: %q"):format(seed, written))
      end
    end)
  end
end)
