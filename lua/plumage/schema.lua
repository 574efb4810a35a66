-- Schemas, validation and resolvers (docs/schema.md and docs/resolvers.md).
local makers = require "plumage.makers"
local object_ids = require "plumage.schema.object_ids"
local options = require "plumage.options"
local resolve_input = require "plumage.schema.hooks.resolve_input"
local resolve_output = require "plumage.schema.hooks.resolve_output"
local resolver = require "plumage.schema.resolver"
local validate = require "plumage.schema.hooks.validate"
local validator = require "plumage.schema.validator"

---@class plumage.schema
local schema = {
  compile = validator.compile,
  Type = options.strict("Type", require "plumage.schema.types"),
  query_syntax = require "plumage.schema.query_syntax",
  validation = require "plumage.schema.validation",

  resolve = resolver.new,
  virtual = resolver.virtual,
  hidden = resolver.hidden,
  resolve_object_id = object_ids.resolve,
  resolve_query_object_id = object_ids.resolve_query,

  hooks = {
    validate_data = validate.data,
    validate_query = validate.query,
    resolve_data = resolve_input.data,
    resolve_query = resolve_input.query,
    resolve_result = resolve_output.result,
    resolve_external = resolve_output.external,
  },
}

makers.declare("schema.hooks", options.strict("schema.hooks", schema.hooks))

return options.strict("schema", schema)
