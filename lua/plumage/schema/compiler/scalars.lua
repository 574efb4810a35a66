-- The rules for patterns, formats and conversion, and for the user's own formats and keywords.
local compat = require "plumage.compat"
local core = require "plumage.core.schema"
local kinds = require "plumage.schema.kinds"
local options = require "plumage.options"
local values = require "plumage.values"

local scalars = {}

---@param node plumage.SchemaNode
---@param source string
function scalars.pattern(node, source) node:add { op = "pattern", kinds = kinds.string, pattern = source } end

---Raises, in strict mode, for a format that is neither built in nor the user's.
---@param settings plumage.SchemaOptions
---@param name string
---@param path string
function scalars.check_format(settings, name, path)
  if settings.strict == false or core.formats[name] or (settings.formats or {})[name] ~= nil then return end
  local known = values.shallow_copy(core.formats)
  for own in pairs(settings.formats or {}) do
    known[own] = true
  end
  options.unknown("format at " .. path .. ":", name, known)
end

---@param node plumage.SchemaNode
---@return boolean?
local function converts(node)
  if node.schema.convert == nil then return node.settings.convert end
  return node.schema.convert
end

---@param node plumage.SchemaNode
---@param name string
function scalars.format(node, name)
  local format, on = (node.settings.formats or {})[name], kinds.string
  if type(format) == "table" and not compat.is_callable(format) then
    format, on = format.validate, format.type == "number" and kinds.number or kinds.string
  end
  if type(format) == "string" then
    node:add { op = "pattern", kinds = kinds.string, pattern = format }
  elseif compat.is_callable(format) then
    local function test(value) return (format(on == kinds.string and tostring(value) or value)) end
    node:add { op = "call", kinds = on, operand = test }
  elseif format == nil and core.formats[name] then
    node:add {
      op = "format",
      kinds = kinds.string,
      format = name,
      count = name == "date-time" and converts(node) and 1 or 0,
    }
  end
end

---Adds the rule that reads a date at midnight UTC as the text of its day. It comes before the node's other rules, so
---that they all see a converted day as it was first sent.
---@param node plumage.SchemaNode
function scalars.day(node)
  local is_built_in = node.schema.format == "date" and (node.settings.formats or {}).date == nil
  if is_built_in and converts(node) then node:add { op = "day", kinds = kinds.string } end
end

local CONVERTS_TO_DATE = { ["date-time"] = 1, date = 1, objectid = 0 }

---@param node plumage.SchemaNode
function scalars.convert(node)
  local to_date = CONVERTS_TO_DATE[node.schema.format or ""]
  if converts(node) and to_date then node:add { op = "convert", kinds = kinds.string, count = to_date } end
end

---@param node plumage.SchemaNode
---@param value any
---@param keyword string
function scalars.own_keyword(node, value, keyword)
  local definition, schema = assert(node.settings.keywords)[keyword], node.schema
  if definition == true then return end
  if compat.is_callable(definition) then definition = { validate = definition } end
  local test
  if definition.compile then
    test = definition.compile(value, schema)
    options.check_type("What the keyword '" .. keyword .. "' compiles to", test, "function")
  elseif definition.validate then
    test = function(data) return definition.validate(value, data, schema) end
  end
  local on = definition.type and kinds.of_types(definition.type) % kinds.FIELD or kinds.WHOLE
  if test then node:add { op = "call", kinds = on, operand = test, is_own = true } end
end

local FORMAT_FIELDS = { type = "string", validate = "function|string" }
local KEYWORD_FIELDS = { type = "string|table", validate = "function", compile = "function" }

---@param what string
---@param definitions table?
---@param types string
---@param fields table<string, string>
local function check_definitions(what, definitions, types, fields)
  for name, definition in pairs(definitions or {}) do
    options.check_type("The name of a " .. what, name, "string")
    local owner = ("The %s '%s'"):format(what, name)
    if definition ~= true then options.check_type(owner, definition, types) end
    if type(definition) == "table" and not compat.is_callable(definition) then
      local names = options.check(what, definition, fields).type or {}
      for _, type_name in ipairs(type(names) == "table" and names or { names }) do
        if not kinds.OF_TYPE[type_name] then options.unknown("type", type_name, kinds.OF_TYPE) end
      end
    end
  end
end

---@param settings plumage.SchemaOptions
function scalars.check_own(settings)
  check_definitions("format", settings.formats, "function|string|table", FORMAT_FIELDS)
  check_definitions("keyword", settings.keywords, "function|table", KEYWORD_FIELDS)
end

return scalars
