-- The options of plumage.service.
local Collection = require "plumage.database.collection"
local options = require "plumage.options"
local values = require "plumage.values"

local service_options = {}

---@class plumage.Paginate
---@field default? integer
---@field max? integer
---@field total? boolean False skips the count.
---@field cursors? boolean Gives a page `next`, and a query `$after`.
---@field secret? string Encrypts cursors, in place of the one that is kept in the database.

---@class plumage.ServiceOptions
---@field model? plumage.Collection By default, a private collection in memory.
---@field id? string
---@field events? string[]
---@field paginate? plumage.Paginate|false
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
local PAGINATE = { default = "count", max = "count", total = "boolean", cursors = "boolean", secret = "string" }
local SHORTEST_SECRET = 32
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

---@param paginate plumage.Paginate?
local function check_paginate(paginate)
  local secret = options.check("paginate", paginate, PAGINATE).secret
  if secret and #secret < SHORTEST_SECRET then
    options.fail("paginate.secret needs at least %d bytes", SHORTEST_SECRET)
  end
  if paginate and paginate.cursors and not paginate.default then
    options.fail "paginate.cursors needs a page size in paginate.default"
  end
end

---Checks the options, and returns a copy.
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
  check_paginate(settings.paginate or nil)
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

---How a call is paged. The sizes in `params.paginate` replace both of the service's, and the rest one by one.
---@param settings plumage.ServiceOptions
---@param params plumage.Params
---@return plumage.Paginate?
function service_options.paginate(settings, params)
  local own, given = settings.paginate or nil, params.paginate
  if given == false then return nil end
  if given == nil or given == true or (params.adapter and params.adapter.paginate ~= nil) then given = own end
  check_paginate(given)
  if given == own or not own then return given end
  local merged = values.shallow_copy(own)
  if given.default or given.max or next(given) == nil then
    merged.default, merged.max = nil, nil
  end
  for name, value in pairs(given) do
    merged[name] = value
  end
  return merged
end

return service_options
