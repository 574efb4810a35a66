-- plumage copy FROM TO. Each collection is written under a temporary name, and gets its own once all are checked.
local databases = require "plumage.cli.databases"
local errors = require "plumage.errors"
local failure = require "plumage.cli.failure"
local indexes = require "plumage.cli.indexes"
local log = require "plumage.log"
local output = require "plumage.cli.output"
local plumage = require "plumage"
local progress = require "plumage.cli.progress"
local raw = require "plumage.database.raw"
local system = require "plumage.core.system"

local TEMPORARY_PREFIX, LONGEST_NAME = "plumage_copy.", 190

---@class plumage.CollectionCopy
---@field source plumage.Collection
---@field target plumage.Collection Under its temporary name.
---@field indexes table[] Those of the source to make again.
---@field count integer

---Reads a collection, and gives its count and its checksum.
---@param collection plumage.Collection
---@param label string
---@param each? fun(bytes: string)
---@return integer, number
local function read(collection, label, each)
  local report, expected = progress.start(label), collection:estimated_document_count()
  local total, sum = 0, 0.0
  for bytes, count in raw.batches(collection) do
    if each then each(bytes) end
    total, sum = total + count, system.checksum(sum, bytes)
    report(total, total / math.max(total, expected))
  end
  return total, sum
end

---@param collection plumage.Collection
---@param index table
local function create_index(collection, index) collection:create_index(indexes.keys(index), indexes.options(index)) end

---Tries each index on the empty collection, so that one which the target lacks stops the copy before it takes long.
---@param copy plumage.CollectionCopy
---@param skips_unsupported? boolean
local function prepare(copy, skips_unsupported)
  copy.target:drop() -- a copy that was killed may have left it
  copy.target:create_index { _id = 1 }
  for _, index in ipairs(copy.source:list_indexes()) do
    if index.name ~= "_id_" then
      local ok, err = pcall(create_index, copy.target, index)
      local what = ("The index %s of %s"):format(index.name, copy.source.name)
      if ok then
        table.insert(copy.indexes, index)
      elseif not errors.is(err, "NotImplemented") then
        failure.stop("%s cannot be copied: %s", what, failure.describe(err))
      elseif skips_unsupported then
        log.warn(("%s is left out: %s"):format(what, failure.describe(err)))
      else
        failure.stop("%s cannot be copied (--skip-unsupported leaves it out): %s", what, failure.describe(err))
      end
    end
  end
  copy.target:drop_index "*"
end

---The indexes come last: that is quicker, and no record expires before it is checked.
---@param copy plumage.CollectionCopy
local function fill(copy)
  local source, target, name = copy.source, copy.target, copy.source.name
  local count, sum = read(source, "Copying " .. name, function(bytes) raw.insert(target, bytes) end)
  local stored_count, stored_sum = read(target, "Checking " .. name)
  if stored_count ~= count or stored_sum ~= sum then
    failure.stop(
      "its %s differ from the %s read",
      progress.count(stored_count, "stored record"),
      progress.number(count)
    )
  end
  if select(2, read(source, "Checking " .. name)) ~= sum then
    progress.clear()
    log.warn(name .. " changed while it was copied, so the copy may lack its latest changes")
  end
  for _, index in ipairs(copy.indexes) do
    create_index(target, index)
  end
  if #target:list_indexes() ~= #copy.indexes + 1 then failure.stop "an index is missing" end
  copy.count = count
end

---MongoDB's views, validators and the like have no counterpart in a file.
---@param db plumage.Database
local function warn_of_options(db)
  if db.kind ~= "mongodb" then return end
  local command = plumage.ordered("listCollections", 1, "filter", { options = { ["$ne"] = {} }, type = "collection" })
  for _, entry in ipairs(db:command(command).cursor.firstBatch) do
    for option in plumage.pairs(entry.options) do
      log.warn(("The option %s of %s is left out"):format(option, entry.name))
    end
  end
end

---@param from plumage.Database
---@param to plumage.Database
---@param arguments table
---@return plumage.CollectionCopy[]
local function plan(from, to, arguments)
  local copies = {}
  for place, entry in ipairs(from:list_collections()) do
    local name = entry.name
    if entry.type == "view" then
      log.warn(("The view %s is left out"):format(name))
    elseif not arguments.overwrite and to:list_collections({ name = name })[1] then
      failure.stop("%s has a collection %s already: add --overwrite to replace it", databases.label(arguments.to), name)
    elseif name:sub(1, #TEMPORARY_PREFIX) ~= TEMPORARY_PREFIX then
      local temporary = TEMPORARY_PREFIX .. (#TEMPORARY_PREFIX + #name <= LONGEST_NAME and name or place)
      table.insert(
        copies,
        { source = from:collection(name), target = to:collection(temporary), indexes = {}, count = 0 }
      )
    end
  end
  return copies
end

---@param copies plumage.CollectionCopy[]
---@param arguments table
local function copy_all(copies, arguments)
  for _, copy in ipairs(copies) do
    prepare(copy, arguments.skip_unsupported)
  end
  for _, copy in ipairs(copies) do
    local ok, err = pcall(fill, copy)
    if not ok then failure.stop("Cannot copy %s: %s", copy.source.name, failure.describe(err)) end
  end
  for _, copy in ipairs(copies) do
    copy.target:rename(copy.source.name, { dropTarget = arguments.overwrite })
  end
end

---@param arguments table
local function run(arguments)
  if arguments.from == arguments.to then failure.usage "FROM and TO are the same database" end
  local from = databases.open(arguments.from)
  from:list_collections() -- so that no file is made for a source that cannot be read
  local is_new_file = not databases.is_uri(arguments.to) and not system.status(arguments.to)
  local to, copies = databases.open_or_create(arguments.to), {}
  local ok, err = pcall(function()
    to:list_collections()
    copies = plan(from, to, arguments)
    warn_of_options(from)
    copy_all(copies, arguments)
  end)
  if not ok and is_new_file then
    to:close()
    os.remove(arguments.to)
  end
  for _, copy in ipairs(not ok and not is_new_file and copies or {}) do
    if not pcall(copy.target.drop, copy.target) then break end
  end
  if not ok then error(err, 0) end
  for _, copy in ipairs(copies) do
    local made = progress.count(#copy.indexes + 1, "index", "indexes")
    output.say("%s: %s, %s", copy.source.name, progress.count(copy.count, "record"), made)
  end
  output.say("Copied and checked %s.", progress.count(#copies, "collection"))
end

---@type plumage.Command
return {
  summary = "Copy every collection and index to another database, and check the result",
  description = "If it fails, TO stays as it was.",
  examples = {
    "plumage copy app.db mongodb://localhost/app",
    "plumage copy mongodb://localhost/app app.db --overwrite",
  },
  declare = function(parser)
    parser:argument("FROM", "A file or a MongoDB URI."):target "from"
    parser:argument("TO", "Likewise. It is created if it does not exist."):target "to"
    parser:flag("--overwrite", "Replace the collections of TO that FROM has too.")
    parser:flag("--skip-unsupported", "Leave out the indexes that a file cannot have, such as geo indexes.")
  end,
  run = run,
}
