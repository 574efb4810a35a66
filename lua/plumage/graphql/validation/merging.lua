-- Checks that fields with the same response key can merge (GraphQL specification, section 5.3.2). Equality is
-- transitive, so each field is compared with one other of its group, never with all of them.
local printer = require "plumage.graphql.syntax.printer"
local problems = require "plumage.graphql.problems"
local task = require "plumage.task"
local types = require "plumage.graphql.schema.types"

---One occurrence of a field in the query, once fragments are expanded.
---@class plumage.graphql.Occurrence
---@field node plumage.graphql.Node
---@field parent? plumage.graphql.Type
---@field type? plumage.graphql.Type
---@field up? plumage.graphql.Occurrence

---@class plumage.graphql.Merging
---@field checker plumage.graphql.Checker
---@field fragments table<string, plumage.graphql.Node>
---@field signatures table<plumage.graphql.Node, string>
---@field reported table<string, boolean>
---@field steps_left integer

-- Limits the work: a field of an interface is compared once for each object type in its group, and nesting multiplies
-- that.
local STEPS_PER_FIELD = 50

---The fields that these select, grouped by response key.
---@param state plumage.graphql.Merging
---@param owners plumage.graphql.Occurrence[]
---@return plumage.graphql.Occurrence[][]
local function groups_under(state, owners)
  local schema, groups, by_key, spread = state.checker.schema, {}, {}, {}
  local function collect(selections, parent, owner)
    task.give_way()
    state.steps_left = state.steps_left - #selections
    if state.steps_left < 0 then
      problems.raise("The query's fragments overlap too much (max_fields)", owner.node.at)
    end
    for _, node in ipairs(selections) do
      local fragment = node.kind == "InlineFragment" and node or state.fragments[node.name]
      if node.kind == "Field" then
        local key, field = node.alias or node.name, parent and schema:field(parent, node.name)
        if not by_key[key] then
          by_key[key] = {}
          groups[#groups + 1] = by_key[key]
        end
        table.insert(by_key[key], { node = node, parent = parent, type = field and field.type, up = owner })
      elseif fragment and not spread[fragment] then
        spread[fragment] = true
        collect(fragment.selections, fragment.condition and schema.types[fragment.condition.name] or parent, owner)
      end
    end
  end
  for _, owner in ipairs(owners) do
    if owner.node.selections then collect(owner.node.selections, owner.type and types.named(owner.type), owner) end
  end
  return groups
end

---@param state plumage.graphql.Merging
---@param left any
---@param right any
---@param reason string
local function conflict(state, left, right, reason)
  local pair, key = left.node.at .. " " .. right.node.at, left.node.alias or left.node.name
  if state.reported[pair] then return end
  state.reported[pair] = true
  local places, depth = {}, 0
  while left ~= right do
    table.insert(places, 1, left.node.at)
    table.insert(places, depth + 2, right.node.at)
    left, right, depth = left.up, right.up, depth + 1
  end
  state.checker:report(places, "The fields named '%s' cannot merge, as %s; give them different aliases", key, reason)
end

---@param state plumage.graphql.Merging
---@param node plumage.graphql.Node
---@return string
local function signature(state, node)
  state.signatures[node] = state.signatures[node] or node.name .. " " .. printer.pairs(node.arguments or {}, true)
  return state.signatures[node]
end

---Splits a group into those that may apply to one and the same object.
---@param group plumage.graphql.Occurrence[]
---@return plumage.graphql.Occurrence[][]
local function by_object_type(group)
  local parts, by_type = {}, {}
  for _, field in ipairs(group) do
    if field.parent and field.parent.kind == "OBJECT" and not by_type[field.parent] then
      by_type[field.parent] = {}
      parts[#parts + 1] = by_type[field.parent]
    end
  end
  if not parts[2] then return { group } end
  for _, field in ipairs(group) do
    for _, part in ipairs(by_type[field.parent] and { by_type[field.parent] } or parts) do
      part[#part + 1] = field
    end
  end
  return parts
end

---@param state plumage.graphql.Merging
---@param owners plumage.graphql.Occurrence[]
local function check_calls(state, owners)
  for _, group in ipairs(groups_under(state, owners)) do
    for _, part in ipairs(by_object_type(group)) do
      local first = assert(part[1])
      local agreeing = { first }
      for index = 2, #part do
        local other = part[index]
        if signature(state, first.node) == signature(state, other.node) then
          agreeing[#agreeing + 1] = other
        else
          conflict(
            state,
            first,
            other,
            first.node.name == other.node.name and "their arguments differ" or "they differ"
          )
        end
      end
      check_calls(state, agreeing)
    end
  end
end

---@param left plumage.graphql.Type
---@param right plumage.graphql.Type
---@return boolean
local function same_shape(left, right)
  if left.of or right.of then return left.kind == right.kind and same_shape(left.of, right.of) end
  return left == right or (types.is_composite(left) and types.is_composite(right))
end

---@param state plumage.graphql.Merging
---@param owners plumage.graphql.Occurrence[]
local function check_shapes(state, owners)
  for _, group in ipairs(groups_under(state, owners)) do
    local agreeing = {}
    for _, field in ipairs(group) do
      local first = agreeing[1]
      if field.type and first and not same_shape(first.type, field.type) then
        conflict(state, first, field, ("one is %s and one %s"):format(types.show(first.type), types.show(field.type)))
      elseif field.type then
        agreeing[#agreeing + 1] = field
      end
    end
    check_shapes(state, agreeing)
  end
end

---@param checker plumage.graphql.Checker
---@param operations plumage.graphql.Node[]
---@param fragments table<string, plumage.graphql.Node> Without cycles.
---@param limits plumage.graphql.Limits
return function(checker, operations, fragments, limits)
  local state = { checker = checker, fragments = fragments, signatures = {}, reported = {} }
  state.steps_left = limits.max_fields * STEPS_PER_FIELD
  for _, operation in ipairs(operations) do
    local root = { { node = operation, type = checker.schema.roots[operation.operation] } }
    check_calls(state, root)
    check_shapes(state, root)
  end
end
