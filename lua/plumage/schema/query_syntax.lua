-- `schema.query_syntax`: the schema of the queries that may be made on some properties.
-- It branches with `if` rather than `anyOf`, so that a wrong value gives one error, which names its operator.
local fields = require "plumage.records.fields"
local options = require "plumage.options"
local subschemas = require "plumage.schema.subschemas"
local values = require "plumage.values"

local COMPARISONS, LISTS = { "$gt", "$gte", "$lt", "$lte", "$ne" }, { "$in", "$nin" }

---@param properties table<string, plumage.JsonSchema>
---@return table
local function only(properties) return { type = "object", properties = properties, additionalProperties = false } end

---@param test table
---@param if_so plumage.JsonSchema
---@param otherwise plumage.JsonSchema
---@return table
local function either(test, if_so, otherwise) return { ["if"] = test, ["then"] = if_so, ["else"] = otherwise } end

---A schema that matches only arrays ("Items") or only strings ("Length"), without coercing as `type` would. Only that
---type can fail the impossible size limits.
---@param size "Items"|"Length"
---@return table
local function is_of_size(size) return { ["not"] = { ["min" .. size] = 1, ["max" .. size] = 0 } } end

---What a field may be compared with. An array also matches by any one of its items.
---@param property plumage.JsonSchema
---@return plumage.JsonSchema operand
---@return boolean may_be_object
local function operand_of(property)
  local operand = subschemas.loosen(property)
  if type(operand) ~= "table" then return operand, true end
  local scalar = operand
  if operand.type == "array" and values.is_object(operand.items) then
    scalar, operand = operand.items, either(is_of_size "Items", operand, operand.items)
  end
  return operand, type(scalar.type) ~= "string" or scalar.type == "object"
end

---@param property plumage.JsonSchema
---@param extra table<string, plumage.JsonSchema>
---@return table
local function condition_on(property, extra)
  local operand, may_be_object = operand_of(property)
  local operators = {}
  for _, name in ipairs(COMPARISONS) do
    operators[name] = operand
  end
  for _, name in ipairs(LISTS) do
    operators[name] = { type = "array", items = operand }
  end
  for name, schema in pairs(extra) do
    if not fields.is_operator(name) then options.fail("An extra operator's name begins with $, unlike '%s'", name) end
    operators[name] = schema
  end
  local has_operators = { type = "object" }
  if may_be_object then has_operators["not"] = { propertyNames = { ["not"] = { pattern = "^\\$" } } } end
  return either(has_operators, only(operators), operand)
end

---@param names string[]
---@return table<string, plumage.JsonSchema>
local function filters_on(names)
  local directions, direction = {}, { type = "integer", enum = { 1, -1 } }
  for _, name in ipairs(names) do
    directions[name] = direction
  end
  local sort, field = only(directions), names[1] and { type = "string", enum = names } or false
  local filters = {
    ["$limit"] = { type = "integer", minimum = 0 },
    ["$skip"] = { type = "integer", minimum = 0 },
    ["$after"] = { type = "string" },
    ["$sort"] = either({ type = "object" }, sort, { type = "array", items = sort }),
    ["$select"] = either(is_of_size "Length", field, { type = "array", items = field }),
  }
  -- `false` stands for "not given", where one query overrides another.
  for name, schema in pairs(filters) do
    filters[name] = { ["if"] = { const = false }, ["else"] = schema }
  end
  return filters
end

---Tells the schema of an object from a table of schemas by name, whose values are never strings or lists.
---@param given table
---@return boolean
local function is_object_schema(given)
  for _, value in pairs(given) do
    if type(value) == "string" or values.is_array(value) then
      return given.type == "object" or given.properties ~= nil
    end
  end
  return false
end

---Makes the schema of the queries that may be made on these properties.
---@param properties table Schemas by name, or the schema of an object.
---@param extra_operators? table By property, its operators' schemas; and the schema of any that stands alone.
---@param keywords? table More for the schema as a whole, such as `$id`.
---@return table
return function(properties, extra_operators, keywords)
  options.check_type("What query_syntax takes", properties, "table")
  options.check_type("The extra operators of query_syntax", extra_operators, "table|nil")
  options.check_type("The keywords of query_syntax", keywords, "table|nil")
  local definitions, extra = {}, extra_operators or {}
  if is_object_schema(properties) then
    properties, definitions = properties.properties or {}, values.shallow_copy(properties.definitions or {})
  end

  -- An anchor name, unlike a JSON pointer, still finds the conditions when this schema is nested in another.
  local names, conditions = values.keys(properties), {}
  local anchor = "#where-" .. table.concat(names, "-"):gsub("[^%w-]", "_")
  for _, name in ipairs(names) do
    options.check_type(("The property '%s' of query_syntax"):format(name), properties[name], "table|boolean")
    options.check_type(("The extra operators of '%s'"):format(name), extra[name], "table|nil")
    conditions[name] = condition_on(properties[name], extra[name] or {})
  end
  for name, schema in pairs(extra) do
    if fields.is_operator(name) then conditions[name] = schema end
    if conditions[name] == nil then options.unknown("property in the extra operators", name, properties) end
  end
  conditions["$or"] = { type = "array", items = { ["$ref"] = anchor } }
  conditions["$and"] = conditions["$or"]
  definitions[anchor:sub(2)] = only(conditions)
  definitions[anchor:sub(2)]["$id"] = anchor

  local query = only(filters_on(names))
  query.definitions = definitions
  for name, schema in pairs(conditions) do
    query.properties[name] = schema
  end
  for keyword, value in pairs(keywords or {}) do
    query[keyword] = value
  end
  return query
end
