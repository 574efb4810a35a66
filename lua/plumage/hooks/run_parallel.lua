-- Runs a hook in a task of its own, on a copy of the context, while the call goes on.
local guards = require "plumage.service.guards"
local items = require "plumage.hooks.items"
local options = require "plumage.options"
local task = require "plumage.task"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"

local DEFAULT_DEPTH = 6

---Copies plain data down to a depth. Objects with methods are shared, not copied.
---@param value any
---@param depth integer
---@param copies table<table, table>
---@return any
local function copy_to_depth(value, depth, copies)
  if type(value) ~= "table" or depth == 0 then return value end
  local metatable = getmetatable(value)
  if metatable and (type(metatable) ~= "table" or metatable.__index) then return value end
  if copies[value] then return copies[value] end
  local copy = {}
  copies[value] = copy
  for key, child in next, value do
    copy[key] = copy_to_depth(child, depth - 1, copies)
  end
  return setmetatable(copy, metatable)
end

---@param context plumage.Context
---@param clone fun(data: table, depth: integer): table
---@param depth integer
---@return plumage.Context
local function copy_context(context, clone, depth)
  ---@type table<string, any>
  local data = { params = values.shallow_copy(context.params) }
  data.params.connection = nil
  for field, value in pairs(context) do
    local is_data = field ~= "app" and field ~= "service" and field ~= "original" and not tostring(field):find "^_"
    if is_data and field ~= "params" then data[field] = value end
  end
  local copy = clone(data, depth)
  options.check_type("What the clone of run_parallel returns", copy, "table")
  copy.app, copy.service = context.app, context.service
  items.set_target(copy --[[@as plumage.Context]], items.target(context))
  if copy.params then copy.params.connection = context.params.connection end
  return copy --[[@as plumage.Context]]
end

---Makes a hook that runs another in a task of its own, without waiting for it.
---@param hook plumage.Hook
---@param clone? fun(data: table, depth: integer): table Copies the context, less its app, service and connection.
---@param depth? integer With 0, the hook gets the context itself.
---@return plumage.Hook
return function(hook, clone, depth)
  options.check_type("The hook of run_parallel", hook, "function")
  options.check_type("The clone of run_parallel", clone, "function|nil")
  options.check_type("The depth of run_parallel", depth, "count|nil")
  local levels = math.min(depth or DEFAULT_DEPTH, values.DEPTH_CEILING)
  local copier = clone or function(data) return copy_to_depth(data, levels, {}) end
  local function run_later(context)
    task.sleep(0) -- yields at once: a new task runs until it first waits, which would delay the next hook
    hook(context)
  end
  local starter = usage.hook(
    "run_parallel",
    {},
    function(context) task.spawn(run_later, levels == 0 and context or copy_context(context, copier, levels)) end
  )
  return guards.inherit(starter, { hook })
end
