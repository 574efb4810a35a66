-- Answers an error as JSON, or for a browser as a page.
local compat = require "plumage.compat"
local errors = require "plumage.errors"
local log = require "plumage.log"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local roles = require "plumage.http.roles"
local router = require "plumage.http.router"
local sending = require "plumage.http.sending"

local error_handler = {}

---@alias plumage.ErrorFormatter fun(err: plumage.Error, req: plumage.Request, res: plumage.Response, next: any)

---@class plumage.ErrorHandlerOptions
---@field html? plumage.ErrorFormatter|table<integer|"default", string|plumage.ErrorFormatter>|false
---@field json? plumage.ErrorFormatter|table<integer|"default", plumage.ErrorFormatter>
---@field logger? false|fun(err: any, req: plumage.Request, text: string)|plumage.ErrorLogger

---@alias plumage.ErrorLogger { error: fun(err: any, text: string), info?: fun(err: any, text: string) }

local OPTIONS = { html = "function|table|false", json = "function|table", logger = "function|table|false" }

-- Headers that describe the response that failed, and so must not go out with the error.
local STALE_HEADERS =
  { "content-type", "content-encoding", "content-range", "content-disposition", "etag", "last-modified", "location" }

---@param logger any
---@param err any
---@param status integer
---@param req plumage.Request
local function report(logger, err, status, req)
  if logger == nil then
    if origin.is_unexpected(err) then log.error(err, req.method .. " " .. req.base_url .. req.path) end
  elseif compat.is_callable(logger) then
    logger(err, req, log.format_error(err))
  elseif logger then
    local write = status >= 500 and logger.error or logger.info
    if write then write(err, log.format_error(err)) end
  end
end

---@param req plumage.Request
---@return boolean
local function wants_html(req)
  local hints = (req.headers["content-type"] or "") .. " " .. (req.headers.accept or "")
  return hints:find("html", 1, true) ~= nil and not hints:find("json", 1, true)
end

---@param err plumage.Error
---@param _ plumage.Request
---@param res plumage.Response
local function send_json(err, _, res) res:json(err:to_json()) end

---@param err plumage.Error
---@param _ plumage.Request
---@param res plumage.Response
local function send_page(err, _, res)
  res:set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'")
  res:send(require "plumage.http.middleware.error_page"(err))
end

---@param path string
---@param res plumage.Response
---@return boolean found
local function send_page_file(path, res)
  local file, size = require("plumage.core.files").open(path)
  if file then
    sending.send(res:type "html", { file = file, offset = 0, length = size })
  else
    log.warn(("The error page %s cannot be read"):format(path))
  end
  return file ~= nil
end

---@param settings plumage.ErrorHandlerOptions
---@param err any
---@param req plumage.Request
---@param res plumage.Response
---@param next? plumage.Next
local function answer(settings, err, req, res, next)
  local shown = origin.for_client(err)
  local status = compat.to_integer(shown.code) or 500
  if status < 200 or status > 999 then status = 500 end
  report(settings.logger, err, status, req)
  if res.finished then return end
  if res.headers_sent then return require("plumage.http.stream").cut(res) end
  for _, name in ipairs(STALE_HEADERS) do
    sending.headers(res)[name] = nil
  end
  res:status(status):set("X-Content-Type-Options", "nosniff")
  local retry_after = type(shown.data) == "table" and compat.to_integer(shown.data.retryAfter)
  if retry_after then res:set("Retry-After", ("%d"):format(retry_after)) end
  local as_html = settings.html ~= false and wants_html(req)
  local formatter = settings[as_html and "html" or "json"] --[[@as any]]
  if type(formatter) == "table" then
    formatter = formatter[status] or formatter[tostring(status)] or formatter.default
  end
  if type(formatter) == "string" and send_page_file(formatter, res) then return end
  if not compat.is_callable(formatter) then formatter = as_html and send_page or send_json end
  formatter(shown, req, res, next)
end

---Makes error middleware that answers with JSON, or with a page for a browser.
---@param given? plumage.ErrorHandlerOptions
---@return plumage.Handler
function error_handler.new(given)
  local settings = options.check("http.error_handler", given, OPTIONS)
  if type(settings.logger) == "table" and not compat.is_callable(settings.logger) then
    options.check_type("The field 'error' of a logger", settings.logger.error, "function")
  end
  local function handle(err, req, res, next) answer(settings, err, req, res, next) end
  return router.on_error(roles.mark(handle, "middleware"))
end

---For an error that no middleware answered. It answers even if the error cannot be written.
---@param err any
---@param req plumage.Request
---@param res plumage.Response
function error_handler.last_resort(err, req, res)
  local ok, failure = xpcall(answer, origin.trace, {}, err, req, res)
  if ok then return end
  log.error(failure, "An error could not be sent")
  sending.reset(res)
  answer({}, errors.GeneralError "Internal server error", req, res)
end

return error_handler
