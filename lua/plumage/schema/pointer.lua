-- JSON Pointers (RFC 6901).
local values = require "plumage.values"

local pointer = {}

local ESCAPES, UNESCAPES = { ["~"] = "~0", ["/"] = "~1" }, { ["~0"] = "~", ["~1"] = "/" }

---@param key string|integer
---@return string
function pointer.segment(key) return "/" .. tostring(key):gsub("[~/]", ESCAPES) end

---@param text string
---@return string[]
function pointer.keys(text)
  local keys = {}
  for segment in text:gmatch "/([^/]*)" do
    keys[#keys + 1] = segment:gsub("~[01]", UNESCAPES)
  end
  return keys
end

---@param value any
---@param key string
---@return any
function pointer.step(value, key)
  if type(value) ~= "table" then return nil end
  if values.is_array(value) then return value[(tonumber(key:match "^%d+$" or "") or -1) + 1] end
  return value[key]
end

return pointer
