-- Turns a JSON Schema into the flat list of rules that the C core runs (csrc/lua/schema/program.h).
local Node = require "plumage.schema.compiler.node"
local References = require "plumage.schema.compiler.references"
local core = require "plumage.core.schema"
local data_reference = require "plumage.schema.compiler.data_reference"
local keywords = require "plumage.schema.compiler.keywords"
local kinds = require "plumage.schema.kinds"
local names = require "plumage.schema.compiler.names"
local options = require "plumage.options"
local scalars = require "plumage.schema.compiler.scalars"
local shapes = require "plumage.schema.compiler.shapes"
local subschemas = require "plumage.schema.subschemas"
local values = require "plumage.values"

---@class plumage.SchemaCompiler
---@field settings plumage.SchemaOptions
---@field references plumage.SchemaReferences
---@field nodes plumage.SchemaNode[] The root first. Those at the end may have no rules yet.
---@field known table<table, table<string, plumage.SchemaNode>> By schema and base URI.
local Compiler = {}
Compiler.__index = Compiler

local MOST_NODES, LONGEST_BASE, LONGEST_CHAIN = 100000, 2048, 200

---@param path string
---@param format string
---@param ... any
local function invalid(path, format, ...) options.fail("Invalid schema at %s: %s", path, format:format(...)) end

---@param settings plumage.SchemaOptions
---@param name string
---@param path string
local function unknown_keyword(settings, name, path)
  local known = values.shallow_copy(keywords.by_name)
  for own, definition in pairs(settings.keywords or {}) do
    known[own] = definition
  end
  options.unknown("keyword at " .. path .. ":", name, known)
end

---@param settings plumage.SchemaOptions
---@param schema table
---@param path string
local function check_keywords(settings, schema, path)
  if not shapes.schema.test(schema) then invalid(path, "a schema's keys must be strings") end
  for name, value in pairs(schema) do
    local keyword = keywords.by_name[name]
    if not keyword then
      if settings.strict ~= false and not (settings.keywords or {})[name] then unknown_keyword(settings, name, path) end
    elseif not (keyword.shape.test(value) or (settings.data and keyword.takes_data and data_reference.is(value))) then
      local hint = keyword.takes_data and data_reference.is(value) and " ($data needs the option data = true)" or ""
      invalid(path, "'%s' must be %s%s", name, keyword.shape.name, hint)
    end
  end
  if type(schema.format) == "string" then scalars.check_format(settings, schema.format, path) end
end

