-- Where a rate limit keeps its counts: in this process, or in a collection. A key's window opens with its first call.
local cache = require "plumage.cache"
local core = require "plumage.core"
local expiring = require "plumage.database.expiring"
local log = require "plumage.log"
local store = require "plumage.database.store"

local counters = {}

---@class plumage.RateWindow
---@field count integer
---@field expiresAt plumage.Date
---@field backup? plumage.RateWindow The same count in memory, if a rollback may undo this one.

---@class plumage.RateCounter
---@field take fun(key: string, cost: integer): boolean, plumage.RateWindow Adds the cost, unless it is too much.
---@field give_back fun(key: string, cost: integer, window: plumage.RateWindow)

local MOST_KEYS = 10000

---@param window plumage.RateWindow?
---@param seconds number
---@return plumage.RateWindow
local function current(window, seconds)
  if window and window.expiresAt.ms > core.now_ms() then return window end
  return { count = 0, expiresAt = expiring.after(seconds) }
end

---@param max integer
---@param seconds number
---@return plumage.RateCounter
function counters.in_memory(max, seconds)
  -- Keys that have reached the limit are kept apart too, so that a flood of new keys cannot free them.
  local recent, spent = cache { max = MOST_KEYS }, cache { max = MOST_KEYS }
  return {
    take = function(key, cost)
      local window = current(recent:get(key) or spent:get(key), seconds)
      local is_allowed = window.count + cost <= max
      if is_allowed then window.count = window.count + cost end
      recent:set(key, window)
      spent:set(key, window.count == max and window or nil)
      return is_allowed, window
    end,
    give_back = function(_, cost, window) window.count = window.count - cost end,
  }
end

---The options of a call that a transaction's failure should not undo. Only MongoDB can run one outside it.
---@param model plumage.Collection
---@param settings table
---@return table
local function outside_transaction(model, settings)
  if model.db.kind == "mongodb" then settings.session = false end
  return settings
end

---An update that adds to the count of a window that is open, and otherwise opens one.
---@param cost integer
---@param seconds number
---@return table[]
local function addition(cost, seconds)
  local is_open = { ["$gt"] = { "$expiresAt", core.date() } }
  local count = { ["$cond"] = { is_open, { ["$add"] = { "$count", cost } }, cost } }
  local expires = { ["$cond"] = { is_open, "$expiresAt", expiring.after(seconds) } }
  return { { ["$set"] = { count = count, expiresAt = expires } } }
end

---@param max integer
---@param seconds number
---@param model plumage.Collection
---@return plumage.RateCounter
local function in_store(max, seconds, model)
  local function give_back(key, cost, window)
    local filter = { _id = key, expiresAt = window.expiresAt }
    model:update_one(filter, { ["$inc"] = { count = -cost } }, outside_transaction(model, {}))
  end
  local function take(key, cost)
    -- It reads first, so that a flood of refused calls writes nothing.
    local window = current(model:find_one({ _id = key }, outside_transaction(model, {})), seconds)
    if window.count + cost > max then return false, window end
    expiring.prepare(model)
    local settings = outside_transaction(model, { upsert = true, returnDocument = "after" })
    window = assert(model:find_one_and_update({ _id = key }, addition(cost, seconds), settings))
    if window.count > max then give_back(key, cost, window) end
    return window.count <= max, window
  end
  return { take = take, give_back = give_back }
end

---On the embedded store a rollback undoes a count, so a call inside a transaction is also counted in memory.
---@param max integer
---@param seconds number
---@param model plumage.Collection
---@return plumage.RateCounter
function counters.in_collection(max, seconds, model)
  local stored, in_memory = in_store(max, seconds, model), counters.in_memory(max, seconds)
  if model.db.kind == "mongodb" then return stored end
  local function take(key, cost)
    if not store.transaction_for(model.db) then return stored.take(key, cost) end
    log.warn_once "This rate_limit runs inside a transaction, so each process counts the calls that fail for itself"
    local has_room, backup = in_memory.take(key, cost)
    if not has_room then return false, backup end
    local is_allowed, window = stored.take(key, cost)
    if not is_allowed then in_memory.give_back(key, cost, backup) end
    window.backup = backup
    return is_allowed, window
  end
  local function give_back(key, cost, window)
    if window.backup then in_memory.give_back(key, cost, window.backup) end
    stored.give_back(key, cost, window)
  end
  return { take = take, give_back = give_back }
end

return counters
