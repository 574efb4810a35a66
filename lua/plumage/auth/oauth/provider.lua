-- Talks to one provider of OAuth 2 or OpenID Connect: where to send the browser, and whom a code stands for.
local check_id_token = require "plumage.auth.oauth.id_token"
local core = require "plumage.core"
local crypto = require "plumage.core.crypto"
local errors = require "plumage.errors"
local options = require "plumage.options"
local querystring = require "plumage.querystring"
local request = require "plumage.client.request"
local transfer = require "plumage.client.transfer"
local url_path = require "plumage.service.url_path"
local values = require "plumage.values"

---@class plumage.OAuthProvider
---@field package settings plumage.OAuthOptions
---@field package documents table<string, { value: table, read_at: number }> By URL.
local Provider = {}
Provider.__index = Provider

-- How long the provider's metadata and keys are kept, and so how long a key that it withdraws is still accepted.
local KEPT_SECONDS = 600

local TIMEOUT, MAX_SIZE = 15, 1024 * 1024

---The option for each endpoint, and its name in a provider's metadata.
local ENDPOINTS = {
  authorize_url = "authorization_endpoint",
  access_url = "token_endpoint",
  profile_url = "userinfo_endpoint",
}

---Whether secrets may be sent to a URL, and its answers believed.
---@param url any
---@return boolean
local function is_secure(url)
  if type(url) ~= "string" then return false end
  local server, host = transfer.server_of(url, "http")
  return server ~= nil and (server:find "^https" ~= nil or transfer.is_loopback(assert(host)))
end

---@param settings plumage.OAuthOptions
---@return plumage.OAuthProvider
function Provider.new(settings)
  for _, name in ipairs { "issuer", "authorize_url", "access_url", "profile_url" } do
    if settings[name] and not is_secure(settings[name]) then
      options.fail("auth.oauth_strategy option '%s' must be an https:// URL, or one of this machine", name)
    end
  end
  if not (settings.issuer or (settings.authorize_url and settings.access_url and settings.profile_url)) then
    options.fail "auth.oauth_strategy needs an 'issuer', or else 'authorize_url', 'access_url' and 'profile_url'"
  end
  return setmetatable({ settings = settings, documents = {} }, Provider)
end

---Raises an error that is the provider's fault or the configuration's. It is logged, and a client gets no details.
---@param self plumage.OAuthProvider
---@param format string
---@param ... any
local function fail(self, format, ...)
  transfer.fail(errors.BadGateway, "The provider '%s' %s", self.settings.name, format:format(...))
end

---The JSON object that the provider answers with.
---@param self plumage.OAuthProvider
---@param what string Names the endpoint in errors.
---@param url any
---@param authorization? string
---@param form? table
---@return table
local function call(self, what, url, authorization, form)
  if not is_secure(url) then fail(self, "has no https:// URL for its %s", what) end
  local response = request {
    url = url,
    headers = { accept = "application/json", authorization = authorization },
    form = form,
    timeout = TIMEOUT,
    max_size = MAX_SIZE,
    max_redirects = 0,
    ca_file = self.settings.ca_file,
  }
  local answer = values.is_object(response.json) and response.json or nil
  local problem = answer and type(answer.error) == "string" and answer.error:sub(1, 100)
  if form and problem == "invalid_grant" then
    error(errors.NotAuthenticated "The login has expired; please try again")
  end
  if problem or not answer or response.status ~= 200 then
    fail(self, "gave no %s: %s", what, problem or "status " .. response.status)
  end
  return answer --[[@as table]]
end

---@param self plumage.OAuthProvider
---@param what string
---@param url any
---@param afresh? boolean
---@return table
local function document(self, what, url, afresh)
  local kept = self.documents[url]
  if afresh or not kept or core.clock() > kept.read_at + KEPT_SECONDS then
    kept = { value = call(self, what, url), read_at = core.clock() }
    self.documents[url] = kept
  end
  return kept.value
end

---What discovery says of the provider. It is empty for plain OAuth 2.
---@param self plumage.OAuthProvider
---@return table
local function metadata(self)
  local issuer = self.settings.issuer
  if not issuer then return {} end
  local found = document(self, "metadata", issuer:gsub("/$", "") .. "/.well-known/openid-configuration")
  if found.issuer ~= issuer then
    fail(self, "says that its issuer is '%s', not '%s'", tostring(found.issuer), issuer)
  end
  return found
end

---@param self plumage.OAuthProvider
---@param name "authorize_url"|"access_url"|"profile_url"
---@return any
local function endpoint(self, name) return self.settings[name] or metadata(self)[ENDPOINTS[name]] end

