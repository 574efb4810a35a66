-- Random tokens, and the hashes that are stored in their place.
local crypto = require "plumage.core.crypto"
local options = require "plumage.options"

local tokens = {}

local FEWEST_BYTES, MOST_BYTES = 1, 256

---Random bytes from the operating system, as text that is safe in a URL (base64url).
---@param bytes? integer How many: 32 by default.
---@return string
function tokens.random(bytes)
  options.check_type("The size of auth.random_token", bytes, "count|nil")
  if bytes and (bytes < FEWEST_BYTES or bytes > MOST_BYTES) then
    options.fail("auth.random_token takes from %d to %d bytes", FEWEST_BYTES, MOST_BYTES)
  end
  return crypto.base64url_encode(crypto.random(bytes or 32))
end

---A hash of 43 characters. It is quick to compute, so it suits only text that is too random to guess.
---@param text string
---@return string
function tokens.digest(text) return crypto.base64url_encode(crypto.hmac_sha256("plumage", text)) end

return tokens
