-- The schemas of what a service is sent, and of what it answers.
local Components = require "plumage.http.openapi.components"
local adapter = require "plumage.adapter.interface"
local queries = require "plumage.http.openapi.queries"
local registrations = require "plumage.service.registrations"
local schemas = require "plumage.http.openapi.schemas"
local summary = require "plumage.http.openapi.summary"
local values = require "plumage.values"

local records = {}

---A service, as one document sees it.
---@class plumage.Resource: plumage.Mount
---@field name string Such as "UsersNotes".
---@field all plumage.Mount[] Every service of the document.
---@field components plumage.Components
---@field hidden plumage.FieldTree

local function any_object() return { type = "object", additionalProperties = true } end

---@param resource plumage.Resource
---@param use plumage.SchemaUse
---@param hidden plumage.FieldTree
---@return plumage.Translation
local function translation(resource, use, hidden)
  return { components = resource.components, use = use, hidden = next(hidden) and hidden or nil }
end

---The schema of one record of a method's data.
---@param resource plumage.Resource
---@param method string
---@param sum plumage.MethodSummary
---@return plumage.JsonSchema
function records.data(resource, method, sum)
  local use = method == "patch" and not sum.takes_no_id and "patch" or "data"
  local how, parts = translation(resource, use, resource.hidden), {}
  for index, described in ipairs(sum.data) do
    local made = schemas.translate(how, schemas.root(described))
    parts[index] = type(made) == "table" and made or { allOf = { made } }
  end
  parts[1] = parts[1] or any_object()
  local first = parts[1]
  local properties = first.properties or {}
  for _, name in ipairs(sum.requires) do
    schemas.make_optional(first, function(other) return other == name end)
    first.required, properties[name] = first.required or {}, properties[name] or {}
    table.insert(first.required, name)
  end
  if method == "patch" and adapter.is(resource.service) then
    for _, operator in ipairs(resource.service.options.update_operators or {}) do
      properties[operator] = properties[operator] or any_object()
    end
  end
  first.properties = next(properties) and properties or nil
  for _, part in ipairs(parts) do
    schemas.make_optional(part, function(name) return sum.filled[name] or sum.ignored[name] end)
    for name in pairs(part.properties and sum.ignored or {}) do
      part.properties[name] = nil
    end
  end
  return parts[2] and { allOf = parts } or first
end

---@param first plumage.FieldTree|true|nil
---@param second plumage.FieldTree|true|nil
---@return any
local function union(first, second)
  if first == true or second == nil or (type(second) == "table" and next(second) == nil) then return first end
  if second == true or first == nil then return second end
  local both = values.shallow_copy(first)
  for name, below in pairs(second) do
    both[name] = union(both[name], below)
  end
  return both
end

---What the methods that write say about the stored records.
---@param service plumage.RegisteredService
---@return plumage.MethodSummary[] writes
---@return boolean is_checked Whether no client can write a record that has not been validated.
local function writes_of(service)
  local writes, is_checked = {}, true
  for _, method in ipairs { "create", "update", "patch" } do
    local sum = summary.of(service, method)
    local is_open = registrations.exposes(service, method) and not sum.refuses
    writes[#writes + 1], is_checked = sum, is_checked and (sum.data[1] ~= nil or not is_open)
  end
  return writes, is_checked
end

---Whether a tree of hidden fields names an item of a list, which clients then see as null.
---@param tree any
---@return boolean
local function has_position(tree)
  for name, below in pairs(type(tree) == "table" and tree or {}) do
    if name:find "^%d+$" or has_position(below) then return true end
  end
  return false
end

---The schema of one record of a method's result, or nil if nothing is known of it.
---@param resource plumage.Resource
---@param sum plumage.MethodSummary
---@return table?
function records.record(resource, sum)
  local service = resource.service
  local writes, is_checked = writes_of(service)
  local hidden = union(union(resource.hidden, sum.removed), assert(writes[1]).dropped)
  local how, types, set, is_closed = translation(resource, "result", hidden), {}, {}, nil
  local function read(described, is_sure)
    local root = schemas.root(described)
    is_closed = is_closed ~= false and type(root.schema) == "table" and root.schema.additionalProperties == false
    for name, owner in values.pairs(schemas.properties(root)) do
      local only = schemas.inside(owner, { properties = { [name] = owner.schema.properties[name] } })
      local made = schemas.translate(how, only).properties[name]
      if made then types[name] = types[name] or {} end
      if made and is_sure then table.insert(types[name], made) end
    end
  end
  if sum.record then read(sum.record, true) end
  for _, write in ipairs(sum.record and {} or writes) do
    for _, described in ipairs(write.data) do
      read(described, is_checked)
    end
    set = union(set, write.set)
  end
  if not (adapter.is(service) or sum.record or next(types)) then return nil end

  -- A field that only the server writes has no type in the data, but may have one in the query.
  local conditions, properties = queries.conditions(sum), {}
  for name in values.pairs(union(set, sum.computed)) do
    local operand = (conditions[name] or {}).operand
    if not types[name] then
      types[name] = {}
      if operand and is_checked and is_closed and hidden[name] == nil then
        types[name][1] = schemas.translate(how, operand)
      end
    end
  end
  local id = adapter.is(service) and service.id
  if id and not (types[id] or {})[1] then
    -- An id that the adapter makes is text. One that a client or a hook chooses may be a number.
    types[id] = { { type = is_checked and is_closed and not set[id] and "string" or { "string", "number" } } }
  end
  for name, list in pairs(types) do
    if hidden[name] ~= true and (not sum.kept or sum.kept[name]) and not name:find(".", 1, true) then
      local is_changed = not sum.record and sum.computed[name] or has_position(hidden[name])
      properties[name] = is_changed and {} or Components.any_of(list)
    end
  end
  local has_id = id and properties[id] and not sum.computed[id]
  local is_vague = not (is_checked and is_closed) or next(properties) == nil
  return {
    type = "object",
    properties = properties,
    required = has_id and { id } or nil,
    additionalProperties = is_vague or nil,
  }
end

---The schema of what an adapter's `find` answers.
---@param paginate plumage.Paginate|false|nil
---@param list table
---@return table
function records.page(paginate, list)
  if not (paginate and paginate.default) then return list end
  local properties, required = { data = list }, { "limit", "skip", "data", paginate.total ~= false and "total" or nil }
  for _, name in ipairs(required) do
    properties[name] = properties[name] or { type = "integer", minimum = 0 }
  end
  if paginate.cursors then
    properties.next = { type = "string", description = "The `$after` of the next page. The last page has none." }
  end
  return { type = "object", properties = properties, required = required }
end

return records