---The node for a schema, or for the target of its `$ref`. The node's rules are made later, so cycles and deep schemas
---need no recursion.
---@param schema any
---@param base string
---@param path string
---@return plumage.SchemaNode
function Compiler:node_for(schema, base, path)
  local hops = 0
  while type(schema) == "table" and schema["$ref"] ~= nil do
    check_keywords(self.settings, schema, path)
    local reference = schema["$ref"]
    local target = self.references:find(reference, base) or self.references:carried_by(schema)
    if not target then invalid(path, "nothing has the name '%s'; give it in the option 'schemas'", reference) end
    ---@cast target -?
    hops = hops + 1
    if hops > LONGEST_CHAIN then invalid(path, "$ref leads only to more of them") end
    schema, base, path = target.schema, target.base, reference:find "#" and reference or reference .. "#"
  end
  if type(schema) ~= "boolean" and not values.is_object(schema) then
    invalid(path, "a schema must be an object or a boolean, not %s", values.type_of(schema))
  end

  base = References.enter(schema, base)
  -- A schema table that is used twice gets one node. One without subschemas is cheap, so it gets a node for each use,
  -- and its errors have the right path.
  local by_base = type(schema) == "table" and subschemas.any(schema) and self.known[schema] or {}
  if by_base[base] then return by_base[base] end
  if #self.nodes == MOST_NODES or #base > LONGEST_BASE then invalid("#", "it is too large") end
  local node = Node.new(self.settings, schema, base, path)
  node.compiler = self
  self.nodes[#self.nodes + 1], by_base[base], self.known[schema] = node, node, by_base
  return node
end

---@param nodes plumage.SchemaNode[]
---@return plumage.SchemaRule[]
local function lay_out(nodes)
  local rules, starts = {}, {}
  for _, node in ipairs(nodes) do
    starts[node] = #rules + 1
    for _, rule in ipairs(node.rules) do
      rules[#rules + 1] = rule
    end
    rules[#rules + 1] = { op = "end", path = node.path }
  end
  for _, rule in ipairs(rules) do
    rule.node, rule.child = rule.child and starts[rule.child], nil
  end
  return rules
end

---@param settings plumage.SchemaOptions
---@param path string
---@param keyword plumage.SchemaKeyword
---@return fun(value: any): userdata?, table?
local function keyword_compiler(settings, path, keyword)
  return function(value)
    if not keyword.shape.test(value) then return nil end
    local node = Node.new(settings, { [keyword.name] = value }, "", path)
    node.keyword = keyword.name
    assert(keyword.emit)(node, value, keyword.name)
    for _, rule in ipairs(node.rules) do
      rule.from_data = true
    end
    if keyword.name == "format" and not node.rules[1] and settings.strict ~= false then return nil end
    return core.program(lay_out { node })
  end
end

---@param node plumage.SchemaNode
local function make_rules(node)
  local schema, settings = node.schema, node.settings
  if schema == false then node:add { op = "fail", kinds = kinds.ALL } end
  if type(schema) ~= "table" then return end
  check_keywords(settings, schema, node.path)
  scalars.day(node)
  for _, keyword in ipairs(keywords.list) do
    local value = schema[keyword.name]
    node.keyword = keyword.name
    if settings.data and keyword.takes_data and data_reference.is(value) then
      data_reference.emit(node, keyword, keyword_compiler(settings, node.path, keyword))
    elseif value ~= nil then
      assert(keyword.emit)(node, value, keyword.name)
    end
  end
  for name in values.pairs(settings.keywords or {}) do
    node.keyword = name
    if schema[name] ~= nil then scalars.own_keyword(node, schema[name], name) end
  end
  node.keyword = "convert"
  scalars.convert(node)
end

---Raises for a schema that refers to itself for the same value, and so would never end.
---@param nodes plumage.SchemaNode[]
local function check_loops(nodes)
  local state = {}
  local function visit(node, depth)
    if state[node] == "done" then return end
    if state[node] == "open" then invalid(node.path, "it refers to itself without going into the data") end
    if depth > LONGEST_CHAIN then invalid(node.path, "more than %d schemas in a row check one value", LONGEST_CHAIN) end
    state[node] = "open"
    for _, child in ipairs(node.same_value) do
      visit(child, depth + 1)
    end
    state[node] = "done"
  end
  for _, node in ipairs(nodes) do
    visit(node, 1)
  end
end

---@class plumage.CompiledSchema
---@field program userdata
---@field operands table
---@field root_names table<string, true> The properties that it names at the top.
---@field all_names table<string, true> Those that it names at any depth.
---@field related table<string, true>|true The top-level ones whose validity may depend on others; true for all.

---@param schema plumage.JsonSchema
---@param settings plumage.SchemaOptions
---@return plumage.CompiledSchema
return function(schema, settings)
  scalars.check_own(settings)
  local self = { settings = settings, references = References.new(settings.schemas), nodes = {}, known = {} }
  setmetatable(self, Compiler)
  self.references:add(schema, "", function(subschema, path) check_keywords(settings, subschema, path) end)
  local root, done = self:node_for(schema, "", "#"), 0
  while done < #self.nodes do
    done = done + 1
    make_rules(self.nodes[done])
  end
  check_loops(self.nodes)

  local root_names, all_names = names.allowed(root, false), names.allowed(root, true)
  local related = names.related(self.nodes)
  local rules = lay_out(self.nodes)
  local program, operands, reason = core.program(rules)
  if not program then
    local rule = rules[operands] --[[@as table]]
    invalid(rule.path, "the pattern '%s' has an error: %s", rule.pattern, reason)
  end
  return {
    program = assert(program),
    operands = operands,
    root_names = root_names,
    all_names = all_names,
    related = related,
  }
end
