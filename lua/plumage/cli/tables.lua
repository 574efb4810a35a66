-- Prints rows as a table for a person. No stored text reaches the terminal as a control character.
local log = require "plumage.log"
local output = require "plumage.cli.output"

local tables = {}

local GAP, NARROWEST = 2, 17
local CHARACTER = "[^\128-\191][\128-\191]*"

---The text with its control characters escaped, and also those that change the direction of writing.
---@param text string
---@return string
function tables.printable(text)
  local function escape(character) return ("\\x%02X\\x%02X\\x%02X"):format(character:byte(1, 3)) end
  return (log.escape_controls(text):gsub("\226\128[\170-\174]", escape):gsub("\226\129[\166-\169]", escape))
end

---About how many columns a character takes: none for an accent, two for Chinese, Japanese, Korean and emoji.
---@param character string
---@return integer
local function columns_of(character)
  if character:find "^\204" or character:find "^\205[\128-\175]" then return 0 end
  return (character:find "^[\227-\237\240]" or character:find "^\239[\188\189]") and 2 or 1
end

---@param text string
---@param most number
---@return string text Cut short with an ellipsis, if it is wider than `most`.
---@return integer width
local function fit(text, most)
  local width, length, kept_length, kept_width = 0, 0, 0, 0
  for character in text:gmatch(CHARACTER) do
    width, length = width + columns_of(character), length + #character
    if width > most then return text:sub(1, kept_length) .. "…", kept_width + 1 end
    if width < most then
      kept_length, kept_width = length, width
    end
  end
  return text, width
end

---Narrows the widest columns until the table fits, and gives how many of them do. The first is left whole.
---@param widths table<integer, any>
---@param room integer
---@return integer
local function narrow(widths, room)
  local count, least = 0, -GAP
  for index, width in ipairs(widths) do
    widths[index] = math.min(width, index == 1 and widths[2] and math.floor(room / 2) or room)
    least = least + GAP + (index == 1 and widths[1] or math.min(width, NARROWEST))
    if least <= room then count = index end
  end
  while true do
    local total, widest = -GAP, math.min(2, count)
    for index = 1, count do
      total = total + GAP + widths[index]
      if index > 1 and widths[index] > widths[widest] then widest = index end
    end
    if total <= room then return count end
    widths[widest] = widths[widest] - 1
  end
end

---Prints the rows, of which the first is the heading, and gives how many columns there was room for.
---@param rows string[][]
---@param settings { room?: integer, right?: table<integer, boolean> } The width, and which columns hold numbers.
---@return integer
function tables.show(rows, settings)
  local widths, right = {}, settings.right or {}
  for _, row in ipairs(rows) do
    for index, text in ipairs(row) do
      row[index] = tables.printable(text)
      widths[index] = math.max(widths[index] or 0, (select(2, fit(row[index], settings.room or math.huge))))
    end
  end
  local count = settings.room and narrow(widths, settings.room) or #widths
  for _, row in ipairs(rows) do
    local cells = {}
    for index = 1, count do
      local text, width = fit(row[index] or "", widths[index])
      local padding = (" "):rep(widths[index] - width)
      cells[index] = right[index] and padding .. text or text .. padding
    end
    output.write(table.concat(cells, (" "):rep(GAP)):gsub(" +$", "") .. "\n")
  end
  return count
end

return tables
