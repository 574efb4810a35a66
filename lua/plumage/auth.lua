-- Authentication: a service that gives out tokens, its strategies, and hooks.
local errors = require "plumage.errors"
local origin = require "plumage.errors.origin"

local is_built, crypto = origin.try(require, "plumage.core.crypto")
if not is_built then
  error(errors.NotImplemented("plumage.auth needs a build with PLUMAGE_AUTH: " .. tostring(crypto)))
end

local AuthService = require "plumage.auth.service"
local JwtStrategy = require "plumage.auth.jwt_strategy"
local LocalStrategy = require "plumage.auth.local_strategy"
local makers = require "plumage.makers"
local options = require "plumage.options"
local tokens = require "plumage.auth.tokens"

---@class plumage.auth
local auth = {
  service = AuthService.new,
  jwt_strategy = JwtStrategy.new,
  local_strategy = LocalStrategy.new,

  password_reset = require "plumage.auth.password_reset",
  verification = require "plumage.auth.verification",

  authenticate = require "plumage.auth.authenticate",
  hash_password = require "plumage.auth.hash_password",
  protect = require "plumage.auth.protect",
  restrict_to_owner = require "plumage.auth.restrict_to_owner",

  random_token = tokens.random,
}

---Makes a strategy that logs users in through a provider of OAuth 2 or OpenID Connect.
---@param settings plumage.OAuthOptions
---@return plumage.OAuthStrategy
function auth.oauth_strategy(settings)
  require "plumage.client" -- in a build without it, this says so
  return require("plumage.auth.oauth.strategy").new(settings)
end

---Whether two strings are equal, compared in constant time.
---@param a any
---@param b any
---@return boolean
function auth.same_secret(a, b) return type(a) == "string" and type(b) == "string" and crypto.equal(a, b) end

makers.declare("auth", auth, { "random_token", "same_secret" })

return options.strict("auth", auth)
