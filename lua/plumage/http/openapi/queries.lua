-- The query parameters of a method. OpenAPI has no style for nested brackets, so `age[$gt]` is a parameter of its own.
local adapter = require "plumage.adapter.interface"
local fields = require "plumage.records.fields"
local paths = require "plumage.records.paths"
local schemas = require "plumage.http.openapi.schemas"
local values = require "plumage.values"

local queries = {}

---What a query may say about one name.
---@class plumage.DescribedCondition
---@field operand? plumage.SchemaPlace What it may be equal to.
---@field members table<string, plumage.SchemaPlace> What may follow it in brackets, such as operators.

---Sorts the branches of a schema, as `query_syntax` or a person writes them, into a plain value and members.
---@param place plumage.SchemaPlace
---@param condition plumage.DescribedCondition
---@return plumage.DescribedCondition
local function read_condition(place, condition)
  local schema = place.schema
  if type(schema) ~= "table" then
    condition.operand = condition.operand or (schema and place or nil)
  elseif schema.type == nil and (schema["if"] or schema.anyOf or schema.oneOf) then
    -- Of a list and one of its items, the item comes first, as that is what a URL can hold.
    for _, branch in ipairs(schema.anyOf or schema.oneOf or { schema["else"] or false, schema["then"] }) do
      local inner = schemas.inside(place, branch)
      local is_alternative = not schema["if"] and condition.operand and not (inner.schema or {}).properties
      if is_alternative then condition.operand = place end
      read_condition(inner, condition)
    end
  elseif schema.properties then
    for name, member in pairs(schema.properties) do
      condition.members[name] = schemas.inside(place, member)
    end
  elseif schema.type ~= "object" then
    condition.operand = condition.operand or place
  end
  return condition
end

---What the query schemas of a method allow, by name.
---@param sum plumage.MethodSummary
---@return table<string, plumage.DescribedCondition>
function queries.conditions(sum)
  local conditions = {}
  for _, described in ipairs(sum.queries) do
    for name, owner in pairs(schemas.properties(schemas.root(described))) do
      local place = schemas.inside(owner, owner.schema.properties[name])
      conditions[name] = conditions[name] or read_condition(place, { members = {} })
    end
  end
  return conditions
end

---What the adapter takes when there is no query schema. Nothing converts the text of a URL then, so only fields that
---hold text can be matched.
---@param record table
---@param computed table<string, true>
---@return plumage.MethodSummary
local function default_summary(record, computed)
  local properties = {}
  for name, property in pairs(record.properties) do
    local is_text = property.type == "string" and not (property.format or ""):find "^date" and not property.anyOf
    is_text = (is_text and property.format ~= "objectid") or (next(property) == nil and not computed[name])
    properties[name] = is_text and { type = "string" } or nil
  end
  for _, id in ipairs(record.required or {}) do
    properties[id] = { type = "string" }
  end
  local schema = require "plumage.schema.query_syntax"(properties)
  schema.properties["$select"] = { type = "array", items = { type = "string" } }
  schema.properties["$sort"] = { type = "object" }
  return { queries = { { schema = schema } } } --[[@as any]]
end

---Whether a dotted name is a hidden field, is inside one, or has one inside it.
---@param tree any
---@param name string
---@return boolean
local function touches(tree, name)
  for at, part in ipairs(paths.split(name)) do
    if type(tree) == "table" and (at == 1 or not paths.is_position(part)) then tree = tree[part] end
  end
  return tree ~= nil
end

local ONLY_FOR_MANY = { ["$limit"] = true, ["$skip"] = true, ["$after"] = true }

---@param resource plumage.Resource
---@param sum plumage.MethodSummary
---@param method string
---@param is_many boolean Whether the query chooses records.
---@param record table? The schema of a record of the result.
---@return table[] parameters
function queries.parameters(resource, sum, method, is_many, record)
  local service, list = resource.service, {}
  local is_adapter, how = adapter.is(service), { components = resource.components, use = "data" }
  local uses_default = is_adapter and record and not sum.queries[1]
  local conditions = queries.conditions(uses_default and default_summary(assert(record), sum.computed) or sum)
  local function is_shown(name) return not (touches(resource.hidden, name) or touches(sum.removed, name)) end
  local function add(name, schema, style)
    if type(schema) == "table" then schema.default = nil end -- a query gets no defaults
    if schema then
      list[#list + 1] = { name = name, ["in"] = "query", schema = schema, style = style, explode = style and true }
    end
  end

  local function add_sort(members)
    local others = next(members) == nil and { type = "integer", enum = { 1, -1 } }
    local schema = { type = "object", properties = {}, additionalProperties = others }
    for name, place in pairs(members) do
      schema.properties[name] = is_shown(name) and schemas.translate(how, place) or nil
    end
    add("$sort", schema, "deepObject")
  end

  local function add_select(schema)
    local item, shown = type(schema) == "table" and schema.items, {}
    if not (type(item) == "table" and item.enum) then return add("$select", schema) end
    for _, name in ipairs(item.enum) do
      if is_shown(name) then shown[#shown + 1] = name end
    end
    item.enum = shown
    add("$select", shown[1] and schema)
  end

  local function add_condition(name, condition)
    local schema = condition.operand and schemas.translate(how, condition.operand)
    add(type(schema) == "table" and schema.type == "array" and name .. "[]" or name, schema)
    for key, place in values.pairs(condition.members) do
      if is_many or not fields.is_operator(key) then
        add_condition(("%s[%s]"):format(name, key), read_condition(place, { members = {} }))
      end
    end
  end

  local has_cursors = not is_adapter or (method == "find" and (service.options.paginate or {}).cursors)
  for name, condition in values.pairs(conditions) do
    local is_of_use = (is_many or not ONLY_FOR_MANY[name]) and (name ~= "$after" or has_cursors)
    local is_filter = is_adapter and next(condition.members) ~= nil -- beside an id, it could only cause a 404
    if name == "$sort" then
      if is_many then add_sort(condition.members) end
    elseif name == "$select" then
      add_select(condition.operand and schemas.translate(how, condition.operand))
    elseif is_of_use and is_shown(name) and (is_many or not is_filter) and name ~= "$or" and name ~= "$and" then
      add_condition(name, condition)
    end
  end
  return list
end

return queries
