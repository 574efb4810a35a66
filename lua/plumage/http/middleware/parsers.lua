-- The middleware that sets `req.body`.
local body = require "plumage.http.body"
local limits = require "plumage.http.limits"
local media_types = require "plumage.http.media_types"
local options = require "plumage.options"
local roles = require "plumage.http.roles"
local values = require "plumage.values"

local parsers = {}

---@class plumage.FormOptions
---@field limit? integer|string Bytes, or text such as "10mb"; by default the app's max_body_size.
---@field type? string|string[] The media types to parse, such as "text/*".
---@field inflate? boolean False refuses a compressed body.
---@field extended? boolean False leaves brackets in names.

---@class plumage.JsonOptions
---@field limit? integer|string
---@field type? string|string[]
---@field inflate? boolean
---@field strict? boolean False allows a body that is a string, a number or the like.

---@param ranges string[]
---@return fun(media_type: string): boolean
local function any_of(ranges)
  return function(media_type)
    for _, range in ipairs(ranges) do
      if media_types.specificity(media_types.resolve(range), media_type) > 0 then return true end
    end
    return false
  end
end

---@param name string
---@param own_option string
---@param usual_type string
---@param takes_by_default fun(media_type: string): boolean
---@param parse fun(req: plumage.Request, settings: plumage.ParserOptions): any
---@return fun(settings?: table): plumage.Middleware
local function parser(name, own_option, usual_type, takes_by_default, parse)
  local known = { limit = "count|string", type = "string|table", inflate = "boolean", [own_option] = "boolean" }
  return function(given)
    local settings = values.shallow_copy(options.check(name, given, known))
    settings.limit = settings.limit and limits.to_bytes("The limit of " .. name, settings.limit)
    limits.allow_body(settings.limit or 0)
    local ranges = type(settings.type) == "string" and { settings.type } or settings.type
    local takes = ranges and any_of(ranges) or takes_by_default
    local wanted = ranges and ranges[1] or usual_type

    ---@param req plumage.Request
    ---@param next plumage.Next
    local function handle(req, _, next)
      if req.raw_body == "" or body.is_parsed(req) then return next() end
      if takes(media_types.essence(req.headers["content-type"])) then
        req.body = parse(req, settings)
      elseif rawget(req, "body") == nil then
        req.body = body.leave_unparsed(req, wanted)
      end
      return next()
    end

    return roles.mark(handle, "parser")
  end
end

parsers.json = parser("http.json", "strict", "application/json", body.is_json, body.parse_json)
parsers.urlencoded =
  parser("http.urlencoded", "extended", "application/x-www-form-urlencoded", body.is_form, body.parse_form)

return parsers
