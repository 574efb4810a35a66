-- plumage import DB COLLECTION FILE
local Input = require "plumage.cli.transfer.input"
local compat = require "plumage.compat"
local dates = require "plumage.cli.transfer.dates"
local destination = require "plumage.cli.transfer.destination"
local failure = require "plumage.cli.failure"
local formats = require "plumage.cli.transfer.formats"
local log = require "plumage.log"
local output = require "plumage.cli.output"
local progress = require "plumage.cli.progress"
local read_fields = require "plumage.cli.transfer.fields"
local records = require "plumage.cli.transfer.records"

local DECIMAL_MARKS = { comma = ",", point = ".", [","] = ",", ["."] = "." }

local function read_delimiter(text)
  if text == "tab" or text == "\\t" then return "\t" end
  if text:find '^[^%w"\r\n\128-\255]$' then return text end
  return nil, "--delimiter takes one character such as ';', or the word tab"
end

local function read_decimal(text) return DECIMAL_MARKS[text], "--decimal takes comma or point" end

local function read_line(text)
  return text:find "^%d+$" and compat.to_integer(tonumber(text)) or nil, "--header-line takes a line's number, or 0"
end

local function declare(parser)
  parser:argument("DB", "A file, which is created if need be, or a MongoDB URI."):target "db"
  parser:argument("COLLECTION", "The records are added to it."):target "collection"
  parser:argument("FILE", "What to import, or - for standard input."):target "file"
  parser:option("--format", "By default, what the file's name and contents show."):choices(formats.NAMES)
  parser:option("--encoding", "Of text that is neither UTF-8 nor UTF-16, such as windows-1252.")
  parser:option("--schema", "A JSON Schema, in a .json or .lua file, that gives the types and checks each record.")
  parser:option("--dates", "The order of a date such as 01/02/2024, where the schema wants one."):choices(dates.ORDERS)
  parser:option("--delimiter", "CSV: the character between cells, or tab."):convert(read_delimiter)
  parser:option("--decimal", "CSV: comma for 1.234,5 or point for 1,234.5."):convert(read_decimal)
  parser:option("--header-line", "CSV: the header's line, or 0 if there is none."):argname("<n>"):convert(read_line)
  parser:option("--fields", "CSV: names in place of the header's, as a,b,c."):convert(read_fields)
  parser:flag("--short-rows", "CSV: take the cells that a row lacks as empty.")
end

local function run(arguments)
  if arguments.header_line == 0 and not arguments.fields then failure.usage "--header-line 0 needs --fields" end
  if arguments.dates and not arguments.schema then
    failure.usage "--dates needs --schema, to say which fields are dates"
  end
  local input = Input.open(arguments.file, arguments)
  local function prepare() return records.of(input, arguments) end
  local count = destination.import(arguments.db, arguments.collection, input, prepare)
  progress.clear()
  for _, note in ipairs(input.notes) do
    io.stderr:write(log.one_line(note), "\n")
  end
  output.say("Imported %s into %s", progress.count(count, "record"), arguments.collection)
end

---@type plumage.Command
return {
  summary = "Add records from JSON, JSON Lines, Extended JSON, BSON, CSV or TSV",
  description = "If an import into a file fails, nothing is changed.",
  examples = {
    "plumage import app.db people people.csv",
    "plumage import app.db people people.csv --schema person.json --decimal comma --dates dmy",
    "gunzip -c notes.bson.gz | plumage import mongodb://localhost/app notes -",
  },
  declare = declare,
  run = run,
}
