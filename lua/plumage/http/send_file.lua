-- Sends an open file, with validators, conditional requests and a byte range (RFC 9110, 13 and 14).
local core = require "plumage.core"
local media_types = require "plumage.http.media_types"
local origin = require "plumage.errors.origin"
local sending = require "plumage.http.sending"

---@class plumage.OpenFile
---@field file plumage.File
---@field name string
---@field size integer
---@field changed integer Milliseconds since 1970.

local DAYS, MONTHS = "ThuFriSatSunMonTueWed", "JanFebMarAprMayJunJulAugSepOctNovDec"

---@param seconds integer
---@return string
local function format_date(seconds)
  local year, month, day, time = tostring(core.date(seconds * 1000)):match "(%d+)-(%d+)-(%d+)T([%d:]+)"
  local day_at, month_at = math.floor(seconds / 86400) % 7 * 3 + 1, math.floor(tonumber(month) or 1) * 3 - 2
  return ("%s, %s %s %s %s GMT"):format(
    DAYS:sub(day_at, day_at + 2),
    day,
    MONTHS:sub(month_at, month_at + 2),
    year,
    time
  )
end

---@param header string?
---@return number? seconds
local function parse_date(header)
  local day, month, year, time = (header or ""):match "^%a+, (%d%d) (%u%l%l) (%d%d%d%d) (%d%d:%d%d:%d%d) GMT"
  local month_at = month and MONTHS:find(month, 1, true)
  if not month_at then return nil end
  local ok, date = origin.try(core.date, ("%s-%02d-%sT%sZ"):format(year, math.floor((month_at + 2) / 3), day, time))
  return ok and date.ms / 1000 or nil
end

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

---RFC 9110, 13.1.5.
---@param header string?
---@param etag any
---@param seconds integer
---@return boolean
local function passes_if_range(header, etag, seconds)
  return not header or (header == etag and not header:find "^W/") or parse_date(header) == seconds
end

---@param headers table<string, string>
---@param etag any
---@param seconds integer
---@return integer? status
local function check_conditions(headers, etag, seconds)
  if headers["if-match"] then
    if not lists_tag(headers["if-match"], etag, true) then return 412 end
  elseif seconds > (parse_date(headers["if-unmodified-since"]) or math.huge) then
    return 412
  end
  if headers["if-none-match"] then return lists_tag(headers["if-none-match"], etag, false) and 304 or nil end
  return seconds <= (parse_date(headers["if-modified-since"]) or -math.huge) and 304 or nil
end

---Several ranges, or a malformed one, get the whole file.
---@param header string
---@param size integer
---@return number? first
---@return number last
local function parse_range(header, size)
  local from, to = header:match "^bytes=(%d*)-(%d*)$"
  local first, last = tonumber(from or ""), tonumber(to or "")
  if not first then return last and math.max(size - last, 0), size - 1 end
  return (not last or last >= first) and first or nil, math.min(last or size, size - 1)
end

---@param res plumage.Response
---@param found plumage.OpenFile
---@param seconds integer
---@param settings plumage.StaticOptions
local function describe(res, found, seconds, settings)
  local max_age = math.floor((settings.max_age or 0) / 1000)
  for name, value in pairs {
    ["Accept-Ranges"] = "bytes",
    ["Cache-Control"] = ("public, max-age=%d%s"):format(max_age, settings.immutable and ", immutable" or ""),
    ["Content-Type"] = media_types.resolve(found.name:match "%.(%w+)$" or ""),
    ["Last-Modified"] = settings.last_modified ~= false and format_date(seconds) or nil,
    ETag = settings.etag ~= false and ('"%x-%x"'):format(found.size, found.changed) or nil,
  } do
    if not res:get(name) then res:set(name, value) end
  end
end

---@param res plumage.Response
---@param found plumage.OpenFile
---@param settings plumage.StaticOptions
return function(res, found, settings)
  local headers, size, seconds = res.req.headers, found.size, math.floor(found.changed / 1000)
  describe(res, found, seconds, settings)
  local part = { file = found.file, offset = 0, length = size }
  local status = check_conditions(headers, res:get "etag", seconds)
  if not status and headers.range and passes_if_range(headers["if-range"], res:get "etag", seconds) then
    local first, last = parse_range(headers.range, size)
    if first and first >= size then
      status = 416
      res:set("Content-Range", ("bytes */%d"):format(size))
    elseif first then
      part.offset, part.length = math.floor(first), math.floor(last - first + 1)
      res:status(206):set("Content-Range", ("bytes %d-%d/%d"):format(first, last, size))
    end
  end
  if not status then return sending.send(res, part) end
  found.file:close()
  -- A client that holds the compressed file knows it by the weak tag.
  local weak_tag = "W/" .. tostring(res:get "etag")
  if sending.has_encoder(res) and (headers["if-none-match"] or ""):find(weak_tag, 1, true) then
    res:set("etag", weak_tag)
  end
  -- Without the file's length in a 304, the built-in server would have to close the connection.
  if status == 304 and not sending.has_encoder(res) then sending.headers(res)["content-length"] = size end
  res:status(status):finish()
end
