-- Checks an ID token (OpenID Connect Core, 3.1.3.7).
local core = require "plumage.core"
local crypto = require "plumage.core.crypto"
local jwk = require "plumage.auth.oauth.jwk"
local jwt = require "plumage.auth.jwt"
local origin = require "plumage.errors.origin"
local values = require "plumage.values"

local CLOCK_TOLERANCE = 60

---@class plumage.IdTokenExpectations
---@field issuer string
---@field audience string
---@field nonce string
---@field keys fun(afresh: boolean): table[] The provider's keys.

---@param claims table
---@param expected plumage.IdTokenExpectations
---@return string? fault
local function check_claims(claims, expected)
  if claims.exp == nil or type(claims.iat) ~= "number" then return "no times" end
  if claims.nonce ~= expected.nonce then return "wrong nonce" end
  if type(claims.sub) ~= "string" or claims.sub == "" then return "no subject" end
  local has_other_audience = type(claims.aud) == "table" and claims.aud[2] ~= nil
  if (claims.azp ~= nil or has_other_audience) and claims.azp ~= expected.audience then return "for another client" end
end

---Returns the claims, or nil and what is wrong.
---@param token any
---@param expected plumage.IdTokenExpectations
---@return table? claims
---@return string? fault
return function(token, expected)
  if type(token) ~= "string" then return nil, "missing" end
  local ok, header = origin.try(core.json_decode, crypto.base64url_decode((token:gsub("%..*", ""))) or "")
  if not (ok and values.is_object(header)) then return nil, "malformed token" end
  local settings = { issuer = expected.issuer, audience = expected.audience, clock_tolerance = CLOCK_TOLERANCE }
  local claims, fault = jwt.verify(jwk.for_header(expected.keys(false), header), token, settings)
  -- The provider may have changed its keys. The token came straight from it, so no client can force this request.
  if fault == "wrong signature" then
    claims, fault = jwt.verify(jwk.for_header(expected.keys(true), header), token, settings)
  end
  fault = fault or check_claims(assert(claims), expected)
  return not fault and claims or nil, fault
end
