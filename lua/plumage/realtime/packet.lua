-- Socket.IO's packets (protocol 5), which travel in Engine.IO's messages:
-- <type>[<attachments>-][<namespace>,][<id>][<JSON>]
local core = require "plumage.core"
local encode_reply = require "plumage.service.encode_reply"
local limits = require "plumage.http.limits"
local origin = require "plumage.errors.origin"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local packet = {}

---@class plumage.Packet
---@field type "connect"|"disconnect"|"event"|"ack"
---@field namespace string
---@field attachments integer How many binary messages follow.
---@field id? string The digits that an answer must repeat.
---@field json string Its data, which is decoded only when it is needed: as text it takes far less memory.
---@field data? any Once it is decoded.
---@field connection? plumage.Connection Who made the call.

local TYPES =
  { ["0"] = "connect", ["1"] = "disconnect", ["2"] = "event", ["3"] = "ack", ["5"] = "event", ["6"] = "ack" }
local HAS_ATTACHMENTS = { ["5"] = true, ["6"] = true }

-- MAX_DEPTH is the 100 levels that data may have, plus one for the list of arguments around it.
local MAX_DEPTH, LONGEST_ID, LONGEST_NAMESPACE = 101, 16, 200

-- How the data of each type begins. An event with an id can be answered, so it is accepted whatever follows.
local BEGINNINGS = { connect = "^%s*{", event = '^%s*%[%s*["%d-]', ack = "^%s*%[" }

---Nil if the text is no packet that a client may send.
---@param text string An Engine.IO message, whose first byte is its own type.
---@return plumage.Packet?
function packet.parse(text)
  local code = text:sub(2, 2)
  local kind = TYPES[code]
  if not kind then return nil end
  ---@type plumage.Packet
  local parsed = { type = kind, namespace = "/", attachments = 0, json = "" }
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
  parsed.json = text:sub(position)
  if parsed.json == "" and (kind == "connect" or kind == "disconnect") then return parsed end
  local fits = (id and kind == "event") or (BEGINNINGS[kind] and parsed.json:find(BEGINNINGS[kind]))
  return fits and parsed or nil
end

---Raises a BadRequest if its JSON is refused.
---@param parsed plumage.Packet
---@param app plumage.App
---@return any
function packet.data(parsed, app)
  parsed.data = parsed.data or limits.decode_json(app, parsed.json, MAX_DEPTH)
  return parsed.data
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
function packet.result(id, result) return "43" .. id .. "[null," .. encode_reply(result) .. "]" end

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
