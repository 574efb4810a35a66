-- Whose calls a rate limit counts together.
local null = require("plumage.values").null
local task = require "plumage.task"
local unicode = require "plumage.core.unicode"

local keys = {}

-- A client may choose a key, so longer ones are cut. They then share a count, which errs towards refusing.
local LONGEST = 256

---@param text string
---@return integer[]
local function groups_of(text)
  local groups = {}
  for digits in text:gmatch "%x+" do
    groups[#groups + 1] = tonumber(digits:sub(1, 4), 16)
  end
  return groups
end

---The four numbers of an IPv4 address, as two groups of IPv6.
---@return string
local function as_groups(a, b, c, d) return ("%x:%x"):format(a * 256 + b, c * 256 + d) end

---An IPv4 address, or the first 64 bits of an IPv6 address, since one subscriber has all addresses that share those.
---A port, which some proxies add, is dropped.
---@param address string
---@return string
local function network_of(address)
  local ipv4 = address:match "^([%d.]+):?%d*$"
  local ipv6 = not ipv4 and address:match "^%[?(%x*:[%x:.]*)"
  if not ipv6 then return ipv4 or address end
  ipv6 = ipv6:gsub("(%d%d?%d?)%.(%d%d?%d?)%.(%d%d?%d?)%.(%d%d?%d?)$", as_groups)
  local head, tail = ipv6:match "^(.-)::(.*)$"
  local groups, last = groups_of(head or ipv6), groups_of(tail or "")
  for at = #groups + 1, 8 do
    groups[at] = last[at - 8 + #last] or 0
  end
  if table.concat(groups, ":", 1, 6) ~= "0:0:0:0:0:65535" then
    return ("%x:%x:%x:%x::"):format(groups[1], groups[2], groups[3], groups[4])
  end
  local high, low = groups[7] or 0, groups[8] or 0
  return ("%d.%d.%d.%d"):format(math.floor(high / 256), high % 256, math.floor(low / 256), low % 256)
end

---@param byte string
---@return string
local function escape(byte) return ("%%%02x"):format(byte:byte()) end

---The key as ASCII, which any store takes. Anything but a string, a number or an id stands for the client's address.
---Case is ignored, or each spelling of a user's name would get its own guesses.
---@param chosen any What the option `key` returned.
---@return string
function keys.text(chosen)
  local kind = type(chosen)
  local is_key = kind == "string" or kind == "number" or (kind == "userdata" and chosen ~= null)
  local text = is_key and "key " .. unicode.lower(tostring(chosen):sub(1, LONGEST))
    or "address " .. network_of((task.client_address() or "unknown"):sub(1, LONGEST))
  return (text:gsub("[^ -~]", escape))
end

return keys
