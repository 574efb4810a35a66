-- Refuses a call that Plumage's adapter is sure to refuse, before time is spent on costly hooks.
local adapter = require "plumage.adapter.interface"
local call = require "plumage.adapter.call"
local client_data = require "plumage.adapter.client_data"
local client_query = require "plumage.adapter.client_query"
local multi = require "plumage.adapter.multi"
local place = require "plumage.errors.place"
local registrations = require "plumage.service.registrations"
local service_options = require "plumage.adapter.options"
local values = require "plumage.values"

local adapter_guard = {}

---Whether a hook might turn a refused call into an allowed one. An app's own hook may set `params.adapter`, reshape the
---data or answer the call, and the hooks of `plumage.hooks` may run such a hook. Only those of `plumage.auth` and
---`plumage.schema` are known not to change the number of records.
---@param hook plumage.Hook
---@return boolean
local function may_allow(hook)
  if not debug or type(hook) ~= "function" or place.of_function(hook) then return true end
  local folder = assert(debug.getinfo(hook, "S")).source:match ".*plumage[/\\](%a+)[/\\]"
  return folder ~= "auth" and folder ~= "schema"
end

---Whether a hook that is yet to run before the method could still make the call one that `multi` allows.
---@param service plumage.RegisteredService
---@param method string
---@param running? plumage.Hook The hook that is running now. Nil if none has run yet.
---@return boolean
local function may_be_allowed_later(service, method, running)
  local found = false
  for _, hooks in ipairs { registrations.hook_tables(service) } do
    for _, hook_type in ipairs { "around", "before" } do
      for _, list in ipairs { hooks:get(hook_type, "all"), hooks:get(hook_type, method) } do
        for _, hook in ipairs(list) do
          found = hook ~= running and (found or may_allow(hook))
        end
      end
    end
  end
  return found
end

---@param context plumage.Context
---@return plumage.ServiceOptions
local function options_for(context)
  local settings, overrides = context.service.options, context.params.adapter
  return overrides and service_options.override(settings, overrides) or settings
end

---Refuses a call on many records that the option `multi` does not allow.
---@param context plumage.Context
---@param running? plumage.Hook The hook that asks.
function adapter_guard.refuse_forbidden_multi(context, running)
  local service, method = context.service, context.method
  local is_many = multi.is_many(method, context.id, context.data)
  local changes_by_list = (method == "update" or method == "patch") and values.is_array(context.data)
  if not (is_many or changes_by_list) then return end
  local source = registrations.of(service).source
  if not adapter.is_stock(source, method) or may_be_allowed_later(service, method, running) then return end
  if is_many then multi.check(options_for(context), method) end
  -- No update or patch takes a list, so this raises the error that the method would.
  if changes_by_list then call(source, method, { adapter = context.params.adapter }, context.id, { {} }) end
end

---Runs ahead of the hooks of each call from a client.
---@param context plumage.Context
function adapter_guard.check(context)
  local method, query = context.method, context.params.query
  if type(query) == "table" and next(query) ~= nil then client_query.check(query, options_for(context)) end
  if method == "find" or method == "get" then return end
  adapter_guard.refuse_forbidden_multi(context)
  if method == "create" or method == "update" or method == "patch" then
    client_data.check(context.data, options_for(context))
  end
end

return adapter_guard
