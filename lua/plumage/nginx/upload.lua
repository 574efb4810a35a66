-- Reads an upload from nginx in pieces.
local bad_request = require "plumage.errors.bad_request"
local files = require "plumage.core.files"

local PIECE = 64 * 1024

---@param length integer
---@return plumage.BodyReader read
---@return fun(): boolean finish
local function from_socket(length)
  ---@type any
  local socket
  local left, is_broken = length, false

  local function receive()
    socket = socket or assert(ngx.req.socket())
    local bytes = not is_broken and socket:receive(math.min(left, PIECE))
    left, is_broken = left - #(bytes or ""), not bytes
    return bytes
  end

  local function read()
    if left == 0 then return nil end
    return receive() or bad_request "The upload was broken off"
  end

  -- nginx discards a body that nobody began to read. It would take the rest of any other for the next request.
  local function finish()
    while socket and left > 0 do
      if not receive() then return false end
    end
    return true
  end

  return read, finish
end

---@param store_body fun(): boolean
---@return plumage.BodyReader read
---@return fun(): boolean finish
local function from_nginx(store_body)
  local has_begun, file, offset = false, nil, 0

  local function read()
    if not has_begun then
      has_begun = true
      if not store_body() then return nil end
      local path = ngx.req.get_body_file()
      if not path then return ngx.req.get_body_data() end
      file = assert(files.open(path), "nginx's temporary file of the body cannot be read")
    end
    local bytes = file and file:read(offset, PIECE) or ""
    offset = offset + #bytes
    return bytes ~= "" and bytes or nil
  end

  local function finish()
    if file then file:close() end
    return true
  end

  return read, finish
end

---Lua can read from the socket only a body of HTTP/1 that declares its length. nginx first stores any other itself.
---@param headers table<string, string>
---@param store_body fun(): boolean Has nginx read the body.
---@return plumage.BodyReader read
---@return fun(): boolean finish To be called after the answer. False if the connection must be dropped.
return function(headers, store_body)
  local length = tonumber(headers["content-length"])
  if length and (ngx.req.http_version() or 2) < 2 then return from_socket(length) end
  return from_nginx(store_body)
end
