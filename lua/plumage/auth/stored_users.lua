-- Reads users as they are stored, since hooks may hide a password or serve an old record from a cache.
local adapter = require "plumage.adapter.interface"
local entities = require "plumage.auth.entities"
local errors = require "plumage.errors"
local lookup = require "plumage.auth.lookup"
local origin = require "plumage.errors.origin"
local passes = require "plumage.auth.passes"
local values = require "plumage.values"

local stored_users = {}

---The users with these ids, by `values.key` of the id, read without hooks. Only Plumage's adapter can give any.
---@param authentication plumage.AuthService
---@param wanted any[]
---@return table<any, table>
function stored_users.by_id(authentication, wanted)
  local users, field, found = lookup.users(authentication), lookup.user_id_field(authentication), {}
  if not adapter.is(users) then return found end
  for _, user in ipairs(users:_find { query = { [field] = { ["$in"] = wanted } }, paginate = false }) do
    found[values.key(user[field])] = user
  end
  return found
end

---One user, or nil. If it cannot be read without hooks, it is read with them, as the server's own call.
---@param authentication plumage.AuthService
---@param id any
---@param params plumage.Params
---@return table?
function stored_users.get(authentication, id, params)
  local user = stored_users.by_id(authentication, { id })[values.key(id)]
  if user then return user end
  params = values.shallow_copy(params)
  passes.trust(params)
  local ok, outcome = xpcall(entities.of_id, origin.trace, authentication, id, params)
  if not ok and not errors.is(outcome, "NotAuthenticated") then error(outcome, 0) end
  return ok and outcome or nil
end

return stored_users
