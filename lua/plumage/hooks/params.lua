-- Carries params from a client to the server, and from one call to the next.
local calling_params = require "plumage.service.calling_params"
local fields = require "plumage.records.fields"
local items = require "plumage.hooks.items"
local log = require "plumage.log"
local options = require "plumage.options"
local paths = require "plumage.records.paths"
local place = require "plumage.errors.place"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"

local params = {}

-- A client that could set any of these params could pass every guard.
local SERVERS_OWN = { authenticated = true, provider = true, [calling_params.PASS] = true }

---Makes a hook that moves the allowed fields of `query.$client` into the params.
---@param ... string The params that a client may set.
---@return plumage.Hook
function params.params_from_client(...)
  local allowed = fields.parse("params_from_client", ...)
  for _, path in ipairs(allowed) do
    if SERVERS_OWN[path[1]] then
      log.warn_once(("params_from_client never takes '%s' from a client"):format(path[1]), place.of_caller())
    end
  end
  return usage.hook("params_from_client", {}, function(context)
    local sent = paths.get(context.params, { "query", "$client" })
    if type(sent) ~= "table" then return end
    items.own_query(context)["$client"] = nil
    for _, path in ipairs(allowed) do
      local value = paths.get(sent, path)
      if value ~= nil and not (SERVERS_OWN[path[1]] and context.params.provider) then
        -- The parent table may belong to the connection and outlive this call, so it is copied first.
        if path[2] then context.params[path[1]] = values.copy(context.params[path[1]]) end
        paths.set(context.params, path, value)
      end
    end
  end)
end

---Moves params into the query, for `params_from_client` to take out.
---@param given? plumage.Params
---@param ... string The only ones to send; by default, all.
---@return plumage.Params
function params.params_for_server(given, ...)
  options.check_type("What params_for_server takes", given, "table|nil")
  local query = values.shallow_copy(given and given.query or {})
  local sent = values.shallow_copy(query["$client"] or {})
  calling_params.forward(sent, { params = given }, { ... })
  for name, value in pairs(select("#", ...) == 0 and given or {}) do
    if name ~= "query" then sent[name] = value end
  end
  query["$client"] = sent
  return { query = query }
end

---@type { names: string|string[], extra: table }
local defaults = { names = calling_params.IDENTITY, extra = {} }

---Sets what `calling_params` forwards and adds, for the whole program. A nil argument leaves that default as it is.
---@param prop_names? string|string[]
---@param new_props? table
function params.calling_params_defaults(prop_names, new_props)
  options.check_type("The names of calling_params_defaults", prop_names, "string|table|nil")
  options.check_type("The new props of calling_params_defaults", new_props, "table|nil")
  defaults = { names = prop_names or defaults.names, extra = new_props or defaults.extra }
end

local SWITCHES = {
  fast_join = { _populate = "skip" },
  populate = { _populate = "skip" },
  soft_delete = { ["$disableSoftDelete"] = true },
  soft_delete2 = { ["$disableSoftDelete2"] = true },
  ignore_deleted_at = { ["$ignoreDeletedAt"] = true },
  stash_before = { disable_stash_before = true },
}

---@class plumage.CallingParamsOptions
---@field query? table
---@field prop_names? string|string[] More params to forward.
---@field new_props? table Params to add; `provider = false` makes it the server's call.
---@field hooks_to_disable? string|string[]
---@field ignore_defaults? boolean

local OPTIONS = {
  query = "table",
  prop_names = "string|table",
  new_props = "table",
  hooks_to_disable = "string|table",
  ignore_defaults = "boolean",
}

---Makes a function that builds the params for a hook's own service calls.
---@param settings? plumage.CallingParamsOptions
---@return fun(context: table): plumage.Params
function params.calling_params(settings)
  local given = options.check("calling_params", settings, OPTIONS) --[[@as plumage.CallingParamsOptions]]
  local switches, disabled = {}, given.hooks_to_disable or {}
  for _, name in ipairs(type(disabled) == "table" and disabled or { disabled }) do
    calling_params.assign(switches, SWITCHES[name] or options.unknown("hook to disable", name, SWITCHES))
  end
  return function(context)
    local made = { query = values.copy(given.query) }
    if not given.ignore_defaults then calling_params.forward(made, context, defaults.names) end
    calling_params.forward(made, context, given.prop_names or {})
    if not given.ignore_defaults then calling_params.assign(made, defaults.extra) end
    calling_params.assign(made, given.new_props)
    calling_params.assign(made, switches)
    return made
  end
end

return params
