-- The entry point through which a backend (the built-in server, or nginx) hands a request to an app.
local Response = require "plumage.http.response"
local errors = require "plumage.errors"
local limits = require "plumage.http.limits"
local log = require "plumage.log"
local new_params = require("plumage.http.params").new
local origin = require "plumage.errors.origin"
local pipeline = require "plumage.http.pipeline"
local request = require "plumage.http.request"
local router = require "plumage.http.router"
local sending = require "plumage.http.sending"
local shortcut = require "plumage.http.shortcut"
local split_url = require("plumage.core.querystring").split_url
local task = require "plumage.task"
local text = require "plumage.http.text"
local url_path = require "plumage.service.url_path"

local dispatch = {}

local REQUEST, SLASH = request.metatable, ("/"):byte()

local SHORT_REQUEST = {
  __index = function(req, name)
    if name == "ip" then return request.client_address(req, req._params.headers) end
    if name == "has_left" then return request.has_left end
  end,
}

---@param app plumage.HttpApp
---@param backend plumage.HttpBackend
---@param exchange any
---@param method string
---@param url string
---@param path string
---@param headers table<string, string>
---@param raw_body string?
---@param ip string
---@return plumage.Request
local function full_request(app, backend, exchange, method, url, path, headers, raw_body, ip)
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
    feathers = new_params(headers),
    _routed_url = url,
    _backend = backend,
    _exchange = exchange,
    remote_address = ip,
    _service = false,
  }, REQUEST)
  res.req = req
  return req --[[@as plumage.Request]]
end

---Makes a request, or a short one (see shortcut.lua). A backend may only pass it to `run` and `request.abort`, and read
---and set the backend's own fields on it.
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
  local path, query, is_plain = split_url(url)
  if not path then
    -- Bytes that a URL may not hold are escaped, so that it is always text. A URL sent to a proxy loses its scheme and
    -- host.
    url = url:gsub("^%a+://[^/?]*/?", "/"):gsub("[^!-~]", url_path.ESCAPES)
    path = url:gsub("%?.*", "")
  elseif is_plain and method == "GET" and raw_body == "" and #url <= limits.of(app, "max_url_length") then
    local service, id, params
    if not (query and path:find("/:", 1, true)) then
      service, id, params = shortcut.find(app, path, query, headers)
    end
    if service then
      ---@type any
      local short = {
        app = app,
        url = url,
        remote_address = ip,
        _backend = backend,
        _exchange = exchange,
        _service = service,
        _id = id,
        _params = params,
      }
      return setmetatable(short, SHORT_REQUEST)
    end
  end
  local req = full_request(app, backend, exchange, method, url, path, headers, raw_body, ip)
  if not is_plain then req._routed_url = false end
  return req
end

---Turns a short request into a full one. It does so in place, since the backend holds the table.
---@param req plumage.Request
---@param headers table<string, string>
---@param query table
local function fill_out(req, headers, query)
  local url, service = req.url, req._service
  local path = assert(split_url(url))
  local whole = full_request(req.app, req._backend, req._exchange, "GET", url, path, headers, "", req.remote_address)
  for name, value in next, whole do
    req[name] = value
  end
  req.res.req, req.query, req._service = req, query, service
  setmetatable(req, REQUEST)
end

---@param req plumage.Request
local function check_and_parse_url(req)
  local app, url = req.app, req.url
  local max_url_length = limits.of(app, "max_url_length")
  if #url > max_url_length then
    req.url, req._routed_url = url:sub(1, max_url_length), false
  end
  local bad_path = not req._routed_url and pipeline.read_url(req)
  if rawget(req, "raw_body") == false then -- nil is an upload that has not been read
    req.raw_body = ""
    error(limits.too_large_to_read(app))
  end
  if url:byte(1) ~= SLASH then error(errors.BadRequest "The URL must start with a slash") end
  if #url > max_url_length then
    error(limits.UriTooLong(("The URL is longer than %d bytes (max_url_length)"):format(max_url_length)))
  end
  if bad_path then error(bad_path) end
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
  bad_path = pipeline.read_url(req)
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
  local params = rawget(req, "_params")
  if params then
    local headers, query = params.headers, params.query -- saved before a hook can replace them
    local layers = shortcut.run(req --[[@as plumage.ShortRequest]])
    if not layers then return end
    fill_out(req, headers, query)
    pipeline.run(layers, req, req.res, answer_by_default)
  else
    local admitted, refusal = xpcall(check_and_parse_url, origin.trace, req)
    if admitted then
      pipeline.run(router.layers_of(req.app), req, req.res, answer_by_default)
    else
      pipeline.run_refused(router.layers_of(req.app), req, refusal, answer_by_default)
    end
  end
  if not req.res.finished then await_answer(req, req.res) end
  if rawget(req, "_clean_up") then req._clean_up() end
end

return dispatch
