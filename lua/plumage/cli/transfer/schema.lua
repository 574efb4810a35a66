-- The JSON Schema of an import: it gives columns their types, turns text into dates and ids, and checks each record.
local compile = require("plumage.schema").compile
local core = require "plumage.core"
local dates = require "plumage.cli.transfer.dates"
local failure = require "plumage.cli.failure"
local json = require "plumage.json"
local raw = require "plumage.database.raw"
local values = require "plumage.values"

---What a schema says of one value. The flags are the names of its types and formats.
---@class plumage.ImportShape
---@field [string] any
---@field fields table<string, plumage.ImportShape>
---@field items? plumage.ImportShape

---@class plumage.ImportSchema
---@field package shape plumage.ImportShape
---@field package validate function
---@field package date_order string?
---@field package is_csv boolean
local Schema = {}
Schema.__index = Schema

local WRAPPED_DEPTH = 101
local FLAGS = { yes = true, y = true, ["1"] = true, no = false, n = false, ["0"] = false }

---Adds what a schema says, by itself, its branches and its reference within the same file, to a shape.
---@param shape plumage.ImportShape
---@param schema any
---@param root table
---@param shapes table<table, plumage.ImportShape> Those made so far, as a schema may refer to itself.
---@return plumage.ImportShape
local function describe(shape, schema, root, shapes)
  if type(schema) ~= "table" or shape[schema] then return shape end
  shape[schema] = true
  local function shape_of(child, existing)
    if not existing and shapes[child] then return shapes[child] end
    shapes[child] = existing or { fields = {} }
    return describe(shapes[child], child, root, shapes)
  end
  for _, name in ipairs(type(schema.type) == "table" and schema.type or { schema.type }) do
    shape[name] = true
  end
  for _, value in ipairs(schema.enum or { schema.const }) do
    shape[type(value)] = true
  end
  if schema.convert ~= false then shape.date = shape.date or schema.format == "date" or schema.format == "date-time" end
  for name, child in pairs(schema.properties or {}) do
    shape.fields[name] = shape_of(child, shape.fields[name])
  end
  if values.is_object(schema.items) then shape.items = shape_of(schema.items, shape.items) end
  for _, keyword in ipairs { "allOf", "anyOf", "oneOf" } do
    for _, branch in ipairs(schema[keyword] or {}) do
      describe(shape, branch, root, shapes)
    end
  end
  local target = (schema["$ref"] or ""):find "^#" and root
  for step in (schema["$ref"] or ""):gmatch "/([^/]+)" do
    target = type(target) == "table" and target[step]
  end
  return describe(shape, target, root, shapes)
end

---@param path string
---@return any
local function read_schema(path)
  if path:find "%.lua$" then return assert(loadfile(path, "t"))() end
  local file, reason = io.open(path, "rb")
  if not file then error(tostring(reason):sub(#path + 3), 0) end
  local text, problem = file:read "*a"
  file:close()
  return json.decode(text or error(problem, 0))
end

---@param path string A JSON file, or a Lua file that returns the schema.
---@param date_order string?
---@param is_csv boolean
---@return plumage.ImportSchema
function Schema.load(path, date_order, is_csv)
  local ok, loaded = pcall(function()
    local given = read_schema(path)
    if not values.is_object(given) then error("it must be a JSON Schema of an object", 0) end
    return { schema = given, validate = compile(given, { convert = true, use_defaults = true }) }
  end)
  if not ok then failure.stop("Cannot use the schema %s: %s", path, failure.describe(loaded)) end
  local schema, validate = loaded.schema, loaded.validate
  local shape = describe({ fields = {} }, schema, schema, {})
  return setmetatable({ shape = shape, validate = validate, date_order = date_order, is_csv = is_csv }, Schema)
end

---How to read the cells of a column: as "number", "boolean" or "text". Nil if the schema leaves that open.
---@param keys string[]
---@return string?
function Schema:cell_type(keys)
  local shape = self.shape ---@type plumage.ImportShape?
  for _, key in ipairs(keys) do
    shape = shape and shape.fields[key]
  end
  if not shape then return nil end
  if shape.number or shape.integer then return not shape.string and "number" or nil end
  if shape.boolean then return not shape.string and "boolean" or nil end
  return (shape.string or shape.date or shape.array or shape.object) and "text" or nil
end

---@param self plumage.ImportSchema
---@param text string
---@param shape plumage.ImportShape
---@return any value
---@return string? problem
local function convert_text(self, text, shape)
  if shape.date then return dates.parse(text, self.date_order) end
  if not self.is_csv or shape.string then return text end
  if shape.boolean and FLAGS[text:lower()] ~= nil then return FLAGS[text:lower()] end
  if not (shape.array or shape.object) then return text end
  local ok, value = pcall(json.decode, text, { extended = true })
  return value, not ok and "is not JSON" or nil
end

---Converts the text within a table, in place.
---@param self plumage.ImportSchema
---@param container table
---@param shape plumage.ImportShape
---@return string? problem
local function convert(self, container, shape)
  for key, value in next, container do
    local inner = type(key) == "number" and shape.items or shape.fields[key]
    local problem
    if inner and type(value) == "string" then
      container[key], problem = convert_text(self, value, inner)
      if problem then return ("'%s' in '%s' %s"):format(value:sub(1, 80), key, problem) end
    end
    problem = inner and type(container[key]) == "table" and convert(self, container[key], inner)
    if problem then return problem end
  end
end

---@param self plumage.ImportSchema
---@param bytes string
---@return string? bytes
---@return string? problem
local function apply_to_record(self, bytes)
  -- An embedded object keeps the order of its keys in Lua, so the record goes into another and is cut out again.
  local size = #bytes + 8
  local function byte(place) return math.floor(size / 256 ^ place) % 256 end
  local wrapped = string.char(byte(0), byte(1), byte(2), byte(3)) .. "\3v\0" .. bytes .. "\0"
  local record = core.bson_decode(wrapped, WRAPPED_DEPTH).v
  local problem, id = convert(self, record, self.shape), record._id
  if problem then return nil, problem end
  if not self.shape.fields._id then record._id = nil end
  local ok, outcome = self.validate(record)
  if not ok then
    local fault = outcome[1]
    local field = fault.instancePath == "" and "the record" or "'" .. fault.instancePath:sub(2):gsub("/", ".") .. "'"
    local extra = fault.params.additionalProperty
    return nil, ("%s %s%s"):format(field, fault.message, extra and ", such as '" .. extra .. "'" or "")
  end
  if outcome._id == nil then outcome._id = id end
  return core.bson_encode({ v = outcome }, WRAPPED_DEPTH):sub(8, -2)
end

---Replaces the batch's records with what the schema makes of them.
---@param batch plumage.ImportBatch
---@param refuse fun(index: integer, problem: string)
function Schema:apply(batch, refuse)
  local converted = {}
  for record in raw.documents(batch.rows) do
    local bytes, problem = apply_to_record(self, record)
    if problem then refuse(#converted + 1, problem) end
    converted[#converted + 1] = bytes
  end
  batch.rows = table.concat(converted)
end

return Schema
