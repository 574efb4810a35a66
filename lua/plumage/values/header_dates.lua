-- Dates as the headers of HTTP and of mails write them (RFC 9110, 5.6.7).
local core = require "plumage.core"
local origin = require "plumage.errors.origin"

local dates = {}

local DAYS, MONTHS = "ThuFriSatSunMonTueWed", "JanFebMarAprMayJunJulAugSepOctNovDec"

---@param seconds integer
---@return string
function dates.format(seconds)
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
function dates.parse(header)
  local day, month, year, time = (header or ""):match "^%a+, (%d%d) (%u%l%l) (%d%d%d%d) (%d%d:%d%d:%d%d) GMT"
  local month_at = month and MONTHS:find(month, 1, true)
  if not month_at then return nil end
  local ok, date = origin.try(core.date, ("%s-%02d-%sT%sZ"):format(year, math.floor((month_at + 2) / 3), day, time))
  return ok and date.ms / 1000 or nil
end

return dates
