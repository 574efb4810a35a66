-- Checks a query against a schema (GraphQL specification, section 5).
local Checker = require "plumage.graphql.validation.checker"
local check_merging = require "plumage.graphql.validation.merging"
local check_size = require "plumage.graphql.validation.size"
local problems = require "plumage.graphql.problems"
local task = require "plumage.task"
local types = require "plumage.graphql.schema.types"

local validation = {}

---@class plumage.graphql.Document
---@field operations plumage.graphql.Node[]
---@field fragments table<string, plumage.graphql.Node>

---What one operation or fragment refers to.
---@class plumage.graphql.References
---@field usages plumage.graphql.Usage[]
---@field spreads plumage.graphql.Node[] Fragments.

local NONE = {}

---@param checker plumage.graphql.Checker
---@param node plumage.graphql.Node
---@return plumage.graphql.Type?
local function known_type(checker, node)
  local known = checker.schema.types
  local type, unknown = types.from_node(known, node)
  if type then return type end
  checker:report(unknown.at, "Unknown type '%s'%s", unknown.name, problems.hint(unknown.name, known, checker.problems))
end

---@param checker plumage.graphql.Checker
---@param fragment plumage.graphql.Node
---@return plumage.graphql.Type?
local function condition_of(checker, fragment)
  local type = known_type(checker, fragment.condition)
  if not type or types.is_composite(type) then return type end
  checker:report(fragment.condition.at, "A fragment cannot be on %s, which has no fields to select", type.name)
end

---Returns the type that the field's own selections are on.
---@param checker plumage.graphql.Checker
---@param node plumage.graphql.Node
---@param parent plumage.graphql.Type?
---@return plumage.graphql.Type?
local function check_field(checker, node, parent)
  local field = parent and checker.schema:field(parent, node.name)
  local type = field and types.named(field.type)
  if parent and not field then
    checker:report(
      node.at,
      "%s has no field '%s'%s",
      parent.name,
      node.name,
      problems.hint(node.name, parent.members, checker.problems)
    )
  elseif type and types.is_composite(type) and not node.selections then
    checker:report(node.at, "'%s' is of type %s, so it needs a selection of fields", node.name, type.name)
  elseif type and not types.is_composite(type) and node.selections then
    checker:report(node.selections_at, "'%s' is of type %s, which has no fields to select", node.name, type.name)
  end
  checker:pairs(node.arguments or NONE, field and field.arguments, "argument", "'" .. node.name .. "'", node.at)
  checker:directives(node, "FIELD")
  return type and types.is_composite(type) and type or nil
end

