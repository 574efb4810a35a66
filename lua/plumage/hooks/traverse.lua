-- Visits every node of the records, or of any table, parents first.
local items = require "plumage.hooks.items"
local options = require "plumage.options"
local steps = require "plumage.task.steps"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"
local views = require "plumage.records.views"

---The current position of the walk, which the user's function gets.
---@class plumage.Walker
---@field node any
---@field key? any The Lua key that the node has in its parent.
---@field path any[] The keys from the root to here.
---@field parent? plumage.Walker
---@field level integer 0 at the root.
---@field is_root boolean
---@field is_leaf boolean
---@field circular? plumage.Walker The ancestor that has this same node. The walk does not enter it again.
---@field package walk { stopped?: boolean }
---@field package blocked? boolean
local Walker = {}

local metatable = { __name = "plumage.walker" }

function metatable.__index(walker, name)
  if name ~= "path" then return Walker[name] end
  local path, step = {}, walker
  while step.parent do
    path[step.level], step = step.key, step.parent
  end
  return path
end

---@param walker any
---@param method string
---@return plumage.Walker
local function checked(walker, method)
  if getmetatable(walker) ~= metatable then options.needs_colon("walker", method) end
  return walker
end

---Replaces the node. The walk goes on into the new one, unless `stop_here`.
---@param value any
---@param stop_here? boolean
function Walker:update(value, stop_here)
  checked(self, "update")
  self.node, self.blocked = views.carry(self.node, value), stop_here or self.blocked
end

---Removes the node. In a list, the later items move up.
function Walker:remove() checked(self, "remove").node = nil end

---Skips the node's children.
function Walker:block() checked(self, "block").blocked = true end

---Ends the walk of this record.
function Walker:stop() checked(self, "stop").walk.stopped = true end

---@param node any
---@param parent plumage.Walker?
---@return plumage.Walker?
local function ancestor_with(node, parent)
  while parent and not rawequal(parent.node, node) do
    parent = parent.parent
  end
  return parent
end

---@param visit fun(node: any, walker: plumage.Walker)
---@param node any
---@param key any
---@param parent plumage.Walker?
---@return any node
local function walk(visit, node, key, parent)
  local is_table = type(node) == "table"
  ---@type plumage.Walker
  local walker = setmetatable({
    node = node,
    key = key,
    parent = parent,
    level = parent and parent.level + 1 or 0,
    is_root = not parent,
    is_leaf = not is_table or next(node) == nil,
    circular = is_table and ancestor_with(node, parent) or nil,
    walk = parent and parent.walk or {},
  }, metatable)
  if walker.level > values.DEPTH_CEILING then values.fail_too_deep(node) end
  steps.take()
  visit(node, walker)
  node = walker.node
  if type(node) ~= "table" or walker.blocked or walker.circular then return node end

  if not values.is_array(node) then
    for _, name in ipairs(values.keys(node)) do
      if node[name] ~= nil and not walker.walk.stopped then node[name] = walk(visit, node[name], name, walker) end
    end
    return node
  end
  local length, kept = #node, 0
  for index = 1, length do
    local item = node[index]
    if not walker.walk.stopped then item = walk(visit, item, index, walker) end
    if item ~= nil then
      kept = kept + 1
      node[kept] = item
    end
  end
  for index = length, kept + 1, -1 do
    node[index] = nil
  end
  return kept == 0 and values.array(node) or node
end

---Makes a hook that calls a function on every node of each record.
---@param visit fun(node: any, walker: plumage.Walker)
---@param source? table|fun(context: plumage.Context): any What to walk instead of the records.
---@return plumage.Hook
return function(visit, source)
  options.check_type("What traverse calls", visit, "function")
  options.check_type("What traverse walks", source, "function|table|nil")
  local function walk_root(root) return walk(visit, root) or root end
  return usage.hook("traverse", {}, function(context)
    if not source then return items.map(context, walk_root) end
    local found = source
    if type(source) == "function" then found = source(context) end
    for _, root in ipairs(items.as_list(found)) do
      walk(visit, root)
    end
  end)
end
