-- From the bytes of a request's body to a value: content coding, then charset, then JSON or a form.
local errors = require "plumage.errors"
local limits = require "plumage.http.limits"
local media_types = require "plumage.http.media_types"
local origin = require "plumage.errors.origin"
local task = require "plumage.task"
local text = require "plumage.http.text"

local body = {}

-- Inflating more bytes than this could hold up other requests, so a worker thread does it.
local MOST_INFLATED_IN_PLACE = 16 * 1024

-- After parsing more bytes than this, a request lets others have a turn before it goes on.
local MOST_PARSED_IN_A_TURN = 256 * 1024

---@class plumage.ParserOptions
---@field limit? integer
---@field strict? boolean
---@field extended? boolean
---@field inflate? boolean
---@field default_charset? string

---@param format string
---@param detail string
local function unsupported(format, detail) error(limits.UnsupportedMediaType(format:format(text.quotable(detail)))) end

---@param req plumage.Request
---@param settings plumage.ParserOptions
---@param may_be_gzip? boolean Whether the content itself may be a gzip file.
---@return string
local function inflated(req, settings, may_be_gzip)
  local bytes, coding = req.raw_body, req.headers["content-encoding"]
  local limit = settings.limit or limits.of(req.app, "max_body_size")
  local limit_name = settings.limit and "the parser's limit" or "max_body_size"
  if #bytes > limit then error(limits.body_too_large(limit, limit_name)) end
  coding = coding and coding:lower() or "identity"
  if coding == "identity" or coding == "" then
    if not may_be_gzip and bytes:sub(1, 3) == "\31\139\8" then
      error(errors.BadRequest "The body is gzipped, but has no Content-Encoding: gzip")
    end
    return bytes
  end
  local is_gzip = coding == "gzip" or coding == "x-gzip"
  if settings.inflate == false or not (is_gzip or coding == "deflate") then
    unsupported("Unsupported Content-Encoding '%s'", coding)
  end
  local is_built, zlib = origin.try(require, "plumage.core.zlib")
  if not is_built then unsupported("Content-Encoding '%s' needs a build with PLUMAGE_ZLIB, and zlib", coding) end
  local plain, problem
  if #bytes > MOST_INFLATED_IN_PLACE then
    plain, problem = task.run_job(zlib.decompression(bytes, is_gzip, limit))
  else
    plain, problem = zlib.decompress(bytes, is_gzip, limit)
  end
  if plain then return plain end
  if not problem then error(limits.body_too_large(limit, limit_name)) end
  error(errors.BadRequest(("The body is not valid %s: %s"):format(coding, problem)))
end

-- Byte-order marks, and without one, the zero bytes around the ASCII that every JSON text or form starts with.
local SIGNATURES = {
  { "^\239\187\191", "utf-8", 3 },
  { "^\255\254%z%z", "utf-32le", 4 },
  { "^%z%z\254\255", "utf-32be", 4 },
  { "^\255\254", "utf-16le", 2 },
  { "^\254\255", "utf-16be", 2 },
  { "^%Z%z%z%z", "utf-32le", 0 },
  { "^%z%z%z%Z", "utf-32be", 0 },
  { "^%Z%z", "utf-16le", 0 },
  { "^%z%Z", "utf-16be", 0 },
}

---@param req plumage.Request
---@return string?
local function declared_charset(req)
  local header = req.headers["content-type"] or ""
  if not header:find(";", 1, true) then return nil end
  local declared = header:lower():match ";%s*charset=[\"']?([^;\"'%s]+)"
  return declared == "utf8" and "utf-8" or declared
end

---Finds the charset. A byte-order mark or a pattern of zero bytes takes priority over the Content-Type header.
---@param req plumage.Request
---@param bytes string
---@return string charset
---@return string bytes Without a byte-order mark.
local function find_charset(req, bytes)
  if not bytes:find "^[\1-\127][\1-\255]" then
    for _, signature in ipairs(SIGNATURES) do
      if bytes:find(signature[1]) then return signature[2], bytes:sub(signature[3] + 1) end
    end
  end
  return declared_charset(req) or "utf-8", bytes
end

