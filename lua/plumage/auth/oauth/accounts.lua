-- Decides which user a provider's profile stands for: one that it has logged in before, one to join, or a new one.
local entities = require "plumage.auth.entities"
local errors = require "plumage.errors"
local ids = require "plumage.auth.ids"
local lookup = require "plumage.auth.lookup"
local options = require "plumage.options"
local pages = require "plumage.records.pages"
local refusal = require "plumage.auth.refusal"
local stored_users = require "plumage.auth.stored_users"
local user_names = require "plumage.auth.user_names"
local values = require "plumage.values"

local ID_TYPES = { string = true, number = true }

---@param profile table
---@return string?
local function verified_address(profile)
  local is_verified = profile.email_verified == true or profile.email_verified == "true"
  return is_verified and type(profile.email) == "string" and profile.email ~= "" and profile.email or nil
end

---A user as stored, since hooks may hide the fields that decide whether the account may be joined.
---@param strategy plumage.OAuthStrategy
---@param user table
---@param params plumage.Params
---@return table
local function stored(strategy, user, params)
  local id = entities.stored_id(strategy.authentication, user)
  return stored_users.get(strategy.authentication, id, params) or error(refusal "no such user")
end

---The account that has this address. Anyone can sign up with another's address, so it must have been verified here too.
---@param strategy plumage.OAuthStrategy
---@param address string
---@param params plumage.Params
---@return table?
local function owner_of(strategy, address, params)
  local field = strategy.address_field
  local found =
    user_names.find(strategy.authentication, user_names.search_for(strategy.authentication, field), address, params)
  if not found then return nil end
  local user = stored(strategy, found, params)
  -- Only the case of ASCII may differ: other letters that fold alike can belong to different mailboxes.
  local is_same = type(user[field]) == "string" and user[field]:lower() == address:lower()
  if is_same and user[strategy.verified_field] == true then return user end
  error(errors.Conflict "An account has this address, but has not verified it. Log in to that account first")
end

---The user who has this id of the provider's, and meets the conditions.
---@param strategy plumage.OAuthStrategy
---@param id any
---@param conditions table
---@param params plumage.Params
---@return table?
local function holder_of(strategy, id, conditions, params)
  local service, query = strategy.authentication, values.shallow_copy(conditions)
  query[strategy.id_field], query["$limit"] = id, 2
  local found = pages.unwrap(lookup.users(service):find(entities.internal_params(service, params, query)), "find")
  if found[2] then error(refusal "several users have this id") end
  return found[1]
end

---The account that a new identity joins, if there is one.
---@param strategy plumage.OAuthStrategy
---@param address string?
---@param linked table?
---@param params plumage.Params
---@return table?
local function account_to_join(strategy, address, linked, params)
  local user = linked and stored(strategy, linked, params) or address and owner_of(strategy, address, params) or nil
  if user and (user[strategy.id_field] or values.null) ~= values.null then
    error(errors.Conflict(("The account is linked to another %s account"):format(strategy.name)))
  end
  return user
end

---Stores the data in the user, or in a new one, who also gets the verified address.
---@param strategy plumage.OAuthStrategy
---@param user table?
---@param data table
---@param address string?
---@param params plumage.Params
---@return table user
local function save(strategy, user, data, address, params)
  local service, field = strategy.authentication, strategy.address_field
  local users, internal = lookup.users(service), entities.internal_params(service, params, {})
  if user then
    return next(data) and users:patch(user[users.id or lookup.user_id_field(service)], data, internal) or user
  end
  data[field] = data[field] or address
  if address and data[field] == address then data[strategy.verified_field] = true end
  return users:create(data, internal)
end

---@param strategy plumage.OAuthStrategy
---@param profile table
---@param linked table? The user who asked for a link.
---@param params plumage.Params
---@return table user
return function(strategy, profile, linked, params)
  local service, id, address = strategy.authentication, profile.sub or profile.id, verified_address(profile)
  if not ID_TYPES[values.type_of(id)] or id == "" then error(refusal "the profile has no id") end
  local known, conditions = holder_of(strategy, id, {}, params), strategy:get_entity_query(profile, params)
  options.check_type("What get_entity_query returns", conditions, "table")
  local function check_conditions()
    if next(conditions) and not holder_of(strategy, id, conditions, params) then error(refusal "shut out") end
  end
  if known and linked and not ids.alike(entities.stored_id(service, linked), entities.stored_id(service, known)) then
    error(errors.Conflict(("This %s account is linked to another user"):format(strategy.name)))
  end
  if known then check_conditions() end

  local user = known or account_to_join(strategy, address, linked, params)
  local data = strategy:get_entity_data(profile, user, params)
  options.check_type("What get_entity_data returns", data, "table")
  data = values.shallow_copy(data)
  if not known then data[strategy.id_field] = id end
  user = save(strategy, user, data, address, params)
  if not known then check_conditions() end
  return user
end
