-- The rules for the keywords of arrays and objects.
local kinds = require "plumage.schema.kinds"
local shapes = require "plumage.schema.compiler.shapes"
local values = require "plumage.values"

---@type table<string, plumage.SchemaEmit>
local containers = {}

local AT_MOST = 3

---@param schema table
---@return fun(): any
local function default_maker(schema)
  local default = values.copy(schema.default)
  if schema.type == "array" and type(default) == "table" and next(default) == nil then values.array(default) end
  return function() return values.copy(default) end
end

function containers.defaults(node, children, keyword)
  local wanted = node.settings.use_defaults
  if not wanted or (keyword == "items" and not values.is_array(children)) then return end
  for key, child in (keyword == "items" and ipairs or values.pairs)(children) do
    if type(child) == "table" and child.default ~= nil then
      node:add {
        op = "default",
        kinds = keyword == "items" and kinds.array or kinds.object,
        operand = { key, default_maker(child) },
        count = wanted == "empty" and 1 or 0,
      }
    end
  end
end

function containers.items(node, items)
  if not values.is_array(items) then
    return node:add { op = "items", kinds = kinds.ITEMS, child = node:child "items" }
  end
  for index = 1, #items do
    node:add { op = "item", kinds = kinds.ITEMS, count = index - 1, child = node:child("items", index) }
  end
end

function containers.additional_items(node, schema)
  if not values.is_array(node.schema.items) then return end
  local count = #node.schema.items
  if schema == false then
    node:add { op = "size", kinds = kinds.ITEMS, limit = count, count = AT_MOST, value = count }
  else
    node:add { op = "items", kinds = kinds.ITEMS, count = count, child = node:child "additionalItems" }
  end
end

function containers.contains(node) node:add { op = "contains", kinds = kinds.array, child = node:child "contains" } end

---@param items any
---@return boolean
local function holds_scalars(items)
  local types = type(items) == "table" and items.type
  for _, name in ipairs(type(types) == "table" and types or { types or "object" }) do
    if name == "object" or name == "array" then return false end
  end
  return true
end

function containers.unique_items(node, wanted)
  if wanted then
    node:add { op = "unique", kinds = kinds.array, count = holds_scalars(node.schema.items) and 1 or 0 }
  end
end

function containers.unique_item_properties(node, names)
  for _, name in ipairs(names) do
    node:add { op = "unique", kinds = kinds.array, operand = name }
  end
end

function containers.required(node, names)
  for _, name in ipairs(names) do
    node:add { op = "required", kinds = kinds.MEMBERS, operand = name }
  end
end

function containers.property_names(node)
  node:add { op = "names", kinds = kinds.MEMBERS, child = node:child "propertyNames" }
end

function containers.additional_properties(node, schema)
  local removal, known = node.settings.remove_additional, {}
  if schema == true and removal ~= "all" then return end
  for name in pairs(node.schema.properties or {}) do
    known[name] = true
  end
  local allows_none = schema == false or removal == "all"
  node:add {
    op = "others",
    kinds = kinds.MEMBERS,
    operand = known,
    child = not allows_none and node:child "additionalProperties" or nil,
    count = (removal == "failing" or (removal and allows_none)) and 1 or 0,
  }
end

function containers.dependencies(node, dependencies)
  local schemas = {}
  for name, needs in values.pairs(dependencies) do
    if shapes.names.test(needs) then
      local child = node:blank()
      for _, needed in ipairs(needs) do
        child.rules[#child.rules + 1] =
          node:describe { op = "required", kinds = kinds.MEMBERS, operand = needed, value = { name, needs } }
      end
      node:add { op = "depends", kinds = kinds.MEMBERS, operand = name, child = child }
    else
      schemas[#schemas + 1] = name
    end
  end
  for _, name in ipairs(schemas) do
    node:add { op = "depends", kinds = kinds.MEMBERS, operand = name, child = node:in_place("dependencies", name) }
  end
end

function containers.properties(node, properties, keyword)
  if node.settings.remove_additional == "all" and node.schema.additionalProperties == nil then
    containers.additional_properties(node, false, keyword)
  end
  for name in values.pairs(properties) do
    node:add { op = "property", kinds = kinds.MEMBERS, operand = name, child = node:child("properties", name) }
  end
end

function containers.pattern_properties(node, schemas)
  for source in values.pairs(schemas) do
    local child = node:child("patternProperties", source)
    node:add { op = "matching", kinds = kinds.MEMBERS, pattern = source, child = child }
  end
end

return containers
