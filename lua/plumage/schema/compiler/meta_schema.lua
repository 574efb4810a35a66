-- What draft 7 allows a schema to be, for `$ref = "http://json-schema.org/draft-07/schema#"`. Its definitions have the
-- standard's names, as other schemas point at them.

---@param name string
---@return table
local function defined(name) return { ["$ref"] = "#/definitions/" .. name } end

local schema, schemas = { ["$ref"] = "#" }, defined "schemaArray"
local types = defined "simpleTypes"

local properties = {
  ["$id"] = { type = "string", format = "uri-reference" },
  ["$ref"] = { type = "string", format = "uri-reference" },
  ["$schema"] = { type = "string", format = "uri" },
  dependencies = { type = "object", additionalProperties = { anyOf = { schema, defined "stringArray" } } },
  enum = { type = "array" },
  examples = { type = "array" },
  items = { anyOf = { schema, schemas } },
  multipleOf = { type = "number", exclusiveMinimum = 0 },
  pattern = { type = "string", format = "regex" },
  patternProperties = { type = "object", additionalProperties = schema, propertyNames = { format = "regex" } },
  required = defined "stringArray",
  type = { anyOf = { types, { type = "array", items = types, minItems = 1, uniqueItems = true } } },
}

for keywords, value in pairs {
  ["$comment title description format contentMediaType contentEncoding"] = { type = "string" },
  ["readOnly writeOnly uniqueItems"] = { type = "boolean" },
  ["maximum exclusiveMaximum minimum exclusiveMinimum"] = { type = "number" },
  ["maxLength maxItems maxProperties"] = defined "nonNegativeInteger",
  ["minLength minItems minProperties"] = defined "nonNegativeIntegerDefault0",
  ["additionalItems additionalProperties contains propertyNames if then else not"] = schema,
  ["allOf anyOf oneOf"] = schemas,
  ["definitions properties"] = { type = "object", additionalProperties = schema },
  ["const default"] = true,
} do
  for keyword in keywords:gmatch "%S+" do
    properties[keyword] = value
  end
end

return {
  type = { "object", "boolean" },
  properties = properties,
  definitions = {
    nonNegativeInteger = { type = "integer", minimum = 0 },
    nonNegativeIntegerDefault0 = defined "nonNegativeInteger",
    schemaArray = { type = "array", minItems = 1, items = schema },
    simpleTypes = { enum = { "array", "boolean", "integer", "null", "number", "object", "string" } },
    stringArray = { type = "array", items = { type = "string" }, uniqueItems = true },
  },
}
