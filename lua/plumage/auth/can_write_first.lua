-- Whether `auth.restrict_to_owner` may let a write be its own check, with the same outcome as after a read.
-- An `update` never can, as it must carry the stored owners.
local adapter = require "plumage.adapter.interface"
local fields = require "plumage.records.fields"
local passes = require "plumage.auth.passes"
local passive_hooks = require "plumage.service.passive_hooks"
local registrations = require "plumage.service.registrations"
local values = require "plumage.values"

local MAY_GO_FIRST = { patch = true, remove = true }

---Whether the narrowed write reaches a record only if a read would have found it to be the user's.
---@param context plumage.Context
---@param ownership plumage.Ownership
---@return boolean
local function query_is_exact(context, ownership)
  local service, params = context.service, context.params
  -- Text could match by a collation, a number could match another type's, and a path could lead through a list.
  if values.type_of(ownership.user_id) ~= "object_id" or ownership.path[2] then return false end
  if params.adapter or params.mongodb or params.pipeline or params.patch_check then return false end
  return service.options.id == "_id" and not service.options.filters
end

---Whether a `get` would run no code of the app's, and the write would run none before it reaches the store.
---@param context plumage.Context
---@param hook plumage.Hook
---@return boolean
local function nothing_looks(context, hook)
  local service, method, pass = context.service, context.method, passes.of(context.params)
  local registration = registrations.of(service)
  if not (registration and registration.last_hooks[method] == hook and pass and pass.provider) then return false end
  local source = registration.source
  return adapter.is_stock(source, "get") and adapter.is_stock(source, method) and passive_hooks.are_all(service, method)
end

---Whether a patch may touch the owner, which is then compared with the stored one.
---@param data any
---@param path plumage.Path
---@return boolean
local function may_name_owner(data, path)
  if fields.is_flat_without(data, path) then return false end
  if not values.is_object(data) then return true end
  local found = false
  fields.each(data, path, function() found = true end)
  return found
end

---@param context plumage.Context
---@param ownership plumage.Ownership
---@param hook plumage.Hook
---@return boolean
return function(context, ownership, hook)
  if not MAY_GO_FIRST[context.method] or context.id == nil or context.id == values.null then return false end
  return context.result == nil
    and nothing_looks(context, hook)
    and query_is_exact(context, ownership)
    and not adapter.transaction_of(context.service, context.params) -- which a failed write would end
    and not (context.method == "patch" and may_name_owner(context.data, ownership.path))
end
