-- The file that is imported, which can be read from its start any number of times, in pieces and as UTF-8.
local charset = require "plumage.core.charset"
local failure = require "plumage.cli.failure"
local formats = require "plumage.cli.transfer.formats"
local system = require "plumage.core.system"

---@class plumage.ImportInput
---@field name string
---@field format string
---@field head string The first piece of its text.
---@field notes string[] Choices that the user may not expect, to tell once the import has succeeded.
---@field package file file
---@field package start integer
---@field package size integer
---@field package encoding? string Unless it is UTF-8, or BSON.
local Input = {}
Input.__index = Input

local PIECE_BYTES, LONGEST_CHARACTER = 256 * 1024, 4

-- More than the text of any record that fits in 16 MiB, but for endless spaces.
local MOST_RECORD_BYTES = 128 * 1024 * 1024

---@param self plumage.ImportInput
---@param count integer
---@return string
local function read(self, count)
  local bytes, reason = self.file:read(count)
  if reason then failure.stop("Cannot read %s: %s", self.name, reason) end
  return bytes or ""
end

---A pipe can be read only once, and a slow one would keep the database locked.
---@param self plumage.ImportInput
local function copy_to_temporary_file(self)
  local function check(result, reason)
    return result or failure.stop("Cannot keep %s in a temporary file: %s", self.name, reason)
  end
  local copy = check(io.tmpfile())
  repeat
    local bytes = read(self, PIECE_BYTES)
    check(copy:write(bytes))
  until bytes == ""
  check(copy:flush())
  self.file, self.start = copy, 0
end

---Gives a function that reads about `count` more bytes, and says whether they are the last.
---@param self plumage.ImportInput
---@return fun(count: integer): string, boolean
local function pieces(self)
  local unconverted = ""
  self.file:seek("set", self.start)
  return function(count)
    local bytes = read(self, count)
    local is_last = #bytes < count
    if not self.encoding then return bytes, is_last end
    bytes, unconverted = unconverted .. bytes, ""
    local text, good = charset.to_utf8(bytes, self.encoding)
    if text then return text, is_last end
    ---@cast good integer
    text, unconverted = assert(charset.to_utf8(bytes:sub(1, good), self.encoding)), bytes:sub(good + 1)
    if not is_last and #unconverted < LONGEST_CHARACTER then return text, false end
    return text .. "\255", true -- which is not UTF-8, so the parser names its line
  end
end

---@param self plumage.ImportInput
---@param bytes string The first of the file.
---@param named string?
local function choose_encoding(self, bytes, named)
  local shown, mark_length = formats.encoding_of(bytes)
  local encoding = mark_length > 0 and shown or named or shown or "UTF-8"
  -- Pieces are converted one by one, so an encoding cannot keep a state between them.
  if not encoding:find "^%w[%w_.:-]*$" or encoding:find "2022" or not charset.to_utf8("", encoding) then
    failure.usage("Cannot read the encoding '%s'; usual ones are windows-1252, latin1 and shift_jis", encoding)
  end
  self.encoding = not encoding:lower():find "^utf%-?8$" and encoding or nil
  self.start = self.start + mark_length
end

---@param path string
---@return file
local function open_file(path)
  if system.status(path) == "folder" then failure.stop("%s is a folder: import its files one by one", path) end
  local file, reason = io.open(path, "rb")
  return file or failure.stop("Cannot read %s", reason)
end

---@param path string Or "-", for standard input.
---@param settings { format: string?, encoding: string? }
---@return plumage.ImportInput
function Input.open(path, settings)
  local file = path == "-" and io.stdin or open_file(path)
  local self = setmetatable({ name = path == "-" and "standard input" or path, file = file, notes = {} }, Input)
  self.start = file:seek()
  if not self.start then copy_to_temporary_file(self) end
  self.size = self.file:seek "end"

  local bytes, named = pieces(self)(PIECE_BYTES), settings.format or formats.of_name(path)
  local is_bson = not settings.format and formats.resembles_bson(bytes)
  local what, remedy = formats.foreign(bytes)
  if what and not formats.resembles_bson(bytes) then failure.stop("%s is %s: %s", self.name, what, remedy) end
  if is_bson or named == "bson" then
    self.format = "bson"
    return self
  end
  choose_encoding(self, bytes, settings.encoding)
  self.head = pieces(self)(PIECE_BYTES)
  self.format = settings.format or formats.of_text(self.head, named)
  return self
end

---Whether `head` is all of the text.
---@return boolean
function Input:is_short() return self.size - self.start < PIECE_BYTES end

---The part of the file that has been read, from 0 to 1.
---@return number
function Input:part_read() return (self.file:seek() or 0) / math.max(self.size, 1) end

---Ends the command with a fault in the file.
---@param line integer For BSON, an offset.
---@param problem string
---@param record? integer Its number, which tells more than the line where many share one.
function Input:stop(line, problem, record)
  if self.encoding then
    problem = problem:gsub("^the text is not UTF%-8", function() return "the text is not " .. self.encoding end)
  end
  local place = ("%s %d"):format(self.format == "bson" and "byte" or "line", line)
  if record and (record > line or self.format == "bson") then place = ("%s, record %d"):format(place, record) end
  failure.stop("%s, %s: %s", self.name, place, problem)
end

---Parses the whole file, and visits each batch of records.
---@param parse plumage.PieceParser
---@param state { line: integer, skip: integer? } For the parser. `skip` is a number of the head's bytes to leave out.
---@param visit fun(batch: plumage.ImportBatch, before: integer) `before` counts the records of earlier batches.
function Input:parse(parse, state, visit)
  local next_piece, count = pieces(self), 0
  local text, is_last = next_piece(PIECE_BYTES)
  text = text:sub((state.skip or 0) + 1)
  while true do
    local whole = text
    if self.format ~= "bson" and text:sub(-1) == (is_last and "\26" or "\r") then
      whole = text:sub(1, -2) -- without DOS's mark for the end of a file, or what may be half of a CRLF
    end
    local batch, used, problem = parse(whole, is_last, state)
    if batch[1] then visit(batch, count) end
    count = count + #batch
    if #text - used > MOST_RECORD_BYTES then problem = "the record is over the limit of 16 MiB" end
    if problem then self:stop(state.line, problem, count + 1) end
    if is_last then return end
    local rest = text:sub(used + 1)
    text, is_last = next_piece(math.max(PIECE_BYTES, #rest)) -- doubling, as a long record is parsed again each time
    text = rest .. text
  end
end

return Input
