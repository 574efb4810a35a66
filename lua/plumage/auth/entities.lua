-- Reads the user for a strategy: always the record that logged in, and never another with a similar id.
local calls = require "plumage.service.calls"
local errors = require "plumage.errors"
local ids = require "plumage.auth.ids"
local lookup = require "plumage.auth.lookup"
local origin = require "plumage.errors.origin"
local passes = require "plumage.auth.passes"
local refusal = require "plumage.auth.refusal"
local values = require "plumage.values"

local entities = {}

---Who a token stands for.
---@class plumage.Subject
---@field text string The id as text.
---@field type? string The id's type. Tokens that Feathers made do not say.
---@field id? any The id itself, if it is known.

---The stored id of each user that `for_caller` returned. Hooks that run for clients may have changed the id in the
---record.
---@type table<table, any>
local stored_ids = setmetatable({}, { __mode = "k" })

---@param id any
---@return plumage.Subject
local function subject_of(id) return { text = ids.text(id), type = values.type_of(id), id = id } end

---The params of the server's own call on the caller's behalf. The caller's query and any earlier user are left out.
---@param authentication plumage.AuthService
---@param params plumage.Params
---@param query table
---@return plumage.Params
function entities.internal_params(authentication, params, query)
  local internal = values.shallow_copy(params)
  internal.provider, internal.query, internal[authentication.configuration.entity or "user"] = nil, query, nil
  return internal
end

---Returns the context of a `get`, or nil if there is no such user. Any other error, such as an outage, is raised.
---@param service plumage.RegisteredService
---@param id any
---@param params plumage.Params Hooks may change them.
---@return plumage.Context?
local function try_get(service, id, params)
  local ok, outcome = xpcall(calls.run, origin.trace, service, "get", params, id)
  if not ok and not errors.is(outcome, "NotFound") then error(outcome, 0) end
  return ok and type(outcome.result) == "table" and outcome or nil
end

---@param id any
---@param subject plumage.Subject
---@return boolean
local function is_subject(id, subject)
  return ids.text(id) == subject.text and (not subject.type or subject.type == values.type_of(id))
end

---Whether the id differs from the text only in case or in how a number is written. A subject that the app chose need
---not be an id, since the app's hooks may look it up, but such a near miss is refused.
---@param id any
---@param text string
---@return boolean
local function is_near_miss(id, text)
  local stored = ids.text(id)
  return stored ~= text and (stored:lower() == text:lower() or (tonumber(stored) or false) == tonumber(text))
end

---The one stored record that the subject can mean. The login is refused if there are several.
---@param service plumage.RegisteredService
---@param field string
---@param subject plumage.Subject
---@param params plumage.Params?
---@return table?
local function only_record(service, field, subject, params)
  local records, found = ids.stored(service, field, { subject.text, (ids.twin(subject.text)) }, params) or {}, nil
  for _, record in ipairs(records) do
    if is_subject(record[field], subject) then
      if found or #records > 2 then error(refusal "several users have this id") end
      found = record
    end
  end
  return found
end

---Refuses a record that has the user's id but is another record: the id may have been given to someone else meanwhile.
---@param record table?
---@param user table
local function check_same_record(record, user)
  if not record or record._id == nil or user._id == nil or ids.alike(record._id, user._id) then return end
  error(refusal "another user has this id")
end

---@param context plumage.Context?
---@param field string
---@param subject plumage.Subject
---@param is_other_field boolean
---@return boolean
local function has_found(context, field, subject, is_other_field)
  if not context then return false end
  local id = context.result[field]
  if subject.type or is_other_field then return is_subject(id, subject) end
  return not is_near_miss(id, subject.text)
end

---Gets the subject's record. A `get` with the text alone could find the wrong one: a record with a twin id (see
---ids.lua), or one whose own id equals this user's `entity_id` field.
---@param authentication plumage.AuthService
---@param subject plumage.Subject
---@param params plumage.Params The caller's.
---@param query table
---@return table user
---@return any id What `get` takes to find this user.
local function locate(authentication, subject, params, query)
  local service = lookup.users(authentication)
  local field, id_field = lookup.user_id_field(authentication, service), service.id
  local is_other_field = id_field ~= nil and field ~= id_field
  local id = subject.id or subject.text
  local context = try_get(service, id, entities.internal_params(authentication, params, query))
  local is_found = has_found(context, field, subject, is_other_field)
  if subject.type and not is_other_field and context and is_found then return context.result, id end
  params = entities.internal_params(authentication, params, query)
  local twin, record = ids.twin(subject.text), nil
  if is_other_field or (not subject.type and twin ~= nil) then
    record = only_record(service, field, subject, context and context.params or params)
  end
  if not is_found and (record or subject.type) then
    if record then
      id = record[id_field]
    elseif twin ~= nil and is_subject(twin, subject) then
      id = twin
    end
    context = try_get(service, id, params)
  end
  if not (context and has_found(context, field, subject, is_other_field)) then error(refusal "no such user") end
  return context.result, id
end

---The user that a token's claims stand for.
---@param authentication plumage.AuthService
---@param claims table
---@param params plumage.Params The caller's.
---@param query table Further conditions that the user must meet.
---@return table
function entities.of_claims(authentication, claims, params, query)
  local kind = type(claims.sub) == "string" and "string" or values.type_of(claims.sub)
  if kind ~= "string" and kind ~= "number" then error(refusal "no subject") end
  local subject = kind == "number" and subject_of(claims.sub) or { text = claims.sub, type = claims.sub_type }
  return (locate(authentication, subject, params, query))
end

---The user with exactly this id.
---@param authentication plumage.AuthService
---@param id any
---@param params plumage.Params
---@return table
function entities.of_id(authentication, id, params) return (locate(authentication, subject_of(id), params, {})) end

---The id of a user that a strategy has returned, as it is stored.
---@param authentication plumage.AuthService
---@param user table
---@return any
function entities.stored_id(authentication, user)
  local field = lookup.user_id_field(authentication)
  return stored_ids[user] or user[field]
end

---The claim `sub_type` for a user's new token, if `sub` is their id. It refuses a user whose id is not unique.
---@param authentication plumage.AuthService
---@param user table
---@param sub any
---@return string?
function entities.subject_type(authentication, user, sub)
  local service, field = lookup.users(authentication), lookup.user_id_field(authentication)
  local id = entities.stored_id(authentication, user)
  if id == nil or ids.text(id) ~= sub then return nil end
  local subject = subject_of(id)
  if field ~= "_id" then
    local record = only_record(service, field, subject)
    if not stored_ids[user] then check_same_record(record, user) end
  end
  return subject.type
end

---The user as the caller would get it, so that hooks for clients apply to a login's reply too.
---@param authentication plumage.AuthService
---@param user table
---@param params plumage.Params
---@return table
function entities.for_caller(authentication, user, params)
  if not params.provider then return user end
  local stored_id = user[lookup.user_id_field(authentication)]
  local record, id = locate(authentication, subject_of(stored_id), params, {})
  check_same_record(record, user)
  local external = values.shallow_copy(params)
  external.query, external[authentication.configuration.entity or "user"] = {}, user
  passes.mark_credentials(external)
  local context = try_get(lookup.users(authentication), id, external) or error(refusal "no such user")
  stored_ids[context.result] = stored_id
  return context.result
end

---Whether this user table came from `for_caller`.
---@param user table
---@return boolean
function entities.is_for_caller(user) return stored_ids[user] ~= nil end

return entities
