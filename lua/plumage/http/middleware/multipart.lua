-- Takes uploads: fills `req.body` and `req.files` from a multipart form.
local Form = require "plumage.http.multipart.form"
local dispatch = require "plumage.http.dispatch"
local limits = require "plumage.http.limits"
local media_types = require "plumage.http.media_types"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local roles = require "plumage.http.roles"
local routes = require "plumage.http.multipart.routes"
local text = require "plumage.http.text"
local unread_body = require "plumage.http.unread_body"
local values = require "plumage.values"

---@class plumage.MultipartOptions
---@field limit? integer|string Of the whole body: bytes, or text such as "2gb". By default the app's max_body_size.
---@field folder? string Where files are written; by default the system's temporary folder.
---@field max_files? integer By default 100.

local OPTIONS = { limit = "count|string", folder = "string", max_files = "count" }

---@param req plumage.Request
---@param own_limit integer?
---@return plumage.BodyReader
local function take_body(req, own_limit)
  local coding = media_types.essence(req.headers["content-encoding"])
  if coding ~= "" and coding ~= "identity" then
    error(limits.UnsupportedMediaType(("An upload cannot have Content-Encoding '%s'"):format(text.quotable(coding))))
  end
  local limit = own_limit or limits.of(req.app, "max_body_size")
  local name = own_limit and "the limit of http.multipart" or "max_body_size"
  return unread_body.take(req, limit, limits.body_too_large(limit, name))
end

---Makes middleware that reads a multipart form, and writes its files to disk.
---@param given? plumage.MultipartOptions
---@return plumage.Middleware
return function(given)
  local settings = options.check("http.multipart", given, OPTIONS)
  local limit = settings.limit and limits.to_bytes("The limit of http.multipart", settings.limit)
  local folder, max_files = settings.folder or os.getenv "TMPDIR" or "/tmp", settings.max_files or 100
  if not folder:find "^%Z+$" then options.fail "The folder of http.multipart must be a path" end

  ---@param req plumage.Request
  ---@return plumage.Upload[]
  local function receive(req)
    local form = Form.new(req.app, folder, max_files)
    local ok, fields = xpcall(form.read, origin.trace, form, take_body(req, limit), req.headers["content-type"])
    if not ok then
      form:remove_files()
      error(fields, 0)
    end
    dispatch.at_end(req, function() form:remove_files() end)
    req.body = fields
    return form.files
  end

  ---@param req plumage.Request
  ---@param next plumage.Next
  local function handle(req, _, next)
    if not req.files then
      local has_form = unread_body.is_multipart(req.headers) and rawget(req, "raw_body") ~= ""
      req.files = has_form and receive(req) or values.array()
      req.feathers.files = req.files
    end
    return next()
  end

  routes.add(handle)
  unread_body.enable(routes.may_reach)
  return roles.mark(handle, "middleware")
end
