-- Finds the delimiter and the header of a CSV file, from its first rows.
local failure = require "plumage.cli.failure"
local transfer = require "plumage.core.transfer"

local csv_header = {}

local DELIMITERS = { "\t", ",", ";", "|" }
local ADVICE = "give the header's line with --header-line, or --header-line 0 and --fields if there is none"

---A row of the sample, as split_csv gives it.
---@class plumage.CsvRow
---@field [integer] string
---@field line integer
---@field next_line integer
---@field stop integer
---@field text string

---@param row plumage.CsvRow
---@return integer count Of the cells that are not empty.
---@return integer last The position of the last of them.
local function filled(row)
  local count, last = 0, 0
  for index, cell in ipairs(row) do
    if cell ~= "" then
      count, last = count + 1, index
    end
  end
  return count, last
end

---The number of cells above 1 that the most rows have, and how many rows have it.
---@param rows plumage.CsvRow[]
---@return integer width
---@return integer count
local function usual_width(rows)
  local counts, width = { 0 }, 1
  for _, row in ipairs(rows) do
    if #row > 1 then
      counts[#row] = (counts[#row] or 0) + 1
      if counts[#row] > counts[width] or (counts[#row] == counts[width] and #row > width) then width = #row end
    end
  end
  return width, counts[width] or 0
end

---The delimiter that splits the most rows alike. One that leaves most rows whole is only a character in their text.
---@param input plumage.ImportInput
---@param split fun(delimiter: string): plumage.CsvRow[]
---@return string
local function choose_delimiter(input, split)
  local best, best_score, best_width, rival = input.format == "tsv" and "\t" or ",", 0.0, 0, nil
  for _, delimiter in ipairs(DELIMITERS) do
    local rows = split(delimiter)
    local width, count = usual_width(rows)
    local score = width > 1 and count / #rows or 0
    local is_in_header = rows[1] and #rows[1] > 1
    if delimiter == "\t" and is_in_header and input.format == "tsv" then return delimiter end
    if not is_in_header and (count < 2 or (delimiter ~= "," and score < 0.5)) then score = 0 end
    if score > best_score or (score == best_score and score > 0 and best ~= "\t" and width > best_width) then
      best, best_score, best_width, rival = delimiter, score, width, nil
    elseif score == best_score and width == best_width and best ~= "\t" then
      rival = delimiter
    end
  end
  if rival then input:stop(1, ("cells may end at '%s' or at '%s': choose with --delimiter"):format(best, rival)) end
  return best
end

---@param cell string
---@return boolean
local function is_number(cell) return cell:find "^%-?[%d.,]*%d$" ~= nil end

---@param row plumage.CsvRow?
---@return integer
local function count_numbers(row)
  local count = 0
  for _, cell in ipairs(row or {}) do
    if is_number(cell) then count = count + 1 end
  end
  return count
end

---Whether the row is narrower than the table, and something else sets it apart too.
---@param row plumage.CsvRow
---@param below plumage.CsvRow
---@param further plumage.CsvRow?
---@param width integer
---@return boolean
local function is_title(row, below, further, width)
  local count, last = filled(row)
  if last >= width then return false end
  if count == 1 or count * 2 <= width or below.line > row.next_line or row[1]:find "^#" then return true end
  return count_numbers(below) == 0 and count_numbers(further) > 0
end

---@param input plumage.ImportInput
---@param rows plumage.CsvRow[]
---@return plumage.CsvRow?
local function choose_header(input, rows)
  local usual, count = usual_width(rows)
  local width = 1
  for _, row in ipairs(rows) do
    if #row == usual and count > 1 then width = math.max(width, (select(2, filled(row)))) end
  end
  local header, above = rows[1], nil
  for index = 2, #rows do
    if not is_title(assert(header), rows[index], rows[index + 1], width) then break end
    header, above = rows[index], header
  end
  if not header then return nil end
  local numbers, second, third = count_numbers(header), rows[2], rows[3]
  if usual == 1 and second and third and second.line > header.next_line and third.line == second.next_line then
    if count_numbers(second) == 0 then input:stop(header.line, "this may be a title: " .. ADVICE) end
  end
  -- Years make fair names. But below what may be the real header, numbers are more likely to be data.
  local is_doubtful = above and numbers > 0 and (is_number(header[1]) or width == 2 or filled(above) > 1)
  if is_doubtful or numbers == filled(header) then
    input:stop(header.line, "this row has numbers where a header was expected: " .. ADVICE)
  end
  return header
end

---@param text string
---@param count integer
---@return integer offset Of what follows that many lines.
local function skip_lines(text, count)
  local offset = 0
  for _ = 1, count do
    offset = text:find("[\r\n]", offset + 1) or 0
    if offset == 0 then failure.usage "--header-line is beyond the first lines of the file" end
    if text:sub(offset, offset + 1) == "\r\n" then offset = offset + 1 end
  end
  return offset
end

---Gives the state for reading the rows below the header, and the header unless there is none.
---@param input plumage.ImportInput
---@param settings { delimiter: string?, header_line: integer? }
---@return table state
---@return plumage.CsvRow? header
function csv_header.find(input, settings)
  local declared = input.head:match '^"?sep=([^%w\r\n"])"?[\r\n]' -- as Excel reads it
  local first_line = math.max(settings.header_line or 1, declared and 2 or 1)
  local skip = skip_lines(input.head, first_line - 1)
  local sample = input.head:sub(skip + 1)
  local function split(delimiter)
    local state = { line = first_line, delimiter = delimiter, allows_stray_quotes = true }
    local rows, _, problem = transfer.split_csv(sample, input:is_short(), state)
    if problem and not rows[1] then input:stop(state.line, problem) end
    return rows
  end

  local delimiter = settings.delimiter or declared or choose_delimiter(input, split)
  -- Many programs write TSV without any quoting.
  local state = { line = first_line, skip = skip, delimiter = delimiter, allows_stray_quotes = delimiter == "\t" }
  if settings.header_line == 0 then return state, nil end
  local rows = split(delimiter)
  local header = settings.header_line and rows[1] or choose_header(input, rows)
  if not header then
    if not input:is_short() then input:stop(first_line, "no header ends within the first 256 KiB") end
    return state, nil
  end
  state.line, state.skip = header.next_line, skip + header.stop
  -- Whatever changed the ends of the rows has changed those within cells too.
  state.unifies_line_ends = sample:sub(header.stop - 1, header.stop):find "\r" ~= nil
  if header ~= rows[1] then
    table.insert(input.notes, ("Took line %d as the header, and left out what is above it"):format(header.line))
  end
  return state, header
end

return csv_header
