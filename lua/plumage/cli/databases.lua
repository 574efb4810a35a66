-- Opens the DB of a command line, so that a mistyped name is an error and creates nothing.
local failure = require "plumage.cli.failure"
local options = require "plumage.options"
local plumage = require "plumage"
local store = require "plumage.database.store"
local system = require "plumage.core.system"

local databases = {}

-- A person would rather wait for the app's writers than start again.
local LOCK_TIMEOUT = 60

---@type plumage.Database[]
local files = {}

---Whether the place is a URI, or meant as one, rather than a file's path.
---@param place string
---@return boolean
function databases.is_uri(place) return place:find "^%s*[%w+]+://" ~= nil or place:find "^mongodb[%w+]*:" ~= nil end

---The place as it may be printed: without a password.
---@param place string
---@return string
function databases.label(place) return databases.is_uri(place) and failure.without_password(place) or place end

---Adds the argument DB, which comes as `db`.
---@param parser any
function databases.declare(parser) parser:argument("DB", "A file or a MongoDB URI."):target "db" end

---Opens a database that may be new. A file comes to exist at the first call on it.
---@param place string
---@param settings? plumage.OpenOptions
---@return plumage.Database
function databases.open_or_create(place, settings)
  if place == "" or place == ":memory:" then failure.usage "DB must be a file or a MongoDB URI" end
  if databases.is_uri(place) and not place:find "://.*/[^/?]" then
    failure.usage("%s must name a database, as in mongodb://localhost/app", databases.label(place))
  end
  settings = settings or {}
  settings.lock_timeout = settings.lock_timeout or LOCK_TIMEOUT
  local db = plumage.open(place, settings)
  if db.kind == "embedded" then files[#files + 1] = db end
  return db
end

---Opens a database that must exist, and whose reads change nothing. On MongoDB, one exists once it has a collection.
---@param place string
---@param settings? plumage.OpenOptions
---@return plumage.Database
function databases.open(place, settings)
  local db = databases.open_or_create(place, settings)
  if db.kind == "mongodb" then
    if not db:list_collections()[1] then failure.stop("There is no database at %s", databases.label(place)) end
    return db
  end
  store.keep_expired(db)
  local kind, size = system.status(place)
  if not kind then failure.stop("There is no database at %s: %s", place, size) end
  if kind == "file" and size == 0 then failure.stop("%s is an empty file, not a database", place) end
  return db
end

---A collection that must exist. The error suggests the nearest name.
---@param db plumage.Database
---@param name string
---@return plumage.Collection
function databases.collection(db, name)
  local known = {}
  for _, entry in ipairs(db:list_collections()) do
    known[entry.name] = true
  end
  if not known[name] then failure.stop("%s", options.describe_unknown("collection", name, known)) end
  return db:collection(name)
end

---Closes the files, which leaves no log beside them. MongoDB is slow to close, and is left to the end of the process.
function databases.close_files()
  for _, db in ipairs(files) do
    db:close()
  end
  collectgarbage() -- a cursor that was left halfway keeps its file open
end

return databases
