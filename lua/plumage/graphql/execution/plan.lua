-- The plan for each object of a result (GraphQL specification, section 6.3.2), cached with the parsed query. A plan
-- grows as it is used: a selection is made when the first object of its type is met.
local marks = require "plumage.values.marks"
local problems = require "plumage.graphql.problems"
local types = require "plumage.graphql.schema.types"

local plan = {}

---@class plumage.graphql.Plan
---@field schema plumage.graphql.Schema
---@field fragments table<string, plumage.graphql.Node>
---@field conditions table<string, boolean> The variables of @skip and @include, as this plan has them.

---One key of the result.
---@class plumage.graphql.Step
---@field plan plumage.graphql.Plan
---@field key string
---@field name string
---@field owner plumage.graphql.Step The step whose value has this key.
---@field position_length integer The bytes of the keys that lead here, joined by dots.
---@field position? string That dotted path, once a resolver has asked for it.
---@field places? integer[] Where its errors are in the query, once it has had one.
---@field node plumage.graphql.Node
---@field nodes plumage.graphql.Node[] `node`, and any other nodes with the same key.
---@field parent_type plumage.graphql.Type
---@field field plumage.graphql.Member
---@field type plumage.graphql.Type
---@field resolve any A resolver, or nil.
---@field unchanged? string A value of this Lua type goes into the result as it is.
---@field has_arguments boolean The query gives some, or some have defaults.
---@field has_fields boolean
---@field needs_only_parent boolean Its resolver could not see `args` or `ast`, and no field below needs its place.
---@field is_read boolean Its value is in its parent: it has no resolver, and is not __typename.
---@field complete any Its `plumage.graphql.Completer`, set before its first value.
---@field selections table<table, plumage.graphql.Selection> By object type, and by the mark of their results.

---@class plumage.graphql.Selection
---@field [integer] plumage.graphql.Step
---@field layout (string|false)[] For `core.new_result`.
---@field key_bytes integer What its keys take as JSON, with any name of its type.
---@field rest plumage.graphql.Step[] The steps that `core.new_result` does not fill in.
---@field mark table The metatable of its results, which keeps the keys in order.

local NONE = {}
local LEFT_OUT_WHEN = { skip = true, include = false }

-- The scalars that the C core copies by itself. ID is not among them, as its values are mostly ObjectIds.
local PLAIN_SCALARS = { Boolean = true, Float = true, Int = true, String = true }

---@param self plumage.graphql.Plan
---@param node plumage.graphql.Node
---@return boolean
local function is_included(self, node)
  for _, directive in ipairs(node.directives or NONE) do
    if LEFT_OUT_WHEN[directive.name] ~= nil then
      local test = directive.arguments[1].value
      local holds = test.value
      if test.kind == "Variable" then holds = self.conditions[test.name] end
      if holds == LEFT_OUT_WHEN[directive.name] then return false end
    end
  end
  return true
end

---@param field plumage.graphql.Member
---@return boolean
local function has_defaults(field)
  for _, argument in ipairs(field.arguments) do
    if argument.default then return true end
  end
  return false
end

---@param resolve any
---@return boolean
local function takes_only_parent(resolve)
  local info = debug and debug.getinfo and type(resolve) == "function" and debug.getinfo(resolve, "u")
  return info and info.isvararg == false and info.nparams <= 1 or false
end

---@param owner plumage.graphql.Step
---@param parent_type plumage.graphql.Type
---@param node plumage.graphql.Node
---@return plumage.graphql.Step
local function new_step(owner, parent_type, node)
  local key = node.alias or node.name
  local field = owner.plan.schema:field(parent_type, node.name) --[[@as plumage.graphql.Member]]
  local has_arguments = node.arguments ~= nil or has_defaults(field)
  return {
    plan = owner.plan,
    key = key,
    name = node.name,
    owner = owner,
    position_length = owner.key and owner.position_length + 1 + #key or #key,
    node = node,
    nodes = {},
    parent_type = parent_type,
    field = field,
    type = field.type,
    resolve = field.resolve,
    unchanged = types.nullable(field.type).unchanged,
    has_arguments = has_arguments,
    has_fields = node.selections ~= nil,
    needs_only_parent = not (has_arguments or node.selections) and takes_only_parent(field.resolve),
    is_read = not field.resolve and node.name ~= "__typename",
    selections = {},
  }
