-- plumage export DB COLLECTION [FILTER]
local databases = require "plumage.cli.databases"
local failure = require "plumage.cli.failure"
local formats = require "plumage.cli.transfer.formats"
local output = require "plumage.cli.output"
local progress = require "plumage.cli.progress"
local query = require "plumage.cli.query"
local raw = require "plumage.database.raw"
local read_fields = require "plumage.cli.transfer.fields"
local write_file = require "plumage.cli.transfer.output_file"
local writers = require "plumage.cli.transfer.writers"

-- As with mongoexport, a .json file gets the default format, which loses nothing.
local CHOSEN_BY_NAME = { bson = "bson", csv = "csv", tsv = "tsv" }

local function declare(parser)
  parser:argument("DB", "A file or a MongoDB URI."):target "db"
  parser:argument("COLLECTION", "What to export."):target "collection"
  query.declare(parser)
  local help = "ejson is Extended JSON Lines, the default, which keeps every type. jsonl and json are plain JSON."
  parser:option("--format", help):choices(formats.NAMES)
  parser:option("--fields", "Only these fields, as a,b.c."):convert(read_fields)
  parser:option("-o --output", "A file to write in place of standard output. .csv, .tsv or .bson sets the format.")
  parser:flag("--bom", "CSV: start with a byte-order mark, by which Excel knows UTF-8.")
end

---@param fields string[]
---@return table
local function projection_of(fields)
  local projection = { _id = 0 }
  for _, field in ipairs(fields) do
    if field == "" then failure.usage "--fields has an empty name" end
    if field:find "^_id%." then projection._id = nil end
    projection[field] = 1
  end
  return projection
end

local function run(arguments)
  local path = arguments.output ~= "-" and arguments.output or nil
  local format = arguments.format or CHOSEN_BY_NAME[formats.of_name(path or "")] or "ejson"
  if format == "bson" and not path and output.columns then
    failure.usage "BSON is not text: give a file with --output"
  end
  if arguments.bom and format ~= "csv" and format ~= "tsv" then failure.usage "--bom is for CSV and TSV" end
  local filter, settings = query.read(arguments) ---@type table, table
  settings.projection = arguments.fields and projection_of(arguments.fields)
  local collection = databases.collection(databases.open(arguments.db), arguments.collection)
  local total = next(filter or {}) == nil and not settings.limit and collection:estimated_document_count()

  local count = 0
  local function pass(label, visit)
    local show = progress.start(label .. " " .. collection.name)
    count = 0
    for rows, added in raw.batches(collection, filter, settings) do
      if added > 0 then visit(rows) end
      count = count + added
      if path or not output.columns then show(count, total and count / math.max(total, 1) or nil) end
    end
  end
  local function produce(write)
    if arguments.bom then write "\239\187\191" end
    writers[format] { pass = pass, write = write, fields = arguments.fields }
  end
  if not path then return produce(output.write) end
  write_file(path, produce)
  progress.clear()
  io.stderr:write(("Exported %s\n"):format(progress.count(count, "record")))
end

---@type plumage.Command
return {
  summary = "Write records as Extended JSON Lines, JSON, BSON, CSV or TSV",
  description = "The default comes back from plumage import with every type intact.",
  examples = {
    "plumage export app.db notes > notes.jsonl",
    "plumage export app.db people --fields name,address.city --output people.csv",
    [[plumage export mongodb://localhost/app notes '{"done":false}' --format json]],
  },
  declare = declare,
  run = run,
}