---Where the browser goes to log in.
---@param attempt plumage.OAuthAttempt
---@param redirect_uri string
---@return string
function Provider:authorize_url(attempt, redirect_uri)
  local settings, url = self.settings, endpoint(self, "authorize_url")
  if not is_secure(url) then fail(self, "has no https:// URL to log in at") end
  local query, scope = values.shallow_copy(settings.custom_params or {}), settings.scope
  scope = type(scope) == "table" and table.concat(scope, " ") or scope or (settings.issuer and "email profile")
  if settings.issuer and not (" " .. scope .. " "):find " openid " then scope = "openid " .. scope end
  query.response_type, query.client_id, query.redirect_uri, query.scope = "code", settings.key, redirect_uri, scope
  query.state, query.nonce = attempt.state, settings.issuer and attempt.nonce
  query.code_challenge, query.code_challenge_method = crypto.base64url_encode(crypto.sha256(attempt.verifier)), "S256"
  return url .. (url:find("?", 1, true) and "&" or "?") .. querystring.stringify(query)
end

---Whether the client's secret goes in a Basic header, which is OpenID Connect's default, rather than in the form.
---@param self plumage.OAuthProvider
---@return boolean
local function uses_basic(self)
  local settings, listed = self.settings, metadata(self).token_endpoint_auth_methods_supported
  if settings.token_endpoint_auth_method then return settings.token_endpoint_auth_method == "client_secret_basic" end
  if type(listed) ~= "table" then return settings.issuer ~= nil end
  for _, method in ipairs(listed) do
    if method == "client_secret_basic" then return true end
  end
  return false
end

---RFC 6749, 2.3.1.
---@param key string
---@param secret string
---@return string
local function basic(key, secret)
  local pair = key:gsub("[^%w._-]", url_path.ESCAPES) .. ":" .. secret:gsub("[^%w._-]", url_path.ESCAPES)
  local encoded = crypto.base64url_encode(pair):gsub("[-_]", { ["-"] = "+", _ = "/" })
  return "Basic " .. encoded .. ("="):rep(-#encoded % 4)
end

---@param self plumage.OAuthProvider
---@param token any
---@param nonce string
---@return table
local function id_claims(self, token, nonce)
  local function keys(afresh)
    local listed = document(self, "keys", metadata(self).jwks_uri, afresh).keys
    return type(listed) == "table" and listed or {}
  end
  local issuer = assert(self.settings.issuer)
  local claims, fault =
    check_id_token(token, { issuer = issuer, audience = self.settings.key, nonce = nonce, keys = keys })
  return claims or fail(self, "gave an ID token that is not valid: %s", fault) --[[@as table]]
end

---The claims of the ID token, and over them those of the profile's URL.
---@param self plumage.OAuthProvider
---@param tokens table
---@param nonce string
---@return table
local function profile_of(self, tokens, nonce)
  local profile = self.settings.issuer and id_claims(self, tokens.id_token, nonce) or {}
  local url = endpoint(self, "profile_url")
  if not url then return profile end
  local more = call(self, "profile", url, "Bearer " .. tokens.access_token)
  if self.settings.issuer and more.sub ~= profile.sub then fail(self, "gave the profile of another user") end
  -- `email_verified` speaks only of the address that it came with.
  if more.email ~= nil and more.email ~= profile.email then profile.email_verified = nil end
  if more.email == nil then more.email_verified = nil end
  for name, value in pairs(more) do
    profile[name] = value
  end
  return profile
end

---Turns the answer that the browser brings back into the provider's tokens, with the user's `profile` among them.
---@param answer table The callback's query, whose `state` has been checked.
---@param attempt plumage.OAuthAttempt
---@param redirect_uri string
---@return table
function Provider:redeem(answer, attempt, redirect_uri)
  local settings = self.settings
  -- RFC 9207: the answer of one provider must not pass for another's.
  local names_issuer = answer.iss ~= nil or metadata(self).authorization_response_iss_parameter_supported == true
  if settings.issuer and names_issuer and answer.iss ~= settings.issuer then
    error(errors.NotAuthenticated "The answer is from another provider")
  end
  if answer.error ~= nil or type(answer.code) ~= "string" then
    local code = type(answer.error) == "string" and answer.error:match "^[%a_]+$" or "no_code"
    error(errors.NotAuthenticated("The provider refused the login: " .. code:sub(1, 100)))
  end
  local form, authorization = { grant_type = "authorization_code", code = answer.code }, nil
  form.redirect_uri, form.code_verifier = redirect_uri, attempt.verifier
  if settings.secret and uses_basic(self) then
    authorization = basic(settings.key, settings.secret)
  else
    form.client_id, form.client_secret = settings.key, settings.secret
  end
  local tokens = call(self, "token", endpoint(self, "access_url"), authorization, form)
  if type(tokens.access_token) ~= "string" then fail(self, "gave no access token") end
  tokens.profile = profile_of(self, tokens, attempt.nonce)
  return tokens
end

return Provider
