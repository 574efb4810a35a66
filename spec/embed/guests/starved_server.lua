-- Requests and sockets, served while allocations fail. The client must get its answer, an error, or a closed
-- connection; and once it has gone, the server must hold nothing of it.
-- luacheck: read globals include client count_descriptors
local starving = include "starving"

-- Time can be skipped, to end what only a timeout ends.
local core = require "plumage.core"
local clock, skipped = core.clock, 0
core.clock = function() return clock() + skipped end

local plumage = require "plumage"
local auth, http, realtime = require "plumage.auth", starving.require "plumage.http", require "plumage.realtime"
local logged = false
plumage.set_logger(function() logged = true end)

local TIMEOUT_SECONDS = 30

-- How long a request takes to reach its service, while memory is short. A slow one gives way to other tasks.
local is_starved, delay = false, 0

-- The loop's queue allocates only when it grows. Here it does so each time, so that each use of it gets to fail.
local loop = require "plumage.task.loop"
local soon = loop.soon
function loop.soon(...)
  local _ = {}
  return soon(...)
end

local held = setmetatable({}, { __mode = "k" })
local app = http(plumage.app())
app:configure(http.rest())
app:configure(realtime.socketio { handshake = function(connection) held[connection] = "a connection" end })
require("plumage.http.app").use_first(app, "/", function(req, _, next)
  held[req] = "a request"
  if is_starved then skipped = skipped + delay end
  next()
end)
app:use("users", plumage.service {})
app:use("notes", plumage.service {})
local strategies = { auth.jwt_strategy(), auth.local_strategy { hash_size = 4 } }
app:use("authentication", auth.service { secret = ("secret"):rep(6), service = "users", strategies = strategies })
app:use(http.error_handler())
app:service("users"):hooks { before = { create = auth.hash_password "password" }, after = auth.protect "password" }
app:service("notes"):hooks { before = { get = auth.authenticate "jwt" } }
app:on("connection", function(connection) app:channel("everyone"):join(connection) end)
app:service("notes"):publish(function() return app:channel "everyone" end)
app:service("users"):create { _id = 1, email = "ada", password = "right" }
app:service("notes"):create { _id = 1, text = "ink" }
local token = app:service("authentication"):create_access_token { sub = "1" }
local server = app:listen(0)

local function poll_until(what, is_done, argument)
  local deadline = clock() + TIMEOUT_SECONDS
  while not is_done(argument) do
    if clock() > deadline then error("waited in vain for " .. what, 0) end
    plumage.poll(0.001)
    -- With no memory even to call a function, a session is only marked as closed, and its next heartbeat does the rest.
    for _, session in pairs(app._sockets.sessions) do
      if session.closed then skipped = skipped + 1 end
    end
  end
end

