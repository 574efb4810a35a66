-- Hides the fields of a strategy's user from clients. A strategy may have read the user without the hooks that do that.
local adapter = require "plumage.adapter.interface"
local entities = require "plumage.auth.entities"
local errors = require "plumage.errors"
local hidden_fields = require "plumage.service.hidden_fields"
local lookup = require "plumage.auth.lookup"
local origin = require "plumage.errors.origin"
local passes = require "plumage.auth.passes"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

---Marks in `user` whatever differs between the record and what a client is shown of it.
---@param user table
---@param record table
---@param shown table
local function mark_differences(user, record, shown)
  local view = {}
  for key, value in next, record do
    if values.is_object(user[key]) and values.is_object(value) and values.is_object(shown[key]) then
      mark_differences(user[key], value, shown[key])
    elseif user[key] ~= nil and not values.equal(value, shown[key]) then
      view[key] = shown[key] == nil and visibility.HIDDEN or shown[key]
    end
  end
  if next(view) ~= nil then visibility.marker(view)(user) end
end

---The result of a read, or nil if it is refused. A custom strategy's users need not be stored, or readable by clients.
---@param read function
---@param ... any
---@return table?
local function unless_refused(read, ...)
  local ok, outcome = xpcall(read, origin.trace, ...)
  if ok then return outcome end
  if not errors.is(outcome) or outcome.code >= 500 or origin.is_unexpected(outcome) then error(outcome, 0) end
end

---A copy of the user that hides whatever a client's `get` of that user would hide. Fields that the strategy has added
---stay.
---@param authentication plumage.AuthService
---@param user table
---@param params plumage.Params
---@return table
return function(authentication, user, params)
  local service, id = lookup.users(authentication), user[lookup.user_id_field(authentication)]
  user = values.copy(user)
  hidden_fields.mark_declared(service, user)
  if id == nil or not service.get then return user end

  -- These reads only decide what to hide, so they may pass every guard.
  local provider = params.provider or "rest"
  params = entities.internal_params(authentication, params, {})
  passes.trust(params)
  local record = unless_refused(entities.of_id, authentication, id, params)
  if not record then return user end
  params.provider, params.headers = provider, params.headers or {}
  local shown = visibility.external(unless_refused(entities.for_caller, authentication, record, params) or record)
  mark_differences(user, record, shown)
  local stored = adapter.is(service) and unless_refused(service._get, service, record[service.id])
  if stored then mark_differences(user, stored, shown) end
  return user
end
