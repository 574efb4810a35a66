-- Compresses answers that are text, for clients that accept it.
local errors = require "plumage.errors"
local limits = require "plumage.http.limits"
local media_types = require "plumage.http.media_types"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local roles = require "plumage.http.roles"
local sending = require "plumage.http.sending"
local task = require "plumage.task"

local is_built, zlib = origin.try(require, "plumage.core.zlib")

---@class plumage.CompressionOptions
---@field threshold? integer|string The least size worth compressing; by default 1 KiB.
---@field level? integer From 0 to 9.
---@field filter? fun(req: plumage.Request, res: plumage.Response): boolean Decides instead of the content type.

-- A file is compressed in memory, so a larger one goes as it is.
local LARGEST_FILE = 4 * 1024 * 1024

-- Compressing more bytes than this could hold up other requests, so a worker thread does it.
local MOST_IN_PLACE = 32 * 1024

local CODINGS = { "gzip", "deflate" }

---@param _ plumage.Request
---@param res plumage.Response
---@return boolean
local function is_compressible(_, res)
  local media_type = media_types.essence(tostring(res:get "content-type"))
  local subtype = media_type:match "[/+]([^/+]*)$"
  return media_type:find "^text/" ~= nil
    or subtype == "json"
    or subtype == "xml"
    or subtype == "javascript"
    or subtype == "wasm"
end

---@param req plumage.Request
---@return string?
local function choose_coding(req)
  local accepted = req.headers["accept-encoding"] or ""
  for _, coding in ipairs(CODINGS) do
    if media_types.negotiate(accepted, { coding }) then return coding end
  end
end

---Nil if the worker pool has no room.
---@param bytes string
---@param is_gzip boolean
---@param level integer
---@return string?
local function compress(bytes, is_gzip, level)
  if #bytes <= MOST_IN_PLACE then return zlib.compress(bytes, is_gzip, level) end
  local ok, compressed = origin.try(task.run_job, zlib.compression(bytes, is_gzip, level))
  return ok and compressed or nil
end

---@param res plumage.Response
---@param coding string
local function mark_compressed(res, coding)
  -- A strong ETag promises exactly the same bytes, so after compression it becomes a weak one.
  local etag = res:get "etag"
  if type(etag) == "string" and etag:find '^"' then res:set("etag", "W/" .. etag) end
  res:set("content-encoding", coding)
end

---Makes middleware that compresses text responses for clients that accept it.
---@param given? plumage.CompressionOptions
---@return plumage.Middleware
return function(given)
  if not is_built then error(errors.NotImplemented "http.compression needs a build with PLUMAGE_ZLIB, and zlib") end
  local settings =
    options.check("http.compression", given, { threshold = "count|string", level = "count", filter = "function" })
  local threshold = limits.to_bytes("The threshold of http.compression", settings.threshold or 1024)
  local level, filter = settings.level or 6, settings.filter or is_compressible
  if level > 9 then options.fail("The level of http.compression is from 0 to 9, not %d", level) end

  ---@param res plumage.Response
  ---@param content string|plumage.FilePart|plumage.Stream
  local function encode(res, content)
    sending.set_encoder(res, nil)
    local must_stay = res.status_code == 206
      or res:get "content-encoding"
      or tostring(res:get "cache-control"):find "no%-transform"
    if must_stay or not filter(res.req, res) then return content end
    local is_text, coding = type(content) == "string", choose_coding(res:vary("Accept-Encoding").req)
    if not coding then return content end
    if not is_text and content.is_stream then
      content.deflater = zlib.deflater(coding == "gzip", level)
      return mark_compressed(res, coding)
    end
    local size = is_text and #content or content.length
    if size < threshold or (not is_text and size > LARGEST_FILE) then return content end
    local bytes = is_text and content or content.file:read(content.offset, content.length)
    if not is_text then content.file:close() end
    local compressed = compress(bytes --[[@as string]], coding == "gzip", level)
    if not compressed then return bytes end
    mark_compressed(res, coding)
    return compressed
  end

  return roles.mark(function(_, res, next)
    sending.set_encoder(res, encode)
    return next()
  end, "middleware")
end
