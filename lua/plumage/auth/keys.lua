-- Signing keys. A key has one algorithm, so a token's header cannot choose how it is checked.
local crypto = require "plumage.core.crypto"
local options = require "plumage.options"

local keys = {}

---@class plumage.SigningKey
---@field algorithm string
---@field sign fun(message: string): string
---@field verify fun(message: string, signature: string): boolean

-- RFC 7518, sections 3.2 and 3.3.
local SHORTEST_SECRET, FEWEST_RSA_BITS = 32, 2048

local ADVICE = "make one with `openssl rand -base64 32`"

---@type table<string, fun(secret: string): plumage.SigningKey>
local algorithms = {}

function algorithms.HS256(secret)
  if #secret < SHORTEST_SECRET then
    options.fail("The authentication secret has %d bytes, and needs %d or more: %s", #secret, SHORTEST_SECRET, ADVICE)
  end
  if secret:find("-----BEGIN ", 1, true) then
    options.fail "The authentication secret is a PEM key: set jwt_options.algorithm to 'RS256'"
  end
  return {
    algorithm = "HS256",
    sign = function(message) return crypto.hmac_sha256(secret, message) end,
    verify = function(message, signature) return crypto.equal(crypto.hmac_sha256(secret, message), signature) end,
  }
end

function algorithms.RS256(pem)
  local key, bits, is_private = crypto.rsa_key(pem)
  if not key then options.fail "For RS256 the authentication secret must be an unencrypted RSA key in PEM" end
  ---@cast key plumage.RsaKey
  if bits < FEWEST_RSA_BITS then
    options.fail("The RSA key has %d bits, and needs %d or more", bits, FEWEST_RSA_BITS)
  end
  return {
    algorithm = "RS256",
    sign = function(message)
      if not is_private then error "A public key can verify tokens, but not sign them" end
      return key:sign(message)
    end,
    verify = function(message, signature) return key:verify(message, signature) end,
  }
end

---@param algorithm string?
---@param secret string?
---@return plumage.SigningKey
function keys.new(algorithm, secret)
  if not algorithms[algorithm] then options.unknown("algorithm", algorithm, algorithms) end
  if type(secret) ~= "string" then options.fail("auth.service needs a 'secret': %s", ADVICE) end
  return algorithms[algorithm](secret)
end

return keys
