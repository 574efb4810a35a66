local compat = require "plumage.compat"
local errors = require "plumage.errors"
local fields = require "plumage.records.fields"
local options = require "plumage.options"
local paths = require "plumage.records.paths"
local values = require "plumage.values"

---@class plumage.Ownership
---@field field string
---@field path plumage.Path
---@field user_id any

local function forbid() error(errors.Forbidden "You do not have the permissions to access this") end

---Ids come back from JSON as text, so they compare as text.
---@param a any
---@param b any
---@return boolean
local function same_id(a, b)
  if type(a) == "table" or type(b) == "table" then return values.equal(a, b) end
  return a == b or tostring(a) == tostring(b)
end

---The stored owner or list of owners of the record, and the one of them that is the user.
---@param context plumage.Context
---@param ownership plumage.Ownership
---@return any owners
---@return any user
local function stored_owners(context, ownership)
  local params = values.shallow_copy(context.params)
  params.provider, params.query = nil, {}
  local owners = paths.get(context.service:get(context.id, params), ownership.path)
  for _, owner in ipairs(values.is_array(owners) and owners or { owners }) do
    if same_id(owner, ownership.user_id) then return owners, owner end
  end
  return forbid()
end

---Adds the owner to the query, which makes the check and the write one atomic step.
---@param context plumage.Context
---@param field string
---@param owner any
local function narrow_query(context, field, owner)
  local query = values.shallow_copy(context.params.query or {})
  if query[field] ~= nil and not same_id(query[field], owner) then
    query["$and"] = { { [field] = query[field] }, query["$and"] and { ["$and"] = query["$and"] } }
  end
  query[field] = owner
  context.params = values.shallow_copy(context.params)
  context.params.query = query
end

---Refuses data that names another owner, and writes the owner into data that makes a whole record.
---@param context plumage.Context
---@param ownership plumage.Ownership
---@param owners any
local function keep_owner(context, ownership, owners)
  local data = values.copy(context.data)
  for _, record in ipairs(values.is_array(data) and data or { data }) do
    local replaces = context.method ~= "patch" and type(record) == "table"
    for key in next, replaces and record or {} do
      if fields.is_operator(key) then replaces = false end
    end
    fields.each(record, ownership.path, function(holder, key, relation, operator)
      if operator and operator ~= "$set" then forbid() end
      if relation == "exact" and same_id(holder[key], owners) then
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
  if method ~= "create" then narrow_query(context, ownership.field, owner) end
  if method == "create" or method == "update" or method == "patch" then keep_owner(context, ownership, owners) end
end

---A before or around hook that keeps each client to the records that its user owns.
---@param settings? { id_field?: string, owner_field?: string, entity?: string }
---@return plumage.Hook
return function(settings)
  local known = { id_field = "string", owner_field = "string", entity = "string" }
  settings = options.check("auth.restrict_to_owner", settings, known)
  local id_field, field, entity =
    settings.id_field or "_id", settings.owner_field or "userId", settings.entity or "user"
  local path = assert(fields.parse("auth.restrict_to_owner", field)[1])

  return function(context, next)
    if context.type ~= "before" and not next then error("auth.restrict_to_owner must be a before or around hook", 0) end
    if context.params.provider then
      local user = context.params[entity] or error(errors.NotAuthenticated "Not authenticated")
      local user_id = paths.get(user, paths.split(id_field))
      if user_id == nil or user_id == values.null then
        error(("auth.restrict_to_owner: the user has no '%s'; set id_field"):format(id_field), 0)
      end
      restrict(context, { field = field, path = path, user_id = user_id })
    end
    if next then next() end
  end
end
