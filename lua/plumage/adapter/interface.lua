-- What the layers above may ask about a service that Plumage's adapter backs. They require it as `adapter`.
local store = require "plumage.database.store"

local interface = {}

local HOOKLESS =
  { find = "_find", get = "_get", create = "_create", update = "_update", patch = "_patch", remove = "_remove" }

---@type table
local base_class

---@param class table `plumage.Service`, whose subclasses and instances inherit the mark.
function interface.mark_class(class)
  base_class, class._is_adapter = class, true
end

---Whether the service is Plumage's adapter, which is known to take dotted keys and to obey any query.
---@param service any
---@return boolean
function interface.is(service) return type(service) == "table" and service._is_adapter == true end

---Whether a standard method runs only the adapter's code: neither it nor its form with an underscore is overridden.
---@param source table What was given to `app:use`.
---@param method string
---@return boolean
function interface.is_stock(source, method)
  local hookless = HOOKLESS[method]
  return interface.is(source) and source[method] == base_class[method] and source[hookless] == base_class[hookless]
end

---The collection that a call works on.
---@param service any
---@param params plumage.Params
---@return plumage.Collection
function interface.model_for(service, params)
  local overrides = params.adapter
  return overrides and overrides.model or service.options.model
end

---The transaction that a call is part of.
---@param service any
---@param params plumage.Params
---@return plumage.Transaction?
function interface.transaction_of(service, params)
  return store.transaction_for(interface.model_for(service, params).db, (params.mongodb or {}).session)
end

---Notes that an app checks what clients send to this service, so that the adapter need not check it again.
---@param service table The app's own table for the service, and not the adapter behind it.
function interface.mark_guarded(service) rawset(service, "_is_guarded", true) end

---@param service table
---@return boolean?
function interface.is_guarded(service) return service._is_guarded end

return interface
