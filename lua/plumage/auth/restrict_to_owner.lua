-- The hook `auth.restrict_to_owner`.
local adapter = require "plumage.adapter.interface"
local before_hook = require "plumage.auth.before_hook"
local calls = require "plumage.service.calls"
local can_write_first = require "plumage.auth.can_write_first"
local compat = require "plumage.compat"
local descriptions = require "plumage.service.descriptions"
local errors = require "plumage.errors"
local fields = require "plumage.records.fields"
local ids = require "plumage.auth.ids"
local lookup = require "plumage.auth.lookup"
local misuse = require "plumage.auth.misuse"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local passes = require "plumage.auth.passes"
local passive_hooks = require "plumage.service.passive_hooks"
local paths = require "plumage.records.paths"
local registrations = require "plumage.service.registrations"
local steps = require "plumage.task.steps"
local values = require "plumage.values"

---@class plumage.Ownership
---@field field string
---@field path plumage.Path
---@field id_field string
---@field user_id any

local NOTHING = {}

-- These say nothing about the record, and may come after a write that was made. A read would then report the record
-- that the call itself removed as NotFound.
local NOT_REFUSALS = { Cancelled = true, GeneralError = true, Timeout = true, Unavailable = true }

local function forbid() error(errors.Forbidden "You do not have the permissions to access this") end

---Whether a stored owner id means this user. A twin of the user's id (see ids.lua) does, unless another user has that
---id.
---@param context plumage.Context
---@param ownership plumage.Ownership
---@param owner any
---@return boolean
local function is_user(context, ownership, owner)
  local user_id, id_field = ownership.user_id, ownership.id_field
  if ids.same(owner, user_id) then return true end
  if not ids.alike(owner, user_id) then return false end
  local pass = passes.of(context.params)
  local authentication = pass and pass.service or lookup.service(context.app)
  local path = authentication and authentication.configuration.service
  local users = path and ids.stored(context.app:service(path), id_field, { owner })
  if not users then return type(owner) == "string" and values.type_of(user_id) == "object_id" end
  for _, user in ipairs(users) do
    if ids.same(paths.get(user, paths.split(id_field)), owner) then return false end
  end
  return true
end

---@param query table
---@param condition table
local function add_condition(query, condition)
  query["$and"] = { condition, query["$and"] and { ["$and"] = query["$and"] } }
end

---The query with the owner added, which makes the check and the write one atomic step.
---@param context plumage.Context
---@param query table
---@param field string
---@param owner any
---@return table
local function narrowed(context, query, field, owner)
  query = values.shallow_copy(query)
  if query[field] ~= nil and not ids.alike(query[field], owner) then
    add_condition(query, { [field] = query[field] })
  end
  -- In an id field, a query for text also matches its twin, which must be excluded.
  local twin = (field == "_id" or field == context.service.id) and adapter.is(context.service) and ids.twin(owner)
  if twin then add_condition(query, { [field] = { ["$ne"] = twin } }) end
  query[field] = owner
  return query
end

---@param context plumage.Context
---@param field string
---@param owner any
---@return plumage.Params
local function narrowed_params(context, field, owner)
  local params = values.shallow_copy(context.params)
  params.query = narrowed(context, params.query or NOTHING, field, owner)
  return params
end

---@param owners any
---@param user_id any
---@return boolean
local function includes(owners, user_id)
  if not values.is_array(owners) then return ids.same(owners, user_id) end
  for _, owner in ipairs(owners) do
    if ids.same(owner, user_id) then return true end
  end
  return false
end

---Answers a `get` with one read, if the record is plainly the user's. A query can also match by collation or inside a
---list, so the owner is compared here too.
---@param context plumage.Context
---@param ownership plumage.Ownership
---@return boolean answered
local function get_own(context, ownership)
  local service, params = context.service, narrowed_params(context, ownership.field, ownership.user_id)
  if not adapter.is(service) or params.query["$select"] then return false end
  local found, record = origin.try(registrations.of(service).source.get, service, context.id, params)
  if not found and errors.is(record, "Unavailable") then error(record, 0) end
  if not (found and includes(paths.get(record, ownership.path), ownership.user_id)) then return false end
  context.params, context.result = params, record
  return true
end

---The stored owner or list of owners of the record, and the one of them that is the user.
---@param context plumage.Context
---@param ownership plumage.Ownership
---@return any owners
---@return any user
local function stored_owners(context, ownership)
  local service, params = context.service, values.shallow_copy(context.params)
  params.provider, params.query = nil, {}
  local owners = paths.get(service:get(context.id, params), ownership.path)
  for _, owner in ipairs(values.is_array(owners) and owners or { owners }) do
    if is_user(context, ownership, owner) then return owners, owner end
  end
  if not adapter.is(service) or ids.twin(context.id) == nil then return forbid() end

  -- The id may have matched someone else's record, while its twin is the id of a record that the user owns.
  params.query = narrowed(context, {}, ownership.field, ownership.user_id)
  local ok, own = origin.try(service._get, service, context.id, params)
  if not ok and not errors.is(own, "NotFound") then error(own, 0) end
  if not ok then return forbid() end
  return paths.get(own, ownership.path), ownership.user_id
