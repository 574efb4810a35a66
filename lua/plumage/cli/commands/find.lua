-- plumage find DB COLLECTION [FILTER]
local databases = require "plumage.cli.databases"
local failure = require "plumage.cli.failure"
local json = require "plumage.json"
local output = require "plumage.cli.output"
local progress = require "plumage.cli.progress"
local query = require "plumage.cli.query"
local raw = require "plumage.database.raw"
local tables = require "plumage.cli.tables"
local transfer = require "plumage.core.transfer"
local values = require "plumage.values"

-- A table has all its rows in memory, so a long result is several tables.
local DEFAULT_ROWS, ROWS_PER_TABLE, LONGEST_CELL = 50, 500, 2000

local SHOWN_AS_TEXT = { string = true, object_id = true, date = true, decimal128 = true }

---@param value any
---@return string
local function cell(value)
  if value == nil then return "" end
  local is_text = SHOWN_AS_TEXT[values.type_of(value)] or value ~= value or value == math.huge or value == -math.huge
  local text = is_text and tostring(value) or json.encode(value, { extended = true })
  return text:sub(1, LONGEST_CELL)
end

---@param records table[]
local function show_table(records)
  local fields, places, right = {}, {}, {}
  for _, record in ipairs(records) do
    for field, value in values.pairs(record) do
      if not places[field] then
        fields[#fields + 1], places[field], right[#fields + 1] = field, #fields + 1, true
      end
      if type(value) ~= "number" and value ~= values.null then right[places[field]] = false end
    end
  end
  local rows = { fields }
  for _, record in ipairs(records) do
    local row = {}
    for place = 1, math.min(#fields, output.columns or 0) do
      row[place] = cell(record[fields[place]])
    end
    rows[#rows + 1] = row
  end
  local left_out = #fields - tables.show(rows, { room = output.columns, right = right })
  if left_out > 0 then output.say("There is no room for %s: use --json.", progress.count(left_out, "more field")) end
end

---@param cursor plumage.Cursor
---@param most number
local function show_tables(cursor, most)
  local records, count = {}, 0
  local record = cursor:next()
  while record and count < most do
    records[#records + 1], count = record, count + 1
    record = cursor:next()
    if #records == ROWS_PER_TABLE or not record or count == most then
      show_table(records)
      records = {}
    end
  end
  output.say(record and "The first %s. For more, use --limit." or "%s", progress.count(count, "record"))
end

---@param arguments table
local function run(arguments)
  local filter, settings = query.read(arguments)
  local collection = databases.collection(databases.open(arguments.db), arguments.collection)
  local is_table = output.columns and not arguments.json
  if arguments.explain then
    local plan = collection:find(filter, settings):explain()
    if not is_table then
      return output.write_json(json.encode { index = plan.index or values.null, examined = plan.examined })
    end
    local index = plan.index and "the index " .. plan.index or "no index"
    return output.say("It uses %s, and reads %s.", index, progress.count(plan.examined, "record"))
  end
  if is_table then
    local most = settings.limit or DEFAULT_ROWS
    settings.limit = settings.limit or DEFAULT_ROWS + 1
    return show_tables(collection:find(filter, settings), most)
  end
  for rows in raw.batches(collection, filter, settings) do
    local lines, problem = transfer.write_json(rows, true, "\n")
    if not lines then return failure.stop("Cannot show a record: %s", problem) end
    output.write_json(lines)
  end
end

---@type plumage.Command
return {
  summary = "Show the records that match a filter",
  description = "A terminal gets a table of the first 50, and a pipe gets them all as Extended JSON Lines.",
  examples = {
    [[plumage find app.db notes '{"done": false}' --sort createdAt:desc --limit 10]],
    [[plumage find app.db users '{"email": "ada@example.com"}' --explain]],
    "plumage find mongodb://localhost/app notes | jq .text",
  },
  declare = function(parser)
    databases.declare(parser)
    parser:argument("COLLECTION", "The collection to read."):target "collection"
    query.declare(parser)
    parser:flag("--explain", "Show the index that it uses and how many records it reads, in place of the records.")
    parser:flag("--json", "Write JSON Lines to a terminal too.")
  end,
  run = run,
}
