-- One subschema while it is compiled: the rules that its keywords add, and the way to its children.
local subschemas = require "plumage.schema.subschemas"

---What the C core reads (csrc/lua/schema/program.h), and what it takes to explain a failure.
---@class plumage.SchemaRule
---@field op string
---@field kinds? integer
---@field child? plumage.SchemaNode
---@field node? integer The place of the child's first rule.
---@field count? number
---@field limit? number
---@field pattern? string
---@field format? string
---@field operand? any
---@field keyword? string
---@field value? any The keyword's value in the schema.
---@field path? string Of the schema that has the keyword.
---@field from_data? boolean A `$data` reference gave the keyword its value.
---@field is_own? boolean The user defined the keyword.

---@class plumage.SchemaNode
---@field schema any
---@field path string
---@field base string
---@field settings plumage.SchemaOptions
---@field compiler plumage.SchemaCompiler
---@field rules plumage.SchemaRule[]
---@field same_value plumage.SchemaNode[] The children that check the same value as this node.
---@field keyword? string The one being compiled.
local Node = {}
Node.__index = Node

---@param settings plumage.SchemaOptions
---@param schema any
---@param base string
---@param path string
---@return plumage.SchemaNode
function Node.new(settings, schema, base, path)
  local node = { settings = settings, schema = schema, base = base, path = path }
  node.rules, node.same_value = {}, {}
  return setmetatable(node, Node)
end

---@param rule plumage.SchemaRule
---@return plumage.SchemaRule
function Node:describe(rule)
  rule.keyword, rule.path = self.keyword, self.path
  if rule.value == nil and self.keyword then rule.value = self.schema[self.keyword] end
  return rule
end

---@param rule plumage.SchemaRule
function Node:add(rule) self.rules[#self.rules + 1] = self:describe(rule) end

---@param keyword string
---@param key? string|integer
---@return plumage.SchemaNode
function Node:child(keyword, key)
  local schema = self.schema[keyword]
  if key then schema = schema[key] end
  return self.compiler:node_for(schema, self.base, subschemas.path(self.path, keyword, key))
end

---A child that checks the same value, rather than a member of it.
---@param keyword string
---@param key? string|integer
---@return plumage.SchemaNode
function Node:in_place(keyword, key)
  local child = self:child(keyword, key)
  self.same_value[#self.same_value + 1] = child
  return child
end

---A child that has no rules yet.
---@return plumage.SchemaNode
function Node:blank() return self.compiler:node_for(true, self.base, self.path) end

return Node
