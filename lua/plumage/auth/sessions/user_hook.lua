-- The hook that sessions add to the users' service, to learn of changed passwords and of changed or removed users.
local Transaction = require "plumage.database.transaction"
local adapter = require "plumage.adapter.interface"
local calls = require "plumage.service.calls"
local fields = require "plumage.records.fields"
local log = require "plumage.log"
local lookup = require "plumage.auth.lookup"
local origin = require "plumage.errors.origin"
local passes = require "plumage.auth.passes"
local task = require "plumage.task"
local values = require "plumage.values"

---Whether the data names the password, and the hash that it sets.
---@param data any
---@param path plumage.Path
---@return boolean is_named
---@return any hash
local function password_in(data, path)
  local is_named, hash = false, nil
  fields.each(data, path, function(holder, key, relation, operator)
    is_named = true
    if relation == "exact" and (operator or "$set") == "$set" then hash = holder[key] end
  end)
  return is_named, hash
end

---@param service plumage.AuthService
---@param params plumage.Params
---@return string?
local function session_of_caller(service, params)
  local credentials = passes.credentials(params)
  if type(credentials) ~= "table" then return nil end
  local ok, claims = origin.try(service.verify_access_token, service, credentials.accessToken)
  return ok and claims.sid or nil
end

---@param result any
---@param field string
---@return any[]
local function ids_in(result, field)
  local found = {}
  for _, user in ipairs(values.is_array(result) and result or { result }) do
    found[#found + 1] = values.is_object(user) and user[field] or nil
  end
  return found
end

---Makes the around hook for `update`, `patch` and `remove`.
---@param sessions plumage.Sessions
---@return plumage.Hook
return function(sessions)
  return function(context, next)
    local service, changed, may_end_sessions = sessions.authentication, {}, false
    calls.around_method(context, function(_, call)
      local is_named, hash = password_in(context.data, sessions.password_path)
      local caller = type(hash) == "string" and session_of_caller(service, context.params)
      if caller then sessions:expect_password(caller, hash) end
      call(context)
      changed = ids_in(context.result, lookup.user_id_field(service))
      may_end_sessions = is_named or context.method ~= "patch"
    end)
    -- The write stands even if an after hook fails. Sockets follow after those hooks, which may empty a cache.
    local ok, err = xpcall(assert(next), origin.trace)
    if changed[1] then
      local own = adapter.is(context.service) and adapter.transaction_of(context.service, context.params)
      Transaction.after_all(own or task.scope().transaction, function()
        local told, failure = xpcall(sessions.users_changed, origin.trace, sessions, changed, may_end_sessions)
        if not told then log.error(failure, "Sessions could not follow a change to a user") end
      end)
    end
    if not ok then error(err, 0) end
  end
end
