local client = require "spec.support.client"
local http = require "plumage.http"
local json = require "plumage.json"
local plumage = require "plumage"
local realtime = require "plumage.realtime"
local system = require "spec.support.system"

describe("the Socket.IO endpoint", function()
  local POLLING = "/live/?EIO=4&transport=polling"
  local app, server, disconnects

  local function open_polling() return POLLING .. "&sid=" .. json.decode(server:get(POLLING).body:sub(2)).sid end

  before_each(function()
    app, disconnects = http(plumage.app()), 0
    app:use(function(_, res) res:status(418):finish() end)
    app:configure(realtime.socketio { path = "/live", max_sockets = 2, max_payload = 100 })
    app:on("disconnect", function() disconnects = disconnects + 1 end)
    server = client.new(app:listen().port)
  end)

  after_each(function()
    app:teardown()
    system.wait_until(function() return not plumage.poll(0) end, "the loop to run out of work", 15)
  end)

  it("comes ahead of all middleware, and has a limit on sockets and on payloads", function()
    local first = open_polling()
    open_polling()
    assert.equal(503, server:get(POLLING).status)
    local refused = server:post(first, { body = ("3\30"):rep(51) })
    assert.equal(400, refused.status)
    assert.matches("100 bytes %(max_payload%)", refused.body)
    assert.equal(200, server:get(POLLING).status)
    assert.equal(418, server:get("/socket.io/").status)
  end)

  it("refuses a call over max_payload, and goes on", function()
    local session = open_polling()
    server:post(session, { body = "40" })
    server:get(session)
    assert.equal(200, server:post(session, { body = '427["find","' .. ("x"):rep(100) .. '"]' }).status)
    assert.matches('^437.*"code":413.*100 bytes %(max_payload%)', server:get(session).body)
  end)

  it("sees a client hang up on its poll", function()
    local session = open_polling()
    server:post(session, { body = "40" })
    assert.matches("^40", server:get(session).body)
    local poll = server:connect():request("GET", session)
    system.wait_until(function() return select(2, next(app._sockets.sessions)).link.poll end)
    poll:close()
    system.wait_until(function() return disconnects == 1 end, "the disconnect", 15)
  end)

  it("tells a client that was sent away between two polls", function()
    app:on("connection", function(connection) app:emit("disconnect", connection) end)
    local session = open_polling()
    server:post(session, { body = "40" })
    assert.matches("^40.*\03041\0306$", server:get(session).body)
    assert.equal(400, server:get(session).status)
  end)

  it("answers the very call that tears the app down", function()
    app:use("stop", { find = function() return app:teardown() and "stopped" end })
    local session = open_polling()
    server:post(session, { body = "40" })
    server:get(session)
    server:post(session, { body = '421["find","stop"]' })
    assert.equal('431[null,"stopped"]', server:get(session).body)
    assert.equal("1", server:get(session).body)
  end)

  it("refuses new work while it closes, and drops a call that outlasts the timeout", function()
    local gate = require("plumage.task").signal()
    app:use("slow", { find = function() gate:wait() end })
    local session = open_polling()
    server:post(session, { body = "40" })
    server:get(session)
    server:post(session, { body = '421["find","slow"]' })
    local closing = plumage.spawn(app.server.close, app.server, { timeout = 3600 })
    assert.equal(503, server:get(POLLING).status)
    server:post(session, { body = '422["find","slow"]' })
    assert.matches('^432.*"code":503', server:get(session).body)
    require("plumage.task.loop").reset(app.server.deadline, 0)
    closing:wait()
    assert.same({ 1, 0 }, { disconnects, app._sockets.session_count })
    gate:notify()
  end)

  it("reads frames that came with the handshake, and closes WebSockets at teardown", function()
    local socket = server:connect():send(
      "GET /live/?EIO=4&transport=websocket HTTP/1.1\r\nHost: here\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
        .. "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\n\r\n\129\130\0\0\0\00040"
    )
    assert.equal("s3pPLMBiTxaQ9kYGzzhZRbK+xOo=", socket:response().headers["sec-websocket-accept"]) -- RFC 6455, 1.3
    local function next_frame() return socket:read(socket:read(2):byte(2)) end
    assert.matches("^0{", next_frame())
    assert.matches("^40{", next_frame())
    app:teardown()
    assert.same({ "\3\233", 1 }, { next_frame(), disconnects })
    socket:close()
  end)
end)
