-- Reads the headers of a multipart form and of its parts (RFC 7578), as browsers and other clients write them.
local bad_request = require "plumage.errors.bad_request"
local decode_component = require("plumage.core.querystring").decode_component
local limits = require "plumage.http.limits"
local media_types = require "plumage.http.media_types"
local text = require "plumage.http.text"

local headers = {}

-- RFC 2046 allows 70 characters, but some clients write more.
local LONGEST_BOUNDARY = 200

local UNENCODED = { ["7bit"] = true, ["8bit"] = true, binary = true }

-- The only escapes that the HTML standard has browsers write in a name.
local ESCAPES = { ["%22"] = '"', ["%0D"] = "\r", ["%0A"] = "\n" }

---Some clients escape a quote with a backslash, while browsers send a backslash as it is, even at the end of a name.
---@param header string
---@param from integer Just after the opening quote.
---@return string value
---@return integer after
local function read_quoted(header, from)
  local quote = from - 1
  repeat
    quote = header:find('"', quote + 1, true) --[[@as integer]]
    if not quote then bad_request "A header of the multipart body has an unclosed quote" end
    local is_last = header:find("^%s*$", quote + 1) or header:find("^;%s*[%w*-]+=", quote + 1)
  until is_last or header:sub(quote - 1, quote - 1) ~= "\\"
  return header:sub(from, quote - 1):gsub('\\"', '"'), quote + 1
end

---The parameters of a header such as `form-data; name="a"`, by lower-case name.
---@param header string
---@return table<string, string>
local function parameters(header)
  local found, at = {}, 1 --[[@as any]]
  while true do
    local name, quote, from = header:match(';%s*([%w*-]+)%s*=%s*("?)()', at)
    if not name then return found end
    ---@cast from any
    local value
    if quote == "" then
      value, at = header:match("^([^;%s]*)()", from)
    else
      value, at = read_quoted(header, from)
    end
    found[name:lower()] = found[name:lower()] or value
  end
end

---@param content_type string
---@return string
function headers.boundary(content_type)
  local boundary = parameters(content_type).boundary or ""
  if boundary == "" then bad_request "The Content-Type multipart/form-data needs a boundary" end
  if #boundary > LONGEST_BOUNDARY then bad_request("The boundary is longer than %d bytes", LONGEST_BOUNDARY) end
  return boundary
end

---@param byte string
---@return string
local function from_latin1(byte) return string.char(0xC0 + math.floor(byte:byte() / 64), 0x80 + byte:byte() % 64) end

---A name as UTF-8. One that is not UTF-8 is taken for Latin-1, which old clients send.
---@param name string
---@return string
local function decode_name(name)
  name = name:gsub("%%%x%x", ESCAPES)
  return decode_component((name:gsub("%%", "%%25"))) or (name:gsub("[\128-\255]", from_latin1))
end

---The last segment of a name, so that it leads nowhere if a program does join it to a folder.
---@param name string
---@return string
local function without_path(name)
  name = name:gsub("[%z\1-\31\127]", ""):gsub("^.*[/\\]", ""):gsub("^%a:", "")
  return name:find "^%.?%.?$" and "unnamed" or name
end

---@class plumage.Part
---@field field string
---@field file_name? string Nil for a part that is no file.
---@field is_blank? boolean Whether its file name is empty, as for a file input in which nothing was chosen.
---@field type string
---@field charset? string

---@param lines string Each starts with CRLF.
---@return plumage.Part
function headers.read_part(lines)
  local by_name = {}
  for name, value in lines:gsub("\r\n[ \t]", " "):gmatch "\r\n([%w-]+):[ \t]*([^\r\n]*)" do
    by_name[name:lower()] = by_name[name:lower()] or value
  end
  local disposition, content_type = by_name["content-disposition"] or "", by_name["content-type"] or ""
  local given = parameters(disposition)
  if media_types.essence(disposition) ~= "form-data" or not given.name then
    bad_request 'A part needs the header Content-Disposition: form-data; name="..."'
  end
  local encoding = media_types.essence(by_name["content-transfer-encoding"] or "binary")
  if not UNENCODED[encoding] then
    error(limits.UnsupportedMediaType(("Unsupported Content-Transfer-Encoding '%s'"):format(text.quotable(encoding))))
  end
  local media_type = media_types.essence(content_type):match "^[%w.+_-]+/[%w.+_-]+$" or "text/plain"
  local extended = (given["filename*"] or ""):match "^[Uu][Tt][Ff]%-8'[^']*'(.*)$" -- RFC 8187
  local name = extended and decode_component(extended) or given.filename and decode_name(given.filename)
  return {
    field = decode_name(given.name),
    file_name = (name or media_type == "application/octet-stream") and without_path(name or "") or nil,
    is_blank = name == "",
    type = media_type,
    charset = parameters(content_type:lower()).charset,
  }
end

return headers
