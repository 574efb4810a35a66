-- The hook `auth.hash_password`.
local adapter = require "plumage.adapter.interface"
local adapter_guard = require "plumage.service.adapter_guard"
local bad_request = require "plumage.errors.bad_request"
local before_hook = require "plumage.auth.before_hook"
local fields = require "plumage.records.fields"
local lookup = require "plumage.auth.lookup"
local misuse = require "plumage.auth.misuse"
local options = require "plumage.options"
local paths = require "plumage.records.paths"
local stored_hashes = require "plumage.auth.stored_hashes"
local values = require "plumage.values"

local SETS = { ["$set"] = true, ["$setOnInsert"] = true }

---Every place where the data would store a password. Any other way to write the field is refused.
---@param data any
---@param path plumage.Path
---@param field string
---@return { holder: table, key: any }[]
local function places_of(data, path, field)
  local places = {}
  fields.each(data, path, function(holder, key, relation, operator)
    if operator == "$unset" or holder[key] == values.null or (relation == "above" and operator ~= "$rename") then
      return
    end
    if relation ~= "exact" or (operator and not SETS[operator]) then
      bad_request("The password '%s' can only be set whole, or removed", field)
    end
    places[#places + 1] = { holder = holder, key = key }
  end)
  return places
end

---Refuses data that the service is sure to refuse later, before time is spent on hashing each password in it.
---@param context plumage.Context
---@param hook plumage.Hook
---@param path plumage.Path
---@param count integer
local function refuse_early(context, hook, path, count)
  if not adapter.is(context.service) then return end
  adapter_guard.refuse_forbidden_multi(context, hook)
  -- One update or patch can hold the field three times at most: plainly, in `$set` and in `$setOnInsert`.
  if count > 3 and not path[2] and (context.method == "update" or context.method == "patch") then
    bad_request("The data of %s must be one record, with one '%s'", context.method, path.name)
  end
end

---A before or around hook that replaces a password in the data with its hash.
---@param field string
---@param settings? { authentication?: string, strategy?: string }
---@return plumage.Hook
return function(field, settings)
  options.check_type("The field of auth.hash_password", field, "string")
  settings = options.check("auth.hash_password", settings, { authentication = "string", strategy = "string" })
  local path, name = paths.parse("auth.hash_password", field), settings.strategy or "local"

  ---@type plumage.Hook
  local hook
  hook = before_hook("auth.hash_password", function(context, where)
    local count = #places_of(context.data, path, field)
    if count == 0 then return end
    refuse_early(context, hook, path, count)
    local service = lookup.required(context.app, settings.authentication, "auth.hash_password", where)
    ---@type any
    local strategy = lookup.strategy(service, name, where)
    if not strategy.hash_password then misuse(where, "The strategy '%s' has no hash_password", name) end
    -- The caller's table keeps its password, so that a second attempt does not hash a hash.
    local data = values.copy(context.data)
    for _, place in ipairs(places_of(data, path, field)) do
      local password = place.holder[place.key]
      if not stored_hashes.is_unchanged(context, path, password) then
        place.holder[place.key] = strategy:hash_password(password, false)
      end
    end
    context.data = data
  end)
  return hook
end
