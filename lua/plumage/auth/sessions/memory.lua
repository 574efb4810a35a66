-- The sessions that this process has lately found to be open, so that most requests read none.
local core = require "plumage.core"
local ids = require "plumage.auth.ids"

local memory = {}

---@class plumage.KnownSession
---@field trusted_until number By `core.clock`.
---@field fingerprint string
---@field password? any What the user's record held in that field when it last passed the session's check.

---@class plumage.SessionMemory
---@field by_id table<string, plumage.KnownSession>
---@field by_user table<string, table<string, true>>
---@field count integer Of the sessions that were added since it was last emptied.

-- A session whose record is deleted by other means than Plumage's is noticed within this time.
local TRUSTED_SECONDS = 10
local MOST_SESSIONS = 20000

---@return plumage.SessionMemory
function memory.new() return { by_id = {}, by_user = {}, count = 0 } end

---@param known plumage.SessionMemory
---@param users table<string, true>? Without them, all.
function memory.forget(known, users)
  if not users then
    known.by_id, known.by_user, known.count = {}, {}, 0
  end
  for user in pairs(users or {}) do
    for id in pairs(known.by_user[user] or {}) do
      known.by_id[id] = nil
    end
    known.by_user[user] = nil
  end
end

---@param known plumage.SessionMemory
---@param session plumage.LoginSession
function memory.add(known, session)
  if known.count >= MOST_SESSIONS then memory.forget(known) end
  local id, user, left = session._id, ids.text(session.userId), (session.expiresAt.ms - core.now_ms()) / 1000
  if not known.by_id[id] then known.count = known.count + 1 end
  known.by_user[user] = known.by_user[user] or {}
  known.by_user[user][id] = true
  known.by_id[id] =
    { trusted_until = core.clock() + math.min(left, TRUSTED_SECONDS), fingerprint = session.fingerprint }
end

return memory
