-- Sends an open file, with validators, conditional requests and a byte range (RFC 9110, 13 and 14).
local conditions = require "plumage.http.conditions"
local dates = require "plumage.values.header_dates"
local errors = require "plumage.errors"
local media_types = require "plumage.http.media_types"
local options = require "plumage.options"
local sending = require "plumage.http.sending"
local values = require "plumage.values"

local send_file = {}

---@class plumage.FileOptions
---@field dotfiles? "ignore"|"allow"|"deny" For names that start with a dot; by default "ignore".
---@field max_age? integer Milliseconds, as in Express.
---@field immutable? boolean
---@field cache_control? boolean
---@field etag? boolean
---@field last_modified? boolean
---@field accept_ranges? boolean

local OPTIONS = {
  dotfiles = "string",
  max_age = "count",
  immutable = "boolean",
  cache_control = "boolean",
  etag = "boolean",
  last_modified = "boolean",
  accept_ranges = "boolean",
}

local DOTFILES = { ignore = true, allow = true, deny = true }

---@class plumage.OpenFile
---@field file plumage.File
---@field name string
---@field size integer
---@field changed integer Milliseconds since 1970.

---Checks the options that all senders of files take, and the caller's own.
---@param owner string
---@param given table?
---@param own table<string, string>
---@return table
function send_file.check_options(owner, given, own)
  local known = values.shallow_copy(OPTIONS)
  for name, types in pairs(own) do
    known[name] = types
  end
  local settings = options.check(owner, given, known)
  if not DOTFILES[settings.dotfiles or "ignore"] then
    options.unknown("dotfiles setting", settings.dotfiles, DOTFILES)
  end
  return settings
end

---Whether the `dotfiles` option hides the file. It raises if the option denies it.
---@param name string With a slash before each of its segments.
---@param settings plumage.FileOptions
---@return boolean
function send_file.is_hidden(name, settings)
  if settings.dotfiles == "allow" or not name:gsub("^/%.well%-known/", "/"):find "/%." then return false end
  if settings.dotfiles == "deny" then error(errors.Forbidden "This file is not served") end
  return true
end

---Several ranges, or a malformed one, get the whole file.
---@param header string
---@param size integer
---@return number? first
---@return number last
local function parse_range(header, size)
  local from, to = header:match "^bytes=(%d*)-(%d*)$"
  local first, last = tonumber(from or ""), tonumber(to or "")
  if not first then return last and math.max(size - last, 0), size - 1 end
  return (not last or last >= first) and first or nil, math.min(last or size, size - 1)
end

---@param res plumage.Response
---@param found plumage.OpenFile
---@param seconds integer
---@param settings plumage.FileOptions
local function describe(res, found, seconds, settings)
  local max_age = math.floor((settings.max_age or 0) / 1000)
  local caching = ("public, max-age=%d%s"):format(max_age, settings.immutable and ", immutable" or "")
  for name, value in pairs {
    ["Accept-Ranges"] = settings.accept_ranges ~= false and "bytes" or nil,
    ["Cache-Control"] = settings.cache_control ~= false and caching or nil,
    ["Content-Type"] = media_types.resolve(found.name:match "%.(%w+)$" or ""),
    ["Last-Modified"] = settings.last_modified ~= false and dates.format(seconds) or nil,
    ETag = settings.etag ~= false and ('"%x-%x"'):format(found.size, found.changed) or nil,
  } do
    if not res:get(name) then res:set(name, value) end
  end
end

---@param res plumage.Response
---@param found plumage.OpenFile
---@param settings plumage.FileOptions
function send_file.send(res, found, settings)
  local headers, size, seconds = res.req.headers, found.size, math.floor(found.changed / 1000)
  describe(res, found, seconds, settings)
  local part = { file = found.file, offset = 0, length = size }
  if res.status_code ~= 200 then return sending.send(res, part) end -- an error page has no conditions or ranges
  local status = conditions.check(headers, res:get "etag", seconds)
  local has_range = not status and headers.range and settings.accept_ranges ~= false
  if has_range and conditions.passes_if_range(headers["if-range"], res:get "etag", seconds) then
    local first, last = parse_range(headers.range, size)
    if first and first >= size then
      status = 416
      res:set("Content-Range", ("bytes */%d"):format(size))
    elseif first then
      part.offset, part.length = math.floor(first), math.floor(last - first + 1)
      res:status(206):set("Content-Range", ("bytes %d-%d/%d"):format(first, last, size))
    end
  end
  if not status then return sending.send(res, part) end
  found.file:close()
  -- A client that holds the compressed file knows it by the weak tag.
  local weak_tag = "W/" .. tostring(res:get "etag")
  if sending.has_encoder(res) and (headers["if-none-match"] or ""):find(weak_tag, 1, true) then
    res:set("etag", weak_tag)
  end
  -- Without the file's length in a 304, the built-in server would have to close the connection.
  if status == 304 and not sending.has_encoder(res) then sending.headers(res)["content-length"] = size end
  res:status(status):finish()
end

return send_file
