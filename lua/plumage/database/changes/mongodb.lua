-- Reads change events from a cursor on MongoDB, and opens another if that one fails.
local cancellation = require "plumage.task.cancellation"
local core = require "plumage.core"
local log = require "plumage.log"
local origin = require "plumage.errors.origin"
local task = require "plumage.task"
local values = require "plumage.values"

---@class plumage.MongoChanges: plumage.ChangeSource
---@field package collection plumage.Collection
---@field package pipeline table[]
---@field package collation table?
---@field package session? plumage.Session A cursor must be read in the session that opened it.
---@field package cursor_id? any
local Source = {}
Source.__index = Source

-- A read that waits on the server holds a worker thread, and so delays a shutdown, for this long at most.
local LONGEST_WAIT = 0.5

-- CursorKilled, CursorNotFound and CappedPositionLost. After CappedPositionLost, the new cursor reports that the
-- history is gone.
local CURSOR_IS_GONE = { [237] = true, [43] = true, [136] = true }

---The end time of each read that waits on the server. A plain count could go wrong, as nginx may kill a reader.
---@type number[]
local waits_end = {}

---A quarter of the pool's threads may wait on the server. The other streams poll it instead, as does
---code that cannot sleep, since no task would run while it waited.
---@param seconds number
---@return integer? slot
local function reserve_wait(seconds)
  if seconds <= 0 or not task.can_sleep(task.scope()) then return nil end
  local now = core.clock()
  for slot = 1, math.floor(task.limits.threads / 4) do
    if (waits_end[slot] or 0) < now then
      waits_end[slot] = now + 2 * LONGEST_WAIT
      return slot
    end
  end
end

---@param collection plumage.Collection
---@param pipeline table[]
---@param collation table?
---@return plumage.ChangeSource
function Source.new(collection, pipeline, collation)
  return setmetatable({ collection = collection, pipeline = pipeline, collation = collation }, Source)
end

---@param self plumage.MongoChanges
---@param command table
---@return plumage.ChangeBatch
local function run(self, command)
  local db = self.collection.db
  self.session = self.session or db:start_session()
  local ok, reply = pcall(db.command, db, command, { session = self.session })
  if not ok then
    self:close()
    error(reply, 0)
  end
  local cursor = reply.cursor
  self.cursor_id = cursor.id ~= 0 and cursor.id or nil
  local events = cursor.firstBatch or cursor.nextBatch
  return { events = events, token = cursor.postBatchResumeToken, ended = not self.cursor_id }
end

---@param settings table
---@return plumage.ChangeBatch
function Source:open(settings)
  local stages = { { ["$changeStream"] = settings } }
  for index, stage in ipairs(self.pipeline) do
    stages[index + 1] = stage
  end
  local command = values.ordered("aggregate", self.collection.name, "pipeline", stages, "cursor", {})
  command.collation = self.collation
  return run(self, command)
end

---@param err any
---@return boolean
local function is_resumable(err)
  return type(err) == "table" and (err.name == "Unavailable" or CURSOR_IS_GONE[origin.of(err).database_code] or false)
end

---@param settings table
---@param seconds number
---@return plumage.ChangeBatch
function Source:read(settings, seconds)
  if not self.cursor_id then return self:open(settings) end
  local name, slot = self.collection.name, reserve_wait(seconds)
  local milliseconds = slot and math.ceil(math.min(seconds, LONGEST_WAIT) * 1000) or 1
  ---@type boolean, any
  local ok, batch =
    pcall(run, self, values.ordered("getMore", self.cursor_id, "collection", name, "maxTimeMS", milliseconds))
  if slot then waits_end[slot] = 0 end
  if ok then
    batch.waited = slot ~= nil
    return batch
  end
  if not is_resumable(batch) then error(batch, 0) end
  log.warn(("The collection '%s' lost its change stream, and resumes it: %s"):format(name, batch.message))
  return self:open(settings)
end

function Source:close()
  local db, session, cursor_id = self.collection.db, self.session, self.cursor_id
  if not session then return end
  self.session, self.cursor_id = nil, nil
  if cursor_id then
    local command = values.ordered("killCursors", self.collection.name, "cursors", { cursor_id })
    -- If this fails, the server times the cursor out.
    cancellation.shielded(task.scope(), pcall, db.command, db, command, { session = session })
  end
  session:end_session()
end

return Source
