-- The backend of the built-in server: it sends responses, watches for hangups, and upgrades connections.
local bodies = require "plumage.http.server_bodies"
local native = require "plumage.core.server"
local request = require "plumage.http.request"
local task = require "plumage.task"

local UPGRADE_TIMEOUT = 60

local NO_HEADERS = {}

---@type plumage.BodyWriter
local NO_READER = { write = function() return false end, close = function() end }

---A connection after an HTTP upgrade. Close it only with `close`, never by its descriptor.
---@class plumage.UpgradedSocket
---@field descriptor integer Non-blocking, and plain text under HTTPS too.
---@field buffered string What the client had sent already.
---@field close fun()

---@param server plumage.Server
---@param req plumage.Request
---@param headers table
---@return plumage.UpgradedSocket?
local function upgrade(server, req, headers)
  local exchange, signal, watched, upgrading = req._exchange, task.signal(), server.watched, server.upgrading
  if not server.daemon then return nil end
  local socket = { descriptor = -1, buffered = "" }
  function socket.close()
    if socket.descriptor >= 0 and server.daemon then server.daemon:close_upgraded(exchange) end
    socket.descriptor = -1
    if watched[exchange] == req then watched[exchange] = nil end
  end
  -- If this callback has been removed, or runs out of memory, the daemon closes the connection. The wait below then
  -- ends only by its timeout.
  local function on_upgrade(descriptor, buffered)
    signal:notify()
    socket.descriptor, socket.buffered = descriptor, buffered
  end
  upgrading[exchange] = on_upgrade
  server.daemon:answer(exchange, 101, headers)
  req._exchange = false
  local woken, problem = pcall(signal.wait, signal, UPGRADE_TIMEOUT)
  if upgrading[exchange] == on_upgrade then upgrading[exchange] = nil end
  if woken and server.daemon and socket.descriptor >= 0 then return socket end
  socket.close()
  if not woken then error(problem, 0) end
end

---@param server plumage.Server
---@param is_secure boolean
---@return plumage.HttpBackend
return function(server, is_secure)
  local backend, watched = { name = "built-in", server = server }, server.watched
  backend.slow_upgrades = is_secure and not native.upgrades_tls_fast

  function backend.on_close(listener) table.insert(server.close_listeners, listener) end

  function backend.answer(req, status, headers, content)
    local daemon, exchange = server.daemon, req._exchange
    if watched[exchange] then watched[exchange] = nil end -- LuaJIT would allocate a key, even for nil
    if type(content) == "string" then
      if daemon then daemon:answer(exchange, status, headers, content) end
      req._exchange = false -- cleared last, as `answer` may run out of memory
      return
    end
    if daemon then
      daemon:answer(exchange, status, headers, content.file:descriptor(), content.offset, content.length)
    end
    req._exchange = false
    content.file:close()
  end

  function backend.open_stream(req, status, headers)
    local daemon, exchange = server.daemon, req._exchange
    local is_head = req.method == "HEAD"
    local writer = is_head and NO_READER or bodies.writer(server, exchange)
    if is_head then watched[exchange] = nil end
    if daemon then (is_head and daemon.answer or daemon.begin_stream)(daemon, exchange, status, headers) end
    req._exchange = false
    return writer
  end

  function backend.watch(req)
    if server.draining then return request.abort(req, "closing") end
    if not req._exchange then return end -- a stream, which has been watched since it began
    watched[req._exchange] = req
    if server.daemon then server.daemon:watch(req._exchange) end
  end

  function backend.upgrade(req, headers)
    local ok, outcome = pcall(upgrade, server, req, headers)
    if ok then return outcome end
    if not req._exchange then error(outcome, 0) end
    if server.upgrading[req._exchange] then server.upgrading[req._exchange] = nil end
    backend.answer(req, 500, NO_HEADERS, "")
    error(outcome, 0)
  end

  -- Answers 500. A request's task ends with an error only when memory has run out.
  function backend.give_up(req)
    if rawget(req.res, "headers_sent") then return request.abort(req, "hangup") end
    if not req._exchange then return end
    req.res.finished = true
    if watched[req._exchange] then watched[req._exchange] = nil end -- done here, as `answer` may fail too
    backend.answer(req, 500, NO_HEADERS, "")
  end

  function backend.is_secure() return is_secure end

  return backend
end
