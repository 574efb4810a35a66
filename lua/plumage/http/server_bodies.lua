-- The built-in server's bodies that move in pieces: uploads and streams.
local bad_request = require "plumage.errors.bad_request"
local origin = require "plumage.errors.origin"
local request = require "plumage.http.request"
local task = require "plumage.task"

local bodies = {}

---Waits until the server has moved the exchange's body on, or lost its connection, or stopped.
---@param server plumage.Server
---@param exchange any
local function await_progress(server, exchange)
  local signal = task.signal()
  server.flowing[exchange] = signal
  signal:wait()
end

---Wakes the tasks whose bodies have moved on. Call it after each run of the daemon.
---@param server plumage.Server
function bodies.wake(server)
  local daemon, flowing = assert(server.daemon), server.flowing
  for exchange in daemon.next_progress, daemon do
    if flowing[exchange] then flowing[exchange]:notify() end
    flowing[exchange] = nil
    if server.watched[exchange] and daemon:is_lost(exchange) then request.abort(server.watched[exchange], "hangup") end
    if not server.daemon then break end
  end
end

---@param server plumage.Server
---@param req plumage.Request
---@return plumage.BodyReader
function bodies.reader(server, req)
  server.has_flows = true
  return function()
    -- Code that cannot yield would wait inside the daemon's run, where nothing can arrive.
    if not task.can_sleep(task.scope()) then origin.misuse "An upload can only be read where a task can wait" end
    while true do
      local daemon, exchange = server.daemon, request.exchange(req)
      if not (daemon and exchange) or daemon:is_lost(exchange) then return bad_request "The upload was broken off" end
      local bytes, has_more = daemon:read(exchange)
      if bytes ~= "" then return bytes end
      if not has_more then return nil end
      await_progress(server, exchange)
    end
  end
end

---@param server plumage.Server
---@param exchange any A stream that has begun.
---@return plumage.BodyWriter
function bodies.writer(server, exchange)
  server.has_flows = true
  local writer = {}

  function writer.write(bytes)
    if not (server.daemon and server.daemon:write(exchange, bytes)) then return false end
    while server.daemon and server.daemon:has_unsent(exchange) do
      await_progress(server, exchange)
    end
    return server.daemon ~= nil and not server.daemon:is_lost(exchange)
  end

  function writer.close(is_whole)
    server.watched[exchange] = nil
    if server.daemon then server.daemon:end_stream(exchange, is_whole) end
  end

  return writer
end

return bodies
