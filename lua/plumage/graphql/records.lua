-- Converts what a service call returns into what a resolver returns.
local batch_loader = require "plumage.batch_loader"
local cache = require "plumage.cache"
local errors = require "plumage.errors"
local log = require "plumage.log"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local pages = require "plumage.records.pages"
local values = require "plumage.values"

local records = {}

local null = values.null

---The records of a list, a page or a single record; nil for nothing.
---@param result any
---@return table[]?
function records.extract_all_items(result)
  if not result or result == null then return nil end
  if type(result) ~= "table" then return values.array { result } end
  if result.data == null and next(result, (next(result))) == nil then return nil end
  if pages.is_page(result) then return records.extract_all_items(result.data) end
  if result[1] ~= nil or values.is_array(result) then return result end
  return values.array { next(result) ~= nil and result or nil }
end

---The only record; nil for none. Several are an error.
---@param result any
---@return table?
function records.extract_first_item(result)
  local items = records.extract_all_items(result)
  if items and items[2] ~= nil then origin.misuse("Expected one record or none, not %d", #items) end
  return items and items[1]
end

local RESULT_TYPES = { ["[!]!"] = true, ["[!]"] = true, ["[]"] = true, ["!"] = true, [""] = true }

---@param get_records fun(keys: any[]): any
---@param keys any[]
---@return table[]
local function fetch(get_records, keys)
  local ok, result = xpcall(get_records, origin.trace, keys)
  if ok then return records.extract_all_items(result) or {} end
  if errors.is(result, "NotFound") then return {} end
  error(result, 0)
end

---A batch loader whose results have the shape of a GraphQL type.
---@param resolver_name string For the log.
---@param graphql_type "[!]!"|"[!]"|"[]"|"!"|""
---@param record_key string|fun(record: table): any
---@param get_records fun(keys: any[]): any
---@param max_batch_size? integer
---@param max_cache_size? integer
---@param loader_key? string|fun(key: any): any Converts a key to the form that `record_key` returns.
---@return plumage.Loader
function records.feathers_batch_loader(
  resolver_name,
  graphql_type,
  record_key,
  get_records,
  max_batch_size,
  max_cache_size,
  loader_key
)
  options.check_type("The name of feathers_batch_loader", resolver_name, "string")
  if not RESULT_TYPES[graphql_type] then options.unknown("result type", graphql_type, RESULT_TYPES) end
  options.check_type("The record key of feathers_batch_loader", record_key, "string|function")
  options.check_type("What feathers_batch_loader fetches with", get_records, "function")
  options.check_type("The loader key of feathers_batch_loader", loader_key, "string|function|nil")
  local serialize = type(loader_key) == "function" and loader_key or nil

  local function load_batch(keys)
    local wanted, fault = {}, nil
    for index = 1, #keys do
      wanted[index] = keys[index]
      if serialize then wanted[index] = serialize(keys[index]) end
    end
    local results = batch_loader.get_results_by_key(wanted, fetch(get_records, keys), record_key, graphql_type, {
      default_elem = graphql_type == "[!]!" and values.array() or nil,
      on_error = not graphql_type:find "%[" and function(_, message) fault = message end or nil,
    })
    if fault then log.warn(("GraphQL %s: %s"):format(resolver_name, fault)) end
    return results
  end
  return batch_loader(load_batch, {
    max_batch_size = max_batch_size,
    cache_map = max_cache_size and cache { max = max_cache_size },
    cache_key_fn = serialize,
  })
end

return records
