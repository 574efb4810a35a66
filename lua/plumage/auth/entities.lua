-- How strategies read the user.
local errors = require "plumage.errors"
local refusal = require "plumage.auth.refusal"
local values = require "plumage.values"

local entities = {}

---The params of the server's own call on the caller's behalf. Nothing of the caller's query goes along.
---@param params plumage.Params
---@param query table
---@return plumage.Params
function entities.internal_params(params, query)
  local internal = values.shallow_copy(params)
  internal.provider, internal.query = nil, query
  return internal
end

---Gets a user. That there is none is a bad credential; any other failure, such as an outage, stays what it is.
---@param authentication plumage.AuthService
---@param id any
---@param params plumage.Params
---@return table
function entities.get(authentication, id, params)
  ---@type any
  local service = authentication:_entity_service()
  local ok, user = pcall(service.get, service, id, params)
  if not ok and not errors.is(user, "NotFound") then error(user, 0) end
  if not ok or type(user) ~= "table" then error(refusal "no such user") end
  return user
end

---The user as the caller would get it, so that hooks for clients apply to a login's reply too.
---@param authentication plumage.AuthService
---@param user table
---@param params plumage.Params
---@return table
function entities.for_caller(authentication, user, params)
  if not params.provider then return user end
  local external = values.shallow_copy(params)
  external.query, external[authentication.configuration.entity] = {}, user
  return entities.get(authentication, user[authentication:_entity_id()], external)
end

return entities
