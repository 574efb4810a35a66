-- A small HTTP client for specs, which sends exactly what it is given. While it waits the loop turns, so it can
-- also talk to a server in the same process.
local json = require "plumage.json"
local plumage = require "plumage"
local socket = require "socket"

local client = { methods = {} }

local TIMEOUT_SECONDS = 60

local Connection = {}
Connection.__index = Connection

-- Repeats `attempt` until it returns true.
local function persist(connection, is_writing, attempt)
  local deadline, sockets = socket.gettime() + TIMEOUT_SECONDS, { connection.socket }
  while not attempt() do
    assert(socket.gettime() < deadline, "the server did not answer")
    local pause = plumage.poll(0) and 0.001 or 0.1
    socket.select(not is_writing and sockets or nil, is_writing and sockets or nil, pause)
  end
end

function Connection:send(bytes)
  local sent = 0
  persist(self, true, function()
    local last, problem, partial = self.socket:send(bytes, sent + 1)
    sent = last or partial
    return problem ~= "timeout"
  end)
  return self
end

-- Reads a line ("*l"), all ("*a") or so many bytes. Nil if the connection closes first.
function Connection:read(what)
  local bytes, problem, partial
  persist(self, false, function()
    bytes, problem, partial = self.socket:receive(what, partial)
    return problem ~= "timeout"
  end)
  return bytes
end

local function read_chunks(connection)
  local chunks = {}
  repeat
    local size = tonumber(connection:read "*l", 16)
    chunks[#chunks + 1] = connection:read(size + 2):sub(1, size)
  until size == 0
  return table.concat(chunks)
end

-- Returns { status, headers, body, json }, or nil if the connection closes first. Repeated headers are joined by \n.
function Connection:response(is_head)
  local line = self:read "*l"
  if not line then return nil end
  local response = { status = tonumber(line:match "^HTTP/1.%d (%d+)"), headers = {}, body = "" }
  local headers = response.headers
  for name, value in function() return self:read("*l"):match "^([^:]+): *(.*)$" end do
    headers[name:lower()] = headers[name:lower()] and headers[name:lower()] .. "\n" .. value or value
  end
  if is_head or response.status < 200 or response.status == 204 or response.status == 304 then return response end
  local length = tonumber(headers["content-length"])
  response.body = headers["transfer-encoding"] and read_chunks(self) or length == 0 and "" or self:read(length or "*a")
  if (headers["content-type"] or ""):find "json" and not headers["content-encoding"] and response.body ~= "" then
    response.json = json.decode(response.body)
  end
  return response
end

-- `settings`: `headers`; and `json`, a value, or `body`, bytes.
function Connection:request(method, path, settings)
  settings = settings or {}
  local body = settings.json ~= nil and json.encode(settings.json) or settings.body
  local headers = { host = "127.0.0.1", ["content-type"] = settings.json ~= nil and "application/json" or nil }
  headers["content-length"] = body and #body
  for name, value in pairs(settings.headers or {}) do
    headers[name:lower()] = value or nil
  end
  local lines = { method .. " " .. path .. " HTTP/1.1" }
  for name, value in pairs(headers) do
    lines[#lines + 1] = name .. ": " .. value
  end
  return self:send(table.concat(lines, "\r\n") .. "\r\n\r\n" .. (body or ""))
end

function Connection:close() self.socket:close() end

function client.methods:connect()
  local tcp = assert(socket.connect("127.0.0.1", self.port))
  tcp:settimeout(0)
  return setmetatable({ socket = tcp }, Connection)
end

-- One request on a connection of its own.
function client.methods:request(method, path, settings)
  local connection = self:connect()
  local response = connection:request(method, path, settings):response(method == "HEAD")
  connection:close()
  return assert(response, "the connection closed without an answer")
end

for _, verb in ipairs { "get", "head", "post", "put", "patch", "delete" } do
  client.methods[verb] = function(self, path, settings) return self:request(verb:upper(), path, settings) end
end

-- A client for a port of 127.0.0.1.
function client.new(port) return setmetatable({ port = port }, { __index = client.methods }) end

return client
