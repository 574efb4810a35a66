-- The headers of a request to another server, and of its answer.
local bad_request = require "plumage.errors.bad_request"
local options = require "plumage.options"

local headers = {}

---What the name of a header or a method is made of (RFC 9110, 5.6.2).
headers.TOKEN = "^[%w!#$%%&'*+.^_`|~-]+$"

-- libcurl writes these itself. A wrong one would make the server misread the next request on the connection.
local FRAMING = { ["content-length"] = true, ["transfer-encoding"] = true }

---Checks headers, and adds them to a table under names in lower case.
---@param into table<string, string>
---@param given table?
---@return table<string, string> into
function headers.merge(into, given)
  for name, value in pairs(given or {}) do
    if type(name) ~= "string" then options.fail 'Headers are a table by name, such as { accept = "text/html" }' end
    if not name:find(headers.TOKEN) then bad_request "The name of a header has a character that HTTP does not allow" end
    options.check_type("The header " .. name, value, "string|number")
    local text = tostring(value)
    if text:find "[%z\1-\8\10-\31\127]" then
      bad_request("The header %s has a line break or control character", name)
    end
    into[name:lower()] = text
  end
  return into
end

---The lines for libcurl. To it, "name:" means that it must leave out a header of its own, and "name;" an empty value.
---@param by_name table<string, string>
---@return string[]
function headers.to_lines(by_name)
  local lines = { "expect:", not by_name["content-type"] and "content-type:" or nil }
  for name, value in pairs(by_name) do
    if not FRAMING[name] then lines[#lines + 1] = value:find "%S" and name .. ": " .. value or name .. ";" end
  end
  return lines
end

---The headers of the last answer in a transfer's head. Repeated ones are joined, but `set-cookie` is always a list.
---@param head string
---@return table<string, any>
function headers.parse(head)
  local found = {}
  for line in head:gmatch "[^\r\n]+" do
    local name, value = line:match "^([^:%s]+):[ \t]*(.*)"
    if line:find "^HTTP/" then
      found = {}
    elseif name and value then
      local list = found[name:lower()] or {}
      found[name:lower()], list[#list + 1] = list, value:match "^.*%S" or ""
    end
  end
  for name, list in pairs(found) do
    if name ~= "set-cookie" then found[name] = table.concat(list, ", ") end
  end
  return found
end

return headers
