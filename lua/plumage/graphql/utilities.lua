-- What `plumage.graphql` exports for resolvers, and what it adds to the `options` that they are made with.
local deferred = require "plumage.graphql.execution.deferred"
local params = require "plumage.graphql.params"
local records = require "plumage.graphql.records"
local sql = require "plumage.graphql.sql"

---@param value any
---@return any
local function unchanged(value) return value end

return {
  convert_args_to_feathers = params.convert_args_to_feathers,
  convert_args_to_params = params.convert_args_to_params,
  convert_args_to_order_by = sql.convert_args_to_order_by,
  convert_args_to_where = sql.convert_args_to_where,
  defer_load = deferred.defer_load,
  extract_all_items = records.extract_all_items,
  extract_first_item = records.extract_first_item,
  feathers_batch_loader = records.feathers_batch_loader,
  gen_and_run_sql = sql.gen_and_run_sql,
  -- `JSON` is built in. These serve schemas and resolvers that declare it themselves.
  resolver_types = { JSON = { serialize = unchanged, parse_value = unchanged } },
  schema_types = "scalar JSON",
}
