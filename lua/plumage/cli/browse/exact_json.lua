-- Converts a record between BSON and the Extended JSON that a person edits. Unlike json.encode and json.decode it keeps
-- the order of the top-level fields, a small `long`, and on LuaJIT a whole `double`.
local bad_request = require "plumage.errors.bad_request"
local core = require "plumage.core"
local documents = require "plumage.cli.browse.documents"
local extended_json = require "plumage.values.extended_json"
local read_wrapper = require "plumage.values.extended_json_types"
local values = require "plumage.values"

local exact_json = {}

local DOUBLE, OBJECT, ARRAY, INT, LONG = "\1", "\3", "\4", "\16", "\18"
local MAX_SIZE = 16 * 1024 * 1024

---@param field plumage.StoredField
---@param indent? string Without one, the text is a single line.
---@return string
local function encode(field, indent)
  if field.type == "long" then return ('{"$numberLong":"%s"}'):format(documents.text(field)) end
  if field.type == "double" and documents.text(field):find "%d" then return documents.text(field) end
  if not documents.is_container(field) then return extended_json.encode(documents.value(field)) end
  local parts, is_array, inner = {}, field.type == "array", indent and indent .. "  "
  for child in documents.fields(field.bytes) do
    parts[#parts + 1] = (inner or "")
      .. (is_array and "" or core.json_encode(child.name) .. ": ")
      .. encode(child, inner)
  end
  return (is_array and "[%s%s]" or "{%s%s}"):format(table.concat(parts, ","), parts[1] and indent or "")
end

---@param bytes string
---@return string
function exact_json.encode(bytes) return encode({ name = "", type = "object", code = OBJECT, bytes = bytes }, "\n") end

---The record's `_id`, on one line. A row of a view may have none.
---@param bytes string
---@return string?
function exact_json.id_of(bytes)
  for field in documents.fields(bytes) do
    if field.name == "_id" then return encode(field) end
  end
end

---Wraps each number that has a point or an exponent in `$numberDouble`, as LuaJIT cannot tell 1.0 from 1.
---@param text string Valid JSON.
---@return string
local function mark_doubles(text)
  -- With its escaped quotes and backslashes respelled, a string is all that lies between two quotes.
  text = text:gsub("\\(.)", { ['"'] = "\\u0022", ["\\"] = "\\u005c" }) .. '""'
  local marked = text:gsub(
    '([^"]*)("[^"]*")',
    function(between, quoted) return between:gsub("%-?%d+[.eE][%d.eE+-]*", '{"$numberDouble":"%0"}') .. quoted end
  )
  return marked:sub(1, -3)
end

---@param number number
---@return string
local function double_bytes(number)
  local pack = rawget(string, "pack")
  if pack then return pack("<d", number) end
  local ffi = require "ffi" ---@diagnostic disable-line: unresolved-require
  local bytes = ffi.string(ffi.new("double[1]", number), 8)
  return ffi.abi "le" and bytes or bytes:reverse()
end

local function unwrap(value) return extended_json.decode(core.json_encode(value)) end

---@param value any
---@param path string
---@return string code The type's byte.
---@return string bytes
local function to_bson(value, path)
  local leaf = value
  if type(value) == "table" then leaf = read_wrapper(value, unwrap, path) end
  if leaf == nil then
    local parts, is_array = {}, values.is_array(value)
    for key, child in (is_array and ipairs or values.pairs)(value) do
      local name = is_array and ("%d"):format(key - 1) or key
      if name:find "%z" then bad_request("A field's name in %s has a NUL", path) end
      local code, bytes = to_bson(child, path .. "." .. name)
      parts[#parts + 1] = code .. name .. "\0" .. bytes
    end
    return is_array and ARRAY or OBJECT, documents.enclose(table.concat(parts))
  end
  local wrapper = type(value) == "table" and next(value)
  if wrapper == "$numberDouble" then return DOUBLE, double_bytes(leaf ~= leaf and math.abs(leaf) or leaf) end
  local field = assert(documents.fields(core.bson_encode { v = leaf })())
  if wrapper ~= "$numberLong" or field.code ~= INT then return field.code, field.bytes end
  return LONG, field.bytes .. (leaf < 0 and "\255" or "\0"):rep(4)
end

---@param text any
---@return string bytes
function exact_json.decode(text)
  if type(text) ~= "string" then bad_request "Give the record as text" end
  core.json_decode(text) -- so that an error has its position in the text as it was typed
  local code, bytes = to_bson(core.json_decode(mark_doubles(text), values.DEPTH_CEILING, nil, nil, true), "record")
  if code ~= OBJECT then bad_request 'A record must be an object, such as { "title": "Hello" }' end
  if #bytes > MAX_SIZE then bad_request "A record may have at most 16 MiB" end
  return bytes
end

return exact_json
