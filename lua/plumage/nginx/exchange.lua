-- The nginx backend: it reads a request from nginx, and writes the response.
local dispatch = require "plumage.http.dispatch"
local files = require "plumage.core.files"
local limits = require "plumage.http.limits"
local request = require "plumage.http.request"
local task = require "plumage.task"
local turn = require "plumage.nginx.turn"
local unread_body = require "plumage.http.unread_body"
local values = require "plumage.values"

local exchange = {}

local PIECE = 64 * 1024

local CONDITIONS =
  { ["if-match"] = true, ["if-none-match"] = true, ["if-modified-since"] = true, ["if-unmodified-since"] = true }

local METHODS_WITH_BODY, LENGTH_REQUIRED = { POST = true, PUT = true, PATCH = true }, 411

-- A timer fires early when its worker begins to exit, which is how nginx tells Lua of that.
local EXIT_TIMER_SECONDS = 86400

---@type table<plumage.Request, boolean>
local watched = setmetatable({}, { __mode = "k" })
local awaits_exit = false

---@param letter string
---@return string
local function capital(letter) return letter:upper() end

local names_left = 200

---The names of response headers as they are sent, such as "Content-Type". The first few are kept.
---@type table<string, string>
local CAPITALIZED = setmetatable({}, {
  __index = function(known, name)
    local capitalized = name:gsub("%f[%a]%l", capital)
    if names_left > 0 then
      known[name], names_left = capitalized, names_left - 1
    end
    return capitalized
  end,
})

---@param part plumage.FilePart
---@return boolean whole
local function send_file(part)
  local offset, stop = part.offset, part.offset + part.length
  while offset < stop do
    local bytes = part.file:read(offset, math.min(PIECE, stop - offset))
    if bytes == "" or not (ngx.print(bytes) and ngx.flush(true)) then break end
    offset = offset + #bytes
    task.give_way() -- with a fast client the flush never waits, so others need a turn
  end
  return offset == stop
end

---@param status integer
---@param headers table
local function set_head(status, headers)
  local header = ngx.header
  ngx.status = status
  if headers.allow == "" then headers.allow = " " end -- nginx would leave an empty header out
  if headers.connection then headers.connection = nil end -- nginx writes its own, which Lua cannot change
  for name, value in pairs(headers) do
    header[CAPITALIZED[name]] = value
  end
end

---@param req plumage.Request
---@param status integer
---@param headers table
---@param content string|plumage.FilePart
local function send(req, status, headers, content)
  local is_text = type(content) == "string"
  set_head(status, headers)
  if status ~= 204 and status ~= 304 then ngx.header["Content-Length"] = is_text and #content or content.length end
  if is_text then
    ngx.print(content)
  else
    ---@cast content plumage.FilePart
    ngx.send_headers()
    req._is_cut_short = req.method ~= "HEAD" and not send_file(content)
    content.file:close()
  end
  if is_text or not req._is_cut_short then ngx.eof() end
end

---@param req plumage.Request
---@param status integer
---@param headers table
---@return plumage.BodyWriter
local function open_stream(req, status, headers)
  set_head(status, headers)
  ngx.send_headers()
  ngx.flush(true)
  local writer = {}

  function writer.write(bytes)
    if not ngx.print(bytes) then return false end
    local ok, problem = ngx.flush(true)
    return ok ~= nil or problem == "buffering" -- under lua_http10_buffering
  end

  function writer.close(is_whole)
    watched[req], req._is_cut_short = nil, not is_whole
    if is_whole then ngx.eof() end
  end

  return writer
end

