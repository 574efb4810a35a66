-- Walks a record's BSON, to show each field in its stored order and with its stored type.
local core = require "plumage.core"
local extended_json = require "plumage.values.extended_json"
local task = require "plumage.task"
local values = require "plumage.values"

local documents = {}

local SUMMARY_FIELDS, SUMMARY_BYTES = 60, 160

-- For each of BSON's types: its name in `$type`, its fixed size, and whether a stored length adds to that.
---@type table<integer, [string, integer?, boolean?]>
local TYPES = {
  [0x01] = { "double", 8 },
  [0x02] = { "string", 4, true },
  [0x03] = { "object", 0, true },
  [0x04] = { "array", 0, true },
  [0x05] = { "binData", 5, true },
  [0x06] = { "undefined", 0 },
  [0x07] = { "objectId", 12 },
  [0x08] = { "bool", 1 },
  [0x09] = { "date", 8 },
  [0x0A] = { "null", 0 },
  [0x0B] = { "regex" },
  [0x0C] = { "dbPointer", 16, true },
  [0x0D] = { "javascript", 4, true },
  [0x0E] = { "symbol", 4, true },
  [0x0F] = { "javascriptWithScope", 0, true },
  [0x10] = { "int", 4 },
  [0x11] = { "timestamp", 8 },
  [0x12] = { "long", 8 },
  [0x13] = { "decimal", 16 },
  [0x7F] = { "maxKey", 0 },
  [0xFF] = { "minKey", 0 },
}

---@class plumage.StoredField
---@field name string
---@field type string
---@field code string The type's byte.
---@field bytes string The value.

---@param bytes string
---@param at integer
---@return integer
local function length_at(bytes, at)
  local a, b, c, d = bytes:byte(at, at + 3)
  return a + 256 * (b + 256 * (c + 256 * d))
end

---The document that has these encoded fields.
---@param fields string
---@return string
function documents.enclose(fields)
  local size = #fields + 5
  local function byte(place) return math.floor(size / 256 ^ place) % 256 end
  return string.char(byte(0), byte(1), byte(2), byte(3)) .. fields .. "\0"
end

---Iterates over the fields of a document, or the items of an array.
---@param bytes string
---@return fun(): plumage.StoredField?
function documents.fields(bytes)
  local at = 5
  return function()
    if at >= #bytes then return nil end
    task.give_way()
    local code, name = bytes:sub(at, at), bytes:match("^%Z*", at + 1)
    local kind, start = TYPES[code:byte()], at + #name + 2
    local size = kind[2] or #assert(bytes:match("^%Z*%z%Z*%z", start)) -- a regex is two C strings
    at = start + size + (kind[3] and length_at(bytes, start) or 0)
    return { name = name, type = kind[1], code = code, bytes = bytes:sub(start, at - 1) }
  end
end

---@param field plumage.StoredField
---@return boolean
function documents.is_container(field) return field.type == "object" or field.type == "array" end

---@param field plumage.StoredField
---@return any
function documents.value(field)
  return core.bson_decode(documents.enclose(field.code .. "v\0" .. field.bytes), values.DEPTH_CEILING).v
end

---How a person would write a value that is no container. A finite double always has a point or an exponent.
---@param field plumage.StoredField
---@return string
function documents.text(field)
  local value, kind = documents.value(field), field.type
  if kind == "string" or kind == "objectId" or kind == "date" or kind == "decimal" then return tostring(value) end
  if kind == "binData" then return core.json_encode(value):sub(2, -2) end
  if kind == "regex" then return ("/%s/%s"):format(field.bytes:match "^(%Z*)%z(%Z*)") end
  if kind == "double" and value == 0 then return 1 / value < 0 and "-0.0" or "0.0" end
  local text = extended_json.encode(value)
  if kind ~= "double" then return text end
  return text:match '"([%a-]+)"}$' or text:find "[.eE]" and text or text .. ".0"
end

---Every field with its type, and its text or its own fields.
---@param bytes string
---@return table[]
function documents.tree(bytes)
  local nodes = values.array()
  for field in documents.fields(bytes) do
    local node = { name = field.name, type = field.type }
    if documents.is_container(field) then
      node.fields = documents.tree(field.bytes)
    else
      node.text = documents.text(field)
    end
    nodes[#nodes + 1] = node
  end
  return nodes
end

---The value on one line. It stops soon after `room` bytes.
---@param field plumage.StoredField
---@param room integer
---@return string
local function outline(field, room)
  if not documents.is_container(field) then return documents.text(field):sub(1, math.max(room, 0) + 4) end
  local parts, is_array = {}, field.type == "array"
  for child in documents.fields(field.bytes) do
    if room < 0 then break end
    parts[#parts + 1] = (is_array and "" or child.name .. ": ") .. outline(child, room - 2)
    room = room - #parts[#parts] - 2
  end
  return (is_array and "[%s]" or "{%s}"):format(table.concat(parts, ", "))
end

---The first fields with the start of each value, for a row of the table.
---@param bytes string
---@return table[]
function documents.summary(bytes)
  local cells = values.array()
  for field in documents.fields(bytes) do
    local text = outline(field, SUMMARY_BYTES)
    if #text > SUMMARY_BYTES then text = text:sub(1, SUMMARY_BYTES):gsub("[\192-\255][\128-\191]*$", "") .. "…" end
    cells[#cells + 1] = { name = field.name, type = field.type, text = text }
    if #cells == SUMMARY_FIELDS then break end
  end
  return cells
end

return documents
