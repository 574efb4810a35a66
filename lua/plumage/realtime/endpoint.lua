-- Engine.IO's HTTP endpoint: it opens sessions, and hands each request to the session's link.
local core = require "plumage.core"
local loop = require "plumage.task.loop"
local pipeline = require "plumage.http.pipeline"
local request = require "plumage.http.request"

local RETRY_SECONDS = 0.1

-- Engine.IO's own codes. Any other refusal is the message of a bad request.
local REFUSALS = {
  transport = { code = 0, message = "Transport unknown" },
  polling_in_nginx = { code = 0, message = 'Under nginx, clients must set transports: ["websocket"]' },
  no_websockets = { code = 0, message = "WebSockets need a build with PLUMAGE_WEBSOCKET, and wslay: use long polling" },
  session = { code = 1, message = "Session ID unknown" },
  method = { code = 2, message = "Bad handshake method" },
  request = { code = 3, message = "Bad request" },
  full = { code = 4, message = "The server has all the sockets it may (max_sockets)" },
  closing = { code = 4, message = "The server is closing" },
  version = { code = 5, message = "Unsupported protocol version" },
}

---The built-in server's C module, which nginx does without.
local function native() return require "plumage.core.server" end

---Reads a parameter from the URL. It does not use `req.query`, which the app may parse in its own way.
---@param req plumage.Request
---@param name string
---@return string?
local function parameter(req, name) return req.url:match("[?&]" .. name .. "=([^&]*)") end

---RFC 6455, section 4.2.1.
---@param req plumage.Request
---@return boolean
local function is_websocket_handshake(req)
  local headers = req.headers
  return req.method == "GET"
    and (headers.upgrade or ""):lower() == "websocket"
    and (headers.connection or ""):lower():find("upgrade", 1, true) ~= nil
    and headers["sec-websocket-version"] == "13"
    and #(headers["sec-websocket-key"] or "") == 24
end

---@param req plumage.Request
---@return plumage.Handshake
local function handshake_of(req) return { headers = req.headers, query = req.query, ip = req.ip } end

---Calls `session:tick()` from a timer on Plumage's loop, until the session has fully closed.
---@param session plumage.EngineSession
local function start_ticking(session)
  ---@type plumage.Timer
  local timer
  function session.wake() loop.reset(timer, 0) end
  timer = loop.after(0, function()
    loop.reset(timer, RETRY_SECONDS) -- in case of an error below
    local delay = session:tick()
    if delay then return loop.reset(timer, delay) end
    loop.cancel(timer)
  end)
end

---@param session plumage.EngineSession
---@param server plumage.SocketServer
---@param req plumage.Request
local function open_polling(session, server, req)
  local link = require("plumage.realtime.polling_link").new(session, server.lingering)
  session.link = link
  -- Before 1.0, libmicrohttpd forwards an upgraded TLS stream four bytes at a time, so there long polling is faster,
  -- and no upgrade is offered.
  session:open(native().has_websockets and not request.backend(req).slow_upgrades)
  link:serve(req)
end

---@param session plumage.EngineSession
---@param server plumage.SocketServer
---@param req plumage.Request
local function open_websocket(session, server, req)
  local link = require("plumage.realtime.websocket_link").new(server, session)
  session.link, link.receiver = link, session
  if not link:accept(req) then return end
  link:carry()
  session:open(false)
  link:on_ready()
end

---@param server plumage.SocketServer
---@param req plumage.Request
---@param transport string
---@return string? refusal
local function open(server, req, transport)
  if req.method ~= "GET" then return "method" end
  if request.backend(req).name == "inject" then return "A socket needs a server: use app:listen, not http.inject" end
  if server.session_count >= server.settings.max_sockets then return "full" end
  if request.backend(req).name == "nginx" then
    -- Without long polling no request can name a session, so its id need not be secret.
    return require "plumage.realtime.nginx_link"(
      req,
      function() return server:add_session(tostring(core.object_id()), handshake_of(req)) end
    )
  end
  server:close_with(request.backend(req))
  if server.backends[request.backend(req)] == "closing" then return "closing" end
  local session = server:add_session(native().session_id(), handshake_of(req), start_ticking)
  session.backend = request.backend(req)
  session:run_or_close(transport == "polling" and open_polling or open_websocket, session, server, req)
end

---@param server plumage.SocketServer
---@param req plumage.Request
---@return string? refusal
local function route(server, req)
  local transport, id = parameter(req, "transport"), parameter(req, "sid")
  if transport ~= "polling" and transport ~= "websocket" then return "transport" end
  if transport == "polling" and request.backend(req).name == "nginx" then return "polling_in_nginx" end
  if parameter(req, "EIO") ~= "4" then return "version" end
  if transport == "websocket" and not is_websocket_handshake(req) then return "request" end
  if transport == "websocket" and request.backend(req).name == "built-in" and not native().has_websockets then
    return "no_websockets"
  end
  if not id then return open(server, req, transport) end

  ---@type plumage.PollingLink?
  local polling = server.lingering[id] or server.sessions[id] and server.sessions[id].link --[[@as any]]
  if not polling then return "session" end
  if not polling.is_polling then return "request" end
  local session = polling.session
  if transport == "polling" then return session:run_or_close(polling.serve, polling, req) end
  return session:run_or_close(
    polling.probe,
    polling,
    require("plumage.realtime.websocket_link").new(server, session),
    req
  )
end

---@param server plumage.SocketServer
---@return plumage.Middleware
return function(server)
  local function serve(req, res, next)
    -- Of the requests that are over one of the app's limits, only a message that is too large can be answered here.
    if pipeline.is_refused(req) and not (request.body_start(req) and req.method == "POST") then return next() end
    local refusal = route(server, req)
    if not refusal then return end
    local is_unavailable = refusal == "full" or refusal == "closing"
    res:status(is_unavailable and 503 or 400):json(REFUSALS[refusal] or { code = 3, message = refusal })
  end
  local cors = server.settings.cors and require "plumage.http.middleware.cors"(server.settings.cors)
  return function(req, res, next)
    if req.path ~= "/" then return next() end
    if not cors then return serve(req, res, next) end
    cors(req, res, function() serve(req, res, next) end)
  end
end
