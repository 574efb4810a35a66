-- Watches a relay's collection for the events of other processes. After a failure, it goes on where it left off.
local log = require "plumage.log"
local origin = require "plumage.errors.origin"

---@class plumage.RelayReader
---@field package collection plumage.Collection
---@field package filter table
---@field package stream? plumage.ChangeStream
---@field package token? table
---@field package skips_large? boolean
local Reader = {}
Reader.__index = Reader

-- InvalidResumeToken, ChangeStreamFatalError and ChangeStreamHistoryLost.
local CANNOT_RESUME = { [260] = true, [280] = true, [286] = true }

-- On MongoDB, a document of nearly 16 MiB fails the stream with BSONObjectTooLarge, again each time that it resumes.
local TOO_LARGE = 10334
local FITS = { ["$expr"] = { ["$lt"] = { { ["$bsonSize"] = "$fullDocument" }, 16 * 1024 * 1024 - 64 * 1024 } } }

-- This event ends the stream of a collection that is dropped or renamed. The next stream starts after it.
local INVALIDATE = { operationType = "invalidate" }

---@param collection plumage.Collection
---@param sender string Whose events to leave out.
---@return plumage.RelayReader
function Reader.new(collection, sender)
  local filter = { operationType = "insert", ["fullDocument.sender"] = { ["$ne"] = sender } }
  return setmetatable({ collection = collection, filter = filter }, Reader)
end

---@param self plumage.RelayReader
---@return table?
local function open_or_read(self)
  if self.stream and not self.stream.closed then return self.stream:try_next() end
  self:close()
  -- $bsonSize needs MongoDB 4.4, so it is asked for only once it is needed.
  local wanted = { ["$or"] = { self.skips_large and { ["$and"] = { self.filter, FITS } } or self.filter, INVALIDATE } }
  self.stream = self.collection:watch({ { ["$match"] = wanted } }, { startAfter = self.token })
  return nil
end

---The next change, or nil after a short wait. The first call only opens the stream.
---@return table?
function Reader:read()
  local ok, change = pcall(open_or_read, self)
  if ok then return change end
  self:close()
  local code = origin.of(change).database_code
  if code == TOO_LARGE then self.skips_large = true end
  if self.token and CANNOT_RESUME[code] then
    log.warn "The relay cannot resume where it left off, so some events have been missed"
    self.token = nil
  end
  error(change, 0)
end

function Reader:close()
  local stream = self.stream
  if not stream then return end
  self.stream, self.token = nil, stream.resume_token
  stream:close()
end

return Reader
