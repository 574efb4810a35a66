-- Media types: by file extension, and by what a client accepts.
local media_types = {}

local BY_EXTENSION = {}
for media_type, extensions in pairs {
  ["application/gzip"] = "gz",
  ["application/json"] = "json map",
  ["application/manifest+json"] = "webmanifest",
  ["application/octet-stream"] = "bin",
  ["application/pdf"] = "pdf",
  ["application/wasm"] = "wasm",
  ["application/x-tar"] = "tar",
  ["application/x-www-form-urlencoded"] = "urlencoded",
  ["application/xhtml+xml"] = "xhtml",
  ["application/xml"] = "xml",
  ["application/zip"] = "zip",
  ["audio/mpeg"] = "mp3",
  ["audio/ogg"] = "ogg oga opus",
  ["audio/wav"] = "wav",
  ["font/otf"] = "otf",
  ["font/ttf"] = "ttf",
  ["font/woff"] = "woff",
  ["font/woff2"] = "woff2",
  ["image/avif"] = "avif",
  ["image/gif"] = "gif",
  ["image/jpeg"] = "jpg jpeg",
  ["image/png"] = "png",
  ["image/svg+xml"] = "svg",
  ["image/webp"] = "webp",
  ["image/x-icon"] = "ico",
  ["text/calendar"] = "ics",
  ["text/css"] = "css",
  ["text/csv"] = "csv",
  ["text/html"] = "html htm",
  ["text/javascript"] = "js mjs",
  ["text/markdown"] = "md",
  ["text/plain"] = "txt text log",
  ["text/yaml"] = "yaml yml",
  ["video/mp4"] = "mp4",
  ["video/webm"] = "webm",
} do
  for extension in extensions:gmatch "%S+" do
    BY_EXTENSION[extension] = media_type
  end
end

---@param name string A media type, which stays as it is, or an extension.
---@return string
function media_types.resolve(name)
  if name:find("/", 1, true) then return name end
  return BY_EXTENSION[name:gsub("^%.", ""):lower()] or "application/octet-stream"
end

---@param media_type string
---@return string
function media_types.with_charset(media_type)
  local is_text = media_type:find "^text/" or media_type == "application/json"
  return is_text and not media_type:lower():find "charset=" and media_type .. "; charset=utf-8" or media_type
end

---A Content-Type without its parameters.
---@param header string?
---@return string
function media_types.essence(header)
  if header == "application/json" then return header end
  return (header and header:match "[^;%s]+" or ""):lower()
end

---How exactly a range such as `text/*` names the type: 0 if it does not.
---@param range string
---@param media_type string
---@return integer
function media_types.specificity(range, media_type)
  if range == media_type then return 3 end
  if range == "*/*" or range == "*" then return 1 end
  return range:sub(-2) == "/*" and media_type:sub(1, #range - 1) == range:sub(1, -2) and 2 or 0
end

---Whether a type fits a name such as `json`, `text/*`, `application/*+json`, `+json` or `multipart`.
---@param name string
---@param media_type string
---@return boolean
function media_types.matches(name, media_type)
  name = (name == "multipart" and "multipart/*" or name:gsub("^%+", "*/*+")):lower()
  local range, suffix = name:match "^(.*%*)(%+.*)$"
  if suffix and media_type:sub(-#suffix) ~= suffix then return false end
  local wanted = range or name:find "/" and name or BY_EXTENSION[name:gsub("^%.", "")]
  return wanted ~= nil and media_types.specificity(wanted --[[@as string]], media_type) > 0
end

---The weight of one entry of an Accept header, or of one like it.
---@param entry string
---@return number
function media_types.weight(entry) return tonumber(entry:match "; *[qQ]=([%d.]+)" or 1) or 0 end

---@alias plumage.Specificity fun(range: string, offer: string): integer

---The weight comes from the most specific range that fits (RFC 9110, 12.5.1).
---@param header string
---@param offer string
---@param specificity_of plumage.Specificity
---@return number weight
---@return number rank Breaks ties: specificity, and then place in the header.
local function weigh(header, offer, specificity_of)
  local weight, best, rank, place = 0.0, 0, 0.0, 0
  for entry in header:gmatch "[^,]+" do
    place = place + 1
    local specificity = specificity_of(media_types.essence(entry), offer)
    if specificity > best then
      best, weight, rank = specificity, media_types.weight(entry), specificity + 1 / (place + 1)
    end
  end
  return weight, rank
end

---The index of the offer that an Accept or Accept-Encoding header prefers, or nil if it accepts none.
---@param header string
---@param offers string[]
---@param specificity_of? plumage.Specificity By default that of media types.
---@return integer?
function media_types.negotiate(header, offers, specificity_of)
  local chosen, best_weight, best_rank = nil, 0.0, math.huge
  for index, offer in ipairs(offers) do
    local weight, rank = weigh(header, offer, specificity_of or media_types.specificity)
    if weight > best_weight or (weight == best_weight and rank > best_rank) then
      chosen, best_weight, best_rank = index, weight, rank
    end
  end
  return chosen
end

return media_types
