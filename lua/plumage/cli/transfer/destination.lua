-- Stores the records of an import, so that a failure leaves as little behind as the store allows.
local core = require "plumage.core"
local databases = require "plumage.cli.databases"
local failure = require "plumage.cli.failure"
local progress = require "plumage.cli.progress"
local raw = require "plumage.database.raw"
local system = require "plumage.core.system"

local destination = {}

---@class plumage.Import
---@field input plumage.ImportInput
---@field pass plumage.ImportPass
---@field collection string
---@field count integer How many records have been inserted.

---@param import plumage.Import
---@param db plumage.Database
local function insert_all(import, db)
  local collection, show = db:collection(import.collection), progress.start("Importing " .. import.input.name)
  import.count = 0
  import.pass(function(batch, before)
    local ok, err = pcall(raw.insert, collection, batch.rows)
    local refusal = type(err) == "table" and (rawget(err, "write_errors") or {})[1]
    if refusal then
      import.count = before + refusal.index - 1
      import.input:stop(batch[refusal.index], refusal.message, before + refusal.index)
    end
    if not ok then error(err, 0) end
    import.count = before + #batch
    show(import.count, import.input:part_read())
  end)
end

---@param import plumage.Import
---@param db plumage.Database
local function in_transaction(import, db)
  db:transaction(function() insert_all(import, db) end)
end

---@param path string
local function remove_logs(path)
  os.remove(path .. "-wal")
  os.remove(path .. "-shm")
end

---The file is made under another name, since one that others may have opened could not safely be removed again.
---@param import plumage.Import
---@param path string
local function into_new_file(import, path)
  local draft = path .. ".import-" .. core.object_id()
  local file, reason = io.open(draft, "wb")
  if not file then return failure.stop("Cannot create %s%s", path, tostring(reason):sub(#draft + 1)) end
  file:close()
  local db = databases.open_or_create(draft)
  local ok, err = pcall(in_transaction, import, db)
  db:close()
  local is_taken = system.status(path) ~= nil
  if ok and not is_taken then
    remove_logs(path) -- SQLite would apply those of a deleted database to this one
    reason = select(2, os.rename(draft, path))
  end
  os.remove(draft)
  remove_logs(draft)
  if not ok then error(err, 0) end
  if reason then failure.stop("Cannot create %s: %s", path, reason) end
  if is_taken then in_transaction(import, databases.open_or_create(path)) end
end

---MongoDB's transactions are too small for an import. So the file is checked first, and only a refusal by the server
---can leave a part of it.
---@param import plumage.Import
---@param db plumage.Database
local function into_mongodb(import, db)
  local show = progress.start("Checking " .. import.input.name)
  import.pass(function(batch, before) show(before + #batch, import.input:part_read()) end)
  local ok, err = pcall(insert_all, import, db)
  if ok then return end
  if import.count == 0 or failure.is_interrupt(err) then error(err, 0) end
  failure.stop("%s (MongoDB keeps the %s before it)", failure.describe(err), progress.count(import.count, "record"))
end

---@param place string
---@param collection string
---@param input plumage.ImportInput
---@param prepare fun(): plumage.ImportPass Called once the names have proved valid, as it may take long.
---@return integer count
function destination.import(place, collection, input, prepare)
  local db = databases.open_or_create(place)
  db:collection(collection)
  local import = { input = input, pass = prepare(), collection = collection, count = 0 }
  if db.kind == "mongodb" then
    into_mongodb(import, db)
  elseif system.status(place) then
    in_transaction(import, db)
  else
    into_new_file(import, place)
  end
  return import.count
end

return destination
