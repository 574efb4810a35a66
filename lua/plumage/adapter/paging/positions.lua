-- Records where a page ended in a sort, and reads the rows that follow. A read from the store may return extra rows, so
-- each row's sort key is checked here.
local crypto = require "plumage.core.crypto"
local ranges = require "plumage.adapter.paging.ranges"
local values = require "plumage.values"

local positions = {}

---@class plumage.Position
---@field key string The sort key of the page's last row.
---@field tied integer How many leading fields of the sort were equal in every row of the page.
---@field overlap integer How many rows of the page also equalled the last row in the next field.
---@field given? string If the page ended among rows with equal keys, the digests of those already returned.

local DIGEST_SIZE = 8

---@param reader plumage.PageReader
---@param row table
---@return string
local function digest(reader, row) return crypto.hmac_sha256("row", reader:name_of(row)):sub(1, DIGEST_SIZE) end

---@param reader plumage.PageReader
---@param rows table<integer, table> The rows of the page, and the row after them.
---@param previous plumage.Position? Where the page began.
---@return plumage.Position
function positions.at_end(reader, rows, previous)
  local last, field_count = #rows - 1, #reader.fields
  local key = reader:key_of(rows[last])
  local function equal_fields(other) return (select(2, reader.order:compare(key, other))) end
  local function count_equal(fields)
    local count = 1
    while count < last and equal_fields(reader:key_of(rows[last - count])) >= fields do
      count = count + 1
    end
    return count
  end

  local equal_at_start = equal_fields(previous and previous.key or reader:key_of(rows[1]))
  local tied = math.min(equal_at_start, field_count - 1)
  local position = { key = key, tied = tied, overlap = reader.can_seek and 1 or count_equal(tied + 1) }
  -- Whole sort keys can tie: ids can be equal under a collation, and stages can give one id to several rows. No store
  -- orders such rows consistently, so the position lists those already returned.
  if equal_fields(reader:key_of(rows[last + 1])) == field_count then
    local given = { previous and equal_at_start == field_count and previous.given or "" }
    for index = last - count_equal(field_count) + 1, last do
      given[#given + 1] = digest(reader, rows[index])
    end
    position.given = table.concat(given)
  end
  return position
end

---How often each digest occurs.
---@param given string
---@return table<string, integer>
local function count_digests(given)
  local counts = {}
  for each in given:gmatch(("."):rep(DIGEST_SIZE)) do
    counts[each] = (counts[each] or 0) + 1
  end
  return counts
end

---@param reader plumage.PageReader
---@param position plumage.Position
---@param range plumage.SortRange
---@param found table<integer, table> In the sort's order.
---@return table[] rows Those that follow the position, and are in the range.
---@return boolean passed_end Whether some lay beyond it.
local function keep_in_range(reader, position, range, found)
  local function compare(row) return reader.order:compare(reader:key_of(row), position.key) end
  local last = #found
  while last > 0 and range.least_equal > 0 do
    local is_after, equal = compare(found[last])
    if not is_after or equal >= range.least_equal then break end
    last = last - 1
  end

  local rows, given, is_past = {}, position.given and count_digests(position.given), false
  for index = 1, last do
    local row, is_new = found[index], is_past
    if not is_past then
      local is_after, equal = compare(row)
      is_past = is_after and equal <= range.most_equal
      is_new = is_past
      if given and equal == #reader.fields and equal <= range.most_equal then
        local name = digest(reader, row)
        given[name] = (given[name] or 0) - 1
        is_new = given[name] < 0
      end
    end
    if is_new then rows[#rows + 1] = row end
  end
  return rows, last < #found
end

---Reads with a doubling limit, until enough rows are left after those outside the range are dropped.
---@param reader plumage.PageReader
---@param position plumage.Position
---@param range plumage.SortRange
---@param wanted integer
---@param limit integer
---@return table[]
local function read_range(reader, position, range, wanted, limit)
  local found = reader:within(range, limit)
  local kept, passed_end = keep_in_range(reader, position, range, found)
  if #kept >= wanted or passed_end or #found < limit then return kept end
  return read_range(reader, position, range, wanted, limit * 2)
end

---@param reader plumage.PageReader
---@param position plumage.Position
---@param count integer
---@return table[] rows The first `count` after the position, or all that there are.
function positions.read_after(reader, position, count)
  local rows = values.array()
  local overlap = position.overlap + math.floor(#(position.given or "") / DIGEST_SIZE)
  for range in ranges.after(reader, position) do
    local wanted = count - #rows
    local kept = read_range(reader, position, range, wanted, wanted + overlap)
    for index = 1, math.min(#kept, wanted) do
      rows[#rows + 1] = kept[index]
    end
    if #rows == count then break end
    overlap = 0
  end
  return rows
end

return positions
