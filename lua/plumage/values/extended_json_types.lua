-- Reads the objects that stand for BSON's types in Extended JSON. Each reader gives nil for a malformed one.
local bad_request = require "plumage.errors.bad_request"
local compat = require "plumage.compat"
local core = require "plumage.core"
local origin = require "plumage.errors.origin"
local values = require "plumage.values"

local UUID = "^" .. ("xxxxxxxx%-xxxx%-xxxx%-xxxx%-xxxxxxxxxxxx"):gsub("x", "%%x") .. "$"
local NOT_FINITE = { Infinity = math.huge, ["-Infinity"] = -math.huge, NaN = 0 / 0 }

local function is_text(value) return type(value) == "string" end

local function from_hex(hex)
  return (hex:gsub("%x%x", function(pair) return string.char(assert(tonumber(pair, 16))) end))
end

---Whether it is an object with these keys and no others.
local function has_exactly(object, first, second)
  if not values.is_object(object) or object[first] == nil or (second and object[second] == nil) then return false end
  for key in next, object do
    if key ~= first and key ~= second then return false end
  end
  return true
end

local function is_uint32(value) return compat.to_integer(value) and value >= 0 and value < 2 ^ 32 end

local function uint32(number)
  local function byte(place) return math.floor(number / 256 ^ place) % 256 end
  return string.char(byte(0), byte(1), byte(2), byte(3))
end

local function bson_string(text) return uint32(#text + 1) .. text .. "\0" end

---A value of a type that has no constructor, from its BSON.
local function from_bson(type_byte, bytes)
  local document = uint32(#bytes + 8) .. string.char(type_byte) .. "v\0" .. bytes .. "\0"
  return core.bson_decode(document, values.DEPTH_CEILING).v
end

---@type table<string, fun(given: any, wrapper: table, unwrap: function): any>
local READERS = {
  ["$oid"] = function(hex) return is_text(hex) and core.object_id(hex) or nil end,
  ["$numberLong"] = function(digits) return is_text(digits) and core.int64(digits) or nil end,
  ["$numberDecimal"] = function(text) return is_text(text) and core.decimal128(text) or nil end,
  ["$symbol"] = function(text) return is_text(text) and from_bson(0x0E, bson_string(text)) or nil end,
  ["$undefined"] = function(flag) return flag == true and from_bson(0x06, "") or nil end,
  ["$minKey"] = function(one) return one == 1 and from_bson(0xFF, "") or nil end,
  ["$maxKey"] = function(one) return one == 1 and from_bson(0x7F, "") or nil end,
}

READERS["$numberInt"] = function(digits)
  local number = is_text(digits) and core.int64(digits)
  if type(number) == "number" and number >= -2 ^ 31 and number < 2 ^ 31 then return number end
end

READERS["$numberDouble"] = function(text)
  if not is_text(text) or NOT_FINITE[text] then return NOT_FINITE[text] end
  local number = text:find "^%-?[%d.][%d.eE+-]*$" and tonumber(text:find "[.eE]" and text or text .. ".0")
  if number and math.abs(number) < math.huge then return number end
end

READERS["$date"] = function(when)
  if is_text(when) then return core.date(when) end
  if has_exactly(when, "$numberLong") and is_text(when["$numberLong"]) then
    return core.date(core.int64(when["$numberLong"]))
  end
end

READERS["$binary"] = function(parts)
  if not (has_exactly(parts, "base64", "subType") and is_text(parts.base64) and is_text(parts.subType)) then return end
  local bytes = core.base64_decode(parts.base64)
  if bytes and parts.subType:find "^%x%x?$" then return core.binary(bytes, tonumber(parts.subType, 16)) end
end

READERS["$uuid"] = function(text)
  if is_text(text) and text:find(UUID) then return core.binary(from_hex((text:gsub("%-", ""))), 4) end
end

READERS["$regularExpression"] = function(parts)
  if has_exactly(parts, "pattern", "options") and is_text(parts.pattern) and is_text(parts.options) then
    if not parts.options:find "%z" then return core.regex(parts.pattern, parts.options) end
  end
end

READERS["$timestamp"] = function(parts)
  if has_exactly(parts, "t", "i") and is_uint32(parts.t) and is_uint32(parts.i) then
    return from_bson(0x11, uint32(parts.i) .. uint32(parts.t))
  end
end

READERS["$dbPointer"] = function(parts, _, unwrap)
  local id = has_exactly(parts, "$ref", "$id") and is_text(parts["$ref"]) and unwrap(parts["$id"])
  if values.type_of(id) == "object_id" then
    return from_bson(0x0C, bson_string(parts["$ref"]) .. from_hex(tostring(id)))
  end
end

READERS["$code"] = function(code, wrapper, unwrap)
  if not is_text(code) then return end
  if wrapper["$scope"] == nil then return from_bson(0x0D, bson_string(code)) end
  local scope = unwrap(wrapper["$scope"])
  if not values.is_object(scope) then return end
  local bytes = bson_string(code) .. core.bson_encode(scope)
  return from_bson(0x0F, uint32(#bytes + 4) .. bytes)
end

---The value that a decoded table stands for, or nil if it stands for itself.
---@param object table
---@param unwrap fun(value: any): any Reads the values within a wrapper.
---@param path string Names the table in errors.
---@return any
return function(object, unwrap, path)
  for key, given in next, object do
    local read = READERS[key]
    if read then
      local is_alone = has_exactly(object, key) or key == "$code" and has_exactly(object, key, "$scope")
      if not is_alone then bad_request("Invalid Extended JSON at %s: an object with %s has another key", path, key) end
      local accepted, value = origin.try(read, given, object, unwrap)
      if not accepted and origin.is_unexpected(value) then error(value, 0) end
      if not accepted then bad_request("Invalid Extended JSON at %s: %s", path, value.message) end
      if value == nil then
        local text = core.json_encode(given, values.DEPTH_CEILING):gsub("[^ -~]", "?")
        bad_request("Invalid Extended JSON at %s: %s cannot be %s", path, key, text:sub(1, 80))
      end
      return value
    end
  end
end
