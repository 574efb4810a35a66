-- A database: MongoDB, or the embedded store in a file or in memory.
local Collection = require "plumage.database.collection"
local Lock = require "plumage.task.lock"
local Session = require "plumage.database.session"
local check_colons = require "plumage.database.colon"
local core = require "plumage.core"
local errors = require "plumage.errors"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local schema = require "plumage.database.schema"
local store = require "plumage.database.store"
local task = require "plumage.task"

---@class (partial) plumage.Database: plumage.DatabaseSchema
---@field kind "mongodb"|"embedded"
---@field name string
local Database = { __name = "plumage.database" }
Database.__index = Database

Database.list_collections, Database.drop = schema.database.list_collections, schema.database.drop

---@class plumage.OpenOptions
---@field max_depth? integer
---@field max_document_size? integer
---@field lock_timeout? number Seconds that a call waits for another writer of an embedded store.
---@field durable? boolean Whether each write to a file waits for the disk.
---@field history_size? integer About how many bytes of change events an embedded store keeps for a watched collection.

local OPTIONS = {
  max_depth = "count",
  max_document_size = "count",
  lock_timeout = "number",
  durable = "boolean",
  history_size = "count",
}
local DEFAULT_LOCK_TIMEOUT, DEFAULT_HISTORY_SIZE, ENDLESS_HISTORY = 5, 32 * 1024 * 1024, 2 ^ 53

---@param uri string
---@param settings plumage.OpenOptions
---@return any
local function open_mongodb(uri, settings)
  local found, mongodb = origin.try(require, "plumage.core.mongodb")
  if not found then
    local reason = tostring(mongodb):match "[^\n]*\n?[^\n]*"
    error(errors.NotImplemented("MongoDB needs a build with PLUMAGE_MONGODB, and libmongoc: " .. tostring(reason)))
  end
  return mongodb.open(uri, settings.max_depth, settings.max_document_size)
end

---Opens ":memory:", a "mongodb://" URI, or the path of a file. Nothing connects or is created until the first call.
---@param place string
---@param settings? plumage.OpenOptions
---@return plumage.Database
function Database.open(place, settings)
  options.check_type("What plumage.open takes", place, "string")
  settings = options.check("plumage.open", settings, OPTIONS) --[[@as plumage.OpenOptions]]
  if place == "" or place:find("\0", 1, true) then
    options.fail 'plumage.open takes a path, ":memory:" or a MongoDB URI'
  end
  local scheme = place:match "^%s*([%w+]+)://"
  if scheme == "mongodb" or scheme == "mongodb+srv" then
    return setmetatable(store.new_database("mongodb", open_mongodb(place, settings)), Database)
  end
  if scheme then options.unknown("URI scheme", scheme, { mongodb = true, ["mongodb+srv"] = true }) end

  local path, lock_timeout = place ~= ":memory:" and place or nil, settings.lock_timeout or DEFAULT_LOCK_TIMEOUT
  if not (lock_timeout >= 0 and lock_timeout <= 86400) then
    options.fail "lock_timeout must be from 0 to 86400 seconds"
  end
  local milliseconds, durable = math.floor(lock_timeout * 1000), settings.durable ~= false
  local history_size = math.min(settings.history_size or DEFAULT_HISTORY_SIZE, ENDLESS_HISTORY)
  local handle =
    core.open_embedded(path, milliseconds, durable, history_size, settings.max_depth, settings.max_document_size)
  return setmetatable(
    store.new_database("embedded", handle, Lock.new("The database", lock_timeout), not path),
    Database
  )
end

---The collection with this name.
---@param name string
---@return plumage.Collection
function Database:collection(name)
  options.check_type("A collection's name", name, "string")
  -- MongoDB's rules for names apply on both stores, so that an app can move between them.
  if name == "" or #name > 190 or name:find "[$%z]" or name:find "^%." or name:find "^system%." then
    options.fail(
      "Invalid collection name '%s': give 1 to 190 bytes, without $ or NUL, and no leading dot or 'system.'",
      name
    )
  end
  core.json_encode(name) -- raises unless it is UTF-8
  return Collection.new(self, name)
end

---Starts a session, in which transactions can run.
---@return plumage.Session
function Database:start_session() return Session.new(self) end

---Runs `body(session)` in a transaction, and returns what it returns. Inside another, it joins that one.
---@param body fun(session: plumage.Session): any
---@param settings? plumage.TransactionOptions
---@return any ...
function Database:transaction(body, settings)
  local enclosing = store.transaction_in(self, task.scope())
  if enclosing then return enclosing.session:with_transaction(body, settings) end
  local session = self:start_session()
  local function finish(ok, ...)
    session:end_session()
    if not ok then error((...), 0) end
    return ...
  end
  return finish(pcall(session.with_transaction, session, body, settings))
end

---Runs a MongoDB server command. Its name must be the first key, so one with more needs `plumage.ordered`.
---@param command table
---@param settings? { database?: string, session?: plumage.Session|false }
---@return table reply
function Database:command(command, settings)
  settings = options.check("db:command", settings, { database = "string", session = "table|false" })
  options.check_type("A command", command, "table")
  if next(command, (next(command))) and not (getmetatable(command) or {}).__order then
    options.fail "A command with several keys needs plumage.ordered, with its name first"
  end
  return (store.perform(self, core.driver.command, true, settings.database or "", settings.session, nil, nil, command))
end

---Copies an embedded database, as it is at one moment, into a new file. Writers of a file go on meanwhile.
---@param path string
---@param settings? { overwrite?: boolean }
function Database:backup(path, settings) require("plumage.database.backup").run(self, path, settings) end

---Runs the Lua files of a folder that have not run on this database, in order, and gives their names.
---@param folder string
---@param settings? plumage.MigrateOptions
---@return string[]
function Database:migrate(folder, settings)
  local migrations = require "plumage.database.migrations"
  return migrations.run(self, folder, settings)
end

---Refuses further calls. Those under way finish, and the connections close once no cursor or session needs them.
function Database:close() store.close(self) end

Database.__close = Database.close

check_colons(Database, "db")

local METHODS = {
  collection = true,
  transaction = true,
  start_session = true,
  command = true,
  backup = true,
  migrate = true,
  close = true,
  list_collections = true,
  drop = true,
}

-- An unknown field is an error. If it were nil, `model = db.notes` would silently keep a service's records in memory.
setmetatable(Database, {
  __index = function(_, name)
    if type(name) ~= "string" or name:sub(1, 1) == "_" then return nil end
    local method = options.nearest(name, METHODS)
    local hint = method and "db:" .. method or ('db:collection "%s"'):format(name)
    options.fail("A database has no '%s'; did you mean %s?", name, hint)
  end,
})

return Database
