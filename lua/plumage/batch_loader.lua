-- Gathers the keys that resolvers ask for, one at a time, and fetches them in one call (docs/batch-loading.md).
local Memory = require "plumage.batch_loader.memory"
local batch = require "plumage.task.batch"
local calling_params = require "plumage.service.calling_params"
local entries = require "plumage.cache.entries"
local errors = require "plumage.errors"
local keys = require "plumage.batch_loader.keys"
local loads = require "plumage.batch_loader.loads"
local options = require "plumage.options"
local task = require "plumage.task"
local values = require "plumage.values"

local await, enqueue, pending_in, round_of = loads.await, loads.enqueue, loads.pending_in, batch.round
local current_scope, getmetatable, key_of, null = task.scope, getmetatable, values.key, values.null

---@alias plumage.BatchFunction fun(keys: any[], context: any): any[]

---@class plumage.LoaderOptions
---@field context? any Passed on to the batch function.
---@field batch? boolean With false, each key is fetched alone.
---@field max_batch_size? integer
---@field cache? boolean With false, nothing is cached.
---@field cache_map? plumage.CacheMap
---@field cache_key_fn? fun(key: any): any

local OPTIONS = {
  context = "any",
  batch = "boolean",
  max_batch_size = "count",
  cache = "boolean",
  cache_map = "table",
  cache_key_fn = "function",
}

---@class plumage.Loader
---@field fetch plumage.BatchFunction
---@field context any
---@field size number
---@field id_of fun(key: any): any Gives the cache key for a key.
---@field memory? plumage.LoaderMemory
local Loader = { __name = "plumage.batch_loader" }
Loader.__index = Loader

---@param loader plumage.Loader
---@param key any
---@return any
local function id_of(loader, key)
  if key == nil then options.fail "A batch loader's key cannot be nil" end
  return loader.id_of(key)
end

---@param cache_key_fn fun(key: any): any
---@return fun(key: any): any
local function ids_by(cache_key_fn)
  return function(key)
    local cache_key = cache_key_fn(key)
    if cache_key == nil then options.fail "cache_key_fn returned nil" end
    return key_of(cache_key)
  end
end

---@param loader plumage.Loader
---@param key any
---@param transaction plumage.Transaction?
---@return any known
---@return any id
local function recall(loader, key, transaction)
  if key == null then return key end
  local memory = loader.memory
  if not memory then return nil end
  local id = loader.id_of(key)
  local known = memory:recall(id, transaction)
  if known and errors.is(known) then error(known, 0) end
  return known, id
end

---Loads the result for one key. Nil and null are returned as they are, with no fetch.
---@param key any
---@return any
function Loader:load(key)
  if getmetatable(self) ~= Loader then options.needs_colon("loader", "load") end
  if key == nil then return nil end
  local scope = current_scope()
  local known, id = recall(self, key, scope.transaction)
  if known ~= nil then return known end
  local round = round_of(scope)
  local pending = pending_in(self, round)
  local place = enqueue(pending, key, id)
  await(self, round, pending)
  if pending.failures[place] then error(pending.failures[place], 0) end
  return pending.results[place]
end

---Loads the results for a list of keys. Nil and null are returned as they are, with no fetch.
---@param list any
---@return any
function Loader:load_many(list)
  if getmetatable(self) ~= Loader then options.needs_colon("loader", "load_many") end
  if list == nil or list == null then return list end
  if type(list) ~= "table" or (list[1] == nil and next(list) ~= nil) then
    options.fail("load_many takes a list of keys, not %s", type(list) == "table" and "an object" or "a " .. type(list))
  end
  local scope, results, places, pending = current_scope(), values.array(), {}, nil
  local round, transaction = round_of(scope), scope.transaction
  for index, key in ipairs(list) do
    local known, id = recall(self, key, transaction)
    if known == nil then
      pending = pending or pending_in(self, round)
      known, places[index] = null, enqueue(pending, key, id)
    end
    results[index] = known
  end
  if not pending then return results end
  await(self, round, pending)
  local failures, fetched = pending.failures, pending.results
  for index = 1, #results do
    local place = places[index]
    if failures[place] then error(failures[place], 0) end
    if place then results[index] = fetched[place] end
  end
  return results
end

---Caches a result for a key, unless one is cached already.
---@param key any
---@param value any
---@return self
function Loader:prime(key, value)
  if getmetatable(self) ~= Loader then options.needs_colon("loader", "prime") end
  local id, memory, transaction = id_of(self, key), self.memory, current_scope().transaction
  if memory and memory:recall(id, transaction) == nil then memory:remember(id, value, transaction) end
  return self
end

---Removes one key from the loader's cache.
---@param key any
---@return self
function Loader:clear(key)
  if getmetatable(self) ~= Loader then options.needs_colon("loader", "clear") end
  local id = id_of(self, key)
  if self.memory then self.memory:forget(id, current_scope().transaction) end
  return self
end

---Empties the loader's cache.
---@return self
function Loader:clear_all()
  if getmetatable(self) ~= Loader then options.needs_colon("loader", "clear_all") end
  if self.memory then self.memory:forget(nil, current_scope().transaction) end
  return self
end

---@param fetch plumage.BatchFunction
---@param settings? plumage.LoaderOptions
---@return plumage.Loader
local function new(fetch, settings)
  options.check_type("What batch_loader fetches with", fetch, "function")
  settings = options.check("batch_loader", settings, OPTIONS)
  if settings.cache_map then entries.check_map("batch_loader option 'cache_map'", settings.cache_map) end
  if settings.max_batch_size == 0 then options.fail "batch_loader option 'max_batch_size' must be at least 1" end
  return setmetatable({
    fetch = fetch,
    context = settings.context,
    size = settings.batch == false and 1 or settings.max_batch_size or math.huge,
    id_of = settings.cache_key_fn and ids_by(settings.cache_key_fn) or key_of,
    memory = settings.cache ~= false and Memory.new(settings.cache_map) or nil,
  }, Loader)
end

---@class plumage.batch_loader
---@overload fun(fetch: plumage.BatchFunction, settings?: plumage.LoaderOptions): plumage.Loader
local batch_loader = { get_results_by_key = keys.results_by_key, get_unique_keys = keys.unique }

local FACTORY_OPTIONS = { get_key = "function", param_names = "string|table", injects = "table", paginate = "false" }

---Makes a function that, given a hook's context, returns a loader of a service's records by one field.
---@param service plumage.RegisteredService
---@param field string
---@param multi? boolean Whether a key's result is a list of records.
---@param settings? { get_key?: function, param_names?: string|string[], injects?: table, paginate?: false }
---@return fun(context?: table): plumage.Loader
function batch_loader.loader_factory(service, field, multi, settings)
  options.check_type("The service of loader_factory", service, "table")
  options.check_type("The field of loader_factory", field, "string")
  local given = options.check("loader_factory", settings, FACTORY_OPTIONS)
  local function fetch(wanted, context)
    local query = { [field] = { ["$in"] = keys.unique(wanted) } }
    local params = calling_params.make(context, query, given.param_names, given.injects)
    params.paginate = params.paginate or false
    return keys.results_by_key(wanted, service:find(params), given.get_key or field, multi and "[!]" or "!")
  end
  return function(context) return new(fetch, { context = context }) end
end

setmetatable(batch_loader, { __call = function(_, fetch, settings) return new(fetch, settings) end })

return options.strict("batch_loader", batch_loader)