-- A step sends something on one of a visit's sockets, and gets `answer` there.
local function request(line, answer, body, headers)
  local format = "%s HTTP/1.1\r\nHost: test\r\nContent-Type: application/json\r\nContent-Length: %d\r\n%s\r\n%s"
  return { socket = "http", text = format:format(line, #(body or ""), headers or "", body or ""), answer = answer }
end

local function upgrade(query, answer)
  local format = "GET /socket.io/?EIO=4&transport=websocket%s HTTP/1.1\r\nHost: test\r\nConnection: Upgrade\r\n"
    .. "Upgrade: websocket\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n"
  return { socket = "websocket", text = format:format(query), answer = answer }
end

local function frame(text, answer)
  return { socket = "websocket", text = "\129" .. string.char(128 + #text) .. "\0\0\0\0" .. text, answer = answer }
end

local HANG_UP = { socket = "websocket", text = "\136\128\0\0\0\0", answer = "^\136" }

local function is_failure(text)
  return text:find "^HTTP/1.1 500" or text:find '"code":500' or text:find '44{"message":"Internal server error"'
end

-- Returns whether the step got its answer.
local function take(visit, step, call)
  local socket, text = visit.sockets[step.socket] or client.connect(server.port), ""
  visit.sockets[step.socket] = socket
  client.send(socket, (step.text:gsub("SID", visit.id)))
  local ok, problem = call(function() poll_until("an answer", client.is_readable, socket) end)
  assert(ok or starving.is_about_memory(problem), problem)
  local arrived, unheard = pcall(poll_until, "an answer", function()
    local more = client.receive(socket)
    text = text .. (more or "")
    return not more or text:find(step.answer) or is_failure(text)
  end)
  assert(arrived, ("%s, and got %q"):format(tostring(unheard), text))
  if text:find "pingInterval" then visit.id = text:match '"sid":"(.-)"' end
  return text:find(step.answer) ~= nil
end

local descriptors

local function is_idle(visit)
  visit.turns = visit.turns + 1
  if visit.turns % 4 == 0 then collectgarbage() end
  if next(app._sockets.sessions) then skipped = skipped + 60 end
  return not next(app._sockets.sessions) and count_descriptors() <= descriptors
end

local function make_visit(steps, last, starved)
  local visit = { sockets = {}, id = "", turns = 0 }
  logged = false
  for index = 1, last - 1 do
    assert(take(visit, steps[index], pcall), "an earlier step failed")
  end
  is_starved = starved ~= pcall
  local answered = take(visit, steps[last], starved)
  is_starved = false
  for _, socket in pairs(visit.sockets) do
    client.close(socket)
  end
  poll_until("sessions and descriptors to end", is_idle, visit)
  assert(app._sockets.session_count == 0, "a session is still counted")
  poll_until("channels to empty", function() return #app.channels == 0 end)
  return logged or not answered
end

local function check(name, steps)
  assert(not make_visit(steps, #steps, pcall), name .. " fails with memory to spare")
  for last = 1, #steps do
    starving.each(("%s, step %d"):format(name, last), function(starved) return make_visit(steps, last, starved) end)
  end
  assert(not make_visit(steps, #steps, pcall), name .. " fails afterwards")
  for _ = 1, 3 do
    skipped = skipped + 60
    plumage.poll(0)
    collectgarbage()
  end
  for _, what in pairs(held) do
    error(("%s left %s behind"):format(name, what))
  end
end

plumage.spawn(function() app:service("users"):create { password = "starts the worker pool" } end):wait()
descriptors = count_descriptors()

local LOGIN = '{"strategy":"local","email":"ada","password":"right"}'
local FIND = request("GET /notes?text=ink&$sort[text]=1", '^HTTP/1.1 200.*"ink"}%]$')
check("find", { FIND })
delay = 0.005
check("a slow find", { FIND })
delay = 0
check("patch", { request("PATCH /notes/1", '^HTTP/1.1 200.*"ink"}$', '{"text":"ink"}') })
check("no page", { request("GET /nowhere", "^HTTP/1.1 404") })
check("a login", { request("POST /authentication", '^HTTP/1.1 201.*"accessToken"', LOGIN) })
check("a token", { request("GET /notes/1", '^HTTP/1.1 200.*"ink"}$', "", "Authorization: " .. token .. "\r\n") })

local PATCH = '421["patch","notes",1,{"text":"ink"}]'
check("a WebSocket", {
  upgrade("", "pingInterval"),
  frame("40", '40{"sid"'),
  frame(PATCH, "431%[null,"),
  frame('422["create","authentication",' .. LOGIN .. "]", "432%[null,"),
  HANG_UP,
})

local POLLING = "/socket.io/?EIO=4&transport=polling"
check("long polling", {
  request("GET " .. POLLING, "pingInterval"),
  request("POST " .. POLLING .. "&sid=SID", "ok$", "40"),
  request("GET " .. POLLING .. "&sid=SID", '40{"sid"'),
  upgrade("&sid=SID", "^HTTP/1.1 101"),
  frame("2probe", "3probe"),
})

server:close { timeout = 2 * TIMEOUT_SECONDS }
poll_until("the loop to run out of work", function()
  skipped = skipped + 60
  return not plumage.poll(0)
end)
