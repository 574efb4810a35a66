-- Literals back to text.
local core = require "plumage.core"

local printer = {}

---@param node plumage.graphql.Node
---@param sorted? boolean Puts the fields of objects in order, so that equal literals give equal text.
---@return string
function printer.literal(node, sorted)
  local kind = node.kind
  if kind == "Variable" then return "$" .. node.name end
  if kind == "NullValue" then return "null" end
  if kind == "StringValue" then return core.json_encode(node.value) end
  if kind == "ObjectValue" then return "{" .. printer.pairs(node.fields, sorted) .. "}" end
  if kind ~= "ListValue" then return tostring(node.value) end
  local items = {}
  for index, item in ipairs(node.values) do
    items[index] = printer.literal(item, sorted)
  end
  return "[" .. table.concat(items, ", ") .. "]"
end

---Arguments, or the fields of an object.
---@param nodes plumage.graphql.Node[]
---@param sorted? boolean
---@return string
function printer.pairs(nodes, sorted)
  local parts = {}
  for index, pair in ipairs(nodes) do
    parts[index] = pair.name .. ": " .. printer.literal(pair.value, sorted)
  end
  if sorted then table.sort(parts) end
  return table.concat(parts, ", ")
end

return printer
