-- Values as text, to compare and to report. The text tells 1 from 1.0, 0 from -0, and [] from {}.
local core = require "plumage.core"
local plumage = require "plumage"

local number_type = rawget(math, "type")

local function show_number(number)
  if number ~= number then return "NaN" end
  if number_type and number_type(number) == "integer" then return ("%d"):format(number) end
  local text = ("%.17g"):format(number)
  return number_type and not text:find "[.en]" and text .. ".0" or text
end

local function show(value)
  local kind = plumage.type_of(value)
  if type(value) == "number" then return show_number(value) end
  if kind == "string" then return (("%q"):format(value):gsub("\n", "n")) end
  if kind == "null" then return "null" end
  if type(value) == "userdata" then
    local bytes = core.box_key(value):gsub("%W", function(byte) return ("\\%d"):format(byte:byte()) end)
    return ("%s(%s)"):format(
      kind,
      (kind == "date" or kind == "decimal128" or kind == "number") and tostring(value) or bytes
    )
  end
  if type(value) ~= "table" then return tostring(value) end
  local parts = {}
  for key, child in (kind == "array" and ipairs or plumage.pairs)(value) do
    parts[#parts + 1] = (kind == "array" and "" or key .. ": ") .. show(child)
  end
  return (kind == "array" and "[%s]" or "{%s}"):format(table.concat(parts, ", "))
end

return show
