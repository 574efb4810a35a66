-- Measures a query as it would be with its fragments written out, without writing them out, and finds their cycles.
-- It runs before the other rules, which may then follow fragments freely.
local problems = require "plumage.graphql.problems"

-- The deepest nesting of fields and fragments. It bounds the recursion of all later steps.
local MAX_NESTING = 200

---@class plumage.graphql.Size
---@field depth integer
---@field nesting integer
---@field count integer

---@class plumage.graphql.Measuring
---@field checker plumage.graphql.Checker
---@field fragments table<string, plumage.graphql.Node>
---@field limits plumage.graphql.Limits
---@field sizes table<plumage.graphql.Node, plumage.graphql.Size>
---@field entered table<plumage.graphql.Node, integer> For each open fragment, where its own spreads begin in `trail`.
---@field trail integer[] The places of the spreads that led here.
---@field has_cycle? boolean

local NONE = {}
local EMPTY = { depth = 0, nesting = 0, count = 0 }

---@param limits plumage.graphql.Limits
---@param count integer
---@param at integer
local function check_count(limits, count, at)
  if count <= limits.max_fields then return end
  local message = "The query has more than %d fields once its fragments are written out (max_fields)"
  problems.raise(message:format(limits.max_fields), at)
end

---@param at integer
local function fail_nesting(at)
  problems.raise(("Fields and fragments are nested deeper than %d, whatever max_depth allows"):format(MAX_NESTING), at)
end

---@type fun(state: plumage.graphql.Measuring, definition: plumage.graphql.Node, nesting: integer): plumage.graphql.Size
local measure_definition

---@param state plumage.graphql.Measuring
---@param spread plumage.graphql.Node
---@param nesting integer
---@return plumage.graphql.Size
local function measure_spread(state, spread, nesting)
  local fragment, trail, size = state.fragments[spread.name], state.trail, EMPTY
  trail[#trail + 1] = spread.at
  if state.entered[fragment] then
    local places = {}
    for index = state.entered[fragment], #trail do
      places[#places + 1] = trail[index]
    end
    state.has_cycle = true
    state.checker:report(places, "The fragment '%s' spreads itself", spread.name)
  elseif fragment then
    size = measure_definition(state, fragment, nesting)
  end
  trail[#trail] = nil
  return size
end

---@param state plumage.graphql.Measuring
---@param selections plumage.graphql.Node[]
---@param nesting integer
---@return plumage.graphql.Size
local function measure(state, selections, nesting)
  local size, limits = { depth = 0, nesting = 0, count = 0 }, state.limits
  for _, node in ipairs(selections) do
    if nesting > MAX_NESTING then fail_nesting(node.at) end
    local inner = node.selections and measure(state, node.selections, nesting + 1)
      or node.kind == "FragmentSpread" and measure_spread(state, node, nesting + 1)
      or EMPTY
    size.depth = math.max(size.depth, inner.depth + (node.kind == "Field" and 1 or 0))
    size.nesting, size.count =
      math.max(size.nesting, inner.nesting + 1), size.count + inner.count + 1 + #(node.directives or NONE)
    if size.depth > limits.max_depth then
      problems.raise(("The query is nested deeper than %d (max_depth)"):format(limits.max_depth), node.at)
    end
    if size.nesting > MAX_NESTING then fail_nesting(node.at) end
    check_count(limits, size.count, node.at)
  end
  return size
end

function measure_definition(state, definition, nesting)
  if not state.sizes[definition] then
    state.entered[definition] = #state.trail + 1
    state.sizes[definition] = measure(state, definition.selections, nesting)
    state.entered[definition] = nil
  end
  return state.sizes[definition]
end

---Raises a problem if a limit is passed, and reports cycles.
---@param checker plumage.graphql.Checker
---@param definitions plumage.graphql.Node[]
---@param fragments table<string, plumage.graphql.Node>
---@param limits plumage.graphql.Limits
---@return boolean has_cycle
return function(checker, definitions, fragments, limits)
  local state = { checker = checker, fragments = fragments, limits = limits, sizes = {}, entered = {}, trail = {} }
  local total = 0
  for _, definition in ipairs(definitions) do
    local size = definition.selections and measure_definition(state, definition, 1) or EMPTY
    if definition.kind == "Operation" then total = total + size.count end
    check_count(limits, total, definition.at)
  end
  return state.has_cycle == true
end