end

---Refuses data that names another owner, and writes the owner into data that makes a whole record.
---@param context plumage.Context
---@param ownership plumage.Ownership
---@param owners any
local function keep_owner(context, ownership, owners)
  if fields.is_flat_without(context.data, ownership.path) then
    context.data = values.shallow_copy(context.data)
    if context.method ~= "patch" then paths.set(context.data, ownership.path, owners) end
    return
  end
  local data = values.copy(context.data)
  for _, record in steps.ipairs(values.is_array(data) and data or { data }) do
    local replaces = context.method ~= "patch" and type(record) == "table"
    for key in next, replaces and record or {} do
      if fields.is_operator(key) then replaces = false end
    end
    fields.each(record, ownership.path, function(holder, key, relation, operator)
      if operator and operator ~= "$set" then forbid() end
      if relation == "exact" and ids.alike(holder[key], owners) then
        holder[key] = owners
      elseif relation ~= "above" or not values.is_object(holder[key]) then
        forbid()
      elseif not replaces and (holder == record or holder == record["$set"]) then
        -- A patch replaces a parent whole, so the owner inside it would be lost.
        local _, rest = fields.relate(tostring(key), ownership.path, 1)
        if paths.get(holder[key], { compat.unpack(ownership.path, rest) }) == nil then forbid() end
      end
    end)
    if replaces then paths.set(record, ownership.path, owners) end
  end
  context.data = data
end

---@param context plumage.Context
---@param ownership plumage.Ownership
local function restrict(context, ownership)
  local owners, owner = ownership.user_id, ownership.user_id
  if context.id ~= nil and context.id ~= values.null then
    owners, owner = stored_owners(context, ownership)
  end
  local method = context.method
  if method ~= "create" then context.params = narrowed_params(context, ownership.field, owner) end
  if method == "create" or method == "update" or method == "patch" then keep_owner(context, ownership, owners) end
end

---Makes a `patch` or a `remove` with the owner in its query. Only if that is refused is the record read, to tell why.
---@param context plumage.Context
---@param ownership plumage.Ownership
local function write_first(context, ownership)
  local params, data = context.params, context.data
  context.params = narrowed_params(context, ownership.field, ownership.user_id)
  if context.method == "patch" then keep_owner(context, ownership, ownership.user_id) end
  local ok, err = calls.try_method(context)
  if context.result ~= nil then return end
  if ok or (errors.is(err) and not NOT_REFUSALS[err.name]) then
    context.params, context.data = params, data
    restrict(context, ownership)
  end
  -- After NotFound the method runs again, as the owner may be stored as text. Any other error is raised in its place,
  -- where the method's error hooks see it.
  if not (ok or errors.is(err, "NotFound")) then calls.around_method(context, function() error(err, 0) end) end
end

---A before or around hook that keeps each client to the records that its user owns.
---@param settings? { id_field?: string, owner_field?: string, entity?: string }
---@return plumage.Hook
return function(settings)
  local known = { id_field = "string", owner_field = "string", entity = "string" }
  settings = options.check("auth.restrict_to_owner", settings, known)
  local id_field, field, entity =
    settings.id_field or "_id", settings.owner_field or "userId", settings.entity or "user"
  local path, id_path = paths.parse("auth.restrict_to_owner", field), paths.parse("auth.restrict_to_owner", id_field)

  local restricting = before_hook("auth.restrict_to_owner", function(context, where, hook)
    if not context.params.provider then return end
    local user = context.params[entity] or error(errors.NotAuthenticated "Not authenticated")
    local user_id = paths.get(user, id_path)
    if user_id == nil or user_id == values.null then
      misuse(where, "auth.restrict_to_owner: the user has no '%s'; set id_field", id_field)
    end
    -- In a query, an id made of operators or a regex would be a condition, which other users' records could match.
    local is_operators = type(user_id) == "table" and fields.is_operator(values.keys(user_id)[1])
    if is_operators or values.type_of(user_id) == "regex" then forbid() end
    local ownership = { field = field, path = path, id_field = id_field, user_id = user_id }
    -- A later hook must not run for another user's record, so then the check needs a read of its own.
    if context.method == "get" and calls.method_is_next(context, hook) and get_own(context, ownership) then return end
    if can_write_first(context, ownership, hook) then return write_first(context, ownership) end
    restrict(context, ownership)
  end)
  return descriptions.attach(passive_hooks.mark(restricting), { sets = { field }, errors = { 401, 403 } })
end
