-- One line on standard error that shows how far long work has come. It is only for a terminal.
local core = require "plumage.core"
local log = require "plumage.log"
local system = require "plumage.core.system"

local progress = {}

local SECONDS_BETWEEN = 0.1
local ERASE_LINE = "\r\27[K"

local columns = os.getenv "TERM" ~= "dumb" and system.columns(2)
local is_shown = false

---A whole number with commas, as "1,250".
---@param number number
---@return string
function progress.number(number)
  return (("%.0f"):format(number):reverse():gsub("%d%d%d", "%0,"):reverse():gsub("^,", ""))
end

---A count with its noun, as "1 record" or "1,250 records".
---@param count number
---@param noun string
---@param plural? string By default the noun with an "s".
---@return string
function progress.count(count, noun, plural)
  return progress.number(count) .. " " .. (count == 1 and noun or plural or noun .. "s")
end

---Gives a function to call after each batch, with the count so far, and the part of the work that is done, from 0
---to 1, if that is known. Work that ends at once shows nothing.
---@param label string Such as "Copying notes".
---@param noun? string What is counted; by default "record".
---@return fun(count: number, part?: number)
function progress.start(label, noun)
  local due = core.clock() + SECONDS_BETWEEN
  return function(count, part)
    if not columns or core.clock() < due then return end
    due, is_shown = core.clock() + SECONDS_BETWEEN, true
    local percent = part and (" (%d%%)"):format(math.floor(math.min(1, part) * 100)) or ""
    local line = log.one_line(("%s: %s%s"):format(label, progress.count(count, noun or "record"), percent))
    io.stderr:write(ERASE_LINE, #line < columns and line or line:sub(1 - columns):gsub("^[\128-\191]+", "") .. "")
  end
end

---Removes the line. Output to the terminal and the end of the command do this by themselves.
function progress.clear()
  if is_shown then io.stderr:write(ERASE_LINE) end
  is_shown = false
end

return progress
