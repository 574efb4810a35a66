-- Writes a relay's events to its collection, in order, and tries again for a while when that fails.
local background = require "plumage.task.background"
local core = require "plumage.core"
local errors = require "plumage.errors"
local log = require "plumage.log"
local origin = require "plumage.errors.origin"
local store = require "plumage.database.store"
local task = require "plumage.task"

---@class plumage.RelayWriter
---@field package collection plumage.Collection
---@field package batches { documents: table[], bytes: integer }[] The batches that are still to be written.
---@field package bytes integer The size of those batches, and of the one being written.
---@field package idle? plumage.Signal While it writes. It is notified at the end.
---@field package index_at number When to make sure of the index again.
---@field package is_stopping? boolean
local Writer = {}
Writer.__index = Writer

local MIB = 1024 * 1024

-- A change event holds the whole document, and with its own fields must fit in MongoDB's 16 MiB.
local MAX_EVENT_BYTES, BATCH_BYTES, MAX_WAITING_BYTES, EVENT_OVERHEAD = 15 * MIB, MIB, 128 * MIB, 512

-- The stream reads the history of changes, so the documents themselves need not stay.
local KEEP_SECONDS = 60

local RETRY_PAUSE, RETRY_SECONDS, LAST_RETRY_SECONDS = 0.25, 60, 5

local DUPLICATE_KEY = 11000

-- Unauthorized, AuthenticationFailed, UnknownReplWriteConcern and UnsatisfiableWriteConcern, which waiting won't cure.
local IS_PERMANENT = { [13] = true, [18] = true, [79] = true, [100] = true }

local NO_SESSION = { session = false }

---@param collection plumage.Collection
---@return plumage.RelayWriter
function Writer.new(collection)
  return setmetatable({ collection = collection, batches = {}, bytes = 0, index_at = 0 }, Writer)
end

---Makes the expiry index again now and then. Dropping the collection removes it, and a process that only writes cannot
---tell.
---@param self plumage.RelayWriter
local function keep_index(self)
  if core.clock() < self.index_at then return end
  self.index_at = core.clock() + KEEP_SECONDS
  local settings = { expireAfterSeconds = KEEP_SECONDS, session = false }
  local ok, err = pcall(self.collection.create_index, self.collection, { at = 1 }, settings)
  if not ok then log.error(err, "The relay could not make the index that expires its events") end
end

function Writer:forget_index() self.index_at = 0 end

---@param self plumage.RelayWriter
---@param err any
---@param since number When the batch first failed.
---@return boolean
local function may_retry(self, err, since)
  if
    store.is_closed(self.collection.db)
    or errors.is(err, "BadRequest")
    or IS_PERMANENT[origin.of(err).database_code]
  then
    return false
  end
  local is_ending = self.is_stopping or (ngx and ngx.worker and ngx.worker.exiting())
  return core.clock() < since + (is_ending and LAST_RETRY_SECONDS or RETRY_SECONDS)
end

---Retries a failed batch one document at a time. Some may be stored already, and their ids keep them from being stored
---twice.
---@param self plumage.RelayWriter
---@param documents table[]
local function retry_each(self, documents)
  local collection, since, index = self.collection, core.clock(), 1
  while documents[index] do
    local ok, err = pcall(collection.insert_one, collection, documents[index], NO_SESSION)
    if ok or origin.of(err).database_code == DUPLICATE_KEY then
      index = index + 1
    elseif may_retry(self, err, since) then
      task.sleep(RETRY_PAUSE)
    elseif errors.is(err, "BadRequest") then
      log.error(err, "The relay lost an event")
      index = index + 1
    else
      return log.error(err, ("The relay lost %d events"):format(#documents - index + 1))
    end
  end
end

---@param self plumage.RelayWriter
local function write_batches(self)
  while self.batches[1] do
    local batch = table.remove(self.batches, 1)
    if not pcall(self.collection.insert_many, self.collection, batch.documents, NO_SESSION) then
      retry_each(self, batch.documents)
    end
    self.bytes = self.bytes - batch.bytes
    keep_index(self)
  end
end

---@param self plumage.RelayWriter
local function write(self)
  local ok, err = xpcall(write_batches, origin.trace, self)
  local idle = assert(self.idle)
  self.idle = nil
  idle:notify()
  if not ok then error(err, 0) end
end

---Raises if the event is too large, or too many wait.
---@param document table
---@param size integer About how many bytes it has.
function Writer:add(document, size)
  if size > MAX_EVENT_BYTES then
    error(("The event has %d bytes, and the relay carries at most %d"):format(size, MAX_EVENT_BYTES), 0)
  end
  if self.bytes > MAX_WAITING_BYTES then
    error(("Over %d bytes of events are waiting for the database"):format(MAX_WAITING_BYTES), 0)
  end
  size = size + EVENT_OVERHEAD
  local batch = self.batches[#self.batches]
  if not batch or batch.bytes + size > BATCH_BYTES then
    batch = { documents = {}, bytes = 0 }
    table.insert(self.batches, batch)
  end
  table.insert(batch.documents, document)
  batch.bytes, self.bytes = batch.bytes + size, self.bytes + size
  if self.idle then return end
  self.idle = task.signal()
  -- A plain script may end without ever running the loop, so there the write is made at once.
  local must_finish = not task.can_sleep(task.scope()) and not (ngx and ngx.get_phase() ~= "init")
  if must_finish then return write(self) end
  background.start(function() write(self) end)
end

---Waits a short while for the events that are still to be written.
function Writer:finish()
  if not self.idle or (ngx and not task.can_sleep(task.scope())) then return end
  self.is_stopping = true
  self.idle:wait(LAST_RETRY_SECONDS)
  self.is_stopping = false
end

return Writer
