-- Socket.IO's packets (protocol 5), which travel in Engine.IO's messages:
-- <type>[<attachments>-][<namespace>,][<id>][<JSON>]
local core = require "plumage.core"
local origin = require "plumage.errors.origin"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local packet = {}

---@class plumage.Packet
---@field type "connect"|"disconnect"|"event"|"ack"
---@field namespace string
---@field attachments integer How many binary messages follow.
---@field id? string The digits that an answer must repeat.
---@field data? any
---@field fault? any Why its JSON was refused, in an event that can still be answered.

local TYPES =
  { ["0"] = "connect", ["1"] = "disconnect", ["2"] = "event", ["3"] = "ack", ["5"] = "event", ["6"] = "ack" }
local HAS_ATTACHMENTS = { ["5"] = true, ["6"] = true }

-- A list of arguments lies around the 100 levels that data may have.
local MAX_DEPTH, LONGEST_ID, LONGEST_NAMESPACE = 101, 16, 200

---@type table<string, fun(data: any): boolean>
local fits = {
  connect = function(data) return data == nil or values.is_object(data) end,
  disconnect = function(data) return data == nil end,
  event = function(data) return type(data) == "table" and (type(data[1]) == "string" or type(data[1]) == "number") end,
  ack = values.is_array,
}

---Nil if the text is no packet that a client may send.
---@param text string An Engine.IO message, whose first byte is its own type.
---@return plumage.Packet?
function packet.parse(text)
  local code = text:sub(2, 2)
  local kind = TYPES[code]
  if not kind then return nil end
  ---@type plumage.Packet
  local parsed = { type = kind, namespace = "/", attachments = 0 }
  local position = 3
  if HAS_ATTACHMENTS[code] then
    local count = text:match("^(%d%d?%d?)%-", position)
    if not count then return nil end
    parsed.attachments, position = math.floor(tonumber(count) or 0), position + #count + 1
  end
  local namespace = text:match("^/[^,]*", position)
  if namespace then
    if #namespace > LONGEST_NAMESPACE or namespace:find "[^ -~]" then return nil end
    parsed.namespace, position = namespace, position + #namespace + 1
  end
  local id = text:match("^%d+", position)
  if id then
    if #id > LONGEST_ID then return nil end
    parsed.id, position = id, position + #id
  end
  if position <= #text then
    local ok, data = origin.try(core.json_decode, text:sub(position), MAX_DEPTH)
    if not ok then
      parsed.fault = data
      return id and parsed.type == "event" and parsed or nil
    end
    parsed.data = data
  end
  return fits[parsed.type](parsed.data) and parsed or nil
end

---@param value any
---@return string
local function encode(value)
  if value == nil then return "null" end
  return core.json_encode(value, values.DEPTH_CEILING, true)
end

---@param name string
---@param data any
---@return string
function packet.event(name, data) return "42[" .. encode(name) .. "," .. encode(visibility.external(data)) .. "]" end

---@param id string
---@param result any As `calls.response` gives it.
---@return string
function packet.result(id, result) return "43" .. id .. "[null," .. encode(result) .. "]" end

---@param err any
---@return string
local function encode_error(err)
  local shown = origin.for_client(err):to_json()
  local ok, text = pcall(function() return encode(visibility.external(shown)) end)
  if ok then return text end
  return encode { name = shown.name, code = shown.code, className = shown.className, message = "Error" }
end

---@param id string
---@param err any
---@return string
function packet.failure(id, err) return "43" .. id .. "[" .. encode_error(err) .. "]" end

---@param socket_id string
---@return string
function packet.connected(socket_id) return '40{"sid":"' .. socket_id .. '"}' end

---@param namespace string
---@param err any
---@return string
function packet.refused(namespace, err)
  local shown = core.json_decode(encode_error(err))
  return "44" .. (namespace == "/" and "" or namespace .. ",") .. encode { message = shown.message, data = shown }
end

packet.DISCONNECTED = "41"

return packet
