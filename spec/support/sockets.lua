-- A Socket.IO client that speaks to an app's sessions directly, for specs of the protocol above the transports.
local json = require "plumage.json"
local plumage = require "plumage"
local system = require "spec.support.system"

local sockets = {}

local Client = {}
Client.__index = Client

-- The client is its own link.
function Client:flush()
  if self.stalled then return end
  for _, text in ipairs(self.session:take()) do
    self.received[#self.received + 1] = text
  end
end

function Client:close(reason) self.closed = reason end

function Client:send(text) self.session:receive(text) end

-- Waits for the next packet.
function Client:next()
  system.wait_until(function() return self.received[1] end, "a packet")
  return table.remove(self.received, 1)
end

-- Returns the error or null, and the result. Events that come meanwhile stay in `received`.
function Client:call(...)
  self.last_id = self.last_id + 1
  self:send("42" .. self.last_id .. json.encode { ... })
  local answer = system.wait_until(function()
    for index, text in ipairs(self.received) do
      if text:find("^43" .. self.last_id .. "%[") then return table.remove(self.received, index) end
    end
  end, "an answer")
  local decoded = json.decode(answer:match "%[.*")
  return decoded[1], decoded[2]
end

-- The result of a call that must succeed.
function Client:ask(...)
  local err, result = self:call(...)
  assert(err == plumage.null, json.encode(err))
  return result
end

-- An open session that has not sent Socket.IO's CONNECT.
function sockets.open(app, headers)
  local client = setmetatable({ received = {}, unsent = 0, last_id = 0 }, Client)
  local session = app._sockets:add_session(tostring(plumage.object_id()), { headers = headers or {}, query = {} })
  client.session, session.link, session.wake = session, client, function() end
  session:open(false)
  client.handshake = json.decode(client:next():sub(2))
  return client
end

function sockets.connect(app, headers)
  local client = sockets.open(app, headers)
  client:send "40"
  local answer = client:next()
  assert(answer:find '^40{"sid":', answer)
  client.connection = client.session.peer.connection
  return client
end

return sockets
