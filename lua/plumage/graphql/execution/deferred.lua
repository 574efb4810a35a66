-- Loads that resolvers hand back instead of waiting for. Waiting takes a coroutine for each record; this takes one for
-- each loader.
local batch = require "plumage.task.batch"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"

local deferred = {}

deferred.metatable = { __name = "plumage.graphql.deferred" }

local metatable, trace = deferred.metatable, origin.trace

---For a resolver to return: its field gets what `loader:load(key)` would give.
---@param loader plumage.Loader
---@param key any
---@return any
function deferred.defer_load(loader, key)
  if type(loader) ~= "table" or not loader.load_many then options.fail "defer_load takes a batch loader and a key" end
  if key == nil then return nil end
  return setmetatable({ loader = loader, key = key }, metatable)
end

---@param group { loader: any, keys: any[], places: integer[] }
---@param outcomes table<integer, any>
---@param raised table<integer, boolean>
local function load_group(group, outcomes, raised)
  local loader, keys, places = group.loader, group.keys, group.places
  ---@type boolean, any
  local ok, results = xpcall(loader.load_many, trace, loader, keys)
  if ok then
    for index, place in ipairs(places) do
      outcomes[place] = results[index]
    end
    return
  end
  -- The error may belong to only some of the keys, and the others are in the loader's cache by now.
  batch.each(#places, function(index)
    local place, loaded, result = assert(places[index]), xpcall(loader.load, trace, loader, keys[index])
    outcomes[place], raised[place] = result, not loaded
  end)
end

---Replaces the deferred loads at these places of `outcomes` with their results, or their errors.
---@param places integer[]
---@param outcomes table<integer, any>
---@param raised table<integer, boolean>
function deferred.settle(places, outcomes, raised)
  ---@type table<integer, any>, table
  local groups, by_loader = {}, {}
  for _, place in ipairs(places) do
    local load = outcomes[place]
    local group = by_loader[load.loader]
    if not group then
      group = { loader = load.loader, keys = {}, places = {} }
      groups[#groups + 1], by_loader[load.loader] = group, group
    end
    local number = #group.keys + 1
    group.keys[number], group.places[number] = load.key, place
  end
  batch.each(#groups, function(index) load_group(groups[index], outcomes, raised) end)
end

return deferred
