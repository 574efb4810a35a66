-- A Socket.IO client over a real WebSocket, for specs that run an app in another process.
local json = require "plumage.json"
local plumage = require "plumage"

local websocket = {}

local Client = {}
Client.__index = Client

function Client:send(text)
  assert(#text < 65536)
  local length = #text < 126 and string.char(128 + #text) or string.char(254, math.floor(#text / 256), #text % 256)
  self.connection:send("\129" .. length .. "\0\0\0\0" .. text) -- a mask of zeros leaves the text as it is
end

function Client:receive()
  local length = assert(self.connection:read(2), "the socket closed"):byte(2)
  if length >= 126 then
    local bytes = self.connection:read(length == 126 and 2 or 8)
    length = 0
    for index = 1, #bytes do
      length = length * 256 + bytes:byte(index)
    end
  end
  local text = self.connection:read(length)
  if text ~= "2" then return text end
  self:send "3"
  return self:receive()
end

-- Returns the error or nil, and the result. Events that come meanwhile are dropped.
function Client:call(...)
  self:send("421" .. json.encode { ... })
  local text
  repeat
    text = self:receive()
  until text:find "^431%["
  local answer = json.decode(text:sub(4))
  return answer[1] ~= plumage.null and answer[1] or nil, answer[2]
end

function Client:close() self.connection:close() end

-- `host` is from spec.support.hosts or spec.support.client. If the handshake is refused, it returns nil and the error.
function websocket.connect(host, headers)
  headers = plumage.copy(headers or {})
  headers.connection, headers.upgrade = "Upgrade", "websocket"
  headers["sec-websocket-key"], headers["sec-websocket-version"] = ("A"):rep(22) .. "==", "13"
  local client = setmetatable({ connection = host:connect() }, Client)
  client.connection:request("GET", "/socket.io/?EIO=4&transport=websocket", { headers = headers })
  assert(client.connection:response().status == 101)
  client:receive()
  client:send "40"
  local answer = client:receive()
  if answer:find "^40" then return client end
  client:close()
  return nil, json.decode((assert(answer:match "^44(.*)", answer))).data
end

return websocket
