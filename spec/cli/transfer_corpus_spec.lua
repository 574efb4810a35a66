-- The conversions behind import and export, against MongoDB's BSON corpus.
local corpus = require "spec.support.bson_corpus"
local json = require "plumage.json"
local transfer = require "plumage.core.transfer"

local function from_hex(hex)
  return (hex:gsub("..", function(pair) return string.char(tonumber(pair, 16)) end))
end

local function read(text)
  local batch, _, problem = transfer.read_json(text, true, { line = 1 })
  return batch.rows, problem
end

local function write(bytes) return assert(transfer.write_json(bytes, true, "\n")) end

describe("Extended JSON for import and export", function()
  if not corpus.folder then return pending "skipped: ../shared/suites/bson-corpus is absent" end

  it("reads every valid case as its BSON, and writes what reads back as the same bytes", function()
    local count = corpus.each_case("valid", function(case, name)
      local bytes = from_hex(case.canonical_bson)
      for _, text in ipairs { write(bytes), case.canonical_extjson, case.degenerate_extjson } do
        assert.equal(write(bytes), write(read(text)), name)
        -- A NaN's payload has no text.
        if not case.lossy then assert.equal(bytes, (read(text)), name) end
      end
    end)
    assert.is_true(count >= 300)
  end)

  it("refuses every parse error", function()
    local count = corpus.each_case("parseErrors", function(case, name)
      local text = name:find "decimal128" and json.encode { d = { ["$numberDecimal"] = case.string } } or case.string
      assert.is_string(select(2, read(text)), name)
    end)
    assert.is_true(count >= 49)
  end)
end)
