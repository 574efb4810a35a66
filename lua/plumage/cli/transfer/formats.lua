-- Tells a file's format and encoding from its name and its first bytes.
local formats = {}

formats.NAMES = { "ejson", "jsonl", "json", "bson", "csv", "tsv" }

formats.MOST_BSON_BYTES = 16 * 1024 * 1024

local EXTENSIONS = { json = "json", jsonl = "jsonl", ndjson = "jsonl", bson = "bson", csv = "csv", tsv = "tsv" }

local SAVE_AS_CSV = "save it as CSV"

-- Files that people bring by mistake: a pattern for the first bytes, what it is, and what to do.
local FOREIGN = {
  { "^PK\3\4", "a zip archive, such as an XLSX or ODS workbook", "unpack it, or " .. SAVE_AS_CSV },
  { "^\208\207\17\224", "an XLS workbook", SAVE_AS_CSV },
  { "^\31\139\8", "compressed with gzip", "pipe it in, as in gunzip -c FILE | plumage import DB COLLECTION -" },
  { "^\40\181\47\253", "compressed with zstd", "unpack it first" },
  { "^BZh%d1AY", "compressed with bzip2", "unpack it first" },
  { "^\2537zXZ", "compressed with xz", "unpack it first" },
  { "^SQLite format 3%z", "a SQLite database", "plumage copy takes one of Plumage's" },
  { "^\109\226\153\129", "an archive of mongodump", "dump without --archive, and import each .bson file" },
  { "^PAR1\21", "a Parquet file", SAVE_AS_CSV },
  { "^%%PDF%-", "a PDF", "export the data as CSV" },
  { "^%s*<[?!]%a", "XML or HTML", SAVE_AS_CSV },
  { "^%s*<html", "HTML", SAVE_AS_CSV },
}

-- A byte-order mark, or else the NULs of text that starts with ASCII.
local ENCODINGS = {
  { "^\239\187\191", "UTF-8", 3 },
  { "^\255\254%z%z", "UTF-32LE", 4 },
  { "^%z%z\254\255", "UTF-32BE", 4 },
  { "^\255\254", "UTF-16LE", 2 },
  { "^\254\255", "UTF-16BE", 2 },
  { "^%Z%z%z%z%Z%z%z%z", "UTF-32LE", 0 },
  { "^%z%z%z%Z%z%z%z%Z", "UTF-32BE", 0 },
  { "^%Z%z%Z%z", "UTF-16LE", 0 },
  { "^%z%Z%z%Z", "UTF-16BE", 0 },
}

---@param path string
---@return string?
function formats.of_name(path) return EXTENSIONS[(path:match "%.(%w+)$" or ""):lower()] end

---What the file is and what to do about it, if it is of a kind that cannot be imported.
---@param head string
---@return string?, string?
function formats.foreign(head)
  for _, kind in ipairs(FOREIGN) do
    if head:find(kind[1]) then return kind[2], kind[3] end
  end
end

---The encoding that the first bytes show, and the length of its mark.
---@param head string
---@return string?, integer
function formats.encoding_of(head)
  for _, encoding in ipairs(ENCODINGS) do
    if head:find(encoding[1]) then return encoding[2], encoding[3] end
  end
  return nil, 0
end

---The length that a BSON document at this position gives itself, if four bytes are there.
---@param bytes string
---@param position integer
---@return integer?
function formats.bson_size(bytes, position)
  local a, b, c, d = bytes:byte(position, position + 3)
  return d and a + 256 * (b + 256 * (c + 256 * d))
end

---Whether the bytes start with a length, and then a field's type and name or the end of an empty document.
---@param head string
---@return boolean
function formats.resembles_bson(head)
  local size = formats.bson_size(head, 1) or 0
  if size < 5 or size > formats.MOST_BSON_BYTES or (head:byte(size) or 0) ~= 0 then return false end
  return size == 5 or head:find "^....[\1-\19\127\255]%Z" ~= nil
end

---@param text string The start of a file.
---@param named string? The format that its name suggests.
---@return string
function formats.of_text(text, named)
  if text:find '^%s*%[?%s*{%s*["}]' or (not named and text:find "^%s*%[%s*%]") then return "json" end
  return named or text:find "^%s*{" and "json" or "csv"
end

return formats
