-- Expressions on dates. Many are near a change of the clocks, or the end of a month or a year.
local data = require "spec.query.generate.data"
local plumage = require "plumage"

local dates = {}

-- Zones whose rules ICU and MongoDB both know, each with moments at which its clocks changed, and its rough offset.
-- stylua: ignore
local ZONES = {
  { "America/New_York", "2021-03-14T07:00Z", "2021-11-07T06:00Z", "2087-11-02T06:00Z",
    "1883-11-18T17:00Z", hours = -5 },
  { "Europe/Paris", "2021-03-28T01:00Z", "2021-10-31T01:00Z", "1911-03-10T23:50:39Z", hours = 1 },
  { "Europe/London", "2021-03-28T01:00Z", "2021-10-31T01:00Z", "1968-10-26T23:00Z" },
  { "Europe/Dublin", "2021-03-28T01:00Z", "2021-10-31T01:00Z" },
  { "Atlantic/Azores", "2021-03-28T01:00Z", "2021-10-31T01:00Z" },
  { "America/Sao_Paulo", "2017-10-15T03:00Z", "2018-02-18T02:00Z", hours = -3 },
  { "America/St_Johns", "2021-03-14T05:30Z", "2021-11-07T04:30Z", hours = -3 },
  { "Australia/Lord_Howe", "2021-04-03T15:00Z", "2021-10-02T15:30Z", hours = 11 },
  { "Pacific/Apia", "2011-12-30T10:00Z", "2012-03-31T14:00Z", hours = 13 },
  { "Europe/Moscow", "2011-03-26T23:00Z", "2014-10-25T22:00Z", hours = 3 },
  { "Asia/Kathmandu", "1985-12-31T18:30Z" }, { "Africa/Monrovia", "1972-01-07T00:44:30Z" },
  { "UTC" }, { "GMT" }, { "Etc/GMT+5" }, { "+05:30" }, { "-0800" }, { "+14" }, { "-00:00" }, { "-99:99" },
}
local NO_ZONES = { "", "utc", "europe/paris", "PST", "Z", "+5", "+05:3", "Mars/Olympus", "UTC\0", 1, plumage.null }
local ENDS = { "2020-01-01T00:00Z", "2021-01-03T00:00Z", "2024-02-29T00:00Z", "2023-03-31T00:00Z", "2000-01-01T00:00Z" }
local UNITS = { "year", "quarter", "month", "week", "day", "day", "hour", "minute", "second", "millisecond" }
local HOUR, DAY = 3600000, 86400000

local function or_wrong(dice, value)
  if dice:chance(96) then return value end
  return dice:chance(25) and dice:pick { "$absent", "$n", "$s" } or { ["$literal"] = data.scalar(dice) }
end

local function maybe(dice, percent, value) return dice:chance(percent) and or_wrong(dice, value) or nil end

