-- Generates schemas, values for them and patches, from a seed that gives the same on both runtimes.
local plumage = require "plumage"

local Generator = {}
Generator.__index = Generator

local NAMES, WORDS = { "a", "b", "c", "d" }, { "", "x", "y", "xyz" }
local NUMBERS = { -3, -1, 0, 1, 1, 2, 2, 3, 7, 0.5, 1e30, 1e308 }

-- A whole number from 1 to `most`, by Park and Miller's generator.
function Generator:upto(most)
  self.state = self.state * 48271 % 2147483647
  return math.floor(self.state % most) + 1
end

function Generator:one_in(count) return self:upto(count) == 1 end

function Generator:pick(list) return list[self:upto(#list)] end

-- Adds each keyword, given as a pair, one time in `count`.
function Generator:some(count, schema, ...)
  for _, pair in ipairs { ... } do
    if self:one_in(count) then schema[pair[1]] = pair[2] end
  end
  return schema
end

function Generator:object_schema(depth)
  local properties, required = {}, {}
  for index = 1, self:upto(3) + 1 do
    properties[NAMES[index]] = self:schema(depth + 1)
    if self:one_in(3) then required[#required + 1] = NAMES[index] end
  end
  local schema = { type = "object", properties = properties, required = required }
  self:some(2, schema, { "additionalProperties", self:one_in(4) and { type = "integer", maximum = 3 } })
  if self:one_in(8) then
    schema["if"] = { properties = { a = { maximum = 1, maxItems = 1 } }, required = { "a" } }
    schema[self:pick { "then", "else" }] = { required = { "b" }, properties = { c = { maximum = 2, maxLength = 1 } } }
  end
  local either = { { required = { "a" } }, { required = { "c" } } }
  return self:some(
    12,
    schema,
    { "minProperties", 2 },
    { "maxProperties", 2 },
    { "dependencies", { b = { "a" } } },
    { "oneOf", either },
    { "anyOf", either },
    { "not", { required = { "b", "c" } } }
  )
end

function Generator:schema(depth)
  local choice = self:upto(depth < 3 and 9 or 4)
  if choice <= 3 then
    local schema = { type = self:pick { "integer", "number" } }
    return self:some(2, schema, { "minimum", self:upto(3) - 2 }, { "maximum", self:upto(7) })
  elseif choice == 4 then
    return self:some(3, { type = "string" }, { "maxLength", 1 }, { "enum", { "x", "y" } })
  elseif choice <= 7 then
    local schema = { type = "array", items = self:schema(depth + 1) }
    self:some(6, schema, { "contains", { maximum = 1, maxLength = 1 } })
    return self:some(3, schema, { "minItems", self:upto(2) }, { "maxItems", self:upto(2) + 1 }, { "uniqueItems", true })
  elseif choice == 8 then
    return self:object_schema(depth)
  end
  return { [self:pick { "anyOf", "oneOf" }] = { self:schema(depth + 1), self:schema(depth + 1) } }
end

-- A value of about the right shape, which may well be invalid.
function Generator:value(schema)
  if not schema.type then return self:value(self:pick(schema.anyOf or schema.oneOf)) end
  if schema.type == "string" then return self:pick(WORDS) end
  if schema.type == "array" then
    local list = plumage.array {}
    for index = 1, self:upto(4) - 1 do
      list[index] = self:value(schema.items)
    end
    return list
  end
  if schema.type ~= "object" then return self:pick(NUMBERS) end
  local object = {}
  for _, name in ipairs(NAMES) do
    if schema.properties[name] and not self:one_in(3) then object[name] = self:value(schema.properties[name]) end
  end
  return object
end

-- A dotted path into the schema, and the schema at its end.
function Generator:path(schema)
  local parts = {}
  repeat
    if schema.type == "array" then
      parts[#parts + 1], schema = self:pick { "0", "0", "1", "2", "5", "$[]" }, schema.items
    else
      parts[#parts + 1] = self:pick(NAMES)
      schema = schema.properties[parts[#parts]] or { type = "integer" }
    end
    while not schema.type do
      schema = self:pick(schema.anyOf or schema.oneOf)
    end
  until (schema.type ~= "array" and schema.type ~= "object") or self:one_in(2)
  return table.concat(parts, "."), schema
end

local FOR_ANY = { "", "", "$set", "$unset", "$min", "$max", "$setOnInsert" }

-- An operator, which is "" for a plain field, and its operand.
function Generator:change(schema)
  if schema.type == "array" and not self:one_in(4) then
    local operator = self:pick { "$push", "$addToSet", "$pop", "$pull", "$pullAll" }
    if operator == "$pop" then return operator, self:pick { 1, -1 } end
    if operator == "$pullAll" then return operator, self:value(schema) end
    if operator == "$pull" or self:one_in(2) then return operator, self:value(schema.items) end
    local slice = operator == "$push" and self:one_in(2) and self:pick { 0, 1, -2 } or nil
    return operator, { ["$each"] = self:value(schema), ["$slice"] = slice }
  end
  local is_number = schema.type == "integer" or schema.type == "number"
  return self:pick(is_number and self:one_in(2) and { "$inc", "$mul" } or FOR_ANY), self:value(schema)
end

function Generator:patch(schema)
  local patch = {}
  for _ = 1, self:pick { 1, 1, 2 } do
    local path, at = self:path(schema)
    local operator, operand = self:change(at)
    if operator ~= "" then patch[operator] = patch[operator] or {} end
    local holder = patch[operator] or patch
    holder[path] = operand
  end
  return patch
end

return function(seed) return setmetatable({ state = seed * 7919 % 2147483646 + 1 }, Generator) end
