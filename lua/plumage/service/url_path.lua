-- Parses URL paths, in one way for middleware, routes, REST, static files and sockets. A path is a list of segments.
-- Only an unescaped slash separates them, each is decoded once, and `.` and `..` are never resolved.
local bad_request = require "plumage.errors.bad_request"
local errors = require "plumage.errors"
local native = require "plumage.core.querystring"

local url_path = {}

-- What a segment may hold as it is (RFC 3986, 3.3).
local PLAIN = "A-Za-z0-9._~!$&'()*+,;=:@-"
local IS_PLAIN, NEEDS_ESCAPE = "[" .. PLAIN .. "]", "[^/%%" .. PLAIN .. "]"

---The escape of each byte.
---@type table<string, string>
local ESCAPES = {}
for code = 0, 255 do
  ESCAPES[string.char(code)] = ("%%%02X"):format(code)
end

url_path.ESCAPES = ESCAPES

---The normal form of a percent sign with up to two hex digits, worked out when it is first met.
local NORMAL = setmetatable({}, {
  __index = function(known, escape)
    if #escape < 3 then
      known[escape] = "%25" .. escape:sub(2)
    else
      local byte = string.char(tonumber(escape:sub(2), 16) or 0)
      known[escape] = byte:find(IS_PLAIN) and byte or ESCAPES[byte]
    end
    return known[escape]
  end,
})

---The normal form, which two paths share exactly when their segments decode alike. It has a slash in front, and escapes
---only what must be escaped. A percent sign that starts no escape stands for itself.
---@param path string
---@return string
function url_path.normalize(path)
  path = path:gsub("%%%x?%x?", NORMAL):gsub(NEEDS_ESCAPE, ESCAPES)
  return path:find "^/" and path or "/" .. path
end

---@param path string
---@return boolean
local function has_dot_segment(path) return (path .. "/"):find "/%.%.?/" ~= nil end

---The normal form of a request's path, and the error to answer it with, if it cannot be served.
---@param path string
---@return string normal
---@return plumage.Error? refusal
function url_path.read(path)
  local normal = url_path.normalize(path)
  if path:gsub("%%%x%x", ""):find("%", 1, true) or path:find("%00", 1, true) then
    return normal, errors.BadRequest "The path has a broken escape, or a NUL"
  end
  -- Browsers resolve dot segments before they send a URL. Any code that resolved them later would bypass a guard on the
  -- path.
  return normal, has_dot_segment(normal) and errors.NotFound "A path cannot have a . or .. segment" or nil
end

---A Feathers client without route params sends a placeholder in the path, such as ":userId", and its value in the
---query. This moves the value into the path, where middleware that guards the path can see it.
---@param path string In its normal form.
---@param query table
---@return string
function url_path.fill_placeholders(path, query)
  local filled = {}
  return (
    path:gsub("/:([^/]+)", function(name)
      local value = query[native.decode_component(name) or name]
      if type(value) ~= "string" or value == "" then return nil end
      if filled[name] then bad_request "A placeholder may stand only once in a path" end
      filled[name] = true
      return "/" .. value:gsub("[^%w]", ESCAPES)
    end)
  )
end

---The text that a segment, or part of one, stands for.
---@param segment string
---@return string
function url_path.decode(segment)
  if not segment:find("%", 1, true) then return segment end
  local text = native.decode_component(segment) or native.decode_component(url_path.normalize(segment):sub(2))
  if not text then bad_request("Failed to decode '%s' in the path", segment:sub(1, 100):gsub("[^ -~]", "?")) end
  return text --[[@as string]]
end

---The text that several segments stand for. An escaped slash stays escaped, so that it cannot pass for a separator.
---@param path string In its normal form.
---@return string
function url_path.decode_segments(path) return url_path.decode((path:gsub("%%2F", "%%252F"))) end

---Whether a path has an empty segment, which a file system would skip. The `://` of a URL within it does not count.
---@param path string
---@return boolean
function url_path.has_empty_segment(path) return path:find "^//" ~= nil or path:find "[^:]//" ~= nil end

---The name of the file at a path, or nil if a file system would find other segments in it.
---@param path string In its normal form.
---@return string?
function url_path.to_file_name(path)
  if path:find("//", 1, true) or path:find("%2F", 1, true) or path:find("%00", 1, true) then return nil end
  return not has_dot_segment(path) and url_path.decode(path) or nil
end

return url_path