local function ms_near(dice, zone)
  local moment = zone[2] and dice:chance(85) and zone[dice:between(2, #zone)] or dice:pick(ENDS)
  local ms = plumage.date(moment).ms + dice:between(-6, 6) * HOUR / 2 + dice:pick { 0, 0, 0, -1000, -1, 61234 }
  return ms + dice:pick { 0, 0, 0, 1, -1, 7, -7, 182, -182, dice:between(-400, 400) } * DAY
end

local function date(dice, zone)
  if dice:chance(4) then return data.date(dice) end
  return or_wrong(dice, plumage.date(dice:chance(2) and dice:between(-9, 9) * 1e14 or ms_near(dice, zone)))
end

local function unit(dice) return or_wrong(dice, dice:chance(2) and "days" or dice:pick(UNITS)) end

local WEEKDAYS = { "mon", "Monday", "SAT", "sunday", "thu", "tues" }

local function start_of_week(dice) return maybe(dice, 50, dice:pick(WEEKDAYS)) end

local function part(dice, zone)
  -- stylua: ignore
  return dice:pick {
    "$year", "$month", "$dayOfMonth", "$hour", "$minute", "$second", "$dayOfYear", "$dayOfWeek", "$week", "$isoWeek",
    "$isoWeekYear", "$isoDayOfWeek",
  }, { date = date(dice, zone) }
end

local function to_parts(dice, zone)
  return "$dateToParts", { date = date(dice, zone), iso8601 = maybe(dice, 60, dice:chance(70)) }
end

local function clock_of(dice, zone)
  local ms = ms_near(dice, zone) + (zone.hours or 0) * HOUR
  return tostring(plumage.date(ms)):match "(%d+)-(%d+)-(%d+)T(%d+):(%d+):(%d+)"
end

local function from_parts(dice, zone)
  local names, operand = { "year", "month", "day", "hour", "minute", "second", "millisecond" }, {}
  if dice:chance(25) then
    names[1], names[2], names[3] = "isoWeekYear", dice:chance(95) and "isoWeek" or "month", "isoDayOfWeek"
  end
  local clock = { clock_of(dice, zone) }
  for index, name in ipairs(names) do
    local unusual = dice:pick { 0, -1, 53, 1000, -32768, 32768, data.number(dice) }
    operand[name] = maybe(dice, 95, dice:chance(8) and unusual or tonumber(clock[index] or 7))
  end
  return "$dateFromParts", operand
end

local function to_string(dice, zone)
  local format = dice:pick { "%Y-%m-%d %H:%M:%S.%L", "%G-W%V-%u %U %j %w", "%z %Z %%", "%H%z", "%b" }
  return "$dateToString",
    { date = date(dice, zone), format = maybe(dice, 80, format), onNull = maybe(dice, 20, "none") }
end

local function moved(dice, zone)
  local amount = dice:chance(8) and data.number(dice) or dice:pick { 0, 1, 1, -1, -1, 2, 6, -6, 7, -7, 26, 182, -182 }
  return dice:pick { "$dateAdd", "$dateSubtract" },
    { startDate = date(dice, zone), unit = unit(dice), amount = or_wrong(dice, amount) }
end

local function difference(dice, zone)
  return "$dateDiff",
    { startDate = date(dice, zone), endDate = date(dice, zone), unit = unit(dice), startOfWeek = start_of_week(dice) }
end

local function truncated(dice, zone)
  local size = maybe(dice, 50, dice:chance(10) and data.number(dice) or dice:pick { 1, 2, 3, 5, 15 })
  return "$dateTrunc", { date = date(dice, zone), unit = unit(dice), binSize = size, startOfWeek = start_of_week(dice) }
end

-- stylua: ignore
local DAYS = {
  "%Y-%m-%d", "%Y-%m-%d", "%Y-%m-%d", "%Y/%m/%d", "%m/%d/%Y", "%d.%m.%Y", "%d-%m-%Y",
  "%b %d, %Y", "%b %d %Y", "%d %b %Y", "%d-%b-%Y",
}
local RARE_DAYS = { "%Y%m%d", "%Y-%m", "%b %Y", "%G-W%V-%u", "%G %V", "%a, %d %b %Y", "%a %b %d %Y" }
local TIMES =
  { "", "", "T%H:%M:%S", "T%H:%M:%S.%L", " %H:%M:%S.%L", " %H:%M:%S", "T%H:%M", " %H:%M", ", %H:%M:%S %p", " %H:%M%p" }
local OFFSETS = { "", "", "", "%z", "%z", " %z", " %Z" }

local function spell(dice, zone, format)
  local year, month, day, hour, minute, second = clock_of(dice, zone)
  -- stylua: ignore
  local fields = {
    Y = year, m = month, d = day, H = hour, M = minute, S = second, G = year, V = day, u = dice:between(0, 7),
    L = dice:pick { "5", "25", "007", "999", "123456", "999999999" }, Z = dice:pick { "+60", "-330", "0" },
    z = dice:pick { "Z", "Z", "UTC", "GMT", "+01:00", "-0530", "+02", "-3", "GMT+0200", "+24:00" },
    b = dice:pick { "Jan", "feb", "MARCH", "May", "June", "September", "Dec" }, p = dice:pick { "AM", "pm" },
    a = dice:pick { "Sun", "Sun", "Sunday", "Sat", "Mon" },
  }
  return (
    format:gsub("%%(.)", function(code)
      if dice:chance(2) then return dice:pick { "00", "13", "24", "31", "32", "60", "99", "", "x" } end
      if code == "H" and format:find "%%p" then return (tonumber(hour) + 11) % 12 + 1 .. "" end
      return dice:chance(code:find "[mdY]" and 10 or 2) and tostring(fields[code]):gsub("^0", "") or fields[code]
    end)
  )
end

local function from_string(dice, zone)
  local time = dice:pick(TIMES)
  local format = dice:pick(dice:chance(10) and RARE_DAYS or DAYS) .. time .. (time ~= "" and dice:pick(OFFSETS) or "")
  local text = dice:chance(5) and data.string(dice)
    or spell(dice, zone, format) .. dice:pick { "", "", "", "", "", " " }
  return "$dateFromString",
    {
      dateString = or_wrong(dice, { ["$literal"] = text }),
      format = maybe(dice, format:find "%%[abp]" and 3 or format:find "%%[GZ]" and 97 or 50, format),
      onError = maybe(dice, 40, "failed"),
      onNull = maybe(dice, 20, "none"),
    }
end

local FORMS =
  { 10, part, 5, to_parts, 13, from_parts, 8, to_string, 20, moved, 12, difference, 14, truncated, 18, from_string }

function dates.expression(dice)
  local zone = dice:pick(ZONES)
  local name, operand = dice:weighted(FORMS, zone)
  operand.timezone =
    maybe(dice, name == "$dateFromString" and 40 or 85, dice:chance(3) and dice:pick(NO_ZONES) or zone[1])
  return { [name] = operand }
end

return dates
