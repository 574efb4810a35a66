-- Reads and writes cookies (RFC 6265). Their values are spelt as Express spells them, so that either can read the
-- other's: `j:` before JSON, and `s:` before a value and its signature.
local bad_request = require "plumage.errors.bad_request"
local core = require "plumage.core"
local dates = require "plumage.values.header_dates"
local json = require "plumage.json"
local log = require "plumage.log"
local options = require "plumage.options"
local place = require "plumage.errors.place"
local querystring = require "plumage.core.querystring"
local text = require "plumage.http.text"
local url_path = require "plumage.service.url_path"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local cookies = {}

---@class plumage.CookieOptions
---@field max_age? number Milliseconds, as in Express.
---@field expires? plumage.Date
---@field domain? string
---@field path? string By default "/".
---@field http_only? boolean
---@field secure? boolean
---@field partitioned? boolean
---@field priority? "low"|"medium"|"high"
---@field same_site? "strict"|"lax"|"none"|boolean True is "strict".
---@field signed? boolean With the secret of `http.cookie_parser`.
---@field encode? fun(value: string): string By default it escapes as in a URL.

local OPTIONS = {
  max_age = "number",
  expires = "any",
  domain = "string",
  path = "string",
  http_only = "boolean",
  secure = "boolean",
  partitioned = "boolean",
  priority = "string",
  same_site = "string|boolean",
  signed = "boolean",
  encode = "function",
}

local PRIORITIES = { low = "Low", medium = "Medium", high = "High" }
local SAME_SITES = { strict = "Strict", lax = "Lax", none = "None" }

-- Browsers drop a cookie whose name and value have more bytes.
local LARGEST = 4096

-- The end of the year 9999, which is the last that the date of a header can name.
local LAST_MS = 253402300799999

---@param value string
---@return string
local function trim(value) return value:match("^.*%S", value:find "%S" or 1) or "" end

---The texts in a Cookie header, by name. Of two with one name the first counts, which has the longer path.
---@param header string?
---@param decode? fun(value: string): string? A value that it cannot decode stays as it is.
---@return table<string, string>
function cookies.parse(header, decode)
  local found = {}
  decode = decode or querystring.decode_component
  -- Bytes beyond ASCII are escaped first, so that a value is text even if it is not UTF-8.
  for pair in (header or ""):gsub("[\128-\255]", url_path.ESCAPES):gmatch "[^;]+" do
    local name, value = pair:match "^([^=]*)=(.*)$"
    name = name and trim(name)
    if name and not found[name] then
      value = trim(value):gsub('^"(.*)"$', "%1")
      local ok, decoded = pcall(decode, value)
      found[name] = ok and decoded or value
    end
  end
  return found
end

---HMAC-SHA256, in base64 without padding.
---@param value string
---@param secret string
---@return string
function cookies.signature(value, secret)
  local crypto = require "plumage.core.crypto"
  return (crypto.base64url_encode(crypto.hmac_sha256(secret, value)):gsub("[-_]", { ["-"] = "+", _ = "/" }))
end

---@param value any
---@return string
local function to_text(value)
  if type(value) == "number" or type(value) == "boolean" then return json.encode(value) end
  -- A text that starts like JSON or a signed value goes as a JSON string, so that it comes back as the same text.
  if type(value) == "string" and not value:find "^[js]:" then return value end
  return "j:" .. json.encode(visibility.external(value))
end

---@param option string
---@param word any
---@param words table<string, string>
---@return string?
local function spelling(option, word, words)
  return word and (words[word:lower()] or options.unknown(option .. " of a cookie", word, words))
end

---@param settings plumage.CookieOptions
---@return string
local function attributes(settings)
  local max_age, domain, path = settings.max_age, settings.domain or "", settings.path or "/"
  if not domain:find "^[A-Za-z0-9.-]*$" then bad_request("'%s' cannot be a cookie's domain", text.quotable(domain)) end
  if path:find "[^ -~]" or path:find "[;<]" then bad_request("'%s' cannot be a cookie's path", text.quotable(path)) end
  if max_age and (max_age ~= max_age or math.abs(max_age) > LAST_MS) then
    options.fail("A cookie's max_age cannot be %s", max_age)
  end
  if settings.expires ~= nil and core.type_of(settings.expires) ~= "date" then
    options.fail("A cookie's expires must be a plumage.date, not a %s", type(settings.expires))
  end
  local expires = max_age and core.now_ms() + max_age or settings.expires and settings.expires.ms
  local priority = spelling("priority", settings.priority, PRIORITIES)
  local same_site = spelling("same_site", settings.same_site == true and "strict" or settings.same_site, SAME_SITES)
  return table.concat {
    max_age and ("; Max-Age=%d"):format(math.floor(max_age / 1000)) or "",
    domain ~= "" and "; Domain=" .. domain or "",
    path ~= "" and "; Path=" .. path or "",
    expires and "; Expires=" .. dates.format(math.floor(math.max(0, math.min(expires, LAST_MS)) / 1000)) or "",
    settings.http_only and "; HttpOnly" or "",
    settings.secure and "; Secure" or "",
    settings.partitioned and "; Partitioned" or "",
    priority and "; Priority=" .. priority or "",
    same_site and "; SameSite=" .. same_site or "",
  }
end

---@param res plumage.Response
---@param name string
---@param value any
---@param given? plumage.CookieOptions
---@return plumage.Response
function cookies.cookie(res, name, value, given)
  local settings = options.check("res:cookie", given, OPTIONS)
  options.check_type("The name of a cookie", name, "string")
  if not text.is_token(name) then bad_request("'%s' cannot be the name of a cookie", text.quotable(name)) end
  if value == nil then options.fail("The cookie '%s' has no value; to remove it, use res:clear_cookie", name) end
  local plain = to_text(value)
  if settings.signed then
    if not res.req.secret then options.fail "A signed cookie needs app:use(http.cookie_parser(secret))" end
    plain = "s:" .. plain .. "." .. cookies.signature(plain, assert(res.req.secret))
  end
  local encoded = (settings.encode or text.encode_component)(plain) --[[@as string]]
  options.check_type("What a cookie's encode returns", encoded, "string")
  if encoded:find "[^!-~]" or encoded:gsub('^"(.*)"$', "%1"):find '[",;\\]' then
    bad_request("The value of the cookie '%s' has a character that must be escaped", name)
  end
  if #name + #encoded > LARGEST then
    log.warn_once(("A cookie has more than %d bytes, so browsers will drop it"):format(LARGEST), place.of_caller())
  end
  return res:append("set-cookie", name .. "=" .. encoded .. attributes(settings))
end

---@param res plumage.Response
---@param name string
---@param given? plumage.CookieOptions Those that the cookie was set with. Its lifetime among them is ignored.
---@return plumage.Response
function cookies.clear_cookie(res, name, given)
  local settings = values.shallow_copy(options.check("res:clear_cookie", given, OPTIONS))
  settings.expires, settings.max_age, settings.signed = core.date(0), nil, nil
  return cookies.cookie(res, name, "", settings)
end

return cookies
