-- The limits on a request. Each is a setting of the app, and a refusal names it.
local core = require "plumage.core"
local errors = require "plumage.errors"
local options = require "plumage.options"

local limits = {}

local DEFAULTS = {
  max_body_size = 1024 * 1024,
  max_body_depth = 100,
  max_body_objects = 100000,
  max_body_keys = 20000,
  max_url_length = 32 * 1024,
  max_url_parameters = 2000,
  max_url_depth = 32,
}

limits.PayloadTooLarge = errors.define("PayloadTooLarge", 413)
limits.UriTooLong = errors.define("UriTooLong", 414)
limits.UnsupportedMediaType = errors.define("UnsupportedMediaType", 415)

-- A backend reads a body before any parser is chosen, so it reads as much as the most generous one allows.
local largest_parser_limit = 0

local MIB = 1024 * 1024

local UNITS = { [""] = 1, b = 1, kb = 1024, mb = 1024 ^ 2, gb = 1024 ^ 3 }

---@param what string
---@param size integer|string Bytes, or text such as "10mb".
---@return integer
function limits.to_bytes(what, size)
  local number, unit = tostring(size):lower():match "^([%d.]+) ?(%a*)$"
  local amount, factor = tonumber(number or "") or -1, UNITS[unit] or -1
  if amount < 0 or factor < 0 then options.fail("%s must be a size such as 1024 or '10mb', not '%s'", what, size) end
  return math.floor(amount * factor)
end

---@param bytes integer
function limits.allow_body(bytes) largest_parser_limit = math.max(largest_parser_limit, bytes) end

---@param app plumage.App
---@param name string
---@return integer
function limits.of(app, name) return app.settings[name] or DEFAULTS[name] end

---Decodes a client's JSON. The limits on objects and keys are for each MiB, so they grow with the limit on its size.
---@param app plumage.App
---@param text string
---@param max_depth? integer
---@return any
function limits.decode_json(app, text, max_depth)
  local scale = #text <= MIB and 1 or math.ceil(#text / MIB)
  local max_objects, max_keys = limits.of(app, "max_body_objects"), limits.of(app, "max_body_keys")
  return core.json_decode(text, max_depth, max_objects * scale, max_keys * scale)
end

---@param name string
---@param value any
function limits.check_setting(name, value)
  if DEFAULTS[name] then options.check_type("The setting " .. name, value, "count|nil") end
end

---@param app plumage.App
---@return integer
function limits.most_to_read(app) return math.max(limits.of(app, "max_body_size"), largest_parser_limit) end

---@param limit integer
---@param name string
---@return plumage.Error
function limits.body_too_large(limit, name)
  return limits.PayloadTooLarge(("The body is larger than %d bytes (%s)"):format(limit, name))
end

---The refusal of a body that is over `most_to_read`.
---@param app plumage.App
---@return plumage.Error
function limits.too_large_to_read(app)
  local limit = limits.most_to_read(app)
  return limits.body_too_large(
    limit,
    limit == limits.of(app, "max_body_size") and "max_body_size" or "the parser's limit"
  )
end

---Makes the built-in server keep the start of a body that is too large, if the request's URL holds this text.
---@param app plumage.App
---@param marker string
function limits.keep_body_start(app, marker) app._body_start_marker = marker end

---@param app plumage.App
---@return string? marker What `keep_body_start` was given.
function limits.body_start_marker(app) return app._body_start_marker end

return limits
