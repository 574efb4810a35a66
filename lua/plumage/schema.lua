-- Schemas, validation and resolvers (docs/schema.md).
local validator = require "plumage.schema.validator"

return {
  compile = validator.compile,
}
