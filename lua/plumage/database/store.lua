-- The C store behind a database: how a call reaches it, in which session, and under which lock.
local Writer = require "plumage.database.writer"
local cancellation = require "plumage.task.cancellation"
local background = require "plumage.task.background"
local core = require "plumage.core"
local errors = require "plumage.errors"
local options = require "plumage.options"
local task = require "plumage.task"

local store = {}

local current_scope, can_sleep, give_way = task.scope, task.can_sleep, task.give_way

---@class (partial) plumage.Database
---@field _store any
---@field _lock plumage.Lock|false The embedded store has one writer at a time; the rest wait here, and hold no thread.
---@field _readers_lock boolean In memory there is one connection, so readers that must wait also take the lock.
---@field _writer plumage.Writer|false For a file.
---@field _may_keep_snapshots boolean For a file, unless it is keeping them already.
---@field _closed? boolean

---@class (partial) plumage.Session
---@field _handle any
---@field _transaction plumage.Transaction|false
---@field _lock_token table|false While its transaction holds an embedded store's lock.

local OWN_LOCK = "Deadlock: this call or cursor is outside the task's transaction, which holds the database's lock"

---The fields of a new database.
---@param kind "mongodb"|"embedded"
---@param handle any The open C store.
---@param lock? plumage.Lock For a store that takes one writer at a time.
---@param readers_lock? boolean Whether readers take the lock too.
---@return table
function store.new_database(kind, handle, lock, readers_lock)
  return {
    kind = kind,
    name = core.store_name(handle),
    _store = handle,
    _lock = lock or false,
    _readers_lock = readers_lock or false,
    _writer = lock and not readers_lock and Writer.new(lock) or false,
    _may_keep_snapshots = lock ~= nil and not readers_lock,
  }
end

---@param db plumage.Database
local function end_snapshots(db)
  if db._closed then return end
  core.keep_snapshots(db._store, false)
  db._may_keep_snapshots = true
end

---Lets the reads of this turn share a snapshot of the file. It is for a client's calls, when the loop is sure to go on.
---@param db plumage.Database
local function keep_snapshots(db)
  background.soon(end_snapshots, db)
  core.keep_snapshots(db._store, true)
  db._may_keep_snapshots = false
end

---Keeps reads from deleting expired records, for a tool that only looks. Call it before any call on the database.
---@param db plumage.Database
function store.keep_expired(db)
  if db.kind == "embedded" then core.keep_expired(db._store) end
end

---@param db plumage.Database
function store.close(db)
  if db._closed then return end
  if db._writer then end_snapshots(db) end
  db._may_keep_snapshots = false
  db._closed = true
  task.run_job(core.close_store(db._store))
end

---@param db plumage.Database
---@return boolean
function store.is_closed(db) return db._closed == true end

---@param db plumage.Database
---@return boolean
function store.is_in_memory(db) return db._readers_lock end

---The fields of a new session.
---@param db plumage.Database
---@return table
function store.new_session(db)
  return { db = db, _handle = core.start_session(db._store), _transaction = false, _lock_token = false }
end

---@param session plumage.Session
function store.end_session(session) session._handle:close() end

---Puts the session in a transaction, once it has the lock of an embedded store.
---@param session plumage.Session
---@param transaction plumage.Transaction
function store.enter_transaction(session, transaction)
  local lock = session.db._lock
  local token = lock and lock:acquire() or false
  session._transaction, session._lock_token = transaction, token
end

---@param session plumage.Session
function store.leave_transaction(session)
  local lock, token = session.db._lock, session._lock_token
  session._transaction, session._lock_token = false, false
  if lock and token then lock:release(token) end
end

---The transaction on this database that the coroutine with this scope is inside.
---@param db plumage.Database
---@param scope plumage.Scope
---@return plumage.Transaction?
function store.transaction_in(db, scope)
  local transaction = scope.transaction
  while transaction and transaction.session.db ~= db do
    transaction = transaction.outer
  end
  return transaction
end

---The session that a call runs in: the one it was given, none for `false`, or else its transaction's.
---@param db plumage.Database
---@param given plumage.Session|false|nil
---@param scope plumage.Scope
---@return plumage.Session?
function store.session_for(db, given, scope)
  if given == nil then
    local transaction = scope.transaction and store.transaction_in(db, scope)
    return transaction and transaction.session
  end
  if given and not (type(given) == "table" and rawget(given, "_handle") and given.db == db) then
    options.fail "A session must come from start_session on the same database"
  end
  return given or nil
end

---The transaction that a call would be part of.
---@param db plumage.Database
---@param given plumage.Session|false|nil As for `session_for`.
---@return plumage.Transaction?
function store.transaction_for(db, given)
  local session = store.session_for(db, given, current_scope())
  return session and session._transaction or nil
end

---The session for a read that MongoDB refuses in a transaction. There, it runs outside.
---@param db plumage.Database
---@param given plumage.Session|false|nil As for `session_for`.
---@return plumage.Session|false|nil
function store.session_for_listing(db, given)
  if db.kind == "mongodb" and store.transaction_for(db, given) then return false end
  return given
end

---Makes one call of the C core, in place if it can and else as a job (see csrc/lua/core/store_call.h).
---@param db plumage.Database
---@param call function
---@param writes? boolean
---@param collection string
---@param given_session plumage.Session|false|nil
---@param ... any The options, and the call's own arguments.
---@return any first
---@return any second
function store.perform(db, call, writes, collection, given_session, ...)
  local scope, lock, handle = current_scope(), db._lock or nil, nil
  if db._writer then db._writer:note_call(writes) end
  give_way(scope)
  if scope.task and scope.task.handle then cancellation.check(scope) end
  if given_session ~= nil or scope.transaction then
    local session = store.session_for(db, given_session, scope)
    handle = session and session._handle
    if session and session._lock_token then lock = nil end
  end
  local sleeps = can_sleep(scope)
  if db._may_keep_snapshots and sleeps and scope.client and not writes then keep_snapshots(db) end
  local in_place = sleeps or (lock and not lock:is_free())
  local pending, first, second = call(db._store, collection, handle, in_place, ...)
  if not pending then return first, second end
  if pending ~= true then
    -- A job that holds a lock or a session keeps others waiting, so it does not queue behind its own client's other
    -- jobs.
    if lock and (writes or db._readers_lock) then
      if store.transaction_in(db, scope) then error(errors.GeneralError(OWN_LOCK)) end
      if db._writer and not handle then
        pending, first, second = db._writer:run(pending, sleeps)
      else
        pending, first, second = lock:hold(task.run_urgent_job, pending)
      end
    else
      pending, first, second = (handle and task.run_urgent_job or task.run_job)(pending)
    end
  end
  if pending then return store.perform(db, call, writes, collection, given_session, ...) end
  return first, second
end

return store
