-- Translates Plumage's schemas, which are JSON Schema draft 7 with a few more keywords, into OpenAPI's draft 2020-12.
local Components = require "plumage.http.openapi.components"
local References = require "plumage.schema.compiler.references"
local data_reference = require "plumage.schema.compiler.data_reference"
local json = require "plumage.json"
local values = require "plumage.values"

local schemas = {}

---@alias plumage.SchemaUse "data"|"patch"|"result"

---A schema of the app, with what is needed to follow its `$ref`s.
---@class plumage.SchemaPlace
---@field schema any
---@field base string
---@field references plumage.SchemaReferences
---@field described plumage.DescribedSchema

---@param ... string
---@return table<string, true>
local function set_of(...)
  local set = {}
  for word in table.concat({ ... }, " "):gmatch "%S+" do
    set[word] = true
  end
  return set
end

local SHAPE = "type const enum format title description deprecated examples readOnly contentEncoding contentMediaType "
  .. "properties items additionalItems allOf anyOf oneOf"
local LIMITS = "minimum maximum exclusiveMinimum exclusiveMaximum multipleOf minLength maxLength pattern minItems "
  .. "maxItems uniqueItems contains patternProperties additionalProperties propertyNames writeOnly"
local OF_THE_WHOLE = "required default minProperties maxProperties dependencies not if then else"

-- A patch is only a part of a record. A result may have fewer fields, more, and values that hooks have changed.
local KEYWORDS = {
  data = set_of(SHAPE, LIMITS, OF_THE_WHOLE),
  patch = set_of(SHAPE, LIMITS),
  result = set_of(SHAPE, "patternProperties additionalProperties"),
}
local FOR_THE_SAME_VALUE = set_of "allOf anyOf oneOf not if then else"
local FOR_MEMBERS = set_of "items additionalItems contains additionalProperties propertyNames"
local BY_NAME = set_of "properties patternProperties dependencies"
local LISTS = set_of "required enum examples"
local SUFFIXES = { data = "", patch = "Patch", result = "Result" }

---@param described plumage.DescribedSchema
---@return plumage.SchemaPlace
function schemas.root(described)
  local references = References.new(described.schemas)
  references:add(described.schema, "")
  return (schemas.inside({ base = "", references = references, described = described }, described.schema))
end

---The place of a schema that is directly inside another, or of the one that its `$ref` leads to.
---@param outer plumage.SchemaPlace|table
---@param schema any
---@return plumage.SchemaPlace
---@return string? reference The last `$ref` that was followed.
function schemas.inside(outer, schema)
  local references, base, reference = outer.references, outer.base, nil
  while type(schema) == "table" and schema["$ref"] do
    reference = schema["$ref"]
    local target = references:find(reference, base) or references:carried_by(schema) or { schema = true, base = "" }
    schema, base = target.schema, target.base
  end
  base = References.enter(schema, base)
  return { schema = schema, base = base, references = references, described = outer.described }, reference
end

