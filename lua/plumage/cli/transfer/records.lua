-- Reads the records of a file in any format, a batch at a time.
local core = require "plumage.core"
local csv = require "plumage.cli.transfer.csv"
local failure = require "plumage.cli.failure"
local formats = require "plumage.cli.transfer.formats"
local transfer = require "plumage.core.transfer"
local values = require "plumage.values"

local records = {}

---@class plumage.ImportSettings
---@field format? string
---@field encoding? string
---@field schema? string
---@field dates? string
---@field delimiter? string
---@field decimal? string
---@field header_line? integer
---@field fields? string[]
---@field short_rows? boolean

---Goes through the file from its start. `before` counts the records of earlier batches.
---@alias plumage.ImportPass fun(visit: fun(batch: plumage.ImportBatch, before: integer))

local CSV_OPTIONS = { "delimiter", "decimal", "header_line", "fields", "short_rows" }

---Takes the whole documents. They are decoded only to check them, and stored as they are.
---@param bytes string
---@param is_last boolean
---@param state { line: integer }
---@return plumage.ImportBatch batch
---@return integer used
---@return string? problem
local function read_bson(bytes, is_last, state)
  local batch, used, problem = {}, 0, nil
  while used < #bytes do
    local size = formats.bson_size(bytes, used + 1)
    if size and (size < 5 or size > formats.MOST_BSON_BYTES) then
      problem = "this is not BSON, whose records have from 5 bytes to 16 MiB"
    elseif not size or used + size > #bytes then
      problem = is_last and "the file ends within the record" or nil
      break
    else
      local ok, err = pcall(core.bson_decode, bytes:sub(used + 1, used + size))
      if not ok and failure.is_interrupt(err) then error(err, 0) end
      problem = not ok and failure.describe(err) or nil
    end
    if problem then break end
    batch[#batch + 1], used = state.line + used, used + size
  end
  batch.rows, state.line = bytes:sub(1, used), state.line + used
  return batch, used, problem
end

---@param input plumage.ImportInput
---@param settings plumage.ImportSettings
---@return plumage.ImportPass
function records.of(input, settings)
  local is_csv = input.format == "csv" or input.format == "tsv"
  local schema = settings.schema
    and require("plumage.cli.transfer.schema").load(settings.schema, settings.dates, is_csv)
  local parse, state = transfer.read_json, { line = 1 }
  if is_csv then
    parse, state = transfer.read_csv, csv.prepare(input, settings, schema)
  elseif input.format == "bson" then
    parse, state = read_bson, { line = 0 }
  end
  for _, name in ipairs(is_csv and {} or CSV_OPTIONS) do
    if settings[name] then
      failure.usage("--%s is for CSV and TSV, and %s is neither", name:gsub("_", "-"), input.name)
    end
  end
  return function(visit)
    input:parse(parse, values.shallow_copy(state), function(batch, before)
      if schema then
        schema:apply(batch, function(index, problem) input:stop(batch[index], problem, before + index) end)
      end
      visit(batch, before)
    end)
  end
end

return records
