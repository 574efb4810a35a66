-- What `collection:watch` gives: the collection's change events, one at a time, from either store.
local Lock = require "plumage.task.lock"
local check_colons = require "plumage.database.colon"
local core = require "plumage.core"
local options = require "plumage.options"
local pipeline_order = require "plumage.values.pipeline_order"
local store = require "plumage.database.store"
local task = require "plumage.task"
local values = require "plumage.values"

---@class plumage.ChangeBatch
---@field events table<integer, table>
---@field token? table Where the next batch starts.
---@field ended? boolean The collection was dropped or renamed.
---@field waited? boolean The store has waited for events itself.

---A store's events. `settings` are those of MongoDB's $changeStream stage.
---@class plumage.ChangeSource
---@field open fun(self: plumage.ChangeSource, settings: table): plumage.ChangeBatch
---@field read fun(self: plumage.ChangeSource, settings: table, seconds: number): plumage.ChangeBatch
---@field close fun(self: plumage.ChangeSource)

---@class plumage.ChangeStream
---@field closed boolean
---@field resume_token table? Lets a new stream go on from where this one is.
---@field package db plumage.Database
---@field package source plumage.ChangeSource
---@field package settings table For the next read.
---@field package lock plumage.Lock Tasks that share it read one at a time.
---@field package is_reading? boolean While it is set, closing the source is left to the task that is reading.
---@field package batch plumage.ChangeBatch
---@field package position integer How many events of the batch have been given.
---@field package max_wait number
local ChangeStream = { __name = "plumage.change_stream" }
ChangeStream.__index = ChangeStream

local SOURCES = { embedded = "plumage.database.changes.embedded", mongodb = "plumage.database.changes.mongodb" }

local OPTIONS = {
  fullDocument = "string",
  resumeAfter = "table",
  startAfter = "table",
  collation = "table",
  maxAwaitTimeMS = "count",
}
local FULL_DOCUMENT = { default = true, updateLookup = true, whenAvailable = true, required = true }
local STAGES = {
  ["$match"] = true,
  ["$project"] = true,
  ["$addFields"] = true,
  ["$set"] = true,
  ["$unset"] = true,
  ["$replaceRoot"] = true,
  ["$replaceWith"] = true,
  ["$redact"] = true,
}

local DEFAULT_AWAIT_MS = 500

-- A process is not notified of another's commit, so a waiting stream polls, with a pause that grows.
local FIRST_PAUSE, LONGEST_PAUSE = 0.001, 0.025

---@param pipeline any
local function check_pipeline(pipeline)
  options.check_type("A pipeline", pipeline, "table")
  for index, stage in pairs(pipeline) do
    if type(index) ~= "number" or type(stage) ~= "table" then options.fail "A pipeline must be a list of stages" end
    for name in pairs(stage) do
      if not STAGES[name] then options.fail("A change stream's pipeline cannot have the stage %s", tostring(name)) end
    end
  end
  pipeline_order.check(pipeline)
end

---Moves the stream past its batch, once the caller has had every event of it.
---@param self plumage.ChangeStream
local function finish_batch(self)
  if self.batch.events[self.position + 1] then return end
  local last = self.batch.events[self.position]
  -- After an invalidate, only the event's own token starts a new stream.
  self.resume_token = last and last.operationType == "invalidate" and last._id or self.batch.token or self.resume_token
  if self.batch.ended then self:close() end
end

---@param self plumage.ChangeStream
---@param batch plumage.ChangeBatch
local function take_batch(self, batch)
  self.batch, self.position = batch, 0
  if batch.token then self.settings = { fullDocument = self.settings.fullDocument, startAfter = batch.token } end
  finish_batch(self)
end

---Opens the stream at once, so that it has every change from now on.
---@param collection plumage.Collection
---@param pipeline? table[]
---@param given? table
---@return plumage.ChangeStream
function ChangeStream.new(collection, pipeline, given)
  local db = collection.db
  if pipeline ~= nil then check_pipeline(pipeline) end
  given = values.copy(options.check("watch", given, OPTIONS))
  if not FULL_DOCUMENT[given.fullDocument or "default"] then
    options.unknown("fullDocument", given.fullDocument, FULL_DOCUMENT)
  end
  if given.resumeAfter and given.startAfter then options.fail "watch takes resumeAfter or startAfter, not both" end
  if store.transaction_in(db, task.scope()) then options.fail "A change stream cannot be opened in a transaction" end
  local self = setmetatable({
    closed = false,
    resume_token = given.resumeAfter or given.startAfter,
    db = db,
    source = require(SOURCES[db.kind]).new(collection, values.copy(pipeline or {}), given.collation),
    settings = { fullDocument = given.fullDocument, resumeAfter = given.resumeAfter, startAfter = given.startAfter },
    lock = Lock.new("The change stream", math.huge),
    max_wait = (given.maxAwaitTimeMS or DEFAULT_AWAIT_MS) / 1000,
  }, ChangeStream)
  take_batch(self, self.source:open(self.settings))
  return self
end

---@param self plumage.ChangeStream
---@return boolean
local function is_over(self)
  return self.closed or store.is_closed(self.db) or (ngx and ngx.worker and ngx.worker.exiting()) or false
end

---Reads a batch, unless another task has read one meanwhile.
---@param self plumage.ChangeStream
---@param seconds number
---@return boolean is_idle Whether to pause before the next read.
local function read(self, seconds)
  if is_over(self) or self.batch.events[self.position + 1] then return false end
  local before = self.resume_token
  self.is_reading = true
  local ok, batch = pcall(self.source.read, self.source, self.settings, seconds)
  self.is_reading = false
  if is_over(self) then
    self.source:close()
    return false
  end
  if not ok then error(batch, 0) end
  take_batch(self, batch)
  -- A batch whose events the pipeline left out still moves the token.
  return not (batch.waited or batch.events[1]) and (before or {})._data == (self.resume_token or {})._data
end

---@param self plumage.ChangeStream
---@param seconds number
---@return table?
local function next_within(self, seconds)
  local deadline, pause, has_read = core.clock() + seconds, FIRST_PAUSE, false
  while not is_over(self) do
    local event = self.batch.events[self.position + 1]
    if event then
      self.position, self.resume_token = self.position + 1, event._id
      finish_batch(self)
      return event
    end
    local left = deadline - core.clock()
    if has_read and left <= 0 then return nil end
    has_read = true
    if self.lock:hold(function() return read(self, left) end) and left > 0 then
      task.sleep(math.min(pause, left))
      pause = math.min(2 * pause, LONGEST_PAUSE)
    end
  end
  self:close()
  return nil
end

---Waits for the next event, while other tasks run. It gives nil once the stream is closed.
---@return table?
function ChangeStream:next() return next_within(self, math.huge) end

---Like `next`, but it also gives nil if there is no event within maxAwaitTimeMS.
---@return table?
function ChangeStream:try_next() return next_within(self, self.max_wait) end

---An iterator for `for event in stream:iter() do`. On Lua 5.4, leaving the loop closes the stream.
---@return fun(stream: plumage.ChangeStream): table?
---@return plumage.ChangeStream
---@return nil
---@return plumage.ChangeStream
function ChangeStream:iter() return self.next, self, nil, self end

---Ends the stream, also for a task that waits on it. Closing twice is harmless.
function ChangeStream:close()
  self.closed, self.batch = true, { events = {} }
  if not self.is_reading then self.source:close() end
end

ChangeStream.__close = ChangeStream.close

check_colons(ChangeStream, "stream")

return ChangeStream
