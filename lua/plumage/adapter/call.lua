-- Turns a service's options and a call's params into one call of the C adapter.
local call_options = require "plumage.database.call_options"
local checked_patch = require "plumage.adapter.checked_patch"
local client_data = require "plumage.adapter.client_data"
local client_query = require "plumage.adapter.client_query"
local interface = require "plumage.adapter.interface"
local log = require "plumage.log"
local multi = require "plumage.adapter.multi"
local operators = require "plumage.values.operators"
local options = require "plumage.options"
local paging = require "plumage.adapter.paging"
local pipeline_order = require "plumage.values.pipeline_order"
local run = require "plumage.adapter.run"
local service_options = require "plumage.adapter.options"
local values = require "plumage.values"

local null, is_many, next, type = values.null, multi.is_many, next, type

local DEFAULT_MAX_RESULT_SIZE = 16 * 1024 * 1024

local NO_PARAMS = {}
local WRITES = { create = true, update = true, patch = true, remove = true }
local QUERY_KEYS = { "$limit", "$skip", "$after", "$sort", "$select", "$or", "$and" }

---@class plumage.AdapterRequest
---@field query? any
---@field allowed? string[] Operators beyond the standard ones.
---@field pipeline? table[]
---@field default_limit? integer
---@field max_limit? integer
---@field max_result_size? integer
---@field paginate? plumage.Paginate Only if it asks for cursors, or for no total.
---@field from_client? any
---@field as_json? true A `find` may then give a plumage.EncodedResult.
---@field check? table One step of a checked patch.

---@param params plumage.Params
local function warn_of_misplaced_keys(params)
  for index = 1, #QUERY_KEYS do
    local key = QUERY_KEYS[index]
    if params[key] ~= nil then
      log.warn_once(('%s does nothing outside the query: write { query = { ["%s"] = ... } }'):format(key, key))
    end
  end
end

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

---The request for the C adapter, or nil if it would be empty, so that a plain call allocates nothing.
---@param settings plumage.ServiceOptions
---@param method string
---@param params plumage.Params
---@return plumage.AdapterRequest?
local function request_of(settings, method, params)
  local query, pipeline, allowed = params.query or nil, params.pipeline or nil, nil
  if settings.filters and (not query or type(query) == "table") then query = apply_filters(settings, query or {}) end
  if type(query) == "table" then
    query = next(query) ~= nil and query or nil
    allowed = query and operators.allowed(settings, query)
  end
  if pipeline then pipeline_order.check(pipeline, query) end
  local paginate = method ~= "get" and not WRITES[method] and service_options.paginate(settings, params) or NO_PARAMS
  local default_limit, max_limit = paginate.default, paginate.max
  local client_changes = params.provider and (method == "patch" or method == "update")
  if not (query or pipeline or default_limit or max_limit or client_changes) then return nil end
  return {
    query = query,
    allowed = allowed,
    pipeline = pipeline,
    default_limit = default_limit,
    max_limit = max_limit,
    paginate = default_limit and (paginate.cursors or paginate.total == false) and paginate or nil,
    from_client = params.provider,
  }
end

---@param self plumage.Service
---@param method string
---@param params any
---@param id any
---@param data any
---@param check? table
---@param as_json? true
---@return any
local function call(self, method, params, id, data, check, as_json)
  local settings, writes = type(self) == "table" and self.options, WRITES[method]
  if not (settings and settings.model) then options.needs_colon("service", "_" .. method) end
  ---@cast settings plumage.ServiceOptions
  local session, for_store
  if not params then
    params = NO_PARAMS
  elseif type(params) ~= "table" then
    options.fail("The params of %s must be a table, not a %s", method, type(params))
  elseif params["$select"] or id == null or id == nil and not writes then
    warn_of_misplaced_keys(params)
  end
  if params.adapter then settings = service_options.override(settings, params.adapter) end
  if writes then
    if params.patch_check then return checked_patch(call, self, method, params, id, data) end
    if (id == nil or id == null) and is_many(method, id, data) then multi.check(settings, method) end
  end
  -- An app checks a client's query and data before the hooks. A service that is in no app, such as one that another
  -- service wraps, must check them here.
  if params.provider and not interface.is_guarded(self) then
    client_query.check(params.query, settings)
    if data then client_data.check(data, settings) end
  end
  if params.mongodb or params.collation then
    session, for_store = store_options(params)
  end
  local is_plain = params == NO_PARAMS and not settings.filters and (writes or id ~= nil)
  local request = not is_plain and request_of(settings, method, params) or nil
  if check then
    request = request or {}
    request.check = check
  end
  if params.provider and method ~= "get" and (method == "find" or is_many(method, id, data)) then
    request = request or {}
    request.from_client, request.max_result_size = true, settings.max_result_size or DEFAULT_MAX_RESULT_SIZE
  end
  local model = settings.model --[[@as plumage.Collection]]
  if request and request.paginate and method == "find" then
    return (
      paging.find { model = model, session = session, for_store = for_store, settings = settings, request = request }
    )
  end
  if request and as_json then request.as_json = true end
  return (run(model, method, writes, session, for_store, settings, request, id, data))
end

return call
