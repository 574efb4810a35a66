-- Marks records as deleted instead of removing them, and keeps those out of every call.
--
-- The record is marked where the method would run, so a later before hook can still refuse the removal.
local adapter = require "plumage.adapter.interface"
local bad_request = require "plumage.errors.bad_request"
local calling_params = require "plumage.service.calling_params"
local calls = require "plumage.service.calls"
local core = require "plumage.core"
local errors = require "plumage.errors"
local guards = require "plumage.service.guards"
local hidden_queries = require "plumage.records.hidden_queries"
local items = require "plumage.hooks.items"
local methods = require "plumage.service.methods"
local options = require "plumage.options"
local params_for = require("plumage.hooks.params").calling_params
local paths = require "plumage.records.paths"
local registrations = require "plumage.service.registrations"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"
local SKIP = require("plumage.service.chain").SKIP

local soft_delete = {}

local null = values.null

---@param context plumage.Context
local function fail_deleted(context) error(errors.NotFound("Record not found: it is deleted", { id = context.id })) end

---Lets the patch that stands for a removal change many records, if the service may remove many.
---@param context plumage.Context
---@param params plumage.Params
---@return plumage.Params
local function allow_as_removal(context, params)
  if context.id ~= null or not adapter.is(context.service) then return params end
  local overrides = values.shallow_copy(context.params.adapter or {})
  local multi = overrides.multi
  if multi == nil then multi = context.service.options.multi end
  for _, method in ipairs(type(multi) == "table" and multi or {}) do
    if method == "remove" then
      overrides.multi, params.adapter = true, overrides
    end
  end
  return params
end

---Adds a condition to the query now, and again just before the method, in case a later hook has dropped it.
---@param context plumage.Context
---@param name string
---@param condition any
local function restrict(context, name, condition)
  items.own_query(context)[name] = condition
  calls.around_method(context, function(_, call)
    if paths.get(context.params, { "query", name }) == nil then items.own_query(context)[name] = condition end
    call(context)
  end)
end

local DISABLE = "$disableSoftDelete"

---@param context plumage.Context
local function refuse_disabling(context)
  if paths.get(context.params, { "query", DISABLE }) ~= nil then
    bad_request("Invalid query parameter %s: only the server may use it", DISABLE)
  end
end

---Makes a hook that sets a flag on records instead of removing them, and leaves flagged records out.
---@param field? string By default "deleted".
---@return plumage.Hook
function soft_delete.by_flag(field)
  options.check_type("The field name of soft_delete", field, "string|nil")
  local name = field or "deleted"
  local path = paths.split(name)

  local function check_active(context, record)
    if paths.get(record, path) == true then fail_deleted(context) end
  end

  local function around_method(context, call)
    local service, method = context.service, context.method
    -- The methods of the unwrapped service run no hooks and send no events.
    local source = registrations.of(service).source
    -- A custom service may not apply the query to a call with an id.
    if method ~= "get" and context.id ~= null and not adapter.is(service) then
      local params = values.shallow_copy(context.params)
      params.query = {}
      check_active(context, source.get(service, context.id, params))
    end
    if method == "remove" and context.result == nil then
      local params = allow_as_removal(context, values.shallow_copy(context.params))
      context.result = source.patch(service, context.id, { [name] = true }, params)
    end
    call(context) -- it does nothing if there is a result, so the record is not really removed
    if method == "get" then check_active(context, context.result) end
  end

  local hook = usage.hook("soft_delete", { type = "before" }, function(context)
    local in_query = paths.get(context.params, { "query", DISABLE })
    if in_query ~= nil then items.own_query(context)[DISABLE] = nil end
    if in_query or context.params[DISABLE] then return end
    if context.method == "create" or not methods.SIGNATURES[context.method] then return end
    restrict(context, name, { ["$ne"] = true })
    if context.method ~= "find" then calls.around_method(context, around_method) end
  end)
  return guards.attach(hook, refuse_disabling)
end

