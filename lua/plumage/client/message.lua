-- Writes a mail (RFC 5322, with MIME). Nothing that a caller gives can start a header or end the mail.
local bad_request = require "plumage.errors.bad_request"
local core = require "plumage.core"
local dates = require "plumage.values.header_dates"

local message = {}

local MAX_ADDRESS_SIZE, MAX_HEADER_SIZE = 254, 2000

-- A line of quoted-printable text has 76 characters with its final "=". So has a header's line with an encoded word.
local LINE_SIZE, WORD_SIZE = 75, 55

---@param byte string
---@return string
local function escape(byte) return ("=%02X"):format(byte:byte()) end

---@param field string
---@param text string
local function check_line(field, text)
  if text:find "[%z\1-\8\10-\31\127]" then
    bad_request("A mail's %s cannot have a line break or control character", field)
  end
  if #text > MAX_HEADER_SIZE then bad_request("A mail's %s cannot be longer than %d bytes", field, MAX_HEADER_SIZE) end
end

---Text as the encoded words of RFC 2047, one to a line. A character is never split between two.
---@param text string
---@return string
local function encode_words(text)
  local words = { "" }
  for character in text:gmatch ".[\128-\191]?[\128-\191]?[\128-\191]?" do
    local encoded = character == " " and "_" or character:gsub("[^A-Za-z0-9]", escape)
    if #words[#words] + #encoded > WORD_SIZE then words[#words + 1] = "" end
    words[#words] = words[#words] .. encoded
  end
  return "=?UTF-8?Q?" .. table.concat(words, "?=\r\n =?UTF-8?Q?") .. "?="
end

---@param text string
---@return boolean
local function is_plain(text) return #text <= WORD_SIZE and not text:find "[^ -~]" and not text:find("=?", 1, true) end

---@class plumage.Mailbox
---@field address string
---@field shown string As it stands in a header, with its name.

---Reads one address: "ada@example.org", or "Ada <ada@example.org>". A list in one string is refused, so that whoever
---gives an address cannot add another.
---@param field string
---@param text any
---@return plumage.Mailbox
function message.mailbox(field, text)
  if type(text) ~= "string" then bad_request("A mail's %s must be an address, not a %s", field, type(text)) end
  check_line(field, text)
  local name, address = text:match "^([^<>]*)<([^<>]*)>$"
  address = address or text
  if #address > MAX_ADDRESS_SIZE or not address:find "^[%w\128-\255.!#$%%&'*+/=?^_`{|}~-]+@[%w\128-\255.-]+$" then
    bad_request("A mail's %s must be one address, such as ada@example.org or Ada <ada@example.org>", field)
  end
  name = name and name:match "%S.*" and name:match("%S.*"):match "^.*%S"
  if not name then return { address = address, shown = address } end
  name = name:match '^"(.+)"$' or name
  name = is_plain(name) and '"' .. name:gsub('["\\]', "\\%0") .. '"' or encode_words(name)
  return { address = address, shown = name .. "\r\n <" .. address .. ">" }
end

---@param text string
---@return string
local function quoted_printable(text)
  local lines = {}
  for line in (text:gsub("\r\n?", "\n"):gsub("\n$", "") .. "\n"):gmatch "([^\n]*)\n" do
    local encoded, from = line:gsub("[^ -<>-~]", escape):gsub(" $", escape), 1
    while #encoded - from >= LINE_SIZE do
      local piece = encoded:sub(from, from + LINE_SIZE - 1):gsub("=%x?$", "")
      lines[#lines + 1], from = piece .. "=", from + #piece
    end
    lines[#lines + 1] = encoded:sub(from)
  end
  return table.concat(lines, "\r\n") .. "\r\n"
end

---@param subtype string
---@param text string
---@return string
local function part(subtype, text)
  local head = "Content-Type: text/%s; charset=utf-8\r\nContent-Transfer-Encoding: quoted-printable\r\n\r\n"
  return head:format(subtype) .. quoted_printable(text)
end

---The mail's content, with the headers that describe it. Quoted-printable text cannot hold the boundary's "=_".
---@param text string?
---@param html string?
---@return string
local function content(text, html)
  if not (text and html) then return part(html and "html" or "plain", html or text or "") end
  local layout = 'Content-Type: multipart/alternative; boundary="=_"\r\n\r\n--=_\r\n%s\r\n--=_\r\n%s\r\n--=_--\r\n'
  return layout:format(part("plain", text), part("html", html))
end

---The whole mail. libcurl doubles the dot at the start of a line.
---@param mail plumage.Mail
---@param from plumage.Mailbox
---@param to plumage.Mailbox[]
---@return string
function message.write(mail, from, to)
  local subject, shown = mail.subject or "", {}
  check_line("subject", subject)
  for index, mailbox in ipairs(to) do
    shown[index] = mailbox.shown
  end
  local lines = {
    "Date: " .. dates.format(math.floor(core.now_ms() / 1000)):gsub("GMT", "+0000"),
    ("Message-ID: <%s@%s>"):format(tostring(core.object_id()), from.address:match "@(.*)"),
    "From: " .. from.shown,
    "To: " .. table.concat(shown, ",\r\n "),
    "Subject: " .. (is_plain(subject) and subject or encode_words(subject)),
    "MIME-Version: 1.0",
  }
  if mail.reply_to then lines[#lines + 1] = "Reply-To: " .. message.mailbox("reply_to", mail.reply_to).shown end
  return table.concat(lines, "\r\n") .. "\r\n" .. content(mail.text, mail.html)
end

return message
