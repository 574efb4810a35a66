-- The options of plumage.service.
local Collection = require "plumage.database.collection"
local options = require "plumage.options"
local values = require "plumage.values"

local service_options = {}

---@class plumage.ServiceOptions
---@field model? plumage.Collection By default, a private collection in memory.
---@field id? string
---@field events? string[]
---@field paginate? { default?: integer, max?: integer }|false
---@field multi? boolean|string[]
---@field whitelist? string[]
---@field operators? string[]
---@field filters? table<string, boolean|fun(value: any, options: plumage.ServiceOptions): any>
---@field update_operators? string[]
---@field max_conditions? integer In the query of a client.
---@field max_result_size? integer Bytes of the records that one call of a client reads or writes.
---@field disable_objectify? boolean
---@field use_estimated_document_count? boolean

local KNOWN = {
  model = "table",
  id = "string",
  events = "table",
  paginate = "table|false",
  multi = "boolean|table",
  whitelist = "table",
  operators = "table",
  filters = "table",
  update_operators = "table",
  max_conditions = "count",
  max_result_size = "count",
  disable_objectify = "boolean",
  use_estimated_document_count = "boolean",
}
local PAGINATE = { default = "count", max = "count" }
local MULTI = { create = true, patch = true, remove = true, update = true, find = true, get = true }

---@param owner string
---@param settings table
local function check_lists(owner, settings)
  for _, name in ipairs { "events", "multi", "whitelist", "operators", "update_operators" } do
    for key, item in pairs(type(settings[name]) == "table" and settings[name] or {}) do
      if type(key) ~= "number" or type(item) ~= "string" then
        options.fail("%s option '%s' must be a list of names", owner, name)
      end
      if name == "multi" and not MULTI[item] then options.unknown("method in multi", item, MULTI) end
    end
  end
  for name, filter in pairs(settings.filters or {}) do
    if type(name) ~= "string" then
      options.fail("%s option 'filters' is keyed by name: { [\"$text\"] = true }", owner)
    end
    options.check_type("The filter " .. name, filter, "boolean|function")
  end
end

---Checks them, and returns a copy.
---@param owner string
---@param given table?
---@return plumage.ServiceOptions
function service_options.check(owner, given)
  local settings = values.shallow_copy(options.check(owner, given, KNOWN))
  if settings.model and not Collection.is(settings.model) then
    options.fail("%s option 'model' must be a collection, from db:collection(name)", owner)
  end
  if settings.id and not settings.id:find "^[^$.%z][^.%z]*$" then
    options.fail("'%s' cannot name the id field", settings.id)
  end
  options.check("paginate", settings.paginate or nil, PAGINATE)
  check_lists(owner, settings)
  return settings
end

---A service's options as `params.adapter` changes them for one call.
---@param settings plumage.ServiceOptions
---@param overrides table
---@return plumage.ServiceOptions
function service_options.override(settings, overrides)
  settings = values.shallow_copy(settings)
  for name, value in pairs(service_options.check("params.adapter", overrides)) do
    settings[name] = value
  end
  return settings
end

---@param settings plumage.ServiceOptions
---@param params plumage.Params
---@return integer? default
---@return integer? max
function service_options.page_sizes(settings, params)
  local paginate = params.paginate
  if paginate == false then return end
  if paginate == nil or paginate == true or (params.adapter and params.adapter.paginate ~= nil) then
    paginate = settings.paginate
  end
  if not paginate then return end
  options.check("paginate", paginate, PAGINATE)
  return paginate.default, paginate.max
end

return service_options
