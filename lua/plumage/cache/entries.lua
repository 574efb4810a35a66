-- How the `cache` hook and batch loaders share a cache map without serving stale or misplaced records.
--
-- The hook stores a record as it was partway through the after hooks, perhaps before its fields were hidden. A loader
-- stores whatever its function returned, perhaps a few fields only. So neither may be served the other's version. Both
-- versions are kept under one key, and are evicted together.
local compat = require "plumage.compat"
local options = require "plumage.options"

local entries = {}

---@alias plumage.CacheUser "hook"|"loader"

local WEAK_KEYS = { __mode = "k" }

---@type table<any, plumage.CacheUser>
local stored_by = setmetatable({}, WEAK_KEYS)

---When the hook's entry occupies a key in the map, this maps that entry to the loader's version of the record.
---@type table<any, any>
local loaded = setmetatable({}, WEAK_KEYS)

---@type table<plumage.CacheMap, integer>
local evictions = setmetatable({}, WEAK_KEYS)

---@param what string Names the map in the error.
---@param map any
function entries.check_map(what, map)
  for _, method in ipairs { "get", "set", "delete", "clear" } do
    if type(map) ~= "table" or not compat.is_callable(map[method]) then
      options.fail("%s must have the methods get, set, delete and clear, as a plumage.cache has", what)
    end
  end
end

---A counter of evictions. A record that was being fetched while it changed may be stale, and must not be stored.
---@param map plumage.CacheMap
---@return integer
function entries.version(map) return evictions[map] or 0 end

---@param map plumage.CacheMap
---@param key any
---@param user plumage.CacheUser
---@return any
function entries.read(map, key, user)
  local entry = map:get(key)
  if (stored_by[entry] or user) == user then return entry end
  return loaded[entry]
end

---@param map plumage.CacheMap
---@param key any
---@param value any A copy that nothing else refers to.
---@param user plumage.CacheUser
function entries.write(map, key, value, user)
  local present = map:get(key)
  if user == "loader" and stored_by[present] == "hook" then
    loaded[present] = value
    return
  end
  if type(value) == "table" then stored_by[value] = user end
  if user == "hook" then loaded[value] = stored_by[present] == "loader" and present or loaded[present] end
  map:set(key, value)
end

---@param map plumage.CacheMap
---@param key any With nil, every key.
---@param transaction plumage.Transaction? Others may cache the old record until it commits, so it evicts again then.
function entries.evict(map, key, transaction)
  evictions[map] = entries.version(map) + 1
  if key == nil then
    map:clear()
  else
    map:delete(key)
  end
  if transaction then transaction:after_commit(function() entries.evict(map, key, transaction.outer) end) end
end

return entries