---@param bytes string
---@param charset string
---@return string
local function convert(bytes, charset)
  local converted, position
  if charset:find "^[%w_.:-]+$" then
    converted, position = require("plumage.core.charset").to_utf8(bytes, charset)
  end
  if position then error(errors.BadRequest(("The body is not valid %s, at byte %d"):format(charset, position))) end
  return converted or unsupported("Unsupported charset '%s'", charset) --[[@as string]]
end

---For the parsers of JSON and forms, which check UTF-8 themselves.
---@param bytes string
---@param charset string
---@return string
local function to_utf8(bytes, charset) return charset == "utf-8" and bytes or convert(bytes, charset) end

body.to_utf8 = to_utf8

---@param req plumage.Request
---@param settings plumage.ParserOptions
---@return string
function body.parse_raw(req, settings) return inflated(req, settings, true) end

---@param req plumage.Request
---@param settings plumage.ParserOptions
---@return string
function body.parse_text(req, settings)
  local charset = declared_charset(req) or settings.default_charset or "utf-8"
  return (convert(inflated(req, settings), charset):gsub("^\239\187\191", ""))
end

---@param req plumage.Request
---@param settings plumage.ParserOptions
---@return any
function body.parse_json(req, settings)
  local charset, bytes = find_charset(req, inflated(req, settings))
  if bytes == "" then return {} end
  local ok, value = pcall(limits.decode_json, req.app, to_utf8(bytes, charset), limits.of(req.app, "max_body_depth"))
  if not ok then
    local err = value --[[@as any]]
    if errors.is(err) then
      err.message = err.message
        :gsub("%(max_depth%)", "(max_body_depth)")
        :gsub("not UTF%-8", "%0; name their charset in Content-Type")
    end
    error(err, 0)
  end
  if type(value) ~= "table" and settings.strict ~= false then
    error(errors.BadRequest "A JSON body must be an object or an array")
  end
  if #bytes > MOST_PARSED_IN_A_TURN and task.can_sleep(task.scope()) then task.sleep(0) end
  return value
end

---@param req plumage.Request
---@param settings plumage.ParserOptions
---@return table
function body.parse_form(req, settings)
  local charset, bytes = find_charset(req, inflated(req, settings))
  local flat = settings.extended == false
  if charset:find "^utf" then return text.parse_query(req.app, to_utf8(bytes, charset), flat) end
  -- In a legacy charset, percent escapes stand for bytes of that charset, so each part is converted after it is
  -- decoded.
  return text.parse_query(req.app, bytes, flat, function(part) return to_utf8(part, charset) end)
end

---@param media_type string
---@return boolean
function body.is_json(media_type) return media_type == "application/json" or media_type:sub(-5) == "+json" end

---@param media_type string
---@return boolean
function body.is_form(media_type) return media_type == "application/x-www-form-urlencoded" end

local DEFAULTS = {}

---@param req plumage.Request
---@param expected string
local function refuse_type(req, expected)
  local media_type = media_types.essence(req.headers["content-type"])
  if media_type == "" then unsupported("The body has no Content-Type; send %s", expected) end
  unsupported("Unsupported Content-Type '%s'; send " .. expected, media_type)
end

---The body as JSON or a form, if it is either, for an app that registered no parser.
---@param req plumage.Request
---@return any
function body.parse_any(req)
  local media_type = media_types.essence(req.headers["content-type"])
  if body.is_json(media_type) and req.raw_body ~= "" then return body.parse_json(req, DEFAULTS) end
  if body.is_form(media_type) and req.raw_body ~= "" then return body.parse_form(req, DEFAULTS) end
  return body.leave_unparsed(req)
end

---The empty body that stands in for one that no parser took.
---@param req plumage.Request
---@param wanted? string The media type that a parser would have taken.
---@return table
function body.leave_unparsed(req, wanted)
  req._unparsed = {}
  if wanted then req._parser_wants = wanted end
  return req._unparsed
end

---Whether a parser, or other middleware, has set the body.
---@param req plumage.Request
---@return boolean
function body.is_parsed(req)
  local data = rawget(req, "body")
  return data ~= nil and data ~= req._unparsed
end

---The data for a service. A body that nothing has read is refused, where Express would pass on `{}`.
---@param req plumage.Request
---@return any
function body.for_service(req)
  local data = req.body
  if data == req._unparsed and req.raw_body ~= "" and next(data) == nil then
    refuse_type(req, req._parser_wants or "application/json")
  end
  return data
end

return body
