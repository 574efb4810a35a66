-- The code and text of a WebSocket's close frame, for either backend (RFC 6455, section 7.4.1).
local NORMAL_CLOSURE = 1000

local CODES = {
  ["server stopped"] = 1001,
  ["malformed packet"] = 1002,
  ["invalid UTF-8"] = 1007,
  ["slow reader"] = 1008,
  ["too large"] = 1009,
  ["out of memory"] = 1011,
}

---@param reason string Why the session was closed.
---@param settings plumage.SocketioSettings
---@return integer code
---@return string text
return function(reason, settings)
  local text = reason == "too large"
      and ("A message is larger than %d bytes (max_payload)"):format(settings.max_payload)
    or reason == "slow reader" and ("Over %d bytes (max_buffer) were unread"):format(settings.max_buffer)
  return CODES[reason] or NORMAL_CLOSURE, text or ""
end