---Rewrites the keywords that Plumage has added, or that have changed since draft 7.
---@param made table
---@param place plumage.SchemaPlace
---@param use plumage.SchemaUse
local function modernize(made, place, use)
  local schema, described = place.schema, place.described
  if schema.nullable and made.type then
    local types = type(made.type) == "table" and made.type or { made.type }
    if not set_of(table.concat(types, " ")).null then types[#types + 1] = "null" end
    made.type = types
  end
  if made.format == "objectid" then made.pattern = made.pattern or "^[0-9a-fA-F]{24}$" end
  local converts = schema.convert or (schema.convert == nil and described.convert)
  if use == "result" and converts and made.format == "date" then made.format = "date-time" end
  if use ~= "result" and (schema.uniqueItemProperties or {})[1] then made.uniqueItems = true end
  if values.is_array(made.items) then
    made.prefixItems, made.items = made.items[1] ~= nil and made.items or nil, made.additionalItems
  end
  for name, needed in pairs(made.dependencies or {}) do
    local keyword = values.is_array(needed) and "dependentRequired" or "dependentSchemas"
    made[keyword] = made[keyword] or {}
    made[keyword][name] = needed
  end
  made.additionalItems, made.dependencies = nil, nil
  if use ~= "data" and made.oneOf then -- with less required, several may match
    made.anyOf, made.oneOf = made.oneOf, nil
  end
  if made.anyOf and not made.anyOf[3] and values.equal(made.anyOf[1], made.anyOf[2]) then made.anyOf[2] = nil end
  if use == "result" and (made.additionalProperties == false or made.properties) then
    made.additionalProperties = nil
  end
  -- Generators take an object that names no properties for one that can have none.
  if made.type == "object" and made.additionalProperties == nil and next(made.properties or {}) == nil then
    made.properties, made.additionalProperties = nil, true
  end
end

---Takes names out of a schema's `required`.
---@param made table
---@param is_optional fun(name: string): any
function schemas.make_optional(made, is_optional)
  local names = {}
  for _, name in ipairs(made.required or {}) do
    if not is_optional(name) then names[#names + 1] = name end
  end
  made.required = names[1] and names or nil
end

---@class plumage.Translation
---@field components plumage.Components
---@field use plumage.SchemaUse
---@field hidden? plumage.FieldTree Left out of a result, and marked `writeOnly` in data.
---@field open? table<table, true> The schemas that this one is inside.

---@param how plumage.Translation
---@param place plumage.SchemaPlace
---@param name string
---@return table reference
local function as_component(how, place, name)
  local components, described = how.components, place.described
  local known = components.translated[place.schema] or {}
  local key = ("%s %s %s"):format(how.use, json.encode(how.hidden or {}), tostring(described.use_defaults))
  components.translated[place.schema] = known
  if not known[key] then
    -- The name is taken first, as the schema may refer to itself.
    name = Components.name_of(name:gsub("%.json#?$", ""):match "([^/#]+)[/#]*$" or "Schema") .. SUFFIXES[how.use]
    name = Components.put(components.schemas, name, function() end)
    known[key] = Components.reference(name)
    components.schemas[name] = schemas.translate({ components = components, use = how.use, hidden = how.hidden }, place)
  end
  return values.shallow_copy(known[key])
end

---Translates a schema that is directly inside another. What it names with `$ref` becomes a component.
---@param how plumage.Translation
---@param outer plumage.SchemaPlace
---@param schema any
---@return plumage.JsonSchema
function schemas.child(how, outer, schema)
  local place, reference = schemas.inside(outer, schema)
  if type(place.schema) == "table" and (reference or (how.open or {})[schema]) then
    return as_component(how, place, reference or "Schema")
  end
  return schemas.translate(how, place)
end

---@param how plumage.Translation
---@param place plumage.SchemaPlace
---@param keyword string
---@param value any
---@return any
local function translate_keyword(how, place, keyword, value)
  local function child(schema, hidden)
    local use = how.use == "patch" and not FOR_THE_SAME_VALUE[keyword] and "data" or how.use
    return schemas.child({ components = how.components, use = use, hidden = hidden, open = how.open }, place, schema)
  end
  if BY_NAME[keyword] then
    local made = {}
    for name, schema in values.pairs(value) do
      local hidden = keyword == "properties" and how.hidden and how.hidden[name] or nil
      if values.is_array(schema) then
        made[name] = values.copy(schema)
      elseif how.use ~= "result" or not (hidden == true or (type(schema) == "table" and schema.writeOnly)) then
        made[name] = child(schema, hidden ~= true and hidden or nil)
        if hidden == true and type(made[name]) == "table" then made[name].writeOnly = true end
      end
    end
    return made
  elseif FOR_THE_SAME_VALUE[keyword] or FOR_MEMBERS[keyword] then
    if not values.is_array(value) then return child(value, how.hidden) end
    local made = values.array()
    for index, schema in ipairs(value) do
      made[index] = child(schema, how.hidden)
    end
    return made
  elseif LISTS[keyword] then
    return values.array(type(value) == "table" and values.is_array(value) and values.copy(value) or {})
  end
  return values.copy(value)
end

---@param how plumage.Translation
---@param place plumage.SchemaPlace
---@return any
function schemas.translate(how, place)
  local schema, made = place.schema, {}
  if type(schema) ~= "table" then return schema end
  how = values.shallow_copy(how)
  how.open = setmetatable({ [schema] = true }, { __index = how.open })
  for keyword, value in values.pairs(schema) do
    local is_known = KEYWORDS[how.use][keyword] or keyword:find "^x%-"
    local is_constant = BY_NAME[keyword] or not (data_reference.is(value) or value == math.huge or value == -math.huge)
    -- An example of a whole record would show its hidden fields.
    if is_known and is_constant and not (keyword == "examples" and how.hidden and how.use == "result") then
      made[keyword] = translate_keyword(how, place, keyword, value)
    end
  end
  schemas.make_optional(made, function(name)
    local property = (schema.properties or {})[name]
    return place.described.use_defaults and type(property) == "table" and property.default ~= nil
  end)
  for _, property in pairs(how.use == "patch" and made.properties or {}) do
    if type(property) == "table" then property.default = nil end
  end
  modernize(made, place, how.use)
  return made
end

---The properties that a schema names, by itself or through `allOf`.
---@param place plumage.SchemaPlace
---@param found? table<string, plumage.SchemaPlace>
---@return table<string, plumage.SchemaPlace> owners For each, the schema whose `properties` has it.
function schemas.properties(place, found)
  found = found or {}
  if type(place.schema) ~= "table" then return found end
  for name in pairs(place.schema.properties or {}) do
    found[name] = found[name] or place
  end
  for _, part in ipairs(place.schema.allOf or {}) do
    schemas.properties(schemas.inside(place, part), found)
  end
  return found
end

return schemas
