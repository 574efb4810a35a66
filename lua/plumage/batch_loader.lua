-- Gathers the keys that resolvers ask for, one at a time, and fetches them in one call (docs/batch-loading.md).
local Memory = require "plumage.batch_loader.memory"
local batch = require "plumage.task.batch"
local calling_params = require "plumage.service.calling_params"
local entries = require "plumage.cache.entries"
local errors = require "plumage.errors"
local keys = require "plumage.batch_loader.keys"
local loads = require "plumage.batch_loader.loads"
local options = require "plumage.options"
local values = require "plumage.values"

local null = values.null

---@alias plumage.BatchFunction fun(keys: any[], context: any): any[]

---@class plumage.LoaderOptions
---@field context? any Passed on to the batch function.
---@field batch? boolean With false, each key is fetched alone.
---@field max_batch_size? integer
---@field cache? boolean With false, nothing is remembered.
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
---@field cache_key_fn? fun(key: any): any
---@field memory? plumage.LoaderMemory
local Loader = { __name = "plumage.batch_loader" }
Loader.__index = Loader

---@param loader plumage.Loader
---@param key any
---@return any
local function id_of(loader, key)
  if key == nil then options.fail "A batch loader's key cannot be nil" end
  if loader.cache_key_fn then key = loader.cache_key_fn(key) end
  if key == nil then options.fail "cache_key_fn returned nil" end
  return values.key(key)
end

---@param loader plumage.Loader
---@param key any
---@return any known
---@return any id
local function recall(loader, key)
  if key == nil or key == null then return key end
  if not loader.memory then return nil end
  local id = id_of(loader, key)
  local known = loader.memory:recall(id)
  if errors.is(known) then error(known, 0) end
  return known, id
end

---The result for one key. Nil and null give themselves, with no fetch.
---@param key any
---@return any
function Loader:load(key)
  if getmetatable(self) ~= Loader then options.fail "Call it with a colon: loader:load(key)" end
  local known, id = recall(self, key)
  if known ~= nil or key == nil then return known end
  local round = batch.round()
  local pending = loads.pending_in(self, round)
  local place = loads.enqueue(pending, key, id)
  loads.await(self, round, pending)
  return loads.outcome(pending, place)
end

---A list of the results for a list of keys. Nil and null give themselves, with no fetch.
---@param list any
---@return any
function Loader:load_many(list)
  if getmetatable(self) ~= Loader then options.fail "Call it with a colon: loader:load_many(keys)" end
  if list == nil or list == null then return list end
  if type(list) ~= "table" or (list[1] == nil and next(list) ~= nil) then
    options.fail("load_many takes a list of keys, not %s", type(list) == "table" and "an object" or "a " .. type(list))
  end
  local round, results, places, pending = batch.round(), values.array(), {}, nil
  for index, key in ipairs(list) do
    local known, id = recall(self, key)
    if known == nil then
      pending = pending or loads.pending_in(self, round)
      known, places[index] = null, loads.enqueue(pending, key, id)
    end
    results[index] = known
  end
  if not pending then return results end
  loads.await(self, round, pending)
  for index = 1, #results do
    if places[index] then results[index] = loads.outcome(pending, places[index]) end
  end
  return results
end

---Gives a key its result, unless it has one.
---@param key any
---@param value any
---@return self
function Loader:prime(key, value)
  local id = id_of(self, key)
  if self.memory and self.memory:recall(id) == nil then self.memory:remember(id, value) end
  return self
end

---@param key any
---@return self
function Loader:clear(key)
  local id = id_of(self, key)
  if self.memory then self.memory:forget(id) end
  return self
end

---@return self
function Loader:clear_all()
  if self.memory then self.memory:forget(nil) end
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
    cache_key_fn = settings.cache_key_fn,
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

return batch_loader
