-- A loader's cache. What is loaded in a transaction is cached for that transaction alone.
local entries = require "plumage.cache.entries"
local values = require "plumage.values"

local memory = {}

---@class plumage.LoaderMemory
---@field map plumage.CacheMap `entries.version(map)` changes whenever something is evicted.
---@field recall fun(self: any, id: any, transaction?: plumage.Transaction): any
---@field remember fun(self: any, id: any, value: any, transaction?: plumage.Transaction)
---@field forget fun(self: any, id: any, transaction?: plumage.Transaction) With a nil id, everything.

-- A cache in the user's `cache_map`. Values are copied on the way in and on the way out.
local Shared = {}
Shared.__index = Shared

function Shared:recall(id, transaction)
  -- The map may hold an old version of a record that the transaction has changed.
  if transaction then return nil end
  return values.copy(entries.read(self.map, id, "loader"))
end

function Shared:remember(id, value, transaction)
  -- Nothing is cached in a transaction: a write evicts only from the map, so a separate cache would go stale.
  if not transaction then entries.write(self.map, id, values.copy(value), "loader") end
end

function Shared:forget(id, transaction) entries.evict(self.map, id, transaction) end

-- The cache of a loader that was given no `cache_map`. It serves as its own map, with only the two methods that
-- `entries.evict` calls: `delete` and `clear`.
local Private = {}
Private.__index = Private

local WEAK_KEYS = { __mode = "k" }

function Private:delete(id) self.known[id] = nil end
function Private:clear() self.known = {} end

---@param transaction plumage.Transaction
---@return table
function Private:known_to(transaction)
  local tables = self.by_transaction or setmetatable({}, WEAK_KEYS)
  self.by_transaction, tables[transaction] = tables, tables[transaction] or {}
  return tables[transaction]
end

function Private:recall(id, transaction)
  if transaction then
    local known = self:known_to(transaction)[id]
    if known ~= nil then return known end
  end
  return self.known[id]
end

function Private:remember(id, value, transaction)
  local known = transaction and self:known_to(transaction) or self.known
  known[id] = value
end

function Private:forget(id, transaction)
  entries.evict(self.map, id, transaction)
  if id == nil then self.by_transaction = nil end
  for _, known in pairs(self.by_transaction or {}) do
    known[id] = nil
  end
end

---@param map plumage.CacheMap?
---@return plumage.LoaderMemory
function memory.new(map)
  if map then return setmetatable({ map = map }, Shared) end
  local private = setmetatable({ known = {}, map = nil }, Private)
  private.map = private
  return private
end

return memory
