-- Loads that resolvers return instead of waiting for them. Waiting needs a coroutine for each record, while a deferred
-- load needs only one for each loader.
local batch = require "plumage.task.batch"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"

local deferred = {}

deferred.metatable = { __name = "plumage.graphql.deferred" }

local metatable, setmetatable, trace, type = deferred.metatable, setmetatable, origin.trace, type

---Makes a value for a resolver to return, so that its field gets what `loader:load(key)` would give.
---@param loader plumage.Loader
---@param key any
---@return any
function deferred.defer_load(loader, key)
  if type(loader) ~= "table" or not loader.load_many then options.fail "defer_load takes a batch loader and a key" end
  if key == nil then return nil end
  return setmetatable({ loader, key }, metatable)
end

---The keys for one loader, and the place of each among the outcomes.
---@alias plumage.graphql.LoadGroup { loader: any, keys: any[], places: integer[] }

---@param groups table<any, plumage.graphql.LoadGroup> A list, also keyed by loader.
---@param load any[] From `defer_load`.
---@param place integer
function deferred.add(groups, load, place)
  local loader, key = load[1], load[2]
  local group = groups[loader]
  if not group then
    group = { loader = loader, keys = {}, places = {} }
    groups[#groups + 1], groups[loader] = group, group
  end
  local number = #group.keys + 1
  group.keys[number], group.places[number] = key, place
end

---@param group plumage.graphql.LoadGroup
---@param outcomes table<integer, any>
---@param raised table<integer, boolean>
local function load_group(group, outcomes, raised)
  local loader, keys, places = group.loader, group.keys, group.places
  ---@type boolean, any
  local ok, results = xpcall(loader.load_many, trace, loader, keys)
  if ok then
    for index = 1, #places do
      outcomes[places[index]] = results[index]
    end
    return
  end
  -- The error may concern only some keys, so each is loaded alone. Those that succeeded are in the loader's cache by
  -- now.
  batch.each(#places, function(index)
    local place, loaded, result = assert(places[index]), xpcall(loader.load, trace, loader, keys[index])
    outcomes[place], raised[place] = result, not loaded
  end)
end

---Puts the result of each load, or its error, at its place in `outcomes`.
---@param groups table<any, plumage.graphql.LoadGroup>
---@param outcomes table<integer, any>
---@param raised table<integer, boolean>
function deferred.settle(groups, outcomes, raised)
  batch.each(#groups, function(index) load_group(groups[index], outcomes, raised) end)
end

return deferred
