-- plumage.Service: a service that keeps its records in a collection. The six methods themselves are in C.
local Database = require "plumage.database"
local call = require "plumage.adapter.call"
local call_options = require "plumage.database.call_options"
local interface = require "plumage.adapter.interface"
local options = require "plumage.options"
local service_options = require "plumage.adapter.options"
local values = require "plumage.values"

---@class plumage.Service
---@field options plumage.ServiceOptions Read at each call, so a change takes effect at once.
---@field model plumage.Collection
---@field id string
---@field events string[]
---@overload fun(options?: plumage.ServiceOptions): plumage.Service
local Service = {}
interface.mark_class(Service)

local model_for, needs_colon, type = interface.model_for, options.needs_colon, type

local NO_PARAMS = {}
local READ_FROM_OPTIONS = { id = true, model = true, events = true }

---@param self plumage.Service
---@param name any
---@param value any
local function assign(self, name, value)
  if not (READ_FROM_OPTIONS[name] and rawget(self, "options")) then return rawset(self, name, value) end
  self.options[name] = service_options.check("plumage.service", { [name] = value })[name]
end

---@param class table
---@param settings any
---@return plumage.Service
local function construct(class, settings)
  local function index(self, name)
    if READ_FROM_OPTIONS[name] and rawget(self, "options") then return self.options[name] end
    return class[name]
  end
  ---@type any
  local service = setmetatable({}, { __name = "plumage.Service", __index = index, __newindex = assign })
  service:init(settings)
  return service
end

setmetatable(Service, { __call = construct })

---@param self any
---@param method string
local function check_self(self, method)
  if type(self) ~= "table" or not self._find then needs_colon("service", method) end
end

---Makes a subclass. Its methods call those of the base class as `plumage.Service.create(self, ...)`.
---@return plumage.Service
function Service:extend()
  check_self(self, "extend")
  return setmetatable({}, { __index = self, __call = construct })
end

---The constructor. A subclass with options of its own takes them out, and passes on the rest.
---@param settings? plumage.ServiceOptions
function Service:init(settings)
  self.options = service_options.check("plumage.service", settings)
  self.options.id = self.options.id or "_id"
  self.options.events = self.options.events or {}
  self.options.model = self.options.model or Database.open(":memory:"):collection "records"
  -- The user cannot reach the default collection, so the unique index on a custom id field is made here.
  if not (settings and settings.model) and self.id ~= "_id" then
    self.model:create_index({ [self.id] = 1 }, { unique = true })
  end
end

---The methods with an underscore run no hooks and send no events.
---@param params? plumage.Params
---@return table result A list, or with pagination `{ total, limit, skip, data, next }`.
function Service:_find(params) return call(self, "find", params) end

---@param id any
---@param params? plumage.Params
---@return table
function Service:_get(id, params) return call(self, "get", params, id) end

---@param data table One record, or a list of them.
---@param params? plumage.Params
---@return table
function Service:_create(data, params) return call(self, "create", params, nil, data) end

---@param id any
---@param data table
---@param params? plumage.Params
---@return table
function Service:_update(id, data, params) return call(self, "update", params, id, data) end

---@param id any `plumage.null` for every record that matches the query.
---@param data table
---@param params? plumage.Params
---@return table
function Service:_patch(id, data, params) return call(self, "patch", params, id, data) end

---@param id any `plumage.null` for every record that matches the query.
---@param params? plumage.Params
---@return table
function Service:_remove(id, params) return call(self, "remove", params, id) end

---Finds the records that match the query, as a list or a page.
---@param params? plumage.Params
---@return table
function Service:find(params)
  local method = type(self) == "table" and self._find --[[@as any]]
  if not method then needs_colon("service", "find") end
  return method(self, params)
end

---Gets one record by its id.
---@param id any
---@param params? plumage.Params
---@return table
function Service:get(id, params)
  local method = type(self) == "table" and self._get --[[@as any]]
  if not method then needs_colon("service", "get") end
  return method(self, id, params)
end

---Creates a record, or a list of them.
---@param data table
---@param params? plumage.Params
---@return table
function Service:create(data, params)
  local method = type(self) == "table" and self._create --[[@as any]]
  if not method then needs_colon("service", "create") end
  return method(self, data, params)
end

---Replaces a record.
---@param id any
---@param data table
---@param params? plumage.Params
---@return table
function Service:update(id, data, params)
  local method = type(self) == "table" and self._update --[[@as any]]
  if not method then needs_colon("service", "update") end
  return method(self, id, data, params)
end

---Changes some fields of one record, or of many.
---@param id any
---@param data table
---@param params? plumage.Params
---@return table
function Service:patch(id, data, params)
  local method = type(self) == "table" and self._patch --[[@as any]]
  if not method then needs_colon("service", "patch") end
  return method(self, id, data, params)
end

---Removes one record, or many.
---@param id any
---@param params? plumage.Params
---@return table
function Service:remove(id, params)
  local method = type(self) == "table" and self._remove --[[@as any]]
  if not method then needs_colon("service", "remove") end
  return method(self, id, params)
end

---@param params plumage.Params
---@param known table<string, string> The options to take from `params.mongodb`.
---@return table
local function read_options(params, known)
  local settings = {}
  for name in pairs(known) do
    settings[name] = (params.mongodb or NO_PARAMS)[name]
  end
  settings.collation = params.collation or settings.collation
  return settings
end

---The stages that the query stands for, without `params.pipeline`.
---@param params? plumage.Params
---@return table[]
function Service:make_feathers_pipeline(params)
  check_self(self, "make_feathers_pipeline")
  params = values.shallow_copy(params or NO_PARAMS)
  params.pipeline = nil
  return call(self, "describe_pipeline", params).pipeline
end

---A cursor over the query's stages and `params.pipeline`.
---@param params? plumage.Params
---@return plumage.Cursor
function Service:aggregate_raw(params)
  check_self(self, "aggregate_raw")
  params = params or NO_PARAMS
  local pipeline = call(self, "describe_pipeline", params).pipeline
  return model_for(self, params):aggregate(pipeline, read_options(params, call_options.AGGREGATE))
end

---A cursor over the query's records, without `params.pipeline`.
---@param params? plumage.Params
---@return plumage.Cursor
function Service:find_raw(params)
  check_self(self, "find_raw")
  params = params or NO_PARAMS
  local plan, settings = call(self, "describe_find", params), read_options(params, call_options.FIND)
  settings.sort, settings.projection, settings.skip, settings.limit =
    plan["$sort"], plan.projection, plan.skip, plan.limit
  return model_for(self, params):find(plan.filter, settings)
end

return Service
