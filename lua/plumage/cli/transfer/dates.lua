-- Reads dates as people write them. Without an offset, a time is UTC.
local core = require "plumage.core"

local dates = {}

dates.ORDERS = { "dmy", "mdy" }

local MONTHS = " january february march april may june july august september october november december"

---@param time string Such as "9:30", "09:30:15.5+02:00" or "9:30 PM".
---@return string? iso
local function iso_time(time)
  local digits, rest = time:match "^[Tt, ]+(%d%d?)(:.*)$"
  local hour = tonumber(digits)
  if not (hour and rest) then return time == "" and "" or nil end
  local clock, half = rest:upper():match "^([%d:.]+)[ \226\128\175]*([AP])M$" -- the space may be a narrow one
  if half and hour > 12 then return nil end
  if half then hour = hour % 12 + (half == "P" and 12 or 0) end
  return ("T%02d%s"):format(hour, clock or (rest:gsub(" ?UTC$", "Z"):gsub(" ([+-])", "%1")))
end

---Splits "17 May 2024", "17-May-2024" or "May 17, 2024".
---@param text string
---@return any year
---@return any month
---@return any day
---@return string? time
local function with_month_name(text)
  local day, name, year, time = text:match "^(%d%d?)[ -](%a%a%a+)[ -](%d%d%d%d)(.*)$"
  if not day then
    name, day, year, time = text:match "^(%a%a%a+)%.? (%d%d?),? (%d%d%d%d)(.*)$"
  end
  local position = name and MONTHS:find(" " .. name:lower(), 1, true)
  if position then return year, select(2, MONTHS:sub(1, position):gsub(" ", "")), day, time end
end

---@param text string
---@param order string? One of ORDERS, for dates that do not start with the year.
---@return plumage.Date?
---@return string? problem
function dates.parse(text, order)
  local year, month, day, time = text:match "^(%d%d%d%d)[./-](%d%d?)[./-](%d%d?)(.*)$"
  if not year then
    year, month, day, time = with_month_name(text)
  end
  if not year then
    day, month, year, time = text:match "^(%d%d?)[./-] ?(%d%d?)[./-] ?(%d%d%d%d)(.*)$"
    if year and not order then
      return nil, "may start with the day or the month: choose with --dates dmy or --dates mdy"
    end
    if order == "mdy" then
      day, month = month, day
    end
  end
  time = time and iso_time(time)
  if time then
    local ok, date = pcall(core.date, ("%s-%02d-%02d%s"):format(year, tonumber(month), tonumber(day), time))
    if ok then return date end
  end
  return nil, "is not a date such as 2024-05-17 or 2024-05-17T09:30:00Z"
end

return dates
