-- A provider's public keys (RFC 7517), and the algorithms that an ID token may use (RFC 7518). Those without a public
-- key, "none" and HMAC, are not among them.
local crypto = require "plumage.core.crypto"

local jwk = {}

local FEWEST_RSA_BYTES, MOST_BYTES = 256, 2048

-- libcrypto reads keys and ECDSA signatures in DER. These are its tags, and its identifiers of the kinds of key.
local INTEGER, BIT_STRING, SEQUENCE = "\2", "\3", "\48"
local RSA, EC = "\6\9\42\134\72\134\247\13\1\1\1\5\0", "\6\7\42\134\72\206\61\2\1"

---@class plumage.JwsAlgorithm
---@field kty string
---@field identifier string
---@field digest? string
---@field is_pss? boolean
---@field crv? string
---@field size? integer The bytes of each half of an ECDSA signature.

---@type table<string, plumage.JwsAlgorithm>
local ALGORITHMS = {
  ES256 = { kty = "EC", crv = "P-256", size = 32, digest = "SHA256", identifier = EC .. "\6\8\42\134\72\206\61\3\1\7" },
  ES384 = { kty = "EC", crv = "P-384", size = 48, digest = "SHA384", identifier = EC .. "\6\5\43\129\4\0\34" },
  ES512 = { kty = "EC", crv = "P-521", size = 66, digest = "SHA512", identifier = EC .. "\6\5\43\129\4\0\35" },
  EdDSA = { kty = "OKP", crv = "Ed25519", identifier = "\6\3\43\101\112" },
}
for _, bits in ipairs { "256", "384", "512" } do
  ALGORITHMS["RS" .. bits] = { kty = "RSA", digest = "SHA" .. bits, identifier = RSA }
  ALGORITHMS["PS" .. bits] = { kty = "RSA", digest = "SHA" .. bits, identifier = RSA, is_pss = true }
end

---@param tag string
---@param content string
---@return string
local function der(tag, content)
  local high, low = math.floor(#content / 256), #content % 256
  local length = high > 0 and string.char(130, high, low) or (low > 127 and "\129" or "") .. string.char(low)
  return tag .. length .. content
end

---@param bytes string An unsigned number, most significant byte first.
---@return string
local function der_integer(bytes)
  bytes = bytes:gsub("^%z+", "")
  return der(INTEGER, ((bytes:byte() or 128) > 127 and "\0" or "") .. bytes)
end

---@param text any
---@return string bytes Empty if the text is not a key's number.
local function decode(text)
  local bytes = type(text) == "string" and crypto.base64url_decode((text:gsub("==?$", ""))) or ""
  return #bytes <= MOST_BYTES and bytes or ""
end

---@param key table
---@return string?
local function public_bytes(key)
  if key.kty == "OKP" then return decode(key.x) end
  if key.kty == "EC" then return "\4" .. decode(key.x) .. decode(key.y) end
  local modulus = decode(key.n):gsub("^%z+", "")
  return #modulus >= FEWEST_RSA_BYTES and der(SEQUENCE, der_integer(modulus) .. der_integer(decode(key.e))) or nil
end

---@param algorithm plumage.JwsAlgorithm
---@param key table
---@param message string
---@param signature string
---@return boolean
local function is_signed_by(algorithm, key, message, signature)
  local bytes, size = public_bytes(key), algorithm.size
  if not bytes or (size and #signature ~= 2 * size) then return false end
  if size then
    signature = der(SEQUENCE, der_integer(signature:sub(1, size)) .. der_integer(signature:sub(size + 1)))
  end
  local info = der(SEQUENCE, der(SEQUENCE, algorithm.identifier) .. der(BIT_STRING, "\0" .. bytes))
  return crypto.verify(info, message, signature, algorithm.digest, algorithm.is_pss)
end

---A key for `jwt.verify`, which accepts a signature by any of the provider's keys that fit the token's header.
---@param keys any[]
---@param header table
---@return plumage.SigningKey
function jwk.for_header(keys, header)
  local algorithm = ALGORITHMS[header.alg]
  local function verify(message, signature)
    for _, key in ipairs(algorithm and keys or {}) do
      local fits = type(key) == "table" and key.kty == algorithm.kty and key.crv == algorithm.crv
      local is_meant = fits and (key.alg or header.alg) == header.alg and (key.use or "sig") == "sig"
      if is_meant and (header.kid or key.kid) == key.kid and is_signed_by(algorithm, key, message, signature) then
        return true
      end
    end
    return false
  end
  return { algorithm = header.alg, verify = verify } --[[@as plumage.SigningKey]]
end

return jwk
