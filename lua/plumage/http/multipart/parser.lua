-- Splits a multipart body (RFC 2046, section 5.1) into its parts as it arrives. It holds one piece of it at a time.
local bad_request = require "plumage.errors.bad_request"

local LONGEST_HEADERS = 8 * 1024

---Gets each piece of a part's content, and then nil.
---@alias plumage.PartSink fun(bytes: string?)

local function discard() end

---@param read plumage.BodyReader
---@param boundary string
---@param begin_part fun(headers: string): plumage.PartSink Each line of `headers` starts with CRLF.
return function(read, boundary, begin_part)
  -- The first boundary need not follow a line break. With one in front, it looks like the others.
  local delimiter, buffer, at = "\r\n--" .. boundary, "\r\n", 1

  local function read_more()
    local piece = read() or bad_request "The multipart body ends before its closing boundary"
    buffer, at = buffer:sub(at) .. piece, 1
  end

  ---Passes on all that comes before the marker, and skips the marker.
  local function copy_until(marker, sink)
    while true do
      local first, last = buffer:find(marker, at, true)
      local stop = (first or #buffer - #marker + 2) - 1 -- the rest may be the start of the marker
      if stop >= at then sink(buffer:sub(at, stop)) end
      at = math.max(at, (last or stop) + 1)
      if first then return end
      read_more()
    end
  end

  local function is_at_end()
    while #buffer <= at do
      read_more()
    end
    return buffer:sub(at, at + 1) == "--"
  end

  local function read_headers()
    local headers = ""
    copy_until("\r\n\r\n", function(bytes)
      if #headers + #bytes > LONGEST_HEADERS then
        bad_request("The headers of a part are longer than %d bytes", LONGEST_HEADERS)
      end
      headers = headers .. bytes
    end)
    local lines = headers:sub(#headers:match "^[ \t]*" + 1)
    if lines ~= "" and not lines:find "^\r\n" then bad_request "A boundary of the multipart body has text after it" end
    return lines
  end

  copy_until(delimiter, discard)
  while not is_at_end() do
    local sink = begin_part(read_headers())
    copy_until(delimiter, sink)
    sink(nil)
  end
  for _ in read do -- luacheck: ignore 542 (what follows the last boundary means nothing)
  end
end
