-- Once a program has made an `http.multipart`, a multipart body stays unread until that middleware takes it, or
-- something asks for `req.raw_body`. So middleware in front can refuse an upload, and its limit is its route's alone.
local limits = require "plumage.http.limits"
local media_types = require "plumage.http.media_types"

local unread_body = {}

---Gives the next piece of a body, or nil after the last. It may wait, and raises if the body is broken off.
---@alias plumage.BodyReader fun(): string?

---Whether a request will reach an `http.multipart`. Nil until there is one.
---@type (fun(req: plumage.Request): boolean)?
local may_be_taken

---@param test fun(req: plumage.Request): boolean
function unread_body.enable(test) may_be_taken = test end

---@return boolean
function unread_body.is_enabled() return may_be_taken ~= nil end

---@param headers table<string, string>
---@return boolean
function unread_body.is_multipart(headers)
  local media_type = media_types.essence(headers["content-type"])
  return media_type == "multipart/form-data"
end

---@param bytes string A body that is in memory already.
---@return plumage.BodyReader
function unread_body.reader_of(bytes)
  local pieces = { bytes }
  return function() return table.remove(pieces) end
end

---For backends: gives a request, which was made with no body, the means to read it later. A body that is declared
---too large for where it goes is left to be refused, as any other is.
---@param req plumage.Request
---@param read plumage.BodyReader
function unread_body.defer(req, read)
  local length = tonumber(req.headers["content-length"]) or 0
  if length > limits.most_to_read(req.app) and not assert(may_be_taken)(req) then return end
  req.raw_body, req._read_body = nil, read
end

---Takes a request's body, to read it in pieces within a limit.
---@param req plumage.Request
---@param limit integer
---@param too_large plumage.Error
---@return plumage.BodyReader
function unread_body.take(req, limit, too_large)
  local whole, size = rawget(req, "raw_body"), 0
  local read = whole and unread_body.reader_of(whole) or req._read_body
  if (tonumber(req.headers["content-length"]) or 0) > limit then error(too_large) end
  req.raw_body = whole or ""
  return function()
    local piece = read()
    size = size + #(piece or "")
    if size > limit then error(too_large) end
    return piece
  end
end

---Reads the body whole, for `req.raw_body`.
---@param req plumage.Request
---@return string
function unread_body.read_all(req)
  local pieces = {}
  for piece in unread_body.take(req, limits.most_to_read(req.app), limits.too_large_to_read(req.app)) do
    pieces[#pieces + 1] = piece
  end
  req.raw_body = table.concat(pieces)
  return req.raw_body
end

return unread_body
