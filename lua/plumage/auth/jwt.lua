-- JSON Web Tokens (RFC 7519), with the defaults of Feathers so that each accepts the other's tokens.
local cache = require "plumage.cache"
local core = require "plumage.core"
local crypto = require "plumage.core.crypto"
local options = require "plumage.options"
local origin = require "plumage.errors.origin"
local spans = require "plumage.spans"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local jwt = {}

---@class plumage.JwtOptions
---@field algorithm? "HS256"|"RS256"
---@field audience? string|string[]|false
---@field issuer? string|false
---@field expires_in? number|string|false Seconds, or a span such as "15m" or "2 days".
---@field not_before? number|string
---@field clock_tolerance? number|string
---@field header? table
---@field subject? string
---@field jwtid? string

local OPTIONS = {
  algorithm = "string",
  audience = "string|table|false",
  issuer = "string|false",
  expires_in = "number|string|false",
  not_before = "number|string",
  clock_tolerance = "number|string",
  header = "table",
  subject = "string",
  jwtid = "string",
}

---@type plumage.JwtOptions
jwt.DEFAULTS = { algorithm = "HS256", audience = "https://yourdomain.com", issuer = "feathers", expires_in = 86400 }

---`base` with checked overrides, in which spans have become seconds.
---@param base plumage.JwtOptions
---@param overrides plumage.JwtOptions?
---@return plumage.JwtOptions
function jwt.merge(base, overrides)
  if overrides == nil then return base end
  local merged = values.shallow_copy(base)
  for name, value in pairs(options.check("jwt_options", overrides, OPTIONS)) do
    local is_span = type(value) == "string" and OPTIONS[name]:find "^number"
    merged[name] = is_span and spans.seconds("jwt_options." .. name, value) or value
  end
  return merged
end

---@return number
local function now() return core.now_ms() / 1000 end

---@param value table
---@return string
local function encode_part(value) return crypto.base64url_encode(core.json_encode(value)) end

---@param text string
---@return table?
local function decode_part(text)
  local ok, value = origin.try(core.json_decode, crypto.base64url_decode(text) or "")
  return ok and values.is_object(value) and value --[[@as table]] or nil
end

---Returns the token and its claims.
---@param key plumage.SigningKey
---@param payload table
---@param settings plumage.JwtOptions
---@return string
---@return table
function jwt.sign(key, payload, settings)
  -- Anyone who holds a token can read it, so hidden fields are left out.
  local header = values.shallow_copy(visibility.external(settings.header or {}))
  local claims = values.shallow_copy(visibility.external(payload))
  header.alg, header.typ = key.algorithm, header.typ or "access"
  claims.iat = claims.iat or math.floor(now())
  claims.exp = claims.exp or (settings.expires_in and math.floor(claims.iat + settings.expires_in)) or nil
  claims.nbf = claims.nbf or (settings.not_before and math.floor(claims.iat + settings.not_before))
  claims.aud = settings.audience or claims.aud
  claims.iss = settings.issuer or claims.iss
  claims.sub = settings.subject or claims.sub
  claims.jti = settings.jwtid or claims.jti or crypto.base64url_encode(crypto.random(16))
  local signed = encode_part(header) .. "." .. encode_part(claims)
  return signed .. "." .. crypto.base64url_encode(key.sign(signed)), claims
end

---@param value any
---@return any[]
local function as_list(value) return type(value) == "table" and value or { value } end

---@param claimed any
---@param accepted string|string[]
---@return boolean
local function shares_audience(claimed, accepted)
  if claimed == accepted and type(claimed) == "string" then return true end
  for _, audience in ipairs(as_list(claimed)) do
    for _, wanted in ipairs(as_list(accepted)) do
      if audience == wanted then return true end
    end
  end
  return false
end

---@param claims table
---@param settings plumage.JwtOptions
---@return string? fault
local function check_claims(claims, settings)
  local time, tolerance = now(), settings.clock_tolerance or 0
  local expiry, start = claims.exp, claims.nbf
  if expiry ~= nil and (type(expiry) ~= "number" or time >= expiry + tolerance) then return "expired" end
  if start ~= nil and (type(start) ~= "number" or time < start - tolerance) then return "not valid yet" end
  if settings.audience and not shares_audience(claims.aud, settings.audience) then return "wrong audience" end
  if settings.issuer and claims.iss ~= settings.issuer then return "wrong issuer" end
  if settings.subject and claims.sub ~= settings.subject then return "wrong subject" end
end

---Nothing in a token is parsed before its signature has passed.
---@param key plumage.SigningKey
---@param token string
---@return table? claims
---@return string? fault
local function signed_claims(key, token)
  local header_text, claims_text, signature_text = token:match "^([^.]+)%.([^.]+)%.([^.]*)$"
  if not (header_text and claims_text and signature_text) then return nil, "malformed token" end
  local signature = crypto.base64url_decode(signature_text)
  if not (signature and key.verify(header_text .. "." .. claims_text, signature)) then return nil, "wrong signature" end
  local header, claims = decode_part(header_text), decode_part(claims_text)
  -- RFC 7515, section 4.1.11: an extension that is critical and not understood voids the token.
  if not (header and claims) or header.crit ~= nil then return nil, "malformed token" end
  if header.alg ~= key.algorithm then return nil, "wrong algorithm" end
  return claims
end

local MOST_REMEMBERED, LONGEST_REMEMBERED = 2000, 2048

---@param claims table
---@return fun(): table copy Each caller gets claims of its own, which it may change.
local function copier_of(claims)
  local copy = values.shallow_copy
  for _, claim in pairs(claims) do
    if type(claim) == "table" then copy = values.copy end
  end
  return function() return copy(claims) end
end

---For each key, the claims of the latest tokens that it has found to be signed.
---@type table<plumage.SigningKey, plumage.Cache>
local remembered = setmetatable({}, { __mode = "k" })

---Returns the claims, or nil and what is wrong. A token's signature is checked once, and its claims every time.
---@param key plumage.SigningKey
---@param token any
---@param settings plumage.JwtOptions
---@return table? claims
---@return string? fault
function jwt.verify(key, token, settings)
  if type(token) ~= "string" then return nil, "malformed token" end
  local signed = remembered[key] or cache { max = MOST_REMEMBERED }
  local copy_claims = signed:get(token)
  if not copy_claims then
    local claims, fault = signed_claims(key, token)
    if not claims then return nil, fault end
    copy_claims, remembered[key] = copier_of(claims), signed
    if #token <= LONGEST_REMEMBERED then signed:set(token, copy_claims) end
  end
  local claims = copy_claims()
  local fault = check_claims(claims, settings)
  if fault then return nil, fault end
  return claims
end

return jwt
