-- Tells every process which users have changed or lost a session, so that each may remember the sessions it has read.
--
-- One record counts the changes and lists the users of the latest. A process trusts its memory only for `LEASE`
-- seconds after it began to read that record. Whoever ends a session writes the record and then waits as long. So when
-- a logout is answered, no process can still accept the session.
local core = require "plumage.core"
local store = require "plumage.database.store"
local task = require "plumage.task"

local clock = core.clock

local LEASE, MOST_LISTED = 0.1, 256

---@class plumage.SessionChanges
---@field count integer How many changes this process has heard of.
---@field package collection plumage.Collection
---@field package listener fun(users: table<string, true>?) Without users, any may have changed.
---@field package asked number When the latest read began.
---@field package confirmed number When the latest read that has ended began.
local Changes = { INTERVAL = LEASE / 2 }
Changes.__index = Changes

---@param sessions plumage.Collection
---@param listener fun(users: table<string, true>?)
---@return plumage.SessionChanges
function Changes.new(sessions, listener)
  local collection = sessions.db:collection(sessions.name .. "_changes")
  local self = { collection = collection, listener = listener, count = 0, asked = -math.huge, confirmed = -math.huge }
  return setmetatable(self, Changes)
end

---@param record { count: integer, users: string[] }
---@param missed integer
---@return table<string, true>?
local function latest_users(record, missed)
  if missed < 0 or missed > #record.users then return nil end
  local users = {}
  for index = #record.users - missed + 1, #record.users do
    users[record.users[index]] = true
  end
  return users
end

function Changes:read()
  local began = clock()
  self.asked = began
  local record = self.collection:find_one { _id = "changes", count = { ["$ne"] = self.count } }
  if record then
    self.listener(latest_users(record, math.floor(record.count - self.count)))
    self.count = record.count
  end
  self.confirmed = math.max(self.confirmed, began)
end

---Reads if the lease has run out. Halfway through it one caller reads early, so that the others need not.
---@param now number
function Changes:catch_up(now)
  if now - self.asked > LEASE / 2 or now - self.confirmed > LEASE then self:read() end
end

---@param users string[] Their ids as text.
---@param waits boolean Whether to return only when every process will heed it.
function Changes:announce(users, waits)
  local listed = {}
  for index = 1, math.min(#users, MOST_LISTED) do
    listed[index] = users[index]
  end
  self.collection:update_one({ _id = "changes" }, {
    ["$inc"] = { count = #users },
    ["$push"] = { users = { ["$each"] = listed, ["$slice"] = -MOST_LISTED } },
  }, { upsert = true })
  local heeded = waits and not store.is_in_memory(self.collection.db) and clock() + LEASE or 0
  self:read()
  while clock() < heeded do
    task.sleep(heeded - clock())
  end
end

return Changes