---@param checker plumage.graphql.Checker
---@param document plumage.graphql.Document
---@param definition plumage.graphql.Node
---@param root plumage.graphql.Type?
---@return plumage.graphql.References
local function check_selections(checker, document, definition, root)
  local spreads = {}
  local function check_overlap(node, type, parent)
    if not (type and parent and types.is_composite(type)) or types.overlap(type, parent) then return end
    checker:report(node.at, "This fragment can never apply: no %s is a %s", parent.name, type.name)
  end
  local function check_spread(node, parent)
    local fragment = document.fragments[node.name]
    checker:directives(node, "FRAGMENT_SPREAD")
    if not fragment then return checker:report(node.name_at, "Unknown fragment '%s'", node.name) end
    check_overlap(node, checker.schema.types[fragment.condition.name], parent)
    spreads[#spreads + 1] = fragment
  end
  local function check(selections, parent)
    for _, node in ipairs(selections) do
      if node.kind == "Field" then
        check(node.selections or NONE, check_field(checker, node, parent))
      elseif node.kind == "FragmentSpread" then
        check_spread(node, parent)
      else
        local type = parent
        if node.condition then type = condition_of(checker, node) end
        check_overlap(node, type, parent)
        checker:directives(node, "INLINE_FRAGMENT")
        check(node.selections, type)
      end
    end
  end
  checker.usages = {}
  checker:directives(definition, definition.operation and definition.operation:upper() or "FRAGMENT_DEFINITION")
  check(definition.selections, root)
  return { usages = checker.usages, spreads = spreads }
end

---@param checker plumage.graphql.Checker
---@param operation plumage.graphql.Node
---@return table<string, plumage.graphql.Node>
local function declare_variables(checker, operation)
  local declared = checker:unique(operation.variables or NONE, "variable")
  for _, variable in ipairs(operation.variables or NONE) do
    local type = known_type(checker, variable.type)
    variable.resolved_type = type
    if type and not types.is_input(type) then
      checker:report(
        variable.type.at,
        "$%s cannot be of type %s, which is not an input",
        variable.name,
        types.show(type)
      )
    elseif variable.default then
      checker:value(variable.default, type)
    end
    checker:directives(variable, "VARIABLE_DEFINITION")
  end
  return declared
end

---@param checker plumage.graphql.Checker
---@param usage plumage.graphql.Usage
---@param variable plumage.graphql.Node
local function check_usage(checker, usage, variable)
  local given, wanted = variable.resolved_type, usage.type
  if not (given and wanted) then return end
  local has_default = usage.has_default or (variable.default and variable.default.kind ~= "NullValue")
  if types.fits(given, has_default and types.nullable(wanted) or wanted) then return end
  local message = "$%s is of type %s, but is used where %s is needed"
  checker:report({ variable.at, usage.node.at }, message, variable.name, types.show(given), types.show(wanted))
end

-- Each operation is checked against every use of a variable in its fragments, and many operations may share one large
-- fragment, so the total is limited.
local MOST_USAGES = 100000

---Checks each operation's variables against their uses.
---@param checker plumage.graphql.Checker
---@param document plumage.graphql.Document
---@param references table<plumage.graphql.Node, plumage.graphql.References>
---@return table<string, boolean> reached The names of fragments.
local function check_variables(checker, document, references)
  local reached, usage_count = {}, 0
  for _, operation in ipairs(document.operations) do
    local declared, used, queue, queued = declare_variables(checker, operation), {}, { operation }, {}
    for _, definition in ipairs(queue) do
      task.give_way()
      usage_count = usage_count + #references[definition].usages
      if usage_count > MOST_USAGES then problems.raise(("Variables are used over %d times"):format(MOST_USAGES)) end
      for _, usage in ipairs(references[definition].usages) do
        local name = usage.node.name
        used[name] = true
        if declared[name] then
          check_usage(checker, usage, declared[name])
        else
          checker:report({ usage.node.at, operation.at }, "The operation does not declare $%s", name)
        end
      end
      for _, fragment in ipairs(references[definition].spreads) do
        if not queued[fragment] then queue[#queue + 1] = fragment end
        queued[fragment], reached[fragment.name] = true, true
      end
    end
    for _, variable in ipairs(operation.variables or NONE) do
      if not used[variable.name] then checker:report(variable.at, "$%s is never used", variable.name) end
    end
  end
  return reached
end

---Adds what is wrong to `found`, and raises a problem if a limit is passed.
---@param schema plumage.graphql.Schema
---@param definitions plumage.graphql.Node[]
---@param limits plumage.graphql.Limits
---@param found plumage.graphql.Problem[]
---@return plumage.graphql.Document
function validation.check(schema, definitions, limits, found)
  local checker, by_kind = Checker.new(schema, found), { Operation = {}, Fragment = {}, Definition = {} }
  for _, definition in ipairs(definitions) do
    table.insert(assert(by_kind[definition.kind]), definition)
  end
  for _, definition in ipairs(by_kind.Definition) do
    checker:report(definition.at, "A query can hold only operations and fragments")
  end
  checker:unique(by_kind.Operation, "operation")
  local document = { operations = by_kind.Operation, fragments = checker:unique(by_kind.Fragment, "fragment") }
  local has_cycle = check_size(checker, definitions, document.fragments, limits)

  local references = {}
  for _, definition in ipairs(definitions) do
    if definition.kind == "Fragment" then
      references[definition] = check_selections(checker, document, definition, condition_of(checker, definition))
    elseif definition.kind == "Operation" then
      if not definition.name and document.operations[2] then
        checker:report(definition.at, "An operation needs a name unless it is the only one")
      end
      references[definition] = check_selections(checker, document, definition, schema.roots[definition.operation])
    end
  end
  if not has_cycle then check_merging(checker, document.operations, document.fragments, limits) end
  local reached = check_variables(checker, document, references)
  for _, fragment in ipairs(by_kind.Fragment) do
    if not reached[fragment.name] then checker:report(fragment.at, "The fragment '%s' is never used", fragment.name) end
  end
  return document
end

return validation
