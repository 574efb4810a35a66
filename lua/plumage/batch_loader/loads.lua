-- Queues the keys that a loader is asked for, and fetches them.
local batch = require "plumage.task.batch"
local entries = require "plumage.cache.entries"
local errors = require "plumage.errors"
local origin = require "plumage.errors.origin"
local task = require "plumage.task"
local values = require "plumage.values"

local loads = {}

local is_error, park = errors.is, batch.park

---Keys that are fetched together. `ids`, `results` and `failures` run parallel to `keys`.
---@class plumage.PendingLoads
---@field keys any[]
---@field ids any[]
---@field place_of table<any, integer> By id.
---@field results any[]
---@field failures table<integer, any>
---@field waiters thread[]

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
  return origin.misuse(message, count)
end

---@param loader plumage.Loader
---@param pending plumage.PendingLoads
---@param first integer
---@param last integer
local function fetch_range(loader, pending, first, last)
  local memory, keys, wanted, before = loader.memory, pending.keys, values.array(), first - 1
  for place = first, last do
    wanted[place - before] = keys[place]
  end
  local version = memory and entries.version(memory.map)
  local fetched = fetch_checked(loader, wanted)
  local is_fresh = memory and entries.version(memory.map) == version
  local ids, results, transaction = pending.ids, pending.results, task.scope().transaction
  for place = first, last do
    local result = fetched[place - before]
    results[place] = result
    if is_error(result) then
      pending.failures[place] = result
    elseif memory and is_fresh then
      memory:remember(ids[place], result, transaction)
    end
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

---The pending loads that this coroutine's next key is added to. Each round (task/batch.lua) has its own, as one loader
---may serve many tasks.
---@param loader plumage.Loader
---@param round plumage.Round?
---@return plumage.PendingLoads
function loads.pending_in(loader, round)
  local pending = round and round.pending[loader]
  if pending then return pending end
  pending = { keys = {}, ids = {}, place_of = {}, results = {}, failures = {}, waiters = {} }
  if not round then return pending end
  batch.defer(round, function()
    round.pending[loader] = nil
    send(loader, pending)
    batch.wake(round, pending.waiters)
  end)
  round.pending[loader] = pending
  return pending
end

---@param pending plumage.PendingLoads
---@param key any
---@param id any Nil if the loader has no cache: then even equal keys are fetched separately.
---@return integer place
function loads.enqueue(pending, key, id)
  if pending.place_of[id] then return pending.place_of[id] end
  local place = #pending.keys + 1
  pending.keys[place], pending.ids[place] = key, id
  if id ~= nil then pending.place_of[id] = place end
  return place
end

---@param loader plumage.Loader
---@param round plumage.Round?
---@param pending plumage.PendingLoads
function loads.await(loader, round, pending)
  if round then return park(pending.waiters) end
  send(loader, pending)
end

return loads
