-- Turns a service's options and a call's params into one call of the C adapter.
local call_options = require "plumage.database.call_options"
local core = require "plumage.core"
local errors = require "plumage.errors"
local operators = require "plumage.adapter.operators"
local options = require "plumage.options"
local service_options = require "plumage.adapter.options"
local values = require "plumage.values"

local native, null, is_array, next, type = core.service, values.null, values.is_array, next, type

local NO_PARAMS = {}
local WRITES = { create = true, update = true, patch = true, remove = true }

---@param params plumage.Params
---@return plumage.Session|false|nil
---@return table?
local function store_options(params)
  local session, for_store = call_options.split("params.mongodb", params.mongodb or nil, call_options.SERVICE)
  if params.collation then
    options.check_type("params.collation", params.collation, "table")
    for_store = for_store or {}
    for_store.collation = params.collation
  end
  return session, for_store
end

---Passes what `filters` names through its functions, and drops what it sets to false.
---@param settings plumage.ServiceOptions
---@param query table
---@return table
local function apply_filters(settings, query)
  query = values.shallow_copy(query)
  for name, filter in pairs(settings.filters or {}) do
    if filter == false then
      query[name] = nil
    elseif filter ~= true then
      query[name] = filter(query[name], settings)
    end
  end
  return query
end

---@param settings plumage.ServiceOptions
---@param method string
local function check_multi(settings, method)
  if settings.multi == true then return end
  for _, allowed in ipairs(type(settings.multi) == "table" and settings.multi or {}) do
    if allowed == method then return end
  end
  error(errors.MethodNotAllowed(("Can not %s multiple entries"):format(method)))
end

---@param settings plumage.ServiceOptions
---@param query any
---@return any query None if it is empty.
---@return string[]? allowed
local function prepare_query(settings, query)
  if query ~= nil and type(query) ~= "table" then return query end
  if settings.filters then query = apply_filters(settings, query or {}) end
  if not query or next(query) == nil then return nil end
  return query, operators.allowed(settings, query)
end

---@param self plumage.Service
---@param method string
---@param params any
---@param id any
---@param data any
---@return any
local function call(self, method, params, id, data)
  if not params then
    params = NO_PARAMS
  elseif type(params) ~= "table" then
    options.fail("The params of %s must be a table, not a %s", method, type(params))
  end
  local settings, query, writes = self.options, params.query or nil, WRITES[method]
  if params.adapter then settings = service_options.override(settings, params.adapter) end
  local session, for_store, allowed, extras, default_limit, max_limit
  if writes then
    if method == "create" and is_array(data) or id == null and method ~= "update" then check_multi(settings, method) end
    -- No app guards a service that it was never given, such as one that another service wraps.
    if data and params.provider and not self._registration then
      operators.check_external_data(data, settings.update_operators)
    end
  end
  if params.mongodb or params.collation then
    session, for_store = store_options(params)
  end
  if query or settings.filters then
    query, allowed = prepare_query(settings, query)
  end
  if allowed or params.pipeline or settings.disable_objectify or settings.use_estimated_document_count then
    extras = {
      allowed = allowed,
      pipeline = params.pipeline or nil,
      disable_objectify = settings.disable_objectify,
      estimate_count = settings.use_estimated_document_count,
    }
  end
  if not writes and method ~= "get" then
    default_limit, max_limit = service_options.page_sizes(settings, params)
  end

  local model = settings.model --[[@as plumage.Collection]]
  return (
    model.db:_perform(
      native[method],
      writes,
      model.name,
      session,
      for_store,
      settings.id,
      extras,
      query,
      id,
      data,
      default_limit,
      max_limit
    )
  )
end

return call
