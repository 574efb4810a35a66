-- Conditional requests (RFC 9110, 13).
local dates = require "plumage.values.header_dates"

local conditions = {}

---Whether a list of entity tags has this one. The weak comparison ignores `W/`; the strong one matches no weak tag.
---@param header string
---@param etag any
---@param is_strong boolean
---@return boolean
local function lists_tag(header, etag, is_strong)
  if header == "*" then return true end
  local weakness, tag = tostring(etag):match "^(W?/?)(.*)$"
  for listed_weakness, listed in header:gmatch "(W?/?)([^%s,]+)" do
    if etag and listed == tag and not (is_strong and weakness .. listed_weakness ~= "") then return true end
  end
  return false
end

---@param headers table<string, string>
---@param etag any
---@param seconds number
---@return boolean
local function is_unchanged(headers, etag, seconds)
  if headers["if-none-match"] then return lists_tag(headers["if-none-match"], etag, false) end
  return seconds <= (dates.parse(headers["if-modified-since"]) or -math.huge)
end

---RFC 9110, 13.1.5.
---@param header string?
---@param etag any
---@param seconds integer
---@return boolean
function conditions.passes_if_range(header, etag, seconds)
  return not header or (header == etag and not header:find "^W/") or dates.parse(header) == seconds
end

---@param headers table<string, string>
---@param etag any
---@param seconds integer
---@return integer? status
function conditions.check(headers, etag, seconds)
  if headers["if-match"] then
    if not lists_tag(headers["if-match"], etag, true) then return 412 end
  elseif seconds > (dates.parse(headers["if-unmodified-since"]) or math.huge) then
    return 412
  end
  return is_unchanged(headers, etag, seconds) and 304 or nil
end

---Whether the client holds the answer already, by the ETag or Last-Modified that has been set on it.
---@param req plumage.Request
---@return boolean
function conditions.is_fresh(req)
  local res, headers = req.res, req.headers
  if req.method ~= "GET" and req.method ~= "HEAD" or res.status_code >= 300 and res.status_code ~= 304 then
    return false
  end
  if (headers["cache-control"] or ""):find "%f[%w-]no%-cache%f[^%w-]" then return false end
  return is_unchanged(headers, res:get "etag", dates.parse(tostring(res:get "last-modified")) or math.huge)
end

return conditions
