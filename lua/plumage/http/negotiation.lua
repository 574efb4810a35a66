-- The methods of `req` that compare offers with the Accept headers, and with the body's type.
local media_types = require "plumage.http.media_types"
local options = require "plumage.options"
local values = require "plumage.values"

local negotiation = {}

---@param method string
---@param ... any Texts, or one list of them.
---@return string[]
local function names_of(method, ...)
  local names = type((...)) == "table" and ... or { ... }
  for _, name in ipairs(names) do
    if type(name) ~= "string" then options.check_type(("What req:%s takes"):format(method), name, "string") end
  end
  return names
end

---All that a header accepts, the most wanted first.
---@param header string
---@return string[]
local function accepted(header)
  local entries = {}
  for entry in header:gmatch "[^,]+" do
    local name, weight = entry:match "[^;%s]+", media_types.weight(entry)
    if name and weight > 0 then entries[#entries + 1] = { name = name, weight = weight, place = #entries } end
  end
  table.sort(entries, function(a, b) return a.weight > b.weight or a.weight == b.weight and a.place < b.place end)
  local names = values.array {}
  for index, entry in ipairs(entries) do
    names[index] = entry.name
  end
  return names
end

---@param header string
---@param names string[]
---@param offer_of fun(name: string): string
---@param specificity_of? plumage.Specificity
---@return string|string[]? choice With no names, all that the header accepts.
local function choose(header, names, offer_of, specificity_of)
  if not names[1] then return accepted(header) end
  local offers = {}
  for index, name in ipairs(names) do
    offers[index] = offer_of(name)
  end
  return names[media_types.negotiate(header, offers, specificity_of) or 0]
end

---@param name string
---@return string
local function media_type_of(name) return media_types.essence(media_types.resolve(name)) end

---A client that asks for `en-GB` takes `en`, and one that asks for `en` takes `en-GB`.
---@param range string
---@param offer string
---@return integer
local function language_specificity(range, offer)
  if range == offer then return 4 end
  return range:match "^[^-]*" == offer and 3 or range == offer:match "^[^-]*" and 2 or range == "*" and 1 or 0
end

---@param req plumage.Request
---@param ... any
---@return any
function negotiation.accepts(req, ...)
  return choose(req.headers.accept or "*/*", names_of("accepts", ...), media_type_of)
end

---@param req plumage.Request
---@param ... any
---@return any
function negotiation.accepts_charsets(req, ...)
  return choose(req.headers["accept-charset"] or "*", names_of("accepts_charsets", ...), string.lower)
end

---@param req plumage.Request
---@param ... any
---@return any
function negotiation.accepts_encodings(req, ...)
  local header = req.headers["accept-encoding"] or ""
  -- No coding at all is acceptable unless the header says otherwise (RFC 9110, 12.5.3).
  if not (header:find "%*" or header:lower():find "identity") then header = header .. ", identity;q=0.0001" end
  return choose(header, names_of("accepts_encodings", ...), string.lower)
end

---@param req plumage.Request
---@param ... any
---@return any
function negotiation.accepts_languages(req, ...)
  local names = names_of("accepts_languages", ...)
  return choose(req.headers["accept-language"] or "*", names, string.lower, language_specificity)
end

---@param req plumage.Request
---@param ... any
---@return string? name For a name with a wildcard, or with no names, the body's own type.
function negotiation.is(req, ...)
  local names, headers = names_of("is", ...), req.headers
  local media_type = media_types.essence(headers["content-type"])
  local has_body = headers["content-length"] or headers["transfer-encoding"] or req.raw_body ~= ""
  if not (has_body and media_type:find "^[^/]+/[^/]+$") then return nil end
  for _, name in ipairs(names) do
    if media_types.matches(name, media_type) then return (name:find "^%+" or name:find "%*") and media_type or name end
  end
  return not names[1] and media_type or nil
end

return negotiation
