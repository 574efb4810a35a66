-- Runs resolvers that join other records to each record, side by side, so that their loads are batched.
local batch = require "plumage.task.batch"
local compat = require "plumage.compat"
local items = require "plumage.hooks.items"
local options = require "plumage.options"
local usage = require "plumage.hooks.usage"
local values = require "plumage.values"

---Takes the query's arguments, and returns what joins to one record.
---@alias plumage.JoinResolver fun(...: any): fun(record: table, context: plumage.Context): any

---@class plumage.JoinResolvers
---@field before? fun(context: plumage.Context)
---@field joins? table<string, plumage.JoinResolver|{ resolver: plumage.JoinResolver, joins?: table }>
---@field after? fun(context: plumage.Context)

---@class plumage.JoinStep
---@field name string
---@field join fun(record: table, context: plumage.Context): any
---@field inner? table The joins of what it returns.
---@field query any
---@field steps? plumage.JoinStep[] Planned when first needed, as joins may be recursive.

local RESOLVERS = { before = "function", joins = "table", after = "function" }
local JOIN = { resolver = "function", joins = "table" }

---The arguments that a query gives a resolver: its list, or its `args`. A null among them is passed as nil.
---@param asked any
---@return any ...
local function arguments_in(asked)
  if type(asked) == "table" and asked.args ~= nil then asked = asked.args end
  local arguments, count = {}, 0
  for index, argument in pairs(type(asked) == "table" and asked or {}) do
    if type(index) == "number" and argument ~= values.null then
      arguments[index], count = argument, math.max(count, math.floor(index))
    end
  end
  return compat.unpack(arguments, 1, count)
end

---@param joins table
---@param query any With nil, every join runs.
---@return plumage.JoinStep[]
local function plan(joins, query)
  local steps = {}
  for name, definition in values.pairs(joins) do
    local asked = type(query) == "table" and query[name] or nil
    if query == nil or (asked and asked ~= values.null) then
      if type(definition) == "function" then definition = { resolver = definition } end
      options.check("The join " .. name, definition, JOIN)
      options.check_type("The resolver of the join " .. name, definition.resolver, "function")
      local join, inner = definition.resolver(arguments_in(asked)), definition.joins
      options.check_type("What the resolver of the join " .. name .. " returns", join, "function")
      -- `joins` may also be a whole table of resolvers, `{ before, joins, after }`.
      if inner and type(inner.joins) == "table" and not inner.joins.resolver then inner = inner.joins end
      steps[#steps + 1] = { name = name, join = join, inner = inner, query = asked }
    end
  end
  return steps
end

---@param steps plumage.JoinStep[]
---@param records any[]
---@param context plumage.Context
---@param depth integer
local function run(steps, records, context, depth)
  local width = #steps
  if depth > 32 then options.fail "Joins are nested deeper than 32 (fast_join): do the records form a cycle?" end
  batch.each(#records * width, function(at)
    local record = records[math.floor((at - 1) / width) + 1]
    if type(record) ~= "table" then return end
    local step = steps[(at - 1) % width + 1] --[[@as plumage.JoinStep]]
    local joined = step.join(record, context)
    if not step.inner then return end
    if joined == nil then joined = record[step.name] end
    if type(joined) ~= "table" or next(joined) == nil then return end
    step.steps = step.steps or plan(step.inner, step.query)
    run(step.steps, items.as_list(joined), context, depth + 1)
  end)
end

---Makes a hook that runs resolvers to join other records to each record.
---@param resolvers plumage.JoinResolvers|fun(context: plumage.Context): plumage.JoinResolvers
---@param query? table|fun(context: plumage.Context): table? Which joins run, and their arguments.
---@return plumage.Hook
return function(resolvers, query)
  options.check_type("The resolvers of fast_join", resolvers, "table|function")
  options.check_type("The query of fast_join", query, "table|function|nil")
  if type(resolvers) == "table" then options.check("fast_join", resolvers, RESOLVERS) end
  return usage.hook("fast_join", {}, function(context)
    if context.params._populate then return end
    ---@type any, any
    local given, asked = resolvers, query
    if type(query) == "function" then asked = query(context) end
    if type(resolvers) == "function" then given = options.check("fast_join", resolvers(context), RESOLVERS) end
    local outer_loaders = context._loaders
    context._loaders = {}
    if given.before then given.before(context) end
    run(plan(given.joins or {}, asked), items.list(context), context, 1)
    if given.after then given.after(context) end
    context._loaders = outer_loaders
  end)
end
