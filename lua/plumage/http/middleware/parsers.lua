-- The middleware that sets `req.body`.
local body = require "plumage.http.body"
local limits = require "plumage.http.limits"
local media_types = require "plumage.http.media_types"
local options = require "plumage.options"
local roles = require "plumage.http.roles"
local values = require "plumage.values"

local parsers = {}

---@class plumage.RawOptions
---@field limit? integer|string Bytes, or text such as "10mb"; by default the app's max_body_size.
---@field type? string|string[] The media types to parse, such as "text/*".
---@field inflate? boolean False refuses a compressed body.

---@class plumage.TextOptions: plumage.RawOptions
---@field default_charset? string For a Content-Type that names none; by default UTF-8.

---@class plumage.FormOptions: plumage.RawOptions
---@field extended? boolean False leaves brackets in names.

---@class plumage.JsonOptions: plumage.RawOptions
---@field strict? boolean False allows a body that is a string, a number or the like.

---@class plumage.ParserKind
---@field known table<string, string> Its own options.
---@field usual_type string
---@field takes? fun(media_type: string): boolean By default it takes only the usual type.
---@field parse fun(req: plumage.Request, settings: plumage.ParserOptions): any
---@field takes_empty? boolean Whether a body of no bytes is a value too.

---@param names string[]
---@return fun(media_type: string): boolean
local function any_of(names)
  return function(media_type)
    for _, name in ipairs(names) do
      if media_types.matches(name, media_type) then return true end
    end
    return false
  end
end

---@param name string
---@param kind plumage.ParserKind
---@return fun(settings?: table): plumage.Middleware
local function parser(name, kind)
  local known, parse, takes_empty = kind.known, kind.parse, kind.takes_empty
  known.limit, known.type, known.inflate = "count|string", "string|table", "boolean"
  return function(given)
    local settings = values.shallow_copy(options.check(name, given, known))
    settings.limit = settings.limit and limits.to_bytes("The limit of " .. name, settings.limit)
    limits.allow_body(settings.limit or 0)
    local types = type(settings.type) == "table" and settings.type or { settings.type or kind.usual_type }
    local takes = not settings.type and kind.takes or any_of(types)

    ---@param req plumage.Request
    ---@param next plumage.Next
    local function handle(req, _, next)
      local is_empty = rawget(req, "raw_body") == "" -- an upload is read only on first use
      if is_empty and not (takes_empty and req.headers["content-length"]) or body.is_parsed(req) then return next() end
      if takes(media_types.essence(req.headers["content-type"])) then
        req.body = parse(req, settings)
      elseif not is_empty and rawget(req, "body") == nil then
        req.body = body.leave_unparsed(req, types[1])
      end
      return next()
    end

    return roles.mark(handle, "middleware")
  end
end

parsers.json = parser(
  "http.json",
  { known = { strict = "boolean" }, usual_type = "application/json", takes = body.is_json, parse = body.parse_json }
)
parsers.urlencoded = parser("http.urlencoded", {
  known = { extended = "boolean" },
  usual_type = "application/x-www-form-urlencoded",
  takes = body.is_form,
  parse = body.parse_form,
})
parsers.text = parser(
  "http.text",
  { known = { default_charset = "string" }, usual_type = "text/plain", parse = body.parse_text, takes_empty = true }
)
parsers.raw = parser(
  "http.raw",
  { known = {}, usual_type = "application/octet-stream", parse = body.parse_raw, takes_empty = true }
)

return parsers