---@type plumage.HttpBackend
local backend = {
  name = "nginx",

  -- Only a request's own threads can write to it, so an answer from elsewhere is kept for `complete`.
  answer = function(req, status, headers, content)
    watched[req] = nil
    if ngx.ctx ~= request.exchange(req) then
      req._kept_answer = { status, headers, content }
      return
    end
    if request.target(req) then turn.await_end() end -- a service's call may sleep anyway, but a plain handler need not
    return send(req, status, headers, content)
  end,

  open_stream = open_stream,

  is_current = function(req) return ngx.ctx == request.exchange(req) end,

  is_secure = function(req) return ngx.ctx == request.exchange(req) and ngx.var.scheme == "https" end,

  watch = function(req)
    if ngx.worker.exiting() then return request.abort(req, "closing") end
    if not awaits_exit then
      awaits_exit = ngx.timer.every(EXIT_TIMER_SECONDS, function(is_exiting)
        for waiting in pairs(is_exiting and values.shallow_copy(watched) or {}) do
          request.abort(waiting, "closing")
        end
        -- The tasks that this woke run at nginx's next event, which might otherwise be long in coming.
        if is_exiting then ngx.timer.at(0, function() end) end
      end)
    end
    watched[req] = true
  end,
}

---@return table<string, string>
local function read_headers()
  local headers = ngx.req.get_headers(0)
  setmetatable(headers, nil)
  for name, value in pairs(headers) do
    if type(value) == "table" then headers[name] = table.concat(value, name == "cookie" and "; " or ", ") end
    -- Otherwise nginx would evaluate the condition itself, and could answer 412 after a write has been made.
    if CONDITIONS[name] then ngx.req.clear_header(name) end
  end
  return headers
end

---OpenResty 1.25.3 refuses to read an HTTP/2 or HTTP/3 request that declares no length, even a GET.
---@return boolean read
local function read_undeclared()
  local ok, problem = pcall(ngx.req.read_body)
  if ok then return true end
  if not tostring(problem):find("without content-length", 1, true) then error(problem, 0) end
  if METHODS_WITH_BODY[ngx.req.get_method()] then ngx.exit(LENGTH_REQUIRED) end
  return false
end

---Nil if it is over the limit.
---@param headers table<string, string>
---@param limit integer
---@return string?
local function read_body(headers, limit)
  local length = tonumber(headers["content-length"])
  if length and length > limit then
    -- The body is not read, so a client that sent "Expect: 100-continue" need not send it. nginx discards what does
    -- arrive.
    return nil
  end
  if length or headers["transfer-encoding"] then
    ngx.req.read_body()
  elseif (ngx.req.http_version() or 2) < 2 or not read_undeclared() then
    return ""
  end
  local bytes, path = ngx.req.get_body_data(), ngx.req.get_body_file()
  if bytes or not path then return #(bytes or "") <= limit and (bytes or "") or nil end
  local file, size = files.open(path)
  assert(file, "nginx's temporary file of the body cannot be read")
  bytes = size <= limit and file:read(0, size) or nil
  file:close()
  return bytes
end

---@param headers table<string, string>
---@return boolean
local function has_upload(headers)
  if not unread_body.is_multipart(headers) then return false end
  local length = tonumber(headers["content-length"])
  if length then return length > 0 end
  return headers["transfer-encoding"] ~= nil or (ngx.req.http_version() or 2) >= 2
end

local function on_hangup() request.abort(ngx.ctx.plumage_request, "hangup") end

---@param app plumage.HttpApp
---@return plumage.Request
function exchange.receive(app)
  local headers = read_headers()
  local is_upload = unread_body.is_enabled() and has_upload(headers)
  local body = not is_upload and read_body(headers, limits.most_to_read(app)) or nil
  local method, var, context = ngx.req.get_method(), ngx.var, ngx.ctx
  local req = dispatch.new_request(app, backend, context, method, var.request_uri, headers, body, var.remote_addr)
  context.plumage_request = req
  if is_upload then
    local read, finish = require "plumage.nginx.upload"(headers, read_undeclared)
    req._finish_upload = finish
    unread_body.defer(req, read)
  end
  -- With lua_check_client_abort on, and no such callback, nginx would kill the handler in the middle of its work.
  ngx.on_abort(on_hangup)
  return req
end

---@param req plumage.Request
function exchange.complete(req)
  local kept = rawget(req, "_kept_answer")
  if kept then send(req, kept[1], kept[2], kept[3]) end
  watched[req] = nil
  local finish_upload = rawget(req, "_finish_upload")
  if rawget(req, "_is_cut_short") or finish_upload and not finish_upload() then ngx.exit(ngx.ERROR) end
end

return exchange
