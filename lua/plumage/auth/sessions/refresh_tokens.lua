-- The text of refresh tokens. Each has three parts:
--
-- - The family, which all tokens of a session share, and whose hash is the session's id. So a token that was used long
--   ago still leads to its session, though that keeps only the hashes of the latest.
-- - A secret.
-- - A checksum, so that a garbled token is not taken for a used one.
local tokens = require "plumage.auth.tokens"

local refresh_tokens = {}

local FAMILY_BYTES, FAMILY_LENGTH, SECRET_LENGTH, CHECKSUM_LENGTH = 18, 24, 43, 8

-- Every request carries the id in its access token, so it has no more than 132 bits.
local ID_LENGTH = 22

---@param text string
---@return string
local function with_checksum(text) return text .. tokens.digest("checksum " .. text):sub(1, CHECKSUM_LENGTH) end

---@return string
function refresh_tokens.first() return with_checksum(tokens.random(FAMILY_BYTES) .. tokens.random()) end

---The token that follows one. It is computed, not random, so that two tabs which use one token get the same new one,
---although that is not stored.
---@param token string
---@param sign fun(message: string): string
---@return string
function refresh_tokens.after(token, sign)
  return with_checksum(token:sub(1, FAMILY_LENGTH) .. tokens.digest(sign("refresh " .. token)))
end

---The id of a token's session, or nil if the value is no token.
---@param token any
---@return string?
function refresh_tokens.session_id(token)
  if type(token) ~= "string" or token ~= with_checksum(token:sub(1, FAMILY_LENGTH + SECRET_LENGTH)) then return nil end
  return tokens.digest(token:sub(1, FAMILY_LENGTH)):sub(1, ID_LENGTH)
end

return refresh_tokens
