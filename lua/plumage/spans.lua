-- Lengths of time in options: a number of seconds, or text such as "15m" or "2 days".
local options = require "plumage.options"

local spans = {}

local SECONDS_IN = { second = 1, minute = 60, hour = 3600, day = 86400, week = 604800, year = 31557600 }
local SHORT_UNITS =
  { s = "second", sec = "second", m = "minute", min = "minute", h = "hour", d = "day", w = "week", y = "year" }

local LONGEST = 100 * SECONDS_IN.year

---@param what string Names the option in the error.
---@param span number|string
---@return number
function spans.seconds(what, span)
  if type(span) == "number" then return span end
  local count, word = span:match "^(%-?[%d.]+) ?(%l+)$"
  local singular = word and word:match "^(...+)s$" or word
  local amount, unit = count and tonumber(count), SECONDS_IN[SHORT_UNITS[singular] or singular]
  if not (amount and unit) then
    options.fail("%s must be seconds or a span such as '15m', '12h' or '2 days', not '%s'", what, span)
  end
  return (amount or 0) * (unit or 0)
end

---As `seconds`, for how long something lasts.
---@param what string
---@param span number|string
---@return number
function spans.lifetime(what, span)
  local seconds = spans.seconds(what, span)
  if not (seconds > 0 and seconds <= LONGEST) then options.fail("%s must be above 0, and at most 100 years", what) end
  return seconds
end

return spans
