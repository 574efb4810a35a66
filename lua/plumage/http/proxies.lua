-- The `trust proxy` setting: how far the X-Forwarded-* headers of a request are believed.
local compat = require "plumage.compat"
local options = require "plumage.options"
local quotable = require("plumage.http.text").quotable
local subnets = require "plumage.http.subnets"

local proxies = {}

---`hop` is 0 for the other end of the connection, 1 for what that got the request from, and so on.
---@alias plumage.TrustTest fun(address: string, hop: integer): any

local NAMED = {
  loopback = "127.0.0.0/8, ::1",
  linklocal = "169.254.0.0/16, fe80::/10",
  uniquelocal = "10.0.0.0/8, 172.16.0.0/12, 192.168.0.0/16, fc00::/7",
}

---@param list plumage.Subnet[]
---@param text string
local function add_subnets(list, text)
  for entry in text:gmatch "[^,%s]+" do
    if NAMED[entry] then
      add_subnets(list, NAMED[entry])
    elseif entry:find "^%d+$" or entry == "true" or entry == "false" then
      options.fail("The setting 'trust proxy' takes %s without quotes", entry)
    else
      list[#list + 1] = subnets.parse(entry) or options.unknown("address or subnet in 'trust proxy'", entry, NAMED)
    end
  end
end

---@type table<any, plumage.TrustTest>
local compiled = setmetatable({}, { __mode = "k" })

---The test that a value of the setting stands for. It raises if the value is not valid.
---@param setting any
---@return plumage.TrustTest
function proxies.compile(setting)
  if compiled[setting] then return compiled[setting] end
  if compat.is_callable(setting) then return setting end
  options.check_type("The setting 'trust proxy'", setting, "boolean|count|string|table|function")
  if type(setting) == "boolean" or type(setting) == "number" then
    local hops = setting == true and math.huge or setting or 0
    compiled[setting] = function(_, hop) return hop < hops end
  else
    local list = {}
    for key, text in pairs(type(setting) == "table" and setting or { setting }) do
      if type(key) ~= "number" or type(text) ~= "string" then
        options.fail "The list of 'trust proxy' holds texts only"
      end
      add_subnets(list, text)
    end
    compiled[setting] = function(address) return subnets.include(list, address) end
  end
  return compiled[setting]
end

---The addresses of X-Forwarded-For that trusted proxies vouch for, the client's first.
---@param setting any
---@param peer string The other end of the connection.
---@param headers table<string, string>
---@return string[]
function proxies.addresses(setting, peer, headers)
  local trusts, listed = proxies.compile(setting or false), {}
  for entry in (headers["x-forwarded-for"] or ""):gmatch "[^,%s][^,]*" do
    listed[#listed + 1] = quotable(entry):match "^.*%S" -- a client may have written it
  end
  local hop = 0
  while hop < #listed and trusts(listed[#listed - hop + 1] or peer, hop) do
    hop = hop + 1
  end
  local believed = {}
  for index = 1, hop do
    believed[index] = listed[#listed - hop + index]
  end
  return believed
end

---The first value of a header, if the other end of the connection is a trusted proxy.
---@param setting any
---@param peer string
---@param header string?
---@return string?
function proxies.first_value(setting, peer, header)
  return header and proxies.compile(setting)(peer, 0) and header:match "^%s*([^,%s\128-\255]+)" or nil
end

return proxies
