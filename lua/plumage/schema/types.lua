-- `schema.Type`: builders of plain JSON Schema. The last argument of each adds keywords, or overrides them.
local makers = require "plumage.makers"
local marks = require "plumage.values.marks"
local options = require "plumage.options"
local values = require "plumage.values"

local Type = {}

---@param schema table
---@param keywords table?
---@return table
local function with(schema, keywords)
  options.check_type("The keywords of a Type", keywords, "table|nil")
  for keyword, value in pairs(keywords or {}) do
    schema[keyword] = value
  end
  return schema
end

---@param schema any
---@return boolean
local function is_optional(schema) return type(schema) == "table" and (getmetatable(schema) or {}).__optional end

---@param what string
---@param list any
---@return table
local function list_of_schemas(what, list)
  if not values.is_array(list) or list[1] == nil then options.fail("%s takes a list of one schema or more", what) end
  return values.array(values.shallow_copy(list))
end

---@param name string
---@return fun(keywords?: table): table
local function simple(name)
  return function(keywords) return with({ type = name }, keywords) end
end

---A string.
---@type fun(keywords?: table): table
Type.string = simple "string"
---A number.
---@type fun(keywords?: table): table
Type.number = simple "number"
---An integer.
---@type fun(keywords?: table): table
Type.integer = simple "integer"
---A boolean.
---@type fun(keywords?: table): table
Type.boolean = simple "boolean"
---Null.
---@type fun(keywords?: table): table
Type.null = simple "null"

---An ObjectId, or its hex digits, which become one.
---@param keywords? table
---@return table
function Type.object_id(keywords) return with({ type = "string", format = "objectid", convert = true }, keywords) end

---A date, or a time or a day in ISO 8601, which becomes one.
---@param keywords? table
---@return table
function Type.date(keywords)
  local schema = with({ type = "string" }, keywords)
  local convert = schema.convert ~= false
  if schema.format then return with(schema, { convert = convert }) end
  schema.anyOf = { { format = "date-time", convert = convert }, { format = "date", convert = convert } }
  return with(schema, keywords)
end

---Exactly this value.
---@param value any
---@param keywords? table
---@return table
function Type.literal(value, keywords)
  options.check_type("The value of Type.literal", value, "string|number|boolean")
  return with({ type = type(value), const = value }, keywords)
end

---A list whose items match a schema.
---@param items plumage.JsonSchema
---@param keywords? table
---@return table
function Type.array(items, keywords)
  options.check_type("The items of Type.array", items, "table|boolean")
  return with({ type = "array", items = items }, keywords)
end

---Marks a property of `Type.object` as one that may be absent.
---@param schema table
---@return table
function Type.optional(schema)
  options.check_type("What Type.optional takes", schema, "table")
  return setmetatable(values.shallow_copy(schema), marks.extend(getmetatable(schema), "__optional", true))
end

