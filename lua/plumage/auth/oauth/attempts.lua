-- A login that has begun, which the browser keeps in a cookie. So any process can finish it, and only in that browser.
--
-- The cookie holds a random seed, of which the state, the nonce and PKCE's verifier are hashes. It needs no signature:
-- whatever else it holds is checked again at the callback.
local core = require "plumage.core"
local crypto = require "plumage.core.crypto"
local origin = require "plumage.errors.origin"
local tokens = require "plumage.auth.tokens"
local values = require "plumage.values"

local attempts = {}

---@class plumage.OAuthAttempt
---@field state string
---@field nonce string
---@field verifier string
---@field cookie string The name of its cookie. Each attempt has its own, so that two tabs can log in at once.
---@field kept plumage.KeptAttempt

---@class plumage.KeptAttempt
---@field seed string
---@field origin? string Of the page that began it.
---@field redirect? string The path to return to.
---@field token? string Of the user whose account it is to be linked to.

local PREFIX = "plumage-oauth-"

---@param name string
---@return boolean
function attempts.is_cookie(name) return name:gsub("^__Host%-", ""):find "^plumage%-oauth%-[%w_-]+$" ~= nil end

---With `__Host-`, browsers let neither a sibling domain nor plain HTTP plant the cookie.
---@param state string
---@param is_secure boolean
---@return string
local function cookie_name(state, is_secure) return (is_secure and "__Host-" or "") .. PREFIX .. state:sub(1, 8) end

---@param provider string
---@param kept plumage.KeptAttempt
---@param is_secure boolean
---@return plumage.OAuthAttempt
local function derive(provider, kept, is_secure)
  local function hash(purpose) return tokens.digest(table.concat({ purpose, provider, kept.seed }, " ")) end
  local state = hash "state"
  local cookie = cookie_name(state, is_secure)
  return { state = state, nonce = hash "nonce", verifier = hash "verifier", cookie = cookie, kept = kept }
end

---@param provider string
---@param kept table The fields of `plumage.KeptAttempt` but the seed.
---@param is_secure boolean Whether the callback is by HTTPS.
---@return plumage.OAuthAttempt attempt
---@return string value For its cookie.
function attempts.start(provider, kept, is_secure)
  kept.seed = tokens.random()
  return derive(provider, kept, is_secure), crypto.base64url_encode(core.json_encode(kept))
end

---The attempt that a callback's state belongs to, if this browser began it, and with this provider.
---@param provider string
---@param state any
---@param cookies table<string, string>
---@param is_secure boolean
---@return plumage.OAuthAttempt?
function attempts.resume(provider, state, cookies, is_secure)
  if type(state) ~= "string" then return nil end
  local ok, kept =
    origin.try(core.json_decode, crypto.base64url_decode(cookies[cookie_name(state, is_secure)] or "") or "")
  if not (ok and values.is_object(kept) and type(kept.seed) == "string") then return nil end
  local attempt = derive(provider, kept, is_secure)
  return crypto.equal(attempt.state, state) and attempt or nil
end

return attempts
