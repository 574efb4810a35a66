-- IP addresses and subnets. An address is held as eight groups of 16 bits, and IPv4 as its IPv6 form, ::ffff:a.b.c.d.
local subnets = {}

---@alias plumage.Subnet { groups: integer[], bits: integer }

local IPV4_PREFIX_BITS = 96

---@param text string
---@return string? groups The two groups that it fills, in hex.
local function ipv4_groups(text)
  local bytes = { text:match "^(%d+)%.(%d+)%.(%d+)%.(%d+)$" }
  for index, digits in ipairs(bytes) do
    if #digits > 3 or digits:find "^0." or tonumber(digits) > 255 then return nil end
    bytes[index] = tonumber(digits)
  end
  return bytes[1] and ("%02x%02x:%02x%02x"):format(bytes[1], bytes[2], bytes[3], bytes[4])
end

---@param text string
---@return integer[]? groups
local function parse(text)
  text = text:gsub("%%%w+$", "") -- the zone of a link-local address
  if #text > 45 then return nil end
  if not text:find(":", 1, true) then text = "::ffff:" .. (ipv4_groups(text) or "invalid") end
  text = text:gsub("[^:]*%.[^:]*$", ipv4_groups)
  local before, after = text:match "^(.-)::(.*)$"
  if before then
    before, after = before == "" and "" or before .. ":", after == "" and "" or ":" .. after
    local missing = 8 - select(2, (before .. after):gsub(":", ""))
    text = before .. ("0"):rep(missing, ":") .. after
  end
  local groups = {}
  for group in (text .. ":"):gmatch "([^:]*):" do
    if not group:find "^%x%x?%x?%x?$" then return nil end
    groups[#groups + 1] = tonumber(group, 16)
  end
  return #groups == 8 and groups or nil
end

---@param subnet plumage.Subnet
---@param groups integer[]
---@return boolean
local function contains(subnet, groups)
  for index = 1, math.ceil(subnet.bits / 16) do
    local ignored = 2 ^ math.max(index * 16 - subnet.bits, 0)
    local own, other = assert(subnet.groups[index]), assert(groups[index])
    if math.floor(own / ignored) ~= math.floor(other / ignored) then return false end
  end
  return true
end

---@param mask string Such as "255.255.0.0".
---@return integer? bits
local function bits_of_mask(mask)
  local groups = ipv4_groups(mask)
  for bits = 0, groups and 32 or -1 do
    if tonumber(assert(groups):gsub(":", ""), 16) == 2 ^ 32 - 2 ^ (32 - bits) then return bits end
  end
end

---@param text string An address, which may have a prefix length or an IPv4 mask after a slash.
---@return plumage.Subnet?
function subnets.parse(text)
  local address, range = text:match "^([^/]*)/(.*)$"
  local groups, is_ipv4 = parse(address or text), not text:find(":", 1, true)
  if not (groups and range) then return groups and { groups = groups, bits = 128 } end
  local bits = range:find "^%d%d?%d?$" and tonumber(range) or is_ipv4 and bits_of_mask(range)
  if not bits or bits == 0 or bits > (is_ipv4 and 32 or 128) then return nil end
  return { groups = groups, bits = is_ipv4 and IPV4_PREFIX_BITS + bits or bits }
end

local IPV4 = { groups = { 0, 0, 0, 0, 0, 0xffff, 0, 0 }, bits = IPV4_PREFIX_BITS }

---Whether the text is an address in one of the subnets. A wide IPv6 subnet holds no IPv4 address.
---@param list plumage.Subnet[]
---@param text string
---@return boolean
function subnets.include(list, text)
  local groups = parse(text)
  if not groups then return false end
  local least_bits = contains(IPV4, groups) and IPV4_PREFIX_BITS or 0
  for _, subnet in ipairs(list) do
    if subnet.bits >= least_bits and contains(subnet, groups) then return true end
  end
  return false
end

return subnets