---Sets `required` to the properties that pass the test, in order.
---@param schema table
---@param is_required fun(name: string): boolean
---@return table
local function requiring(schema, is_required)
  local names = {}
  for name in values.pairs(schema.properties) do
    if is_required(name) then names[#names + 1] = name end
  end
  schema.required = names[1] and names or nil
  return schema
end

---An object with these properties, each required unless it is `Type.optional`.
---@param properties table<string, plumage.JsonSchema>
---@param keywords? table
---@return table
function Type.object(properties, keywords)
  if not values.is_object(properties) then options.fail "Type.object takes a table of schemas by name" end
  for name, property in pairs(properties) do
    options.check_type(("The property '%s' of Type.object"):format(name), property, "table|boolean")
  end
  local schema = { type = "object", properties = values.shallow_copy(properties) }
  return with(requiring(schema, function(name) return not is_optional(properties[name]) end), keywords)
end

---A value that matches any of the schemas.
---@param schemas plumage.JsonSchema[]
---@param keywords? table
---@return table
function Type.union(schemas, keywords) return with({ anyOf = list_of_schemas("Type.union", schemas) }, keywords) end

---@param list string[]?
---@return table<string, boolean>
local function set_of(list)
  local set = {}
  for _, name in ipairs(list or {}) do
    set[name] = true
  end
  return set
end

---Moves an object schema's properties, and what goes with them, into `merged`. Returns whatever else it says.
---@param merged table
---@param required table<string, boolean>
---@param schema table
---@return table
local function merge_object(merged, required, schema)
  local rest = values.shallow_copy(schema)
  for name, property in pairs(schema.properties) do
    local earlier = merged.properties[name]
    merged.properties[name] = earlier ~= nil and { allOf = { earlier, property } } or property
  end
  with(required, set_of(schema.required))
  if schema.definitions then merged.definitions = with(merged.definitions or {}, schema.definitions) end
  if schema.additionalProperties == false then merged.additionalProperties = false end
  rest.type, rest.properties, rest.required, rest.definitions, rest.additionalProperties = nil, nil, nil, nil, nil
  rest["$id"] = nil
  return rest
end

---@param schema any
---@return boolean
local function is_plain_object(schema)
  return type(schema) == "table"
    and schema.type == "object"
    and schema.properties ~= nil
    and schema.patternProperties == nil
    and type(schema.additionalProperties) ~= "table"
end

---A value that matches all of the schemas. Objects are merged into one, since under `allOf` each would refuse the
---others' properties as additional.
---@param schemas plumage.JsonSchema[]
---@param keywords? table
---@return table
function Type.intersect(schemas, keywords)
  local merged, required, rest = { type = "object", properties = {} }, {}, {}
  for _, schema in ipairs(list_of_schemas("Type.intersect", schemas)) do
    if not is_plain_object(schema) then return with({ allOf = values.shallow_copy(schemas) }, keywords) end
    local more = merge_object(merged, required, schema)
    if next(more) ~= nil then rest[#rest + 1] = more end
  end
  merged.required, merged.allOf = next(required) and values.keys(required), rest[1] and rest
  return with(merged, keywords)
end

---A copy of an object schema, without its `$id`, whose properties `change` has made.
---@param owner string
---@param schema any
---@param change fun(name: string, property: any): any
---@return table
local function derive(owner, schema, change)
  if type(schema) ~= "table" or type(schema.properties) ~= "table" then
    options.fail("%s takes the schema of an object, with its properties", owner)
  end
  local copy, required = values.shallow_copy(schema), set_of(schema.required)
  copy["$id"], copy.properties = nil, values.shallow_copy(schema.properties)
  for name, property in pairs(schema.properties) do
    copy.properties[name] = change(name, property)
  end
  return requiring(copy, function(name) return required[name] end)
end

---@param owner string
---@param keep boolean Whether the names are those that stay.
---@return fun(schema: table, names: string[], keywords?: table): table
local function chooser(owner, keep)
  return function(schema, names, keywords)
    options.check_type("The names of " .. owner, names, "table")
    local chosen = set_of(names)
    local copy = derive(owner, schema, function(name, property)
      if (chosen[name] == true) == keep then return property end
    end)
    for _, name in ipairs(names) do
      if schema.properties[name] == nil then options.unknown("property in " .. owner, name, schema.properties) end
    end
    return with(copy, keywords)
  end
end

---An object schema with only the named properties.
---@type fun(object: table, names: string[], keywords?: table): table
Type.pick = chooser("Type.pick", true)
---An object schema without the named properties.
---@type fun(object: table, names: string[], keywords?: table): table
Type.omit = chooser("Type.omit", false)

---An object schema in which every property is optional.
---@param schema table
---@param keywords? table
---@return table
function Type.partial(schema, keywords)
  local copy = derive(
    "Type.partial",
    schema,
    function(_, property) return type(property) == "table" and Type.optional(property) or property end
  )
  copy.required = nil
  return with(copy, keywords)
end

---A reference to another schema.
---@param target table|string A schema that has an `$id`, or the URI of one.
---@param keywords? table
---@return table
function Type.ref(target, keywords)
  if type(target) == "string" then return with({ ["$ref"] = target }, keywords) end
  if type(target) ~= "table" or type(target["$id"]) ~= "string" then
    options.fail "Type.ref takes a schema that has an $id, or the URI of one"
  end
  return setmetatable(with({ ["$ref"] = target["$id"] }, keywords), { __target = target })
end

-- Called with a colon, a builder would take this module for a schema or for keywords.
for name, build in pairs(Type) do
  Type[name] = function(first, ...)
    if first == Type then options.fail("Call it with a dot, not a colon: Type.%s(...)", name) end
    return build(first, ...)
  end
end
makers.declare("Type", Type)

return Type
