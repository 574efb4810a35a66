-- A database: MongoDB, or the embedded store in a file or in memory.
local Collection = require "plumage.database.collection"
local Lock = require "plumage.task.lock"
local Session = require "plumage.database.session"
local check_colons = require "plumage.database.colon"
local core = require "plumage.core"
local errors = require "plumage.errors"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local task = require "plumage.task"

local current_scope, can_sleep, give_way = task.scope, task.can_sleep, task.give_way

---@class plumage.Database
---@field kind "mongodb"|"embedded"
---@field _store any
---@field _lock plumage.Lock|false The embedded store has one writer at a time; the rest wait here, and hold no thread.
---@field _readers_lock boolean In memory there is one connection, so readers that cannot go at once wait there too.
---@field _closed? boolean
local Database = { __name = "plumage.database" }
Database.__index = Database

---@class plumage.OpenOptions
---@field max_depth? integer
---@field max_document_size? integer
---@field lock_timeout? number Seconds that a call waits for another writer of an embedded store.
---@field durable? boolean Whether each write to a file waits for the disk.

local OPTIONS = { max_depth = "count", max_document_size = "count", lock_timeout = "number", durable = "boolean" }
local DEFAULT_LOCK_TIMEOUT = 5
local OWN_LOCK = "Deadlock: this call or cursor is outside the task's transaction, which holds the database's lock"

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
    return setmetatable(
      { kind = "mongodb", _store = open_mongodb(place, settings), _lock = false, _readers_lock = false },
      Database
    )
  end
  if scheme then options.unknown("URI scheme", scheme, { mongodb = true, ["mongodb+srv"] = true }) end

  local path, lock_timeout = place ~= ":memory:" and place or nil, settings.lock_timeout or DEFAULT_LOCK_TIMEOUT
  if not (lock_timeout >= 0 and lock_timeout <= 86400) then
    options.fail "lock_timeout must be from 0 to 86400 seconds"
  end
  local milliseconds, durable = math.floor(lock_timeout * 1000), settings.durable ~= false
  return setmetatable({
    kind = "embedded",
    _store = core.open_embedded(path, milliseconds, durable, settings.max_depth, settings.max_document_size),
    _lock = Lock.new("The database", lock_timeout),
    _readers_lock = not path,
  }, Database)
end

---The transaction on this database that the running coroutine is inside.
---@param scope plumage.Scope
---@return plumage.Transaction?
function Database:_transaction_in(scope)
  local transaction = scope.transaction
  while transaction and transaction.session.db ~= self do
    transaction = transaction.outer
  end
  return transaction
end

---The session that a call runs in: the one it was given, none for `false`, or else its transaction's.
---@param given plumage.Session|false|nil
---@param scope plumage.Scope
---@return plumage.Session?
function Database:_session_for(given, scope)
  if given == nil then
    local transaction = scope.transaction and self:_transaction_in(scope)
    return transaction and transaction.session
  end
  if given and (getmetatable(given) ~= Session or given.db ~= self) then
    options.fail "A session must come from start_session on the same database"
  end
  return given or nil
end

---Makes one call of the C core, in place if it can and else as a job (see csrc/lua/core/store_call.h).
---@param call function
---@param writes? boolean
---@param collection string
---@param given_session plumage.Session|false|nil
---@param ... any The options, and the call's own arguments.
---@return any first
---@return any second
function Database:_perform(call, writes, collection, given_session, ...)
  local scope, lock, handle = current_scope(), self._lock or nil, nil
  give_way(scope)
  if given_session ~= nil or scope.transaction then
    local session = self:_session_for(given_session, scope)
    handle = session and session._handle
    if session and session._lock_token then lock = nil end
  end
  local in_place = can_sleep(scope) or (lock and not lock:is_free())
  local pending, first, second = call(self._store, collection, handle, in_place, ...)
  if not pending then return first, second end
  if pending ~= true then
    -- Others wait for whoever holds a lock or a session, so that one does not queue behind its own client's jobs.
    if lock and (writes or self._readers_lock) then
      if self:_transaction_in(scope) then error(errors.GeneralError(OWN_LOCK)) end
      pending, first, second = lock:hold(task.run_urgent_job, pending)
    else
      pending, first, second = (handle and task.run_urgent_job or task.run_job)(pending)
    end
  end
  if pending then return self:_perform(call, writes, collection, given_session, ...) end
  return first, second
end

---@param name string
---@return plumage.Collection
function Database:collection(name)
  options.check_type("A collection's name", name, "string")
  -- MongoDB's rules, held on both stores so that an app can move between them.
  if name == "" or #name > 190 or name:find "[$%z]" or name:find "^%." or name:find "^system%." then
    options.fail(
      "Invalid collection name '%s': give 1 to 190 bytes, without $ or NUL, and no leading dot or 'system.'",
      name
    )
  end
  core.json_encode(name) -- raises unless it is UTF-8
  return Collection.new(self, name)
end

---@return plumage.Session
function Database:start_session() return Session.new(self, core.start_session(self._store)) end

---Runs `body(session)` in a transaction, and returns what it returns. Inside another, it joins that one.
---@param body fun(session: plumage.Session): any
---@param settings? plumage.TransactionOptions
---@return any ...
function Database:transaction(body, settings)
  local enclosing = self:_transaction_in(task.scope())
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
  return (self:_perform(core.driver.command, true, settings.database or "", settings.session, nil, nil, command))
end

---Refuses further calls. Those under way finish, and the connections close once no cursor or session needs them.
function Database:close()
  if self._closed then return end
  self._closed = true
  task.run_job(core.close_store(self._store))
end

Database.__close = Database.close

check_colons(Database, "db")

local METHODS = { collection = true, transaction = true, start_session = true, command = true, close = true }

-- As nil, `model = db.notes` would keep a service's records in memory without a word.
setmetatable(Database, {
  __index = function(_, name)
    if type(name) ~= "string" or name:sub(1, 1) == "_" then return nil end
    local method = options.nearest(name, METHODS)
    local hint = method and "db:" .. method or ('db:collection "%s"'):format(name)
    options.fail("A database has no '%s'; did you mean %s?", name, hint)
  end,
})

return Database
