-- Keeps the record as it was before the call, for later hooks to compare with.
local calling_params = require "plumage.service.calling_params"
local errors = require "plumage.errors"
local hidden_queries = require "plumage.records.hidden_queries"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"

local WHERE_TO_LOOK = { "route", "adapter", "mongodb.session", "$ignoreDeletedAt", "$disableSoftDelete" }

---@param context plumage.Context
---@return any
local function read_current(context)
  local service, given = context.service, context.params
  local params = context.method == "get" and values.shallow_copy(given) or {}
  calling_params.forward(params, context, calling_params.IDENTITY)
  calling_params.forward(params, context, WHERE_TO_LOOK)
  params.disable_stash_before, params.query = true, values.copy(params.query)
  hidden_queries.mark_repeat(params, service)
  if context.id ~= values.null then return service:get(context.id, params) end

  params.query, params.paginate = values.copy(given.query or {}), false
  params.query["$select"] = nil
  calling_params.forward(params, context, { "collation", "mongodb.collation" })
  return service:find(params)
end

---Makes a hook that keeps the record, as it was before the call, in the params.
---@param name? string The field of the params to keep it in; by default "before".
---@return plumage.Hook
return function(name)
  options.check_type("The field name of stash_before", name, "string|nil")
  local placement = { type = "before", before = { "get", "update", "patch", "remove" } }
  return usage.hook("stash_before", placement, function(context)
    local params = context.params
    if params.disable_stash_before or params["$disableSoftDelete2"] then return end
    if context.id == nil then options.fail "An id is required (stash_before)" end
    local ok, current = xpcall(read_current, origin.trace, context)
    -- If there is no such record, the call itself will report that, or will create it.
    if not ok and not (errors.is(current) and current.code < 500) then error(current, 0) end
    params[name or "before"] = ok and values.copy(current) or nil
  end)
end
