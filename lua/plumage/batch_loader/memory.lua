-- What one loader remembers. Whatever it loads in a transaction is remembered for that transaction alone.
local entries = require "plumage.cache.entries"
local task = require "plumage.task"
local values = require "plumage.values"

---@class plumage.LoaderMemory
---@field package map plumage.CacheMap
---@field package is_shared boolean The map is the user's, so it holds copies, and hands out copies.
---@field package by_transaction? table<plumage.Transaction, table>
local Memory = {}
Memory.__index = Memory

---The map of a loader that was given none.
local Private = {}
Private.__index = Private

function Private:get(id) return self.known[id] end
function Private:set(id, value) self.known[id] = value end
function Private:delete(id) self.known[id] = nil end
function Private:clear() self.known = {} end

---@param map plumage.CacheMap?
---@return plumage.LoaderMemory
function Memory.new(map)
  return setmetatable({ map = map or setmetatable({ known = {} }, Private), is_shared = map ~= nil }, Memory)
end

---@param memory plumage.LoaderMemory
---@param transaction plumage.Transaction
---@return table
local function known_to(memory, transaction)
  local tables = memory.by_transaction or setmetatable({}, { __mode = "k" })
  memory.by_transaction, tables[transaction] = tables, tables[transaction] or {}
  return tables[transaction]
end

---@param id any
---@return any
function Memory:recall(id)
  local transaction = task.scope().transaction
  if self.is_shared then
    -- The map may hold what the transaction has changed since.
    if transaction then return nil end
    return values.copy(entries.read(self.map, id, "loader"))
  end
  local known = transaction and known_to(self, transaction)
  if known and known[id] ~= nil then return known[id] end
  return self.map:get(id)
end

---@return integer
function Memory:version() return entries.version(self.map) end

---@param id any
---@param value any
function Memory:remember(id, value)
  local transaction = task.scope().transaction
  if self.is_shared then
    -- A write evicts from the map alone, so a transaction can keep nothing beside it.
    if not transaction then entries.write(self.map, id, values.copy(value), "loader") end
  elseif transaction then
    known_to(self, transaction)[id] = value
  else
    self.map:set(id, value)
  end
end

---@param id any With nil, everything.
function Memory:forget(id)
  entries.evict(self.map, id, task.scope().transaction)
  if id == nil then self.by_transaction = nil end
  for _, known in pairs(self.by_transaction or {}) do
    known[id] = nil
  end
end

return Memory
