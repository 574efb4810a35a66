-- Answers `get` from a cache of the records that the service has returned.
--
-- The hook wraps the method itself (`calls.around_method`), because there the query is final, and no after hook has
-- changed the result.
local adapter = require "plumage.adapter.interface"
local calls = require "plumage.service.calls"
local entries = require "plumage.cache.entries"
local items = require "plumage.hooks.items"
local keys = require "plumage.batch_loader.keys"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local task = require "plumage.task"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"
local views = require "plumage.records.views"

local WRITES = { create = true, update = true, patch = true, remove = true }

---@class plumage.RecordCache
---@field map plumage.CacheMap
---@field key_field? string
---@field clone fun(record: table): table
---@field make_cache_key? fun(id: any): any
local RecordCache = {}
RecordCache.__index = RecordCache

---@param context plumage.Context
---@return plumage.Transaction?
local function transaction_of(context)
  local service = context.service
  return adapter.is(service) and adapter.transaction_of(service, context.params) or task.scope().transaction
end

---Whether the call reads whole records, as they have been committed.
---@param context plumage.Context
---@return boolean
local function is_plain(context)
  local params = context.params
  if params.pipeline or params.mongodb or params.collation or params.adapter then return false end
  if transaction_of(context) then return false end
  return type(params.query) ~= "table" or params.query["$select"] == nil
end

---Whether the record is sure to match the query. Only equality and `$ne` of a boolean are tested here. Any other query
---goes to the service.
---@param record table
---@param query any
---@return boolean
local function surely_matches(record, query)
  if type(query) ~= "table" then return query == nil end
  for field, condition in next, query do
    local value = record[field]
    if type(condition) == "table" then
      local unwanted = condition["$ne"]
      if type(unwanted) ~= "boolean" or next(condition, (next(condition))) ~= nil then return false end
      if value == unwanted or type(value) == "table" or tostring(field):find "[.$]" then return false end
    elseif value ~= condition then
      return false
    end
  end
  return true
end

---@param id any
---@return boolean
local function is_one_id(id) return id ~= nil and id ~= values.null and type(id) ~= "table" end

---@param id any
---@return any
function RecordCache:key(id) return values.key(self.make_cache_key and self.make_cache_key(id) or id) end

---@param context plumage.Context
---@param record any
---@return any
function RecordCache:id_of(context, record)
  if type(record) ~= "table" then return nil end
  return record[self.key_field or context.service.id or (record._id ~= nil and "_id" or "id")]
end

---@param context plumage.Context
---@return table?
function RecordCache:look_up(context)
  if not is_one_id(context.id) or not is_plain(context) then return nil end
  local record = entries.read(self.map, self:key(context.id), "hook")
  return type(record) == "table" and surely_matches(record, context.params.query) and self.clone(record) or nil
end

---@param context plumage.Context
function RecordCache:store(context)
  if not is_plain(context) then return end
  for _, record in ipairs(items.in_result(context)) do
    local id = self:id_of(context, record)
    -- If the id came as text, as from a URL, later calls will give it as text too, so the record is stored under that.
    if context.method == "get" and id ~= nil and keys.as_text(id) == context.id then id = context.id end
    if is_one_id(id) then entries.write(self.map, self:key(id), self.clone(record), "hook") end
  end
end

---@param context plumage.Context
---@param id any Anything but a single id empties the whole cache.
function RecordCache:evict(context, id)
  local transaction = transaction_of(context)
  if not is_one_id(id) then return entries.evict(self.map, nil, transaction) end
  entries.evict(self.map, self:key(id), transaction)
  local text = keys.as_text(id)
  if text then entries.evict(self.map, self:key(text), transaction) end
end

---@param context plumage.Context
function RecordCache:evict_written(context)
  local own_id = context.service.id
  -- If the key field is not the id, the write may have changed it, and the old key is unknown.
  local may_have_moved = context.method ~= "create" and self.key_field and own_id and self.key_field ~= own_id
  if may_have_moved or context.result == nil then return self:evict(context, nil) end
  if is_one_id(context.id) then self:evict(context, context.id) end
  for _, record in ipairs(items.in_result(context)) do
    self:evict(context, self:id_of(context, record))
  end
end

---@param context plumage.Context
---@param call plumage.Layer
function RecordCache:around_write(context, call)
  local version, is_answered = entries.version(self.map), context.result ~= nil
  local ok, err = xpcall(call, origin.trace, context)
  if not ok then
    -- A failed write may still have changed some of many records, or a record whose reply was lost.
    local is_many = context.id == values.null or values.is_array(context.data)
    if is_many or origin.is_unexpected(err) then self:evict(context, nil) end
    error(err, 0)
  end
  local is_latest = entries.version(self.map) == version
  self:evict_written(context)
  if is_latest and not is_answered and context.method ~= "remove" then self:store(context) end
end

---@param context plumage.Context
---@param call plumage.Layer
function RecordCache:around_read(context, call)
  local version, is_answered = entries.version(self.map), context.result ~= nil
  call(context)
  if not is_answered and entries.version(self.map) == version then self:store(context) end
end

---@param context plumage.Context
function RecordCache:before_get(context)
  local id = context.id
  local hit = context.result == nil and self:look_up(context)
  if hit then context.result = hit end
  calls.around_method(context, function(_, call)
    -- Later hooks may have narrowed the query, as one that restricts a user to their own records does.
    if hit and rawequal(context.result, hit) then
      local holds = context.id == id and is_plain(context) and surely_matches(hit, context.params.query)
      if not holds then context.result = nil end
    end
    self:around_read(context, call)
  end)
end

---@param context plumage.Context
function RecordCache:run(context)
  local method, is_before = context.method, context.type == "before"
  if not WRITES[method] then
    if is_before and method == "get" then self:before_get(context) end
    if is_before and method == "find" then calls.around_method(context, function(...) self:around_read(...) end) end
  elseif is_before then
    if is_one_id(context.id) then self:evict(context, context.id) end
    context._evicted_from = context._evicted_from or {}
    context._evicted_from[self.map] = true
    calls.around_method(context, function(...) self:around_write(...) end)
  elseif not (context._evicted_from and context._evicted_from[self.map]) then
    self:evict_written(context) -- the before hook was skipped
  end
end

---Makes a hook that answers `get` from a cache, and evicts the records that are written.
---@param map plumage.CacheMap
---@param key_field? string By default, the service's id.
---@param settings? { clone?: (fun(record: table): table), make_cache_key?: (fun(id: any): any) }
---@return plumage.Hook
return function(map, key_field, settings)
  entries.check_map("The map of the cache hook", map)
  options.check_type("The key field of the cache hook", key_field, "string|nil")
  options.check("The cache hook's", settings, { clone = "function", make_cache_key = "function" })
  local clone = settings and settings.clone
  local cache = setmetatable({
    map = map,
    key_field = key_field,
    clone = clone and function(record) return views.carry(record, clone(record)) end or values.copy,
    make_cache_key = settings and settings.make_cache_key,
  }, RecordCache)
  return usage.hook("cache", {}, function(context) cache:run(context) end)
end
