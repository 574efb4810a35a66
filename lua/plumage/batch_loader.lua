-- Gathers the keys that resolvers ask for, one at a time, and fetches them in one call (docs/batch-loading.md).
local Memory = require "plumage.batch_loader.memory"
local batch = require "plumage.task.batch"
local calling_params = require "plumage.service.calling_params"
local entries = require "plumage.cache.entries"
local errors = require "plumage.errors"
local keys = require "plumage.batch_loader.keys"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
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
---@field package fetch plumage.BatchFunction
---@field package context any
---@field package size number
---@field package cache_key_fn? fun(key: any): any
---@field package memory? plumage.LoaderMemory
local Loader = { __name = "plumage.batch_loader" }
Loader.__index = Loader

---Keys that go out together. `ids`, `results` and `failures` run parallel to `keys`.
---@class plumage.PendingLoads
---@field keys any[]
---@field ids any[]
---@field place_of table<any, integer> By id.
---@field results any[]
---@field failures table<integer, any>
---@field waiters thread[]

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
---@param wanted any[]
---@return any[]
local function fetch_checked(loader, wanted)
  local count = #wanted
  local results = loader.fetch(wanted, loader.context)
  local complete = type(results) == "table" and results[count + 1] == nil
  for index = 1, count do
    complete = complete and results[index] ~= nil
  end
  if complete then return results end
  local message =
    "A batch function must return a list of one result for each of its %d keys, with plumage.null for none"
  error(origin.internal(errors.GeneralError(message:format(count))))
end

---@param loader plumage.Loader
---@param pending plumage.PendingLoads
---@param first integer
---@param last integer
local function fetch_range(loader, pending, first, last)
  local memory, wanted = loader.memory, values.array()
  for place = first, last do
    wanted[place - first + 1] = pending.keys[place]
  end
  local version = memory and memory:version()
  local results = fetch_checked(loader, wanted)
  local is_fresh = memory and memory:version() == version
  for place = first, last do
    local result = results[place - first + 1]
    pending.results[place] = result
    if memory and is_fresh and not errors.is(result) then memory:remember(pending.ids[place], result) end
  end
end

---@param loader plumage.Loader
---@param pending plumage.PendingLoads
local function send(loader, pending)
  local first, count = 1, #pending.keys
  while first <= count do
    local last = math.floor(math.min(count, first + loader.size - 1))
    local ok, err = xpcall(fetch_range, origin.trace, loader, pending, first, last)
    for place = first, ok and 0 or last do
      pending.failures[place] = err or errors.GeneralError "nil was raised"
    end
    first = last + 1
  end
end

---The loads that this coroutine's next key joins. Each round has its own, as a loader may serve many tasks.
---@param loader plumage.Loader
---@param round plumage.Round?
---@return plumage.PendingLoads
local function pending_in(loader, round)
  local pending = round and round.pending[loader]
  if pending then return pending end
  pending = { keys = {}, ids = {}, place_of = {}, results = {}, failures = {}, waiters = {} }
  if not round then return pending end
  round.pending[loader] = pending
  batch.defer(round, function()
    round.pending[loader] = nil
    send(loader, pending)
    batch.wake(round, pending.waiters)
  end)
  return pending
end

---@param pending plumage.PendingLoads
---@param key any
---@param id any Nil if the loader has no cache: then even equal keys are fetched apart.
---@return integer place
local function enqueue(pending, key, id)
  if pending.place_of[id] then return pending.place_of[id] end
  local place = #pending.keys + 1
  pending.keys[place], pending.ids[place] = key, id
  if id ~= nil then pending.place_of[id] = place end
  return place
end

---@param loader plumage.Loader
---@param round plumage.Round?
---@param pending plumage.PendingLoads
local function await(loader, round, pending)
  if round then return batch.park(pending.waiters) end
  send(loader, pending)
end

---@param result any
---@return any
local function unless_error(result)
  if errors.is(result) then error(result, 0) end
  return result
end

---@param pending plumage.PendingLoads
---@param place integer
---@return any
local function outcome(pending, place)
  if pending.failures[place] then error(pending.failures[place], 0) end
  return unless_error(pending.results[place])
end

---@param loader plumage.Loader
---@param key any
---@return any known
---@return any id
local function recall(loader, key)
  if key == nil or key == null then return key end
  if not loader.memory then return nil end
  local id = id_of(loader, key)
  return unless_error(loader.memory:recall(id)), id
end

---The result for one key. Nil and null give themselves, with no fetch.
---@param key any
---@return any
function Loader:load(key)
  if getmetatable(self) ~= Loader then options.fail "Call it with a colon: loader:load(key)" end
  local known, id = recall(self, key)
  if known ~= nil or key == nil then return known end
  local round = batch.round()
  local pending = pending_in(self, round)
  local place = enqueue(pending, key, id)
  await(self, round, pending)
  return outcome(pending, place)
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
      pending = pending or pending_in(self, round)
      known, places[index] = null, enqueue(pending, key, id)
    end
    results[index] = known
  end
  if not pending then return results end
  await(self, round, pending)
  for index = 1, #results do
    if places[index] then results[index] = outcome(pending, places[index]) end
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
