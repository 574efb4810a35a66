-- Finds the schema that a `$ref` names: in its own document, in `options.schemas`, or the meta-schema.
local options = require "plumage.options"
local pointer = require "plumage.schema.pointer"
local subschemas = require "plumage.schema.subschemas"
local uri = require "plumage.schema.compiler.uri"
local values = require "plumage.values"

local META_SCHEMA = "http://json-schema.org/draft-07/schema"

---A schema, and the base URI around it, which its own `$id` may change.
---@alias plumage.SchemaTarget { schema: any, base: string }

---@class plumage.SchemaReferences
---@field named table<string, plumage.SchemaTarget>
---@field others? table Documents that are not indexed yet.
local References = {}
References.__index = References

---The base URI inside a schema, and the name that its `$id` gives it. Beside `$ref`, an `$id` means nothing.
---@param schema any
---@param base string
---@return string base
---@return string? name
function References.enter(schema, base)
  local id = type(schema) == "table" and schema["$ref"] == nil and schema["$id"]
  if type(id) ~= "string" then return base, nil end
  local document, anchor = uri.resolve(base, id)
  return document, anchor == "" and document or document .. "#" .. anchor
end

---@param others table?
---@return plumage.SchemaReferences
function References.new(others) return setmetatable({ named = {}, others = others }, References) end

---Notes a document, and the schemas in it that have an `$id`.
---@param document any
---@param address string
---@param visit? fun(schema: table, path: string) Is shown each schema in it.
function References:add(document, address, visit)
  local seen, own = {}, {}
  local function walk(schema, base, path, depth)
    if seen[schema] then return end
    seen[schema] = true
    if depth > values.DEPTH_CEILING then
      options.fail("Invalid schema: it exceeds the nesting limit of %d", values.DEPTH_CEILING)
    end
    if visit then visit(schema, path) end
    local inner_base, name = References.enter(schema, base)
    if name then
      if own[name] and not values.equal(own[name], schema) then
        options.fail("Invalid schema at %s: another schema has the $id '%s'", path, name)
      end
      own[name], self.named[name] = schema, self.named[name] or { schema = schema, base = base }
    end
    subschemas.each(
      schema,
      function(child, keyword, key) walk(child, inner_base, subschemas.path(path, keyword, key), depth + 1) end
    )
  end
  self.named[address] = self.named[address] or { schema = document, base = address }
  if type(document) == "table" then walk(document, address, address .. "#", 1) end
end

---@param name string
---@return plumage.SchemaTarget?
function References:named_as(name)
  if not self.named[name] and self.others then
    for address, document in values.pairs(self.others) do
      self:add(document, type(address) == "string" and uri.resolve("", address) or "")
    end
    self.others = nil
  end
  if not self.named[name] and name == META_SCHEMA then self:add(require "plumage.schema.compiler.meta_schema", name) end
  return self.named[name]
end

---@param reference string
---@param base string
---@return plumage.SchemaTarget?
function References:find(reference, base)
  local document, fragment = uri.resolve(base, reference)
  if fragment:find "^[^/]" then return self:named_as(document .. "#" .. fragment) end
  -- A schema in `options.schemas` often has a bare name such as "User", so the reference is also tried without the base
  -- URI.
  local target = self:named_as(document) or self:named_as((uri.resolve("", reference)))
  if not target then return nil end
  local schema = target.schema
  base = target.base
  for _, key in ipairs(pointer.keys(fragment)) do
    schema, base = pointer.step(schema, key), References.enter(schema, base)
  end
  return schema ~= nil and { schema = schema, base = base } or nil
end

---The schema that `Type.ref` was given, which therefore need not be in `options.schemas`.
---@param reference table
---@return plumage.SchemaTarget?
function References:carried_by(reference)
  local schema = (getmetatable(reference) or {}).__target
  if not schema then return nil end
  self:add(schema, "")
  return { schema = schema, base = "" }
end

return References
