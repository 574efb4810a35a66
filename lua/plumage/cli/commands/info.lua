-- plumage info DB
local databases = require "plumage.cli.databases"
local indexes = require "plumage.cli.indexes"
local json = require "plumage.json"
local output = require "plumage.cli.output"
local progress = require "plumage.cli.progress"
local tables = require "plumage.cli.tables"

---Such as "email_1 (email; unique)".
---@param index table
---@return string
local function describe(index)
  local fields, settings = {}, indexes.options(index)
  for place, key in ipairs(indexes.keys(index)) do
    local field, direction = next(key)
    local is_descending = type(direction) == "number" and direction < 0
    fields[place] = field .. (type(direction) == "string" and " " .. direction or is_descending and " desc" or "")
  end
  local parts = { table.concat(fields, ", ") }
  local function add(text) parts[#parts + 1] = text or nil end
  add(settings.unique and "unique")
  add(settings.sparse and "sparse")
  add(settings.hidden and "hidden")
  add(settings.expireAfterSeconds and ("expires after %.0f s"):format(settings.expireAfterSeconds))
  add(settings.collation and "collation " .. settings.collation.locale)
  local partial = settings.partialFilterExpression
  add(partial and "where " .. json.encode(partial, { extended = true }))
  return ("%s (%s)"):format(index.name, table.concat(parts, "; "))
end

---@param arguments table
local function run(arguments)
  local db = databases.open(arguments.db)
  ---@type table[]
  local rows = { { "collection", "records", "indexes" } }
  for _, entry in ipairs(db:list_collections()) do
    local collection, is_view = db:collection(entry.name), entry.type == "view"
    local count = is_view and 0 or collection:count_documents()
    local listed = is_view and {} or collection:list_indexes()
    if arguments.json then
      local line = { name = entry.name, type = entry.type, count = count, indexes = listed }
      if is_view then line = { name = entry.name, type = entry.type } end
      output.write_json(json.encode(line, { extended = true }))
    else
      rows[#rows + 1] =
        { entry.name, is_view and "a view" or progress.number(count), listed[1] and describe(listed[1]) }
      for place = 2, #listed do
        rows[#rows + 1] = { "", "", describe(assert(listed[place])) }
      end
    end
  end
  if arguments.json then return end
  if not rows[2] then return output.say "There are no collections." end
  tables.show(rows, { right = { [2] = true } })
end

---@type plumage.Command
return {
  summary = "Show the collections, their counts and their indexes",
  examples = { "plumage info app.db", "plumage info mongodb://localhost/app --json" },
  declare = function(parser)
    databases.declare(parser)
    parser:flag("--json", "Write a line of JSON for each collection.")
  end,
  run = run,
}
