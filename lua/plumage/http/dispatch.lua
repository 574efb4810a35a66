-- The entry point through which a backend (the built-in server, or nginx) hands a request to an app.
local Response = require "plumage.http.response"
local errors = require "plumage.errors"
local limits = require "plumage.http.limits"
local log = require "plumage.log"
local origin = require "plumage.errors.origin"
local pipeline = require "plumage.http.pipeline"
local request = require "plumage.http.request"
local router = require "plumage.http.router"
local sending = require "plumage.http.sending"
local split_url = require("plumage.core.querystring").split_url
local task = require "plumage.task"
local text = require "plumage.http.text"
local url_path = require "plumage.service.url_path"

local dispatch = {}

local REQUEST, SLASH = request.metatable, ("/"):byte()

---Makes a request, for `dispatch.run`.
---@param app plumage.HttpApp
---@param backend plumage.HttpBackend
---@param exchange any The backend's handle for the request.
---@param method string
---@param url string
---@param headers table<string, string>
---@param raw_body string? Nil if it was too large to read.
---@param ip string
---@return plumage.Request
function dispatch.new_request(app, backend, exchange, method, url, headers, raw_body, ip)
  local path, is_plain = split_url(url)
  if not path then
    -- Bytes that a URL may not hold are escaped, so that it is always text. A URL sent to a proxy loses its scheme and
    -- host.
    url = url:gsub("^%a+://[^/?]*/?", "/"):gsub("[^!-~]", url_path.ESCAPES)
    path = url:gsub("%?.*", "")
  end
  local res = setmetatable(sending.new_response(), Response)
  -- The table has slots for the fields that REST sets later, as growing a table costs more than making it.
  local req = setmetatable({
    app = app,
    res = res,
    method = method,
    url = url,
    path = path,
    original_url = url,
    headers = headers,
    query = {},
    params = {},
    raw_body = raw_body or false,
    body = nil,
    feathers = { provider = "rest", headers = headers, authentication = nil },
    -- False if the URL is yet to be normalized, or the request may be over a limit.
    _routed_url = is_plain and raw_body and #url <= limits.of(app, "max_url_length") and url or false,
    _backend = backend,
    _exchange = exchange,
    remote_address = ip,
    _service = false,
  }, REQUEST)
  res.req = req
  return req --[[@as plumage.Request]]
end

---Normalizes the URL, and raises if it or the body cannot be served.
---@param req plumage.Request
local function admit(req)
  local app, url = req.app, req.url
  local max_url_length = limits.of(app, "max_url_length")
  req.url = url:sub(1, max_url_length)
  local bad_path = pipeline.read_url(req)
  if rawget(req, "raw_body") == false then -- nil is an upload that has not been read
    req.raw_body = ""
    error(limits.too_large_to_read(app))
  end
  if url:byte(1) ~= SLASH then error(errors.BadRequest "The URL must start with a slash") end
  if #url > max_url_length then
    error(limits.UriTooLong(("The URL is longer than %d bytes (max_url_length)"):format(max_url_length)))
  end
  if bad_path then error(bad_path) end
end

---@param req plumage.Request
local function check_and_parse_url(req)
  if not req._routed_url then admit(req) end
  local app = req.app
  local parser = app.settings["query parser"]
  if #req.url == #req.path or parser == false then return end
  local query = req.url:sub(#req.path + 2)
  if type(parser) == "function" then
    req.query = (parser(query) or {}) --[[@as table]]
  else
    req.query = text.parse_query(app, query, parser == "simple")
  end
  if not req.path:find("/:", 1, true) then return end
  req.url = url_path.fill_placeholders(req.path, req.query) .. "?" .. query
  local bad_path = pipeline.read_url(req)
  if bad_path then error(bad_path) end
end

---@param err any
---@param req plumage.Request
---@param res plumage.Response
local function answer_by_default(err, req, res)
  if res.finished then return err and log.error(err, "A handler failed after its answer") end
  require("plumage.http.middleware.error_handler").last_resort(
    err or errors.NotFound("Page not found", { url = req.url }),
    req,
    res
  )
end

---A handler may leave the answer to another task, as in long polling.
---@param req plumage.Request
---@param res plumage.Response
local function await_answer(req, res)
  if not res.headers_sent then
    local signal = task.signal()
    sending.on_finish(res, signal)
    req:on_abort(function() signal:notify() end)
    signal:wait()
  end
  if res.finished then return end
  if res.headers_sent then return require("plumage.http.stream").await(res) end
  sending.set_encoder(res, nil)
  answer_by_default(errors.Unavailable "The server is closing", req, res)
  sending.abandon(res)
end

---Sets what to call when the request's middleware has returned, and the request is answered or given up.
---@param req plumage.Request
---@param clean_up fun()
function dispatch.at_end(req, clean_up) req._clean_up = clean_up end

---Returns when the request is answered. Call it in a task.
---@param req plumage.Request
function dispatch.run(req)
  task.set_client(req --[[@as plumage.Client]])
  local res, layers, admitted, refusal = req.res, router.layers_of(req.app), true, nil
  if req._routed_url ~= req.path then -- most requests have a plain path, and no query
    admitted, refusal = xpcall(check_and_parse_url, origin.trace, req)
  end
  if admitted then
    pipeline.run(layers, req, res, answer_by_default)
  else
    pipeline.run_refused(layers, req, refusal, answer_by_default)
  end
  if not res.finished then await_answer(req, res) end
  if rawget(req, "_clean_up") then req._clean_up() end
end

return dispatch