end

---@param steps plumage.graphql.Step[]
---@return (string|false)[] layout
---@return plumage.graphql.Step[] rest
local function lay_out(steps)
  local layout, rest = {}, {}
  for _, step in ipairs(steps) do
    local scalar = types.nullable(step.type)
    local is_plain = step.is_read and PLAIN_SCALARS[scalar.name] and not scalar.custom
    local at = #layout
    layout[at + 1], layout[at + 2], layout[at + 3] = step.key, step.name, is_plain and types.show(step.type) or false
    if not is_plain then rest[#rest + 1] = step end
  end
  return layout, rest
end

---The steps for an object of this type that is the value of `owner`.
---@param owner plumage.graphql.Step
---@param type plumage.graphql.Type
---@return plumage.graphql.Selection
function plan.selection(owner, type)
  if owner.selections[type] then return owner.selections[type] end
  local self, selection, keys, by_key, spread = owner.plan, {}, {}, {}, {}
  local function add_field(node)
    local key = node.alias or node.name
    if not by_key[key] then
      by_key[key] = new_step(owner, type, node)
      selection[#selection + 1], keys[#keys + 1] = by_key[key], key
    end
    table.insert(by_key[key].nodes, node)
  end
  local function collect(nodes)
    for _, node in ipairs(nodes) do
      local fragment = node.kind == "FragmentSpread" and self.fragments[node.name] or node
      if is_included(self, node) and not spread[fragment] then
        spread[fragment] = true
        if node.kind == "Field" then
          add_field(node)
        elseif not fragment.condition or self.schema.types[fragment.condition.name].includes[type] then
          collect(fragment.selections)
        end
      end
    end
  end
  for _, node in ipairs(owner.nodes) do
    collect(node.selections)
  end
  selection.key_bytes = 0
  for _, step in ipairs(selection) do
    selection.key_bytes = selection.key_bytes + #step.key + #'"":,' + (step.name == "__typename" and #type.name or 0)
  end
  selection.mark = marks.ordered(keys)
  selection.layout, selection.rest = lay_out(selection --[[@as any]])
  owner.selections[type], owner.selections[selection.mark] = selection, selection
  return selection
end

---The variables that @skip and @include use in an operation, each once.
---@param operation plumage.graphql.Node
---@param fragments table<string, plumage.graphql.Node>
---@return plumage.graphql.Node[]
local function condition_variables(operation, fragments)
  local found, seen = {}, {}
  local function visit(node)
    for _, directive in ipairs(node.directives or NONE) do
      local test = LEFT_OUT_WHEN[directive.name] ~= nil and directive.arguments[1].value
      if test and test.name and not seen[test.name] then
        found[#found + 1], seen[test.name] = test, true
      end
    end
    for _, child in ipairs((node.kind == "FragmentSpread" and fragments[node.name] or node).selections or NONE) do
      visit(child)
    end
  end
  visit(operation)
  return found
end

-- Each combination of @skip and @include variables needs its own plan. Only this many are cached for an operation.
local MOST_VARIANTS = 16

---The step whose value is the whole of `data`.
---@param schema plumage.graphql.Schema
---@param document plumage.graphql.Document
---@param operation plumage.graphql.Node
---@param variables table<string, any>
---@return plumage.graphql.Step
function plan.root(schema, document, operation, variables)
  operation.plans = operation.plans or { count = 0, tests = condition_variables(operation, document.fragments) }
  local plans, conditions, digits = operation.plans, {}, {}
  for index, test in ipairs(plans.tests) do
    local value = variables[test.name]
    if type(value) ~= "boolean" then
      problems.raise(("Expected Boolean!, but $%s is null"):format(test.name), test.at)
    end
    conditions[test.name], digits[index] = value, value and "1" or "0"
  end
  local variant = table.concat(digits)
  if plans[variant] then return plans[variant] end
  ---@type any
  local root = { node = operation, nodes = { operation }, type = schema.roots[operation.operation], selections = {} }
  root.plan = { schema = schema, fragments = document.fragments, conditions = conditions }
  if plans.count < MOST_VARIANTS then
    plans[variant], plans.count = root, plans.count + 1
  end
  return root
end

return plan
