-- Reads a client's WebSocket frames (RFC 6455, section 5) from a cosocket. nginx's library cannot skip a frame that
-- is too large, and checks neither text nor close codes.
local bit = require "bit"
local core = require "plumage.core"
local ffi = require "ffi" ---@diagnostic disable-line: unresolved-require

local frames = { CONTINUATION = 0x0, TEXT = 0x1, BINARY = 0x2, CLOSE = 0x8, PING = 0x9, PONG = 0xA }

local IS_OPCODE = { [0x0] = true, [0x1] = true, [0x2] = true, [0x8] = true, [0x9] = true, [0xA] = true }
local LENGTH_BYTES, MAX_CONTROL_LENGTH, SKIP_BYTES = { [126] = 2, [127] = 8 }, 125, 64 * 1024

-- One buffer serves all sockets, as no code yields while using it.
local SCRATCH_BYTES = 4096
local scratch = ffi.new("uint8_t[?]", SCRATCH_BYTES)

---@class plumage.Frame
---@field opcode number
---@field is_final boolean
---@field length number Of the payload.
---@field mask string

---@param socket any
---@return plumage.Frame?
---@return string? reason Why the session must close instead.
function frames.read_header(socket)
  local start = socket:receive(2)
  if not start then return nil, "link broken" end
  local first, second = start:byte(1, 2)
  -- The three reserved bits stay in the opcode, and make it unknown.
  local opcode, is_final, length = first % 128, first >= 128, second % 128
  local is_bad_control = opcode >= frames.CLOSE and (length > MAX_CONTROL_LENGTH or not is_final)
  if not IS_OPCODE[opcode] or second < 128 or is_bad_control then return nil, "malformed packet" end
  local length_bytes = LENGTH_BYTES[length] or 0
  local rest = socket:receive(length_bytes + 4)
  if not rest then return nil, "link broken" end
  if length_bytes > 0 then length = 0 end
  for index = 1, length_bytes do
    length = length * 256 + rest:byte(index)
  end
  if length >= 2 ^ 31 then return nil, "too large" end
  return { opcode = opcode, is_final = is_final, length = length, mask = rest:sub(-4) }
end

---The first `count` bytes of the payload, or nil if the connection ends first.
---@param socket any
---@param frame plumage.Frame
---@param count number
---@return string?
function frames.read_payload(socket, frame, count)
  if count == 0 then return "" end
  local masked, mask = socket:receive(count), frame.mask
  if not masked then return nil end
  ---@type any
  local plain = count <= SCRATCH_BYTES and scratch or ffi.new("uint8_t[?]", count)
  for index = 0, count - 1 do
    plain[index] = bit.bxor(masked:byte(index + 1), mask:byte(bit.band(index, 3) + 1))
  end
  return ffi.string(plain, count)
end

---@param socket any
---@param count number
---@param between fun() Called after each piece.
---@return boolean skipped
function frames.skip(socket, count, between)
  for left = count, 1, -SKIP_BYTES do
    if not socket:receive(math.min(left, SKIP_BYTES)) then return false end
    between()
  end
  return true
end

---@param text string
---@return boolean
function frames.is_utf8(text) return not text:find "[\128-\255]" or (pcall(core.json_encode, text)) end

---Why the session closes, given the payload of a client's close frame.
---@param payload string
---@return string reason
---@return integer? code The client's, to be sent back.
function frames.read_close(payload)
  if payload == "" then return "client closed" end
  local code = #payload >= 2 and payload:byte(1) * 256 + payload:byte(2) or 0
  local is_defined = code >= 1000 and code <= 1014 and (code < 1004 or code > 1006)
  if not (is_defined or (code >= 3000 and code <= 4999)) then return "malformed packet" end
  if not frames.is_utf8(payload:sub(3)) then return "invalid UTF-8" end
  return "client closed", code
end

return frames
