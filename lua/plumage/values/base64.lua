-- Reads base64 (RFC 4648), also in a build without plumage.core.crypto.
local base64 = {}

local ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
local SEXTETS = { [("="):byte()] = 0 }
for place = 1, #ALPHABET do
  SEXTETS[ALPHABET:byte(place)] = place - 1
end

---@param group string Four letters.
---@return string
local function decode_group(group)
  local a, b, c, d = group:byte(1, 4)
  local bits = ((SEXTETS[a] * 64 + SEXTETS[b]) * 64 + SEXTETS[c]) * 64 + SEXTETS[d]
  return string.char(math.floor(bits / 65536), math.floor(bits / 256) % 256, bits % 256)
end

---@param text string
---@return string? bytes Nil unless the text is base64, with its padding.
function base64.decode(text)
  local padding = text:sub(-2):match "=*$"
  if #text % 4 ~= 0 or text:sub(1, #text - #padding):find "[^A-Za-z0-9+/]" then return nil end
  return (text:gsub("....", decode_group):sub(1, -1 - #padding))
end

return base64