---@class plumage.SoftDeleteOptions
---@field deleted_at? string The field that holds -1, or the time of deletion in milliseconds.
---@field keep_on_create? boolean
---@field skip_probe_on_get? boolean
---@field allow_ignore_deleted_at? boolean
---@field probe_call? fun(context: plumage.Context, options: plumage.SoftDeleteOptions): table
---@field patch_call? fun(context: plumage.Context, options: plumage.SoftDeleteOptions): table

local OPTIONS = {
  deleted_at = "string",
  keep_on_create = "boolean",
  skip_probe_on_get = "boolean",
  allow_ignore_deleted_at = "boolean",
  probe_call = "function",
  patch_call = "function",
}

local ACTIVE = -1

-- These params have $disableSoftDelete2, by which the hook knows its own calls.
local inner_params = params_for { new_props = { provider = false }, hooks_to_disable = "soft_delete2" }

---@param context plumage.Context
---@return plumage.Params
local function own_call_params(context)
  local params = inner_params(context)
  calling_params.forward(params, context, { "route", "adapter", "mongodb.session" })
  return params
end

---@param context plumage.Context
---@return table
local function default_probe(context) return context.service:get(context.id, own_call_params(context)) end

---@param context plumage.Context
---@param settings plumage.SoftDeleteOptions
---@return table
local function default_patch(context, settings)
  local params, name = allow_as_removal(context, own_call_params(context)), tostring(settings.deleted_at)
  calling_params.forward(params, context, { "collation", "mongodb.collation" })
  params.query = values.copy(context.params.query or {})
  params.query[name] = ACTIVE
  return context.service:patch(context.id, { [name] = core.now_ms() }, params)
end

---Makes a hook that stamps records with a time instead of removing them, and leaves stamped records out.
---@param given? plumage.SoftDeleteOptions
---@return plumage.Hook
function soft_delete.by_time(given)
  ---@type plumage.SoftDeleteOptions
  local settings = values.shallow_copy(options.check("soft_delete2", given, OPTIONS))
  local name = settings.deleted_at or "deletedAt"
  local path, probe, patch =
    paths.split(name), settings.probe_call or default_probe, settings.patch_call or default_patch
  settings.deleted_at = name

  local function check_active(context, record)
    local time = paths.get(record, path)
    if (type(time) == "number" and time > ACTIVE) or values.type_of(time) == "date" then fail_deleted(context) end
  end

  local function mark_active(context, may_keep)
    items.map(context, function(record)
      if not (may_keep and paths.get(record, path) ~= nil) then paths.set(record, path, ACTIVE) end
      return record
    end)
  end

  local function remove_by_patch(context, call)
    if context.result == nil then context.result = patch(context, settings) end
    call(context) -- it does nothing now that there is a result, but lets other wrappers run
  end

  local function check_result(context, call)
    call(context)
    check_active(context, context.result)
  end

  local function before(context)
    local method = context.method
    if method == "create" then return mark_active(context, settings.keep_on_create) end
    if method == "find" or context.id == null then
      restrict(context, name, ACTIVE)
    elseif method == "get" and hidden_queries.is_repeat(context) then
      return -- stash_before is reading the record, for a call that this hook checks anyway
    elseif method == "get" and settings.skip_probe_on_get then
      if paths.get(context.params, { "query", "$select" }) then restrict(context, name, ACTIVE) end
      calls.around_method(context, check_result)
    else
      check_active(context, probe(context, settings))
    end
    if method == "update" then mark_active(context, true) end
    if method == "remove" then calls.around_method(context, remove_by_patch) end
  end

  return usage.hook("soft_delete2", {}, function(context)
    local params, method = context.params, context.method
    if params["$ignoreDeletedAt"] and settings.allow_ignore_deleted_at ~= false then return end
    if params["$disableSoftDelete2"] and (method == "get" or method == "patch") then
      context.event = nil -- the removal that made this call sends its own
      return SKIP
    end
    if context.type == "before" and methods.SIGNATURES[method] then before(context) end
  end)
end

return soft_delete
