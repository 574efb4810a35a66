-- GraphQL over services, batch loaders or one SQL statement (docs/graphql.md).
local Service = require "plumage.graphql.service"
local makers = require "plumage.makers"
local middleware = require "plumage.graphql.middleware"
local options = require "plumage.options"
local utilities = require "plumage.graphql.utilities"

---@class plumage.graphql
local graphql = {
  service = Service.new,
  middleware = middleware,

  convert_args_to_feathers = utilities.convert_args_to_feathers,
  convert_args_to_params = utilities.convert_args_to_params,
  convert_args_to_order_by = utilities.convert_args_to_order_by,
  convert_args_to_where = utilities.convert_args_to_where,
  defer_load = utilities.defer_load,
  extract_all_items = utilities.extract_all_items,
  extract_first_item = utilities.extract_first_item,
  feathers_batch_loader = utilities.feathers_batch_loader,
  gen_and_run_sql = utilities.gen_and_run_sql,
  resolver_types = utilities.resolver_types,
  schema_types = utilities.schema_types,
}

makers.declare("graphql", { service = graphql.service, middleware = middleware })

return options.strict("graphql", graphql)
