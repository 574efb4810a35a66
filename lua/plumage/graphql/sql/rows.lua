-- Nests the flat rows of a statement into records.
local task = require "plumage.task"
local values = require "plumage.values"

local null = values.null

-- How drivers spell booleans.
local BOOLEANS = { [0] = false, [1] = true, ["0"] = false, ["1"] = true, f = false, t = true }

---The records of one table under one parent.
---@class plumage.graphql.Siblings
---@field holder table The parent record.
---@field count integer
---@field seen table<any, plumage.graphql.Siblings[]|false> By record key: its child lists, or false if off the page.

---The unique key of this table's record in the row, or nil if the join found none.
---@param node plumage.graphql.SqlNode
---@param row table
---@return any
local function identity(node, row)
  local keys = node.keys
  if not keys[2] then
    local key = row[assert(keys[1]).label]
    if key == nil or key == null then return nil end
    return values.key(key)
  end
  local parts, found = {}, false
  for index, column in ipairs(keys) do
    local key = row[column.label]
    local text = type(key) == "number" and key % 1 ~= 0 and ("%.17g"):format(key) or tostring(key)
    found = found or (key ~= nil and key ~= null)
    parts[index] = #text .. ":" .. text
  end
  return found and table.concat(parts) or nil
end

---@param node plumage.graphql.SqlNode
---@param holder table
---@return plumage.graphql.Siblings
local function new_siblings(node, holder)
  holder[node.slot] = node.is_list and values.array() or nil
  return { holder = holder, count = 0, seen = {} }
end

---@param node plumage.graphql.SqlNode
---@param siblings plumage.graphql.Siblings
---@param row table
---@return plumage.graphql.Siblings[]
local function add_record(node, siblings, row)
  local record, below = setmetatable({}, node.mark), {}
  for _, output in ipairs(node.outputs) do
    local value = row[output.label]
    if output.is_boolean and BOOLEANS[value] ~= nil then value = BOOLEANS[value] end
    record[output.slot] = value
  end
  for index, child in ipairs(node.children) do
    below[index] = new_siblings(child, record)
  end
  if node.is_list then
    table.insert(siblings.holder[node.slot], record)
  else
    siblings.holder[node.slot] = siblings.holder[node.slot] or record
  end
  return below
end

---@param node plumage.graphql.SqlNode
---@param siblings plumage.graphql.Siblings
---@param row table
---@param skip integer
local function add_row(node, siblings, row, skip)
  local key = identity(node, row)
  if key == nil then return end
  local below = siblings.seen[key]
  if below == nil then
    siblings.count = siblings.count + 1
    local place = siblings.count - skip
    below = place > 0 and place <= (node.limit or place) and add_record(node, siblings, row)
    siblings.seen[key] = below
  end
  for index, child in ipairs(below and node.children or {}) do
    add_row(child, assert(below[index]), row, child.skip)
  end
end

---A list of records, or for a field that is not a list, one record or nil.
---@param root plumage.graphql.SqlNode
---@param rows table[]
---@return any
return function(root, rows)
  local top = new_siblings(root, {})
  for _, row in ipairs(rows) do
    -- The statement has skipped the root's records already.
    add_row(root, top, row, 0)
    task.give_way()
  end
  return top.holder[root.slot]
end
