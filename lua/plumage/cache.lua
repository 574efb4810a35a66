-- A cache that forgets the least recently used entry when it is full: `cache { max = 100 }`.
local options = require "plumage.options"
local values = require "plumage.values"

local DEFAULT_MAX = 1000

---What the `cache` hook and batch loaders keep their records in.
---@class plumage.CacheMap
---@field get fun(self: any, key: any): any
---@field set fun(self: any, key: any, value: any)
---@field delete fun(self: any, key: any)
---@field clear fun(self: any)

---@class plumage.Cache: plumage.CacheMap
---@field package max number
---@field package count integer
---@field package nodes table<any, table>
---@field package ring table The sentinel of a circular list: `older` is the newest node, `newer` the oldest.
local Cache = { __name = "plumage.cache" }
Cache.__index = Cache

---@param node table
local function unlink(node)
  node.newer.older, node.older.newer = node.older, node.newer
end

---@param ring table
---@param node table
local function link_as_newest(ring, node)
  node.newer, node.older = ring, ring.older
  ring.older.newer, ring.older = node, node
end

---The value of a key, or nil. The key becomes the most recently used.
---@param key any
---@return any
function Cache:get(key)
  if getmetatable(self) ~= Cache then options.needs_colon("cache", "get") end
  local node = self.nodes[values.key(key)]
  if not node then return nil end
  unlink(node)
  link_as_newest(self.ring, node)
  return node.value
end

---Stores a value, and evicts the least recently used one if the cache is full.
---@param key any
---@param value any With nil, the key is deleted.
function Cache:set(key, value)
  if getmetatable(self) ~= Cache then options.needs_colon("cache", "set") end
  if key == nil then options.fail "A cache key cannot be nil" end
  key = values.key(key)
  self:delete(key)
  if value == nil then return end
  local node = { key = key, value = value }
  self.nodes[key], self.count = node, self.count + 1
  link_as_newest(self.ring, node)
  if self.count > self.max then self:delete(self.ring.newer.key) end
end

---Removes a key.
---@param key any
function Cache:delete(key)
  if getmetatable(self) ~= Cache then options.needs_colon("cache", "delete") end
  local node = self.nodes[values.key(key)]
  if not node then return end
  unlink(node)
  self.nodes[node.key], self.count = nil, self.count - 1
end

---Removes every key.
function Cache:clear()
  if getmetatable(self) ~= Cache then options.needs_colon("cache", "clear") end
  local ring = {}
  ring.newer, ring.older = ring, ring
  self.nodes, self.count, self.ring = {}, 0, ring
end

---Makes a cache that evicts the least recently used entry when it is full.
---@param settings? { max?: number } `max` is 1,000 unless given; `math.huge` means no limit.
---@return plumage.Cache
return function(settings)
  options.check("cache", settings, { max = "number" })
  local max = settings and settings.max or DEFAULT_MAX
  if max < 1 or max ~= max then options.fail("cache option 'max' must be at least 1, not %s", tostring(max)) end
  local cache = setmetatable({ max = max }, Cache)
  cache:clear()
  return cache
end
