-- Where a browser may return to after a login. The token goes there, so no client may lead it anywhere else.
local errors = require "plumage.errors"
local options = require "plumage.options"

---@class plumage.ReturnPlaces
---@field package redirect? string
---@field package origins table<any, boolean>
---@field package first string
local Places = {}
Places.__index = Places

local LONGEST_PATH = 1024

local DEFAULT_PORTS = { http = ":80", https = ":443" }

---The origin of a URL, as a browser writes it.
---@param url any
---@return string? origin
---@return string? rest
function Places.origin_of(url)
  if type(url) ~= "string" then return nil end
  local scheme, host, rest = url:lower():match "^(%a[%w+.-]*)://([%w.:%[%]_-]+)(.*)$"
  if not (scheme and host and rest) or rest:find "^[^/?#]" then return nil end
  return scheme .. "://" .. host:gsub((DEFAULT_PORTS[scheme] or "") .. "$", ""), rest
end

---Whether the text is a path that cannot leave what it is put after. Browsers read a backslash as a slash, drop tabs
---and line breaks, and resolve dots even if they are escaped.
---@param text any
---@return boolean
local function is_path(text)
  if type(text) ~= "string" or #text > LONGEST_PATH or text:find "[^!-~]" or text:find("\\", 1, true) then
    return false
  end
  local path = text:gsub("[?#].*", ""):gsub("%%2[eE]", ".") .. "/"
  return text:find "^/" ~= nil and not text:find "^//" and not path:find "/%.%.?/"
end

---@param settings { origins?: string[], redirect?: string }
---@return plumage.ReturnPlaces
function Places.new(settings)
  local origins, redirect, first = {}, settings.redirect, nil
  for _, url in ipairs(settings.origins or {}) do
    local found, rest = Places.origin_of(url)
    if not found or (rest ~= "" and rest ~= "/") then
      options.fail("Each of the origins of http.oauth must be like 'https://example.org', not '%s'", tostring(url))
    end
    origins[found], first = true, first or found
  end
  if (first == nil) == (redirect == nil) then options.fail "http.oauth needs either 'origins' or 'redirect'" end
  if redirect and not (Places.origin_of(redirect) or is_path(redirect)) then
    options.fail "The redirect of http.oauth must be a whole URL, or a path that starts with /"
  end
  return setmetatable({ origins = origins, redirect = redirect, first = first or redirect }, Places)
end

---Whether a page at this origin is one of the app's own.
---@param page_origin string?
---@param own_origin string? The server's.
---@return boolean
function Places:has(page_origin, own_origin)
  if not self.redirect then return self.origins[page_origin] == true end
  return page_origin ~= nil and page_origin == (Places.origin_of(self.redirect) or own_origin)
end

---The URL to return to. It raises if that is not allowed.
---@param page_origin any Of the page that began the login, if the browser told it.
---@param path any The query's `redirect`.
---@return string
function Places:choose(page_origin, path)
  if page_origin ~= nil and not self.redirect and not self.origins[page_origin] then
    error(errors.NotAuthenticated "The page that began the login is not at one of the allowed origins")
  end
  local base = self.redirect or page_origin or self.first
  if path == nil or path == "" then return base end
  if not is_path(path) then error(errors.NotAuthenticated "The redirect must be a path, such as /inbox") end
  return base:gsub("/+$", "") .. path
end

---Adds fields to a URL's fragment, which browsers send to no server. The stock client looks for them there.
---@param url string
---@param fields string As a query string.
---@return string
function Places.with_fields(url, fields)
  return url .. (url:find "#[^?]*%?" and "&" or url:find "#" and "?" or "#") .. fields
end

return Places
