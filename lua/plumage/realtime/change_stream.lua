-- A MongoDB change stream on one collection. After a failure, the next read goes on where it left off.
local log = require "plumage.log"
local origin = require "plumage.errors.origin"
local values = require "plumage.values"

---@class plumage.ChangeStream
---@field package collection plumage.Collection
---@field package filter table
---@field package token? table
---@field package session? plumage.Session A cursor must be read in the session that opened it.
---@field package skips_large? boolean
---@field package cursor_id? any
local ChangeStream = {}
ChangeStream.__index = ChangeStream

-- A read holds a worker thread this long at most, which is also how long a shutdown may wait for it.
local WAIT_MS = 500

-- InvalidResumeToken, ChangeStreamFatalError and ChangeStreamHistoryLost.
local CANNOT_RESUME = { [260] = true, [280] = true, [286] = true }

-- A change to a document of nearly 16 MiB fails the stream with BSONObjectTooLarge, again each time that it resumes.
local TOO_LARGE = 10334
local FITS = { ["$expr"] = { ["$lt"] = { { ["$bsonSize"] = "$fullDocument" }, 16 * 1024 * 1024 - 64 * 1024 } } }

-- It ends the stream of a collection that is dropped or renamed, and the next stream starts after it.
local INVALIDATE = { operationType = "invalidate" }

---@param collection plumage.Collection
---@param filter table
---@return plumage.ChangeStream
function ChangeStream.new(collection, filter)
  return setmetatable({ collection = collection, filter = filter }, ChangeStream)
end

---@param self plumage.ChangeStream
---@return table
local function next_command(self)
  local name = self.collection.name
  if self.cursor_id then return values.ordered("getMore", self.cursor_id, "collection", name, "maxTimeMS", WAIT_MS) end
  -- $bsonSize needs MongoDB 4.4, so it is asked for only once it is needed.
  local wanted = { ["$or"] = { self.skips_large and { ["$and"] = { self.filter, FITS } } or self.filter, INVALIDATE } }
  local pipeline = { { ["$changeStream"] = { startAfter = self.token } }, { ["$match"] = wanted } }
  return values.ordered("aggregate", name, "pipeline", pipeline, "cursor", {})
end

---The next changes, which may be none. The first call opens the stream.
---@return table[]
function ChangeStream:read()
  local db = self.collection.db
  self.session = self.session or db:start_session()
  local ok, reply = pcall(db.command, db, next_command(self), { session = self.session })
  if not ok then
    local code = origin.of(reply).database_code
    if code == TOO_LARGE then self.skips_large = true end
    if self.token and CANNOT_RESUME[code] then
      log.warn "The relay cannot resume where it left off, so some events have been missed"
      self.token = nil
    end
    self:close()
    error(reply, 0)
  end
  local cursor = reply.cursor
  local changes = cursor.firstBatch or cursor.nextBatch
  local last = changes[#changes]
  self.token = last and last.operationType == "invalidate" and last._id or cursor.postBatchResumeToken or self.token
  self.cursor_id = cursor.id ~= 0 and cursor.id or nil
  return changes
end

function ChangeStream:close()
  local db, session = self.collection.db, self.session
  if not session then return end
  if self.cursor_id then
    local command = values.ordered("killCursors", self.collection.name, "cursors", { self.cursor_id })
    pcall(db.command, db, command, { session = session }) -- failing that, the server times the cursor out
  end
  self.session, self.cursor_id = nil, nil
  session:end_session()
end

return ChangeStream
