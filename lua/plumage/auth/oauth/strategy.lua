-- The strategy that finds or makes the user whom a provider has vouched for. `http.oauth` takes the browser there.
local Provider = require "plumage.auth.oauth.provider"
local account_for = require "plumage.auth.oauth.accounts"
local adapter = require "plumage.adapter.interface"
local descriptions = require "plumage.service.descriptions"
local entities = require "plumage.auth.entities"
local guard_users = require "plumage.auth.oauth.guard_users"
local logins = require "plumage.auth.sessions.logins"
local lookup = require "plumage.auth.lookup"
local options = require "plumage.options"
local refusal = require "plumage.auth.refusal"
local values = require "plumage.values"

---@class plumage.OAuthOptions
---@field name string As in `/oauth/NAME`.
---@field key string The client id that the provider gave.
---@field secret? string
---@field issuer? string For OpenID Connect. The three URLs are then found by discovery.
---@field authorize_url? string
---@field access_url? string
---@field profile_url? string
---@field scope? string|string[]
---@field custom_params? table More parameters for the provider's login page.
---@field redirect_uri? string The callback's URL, if it is not the one that requests name.
---@field token_endpoint_auth_method? "client_secret_basic"|"client_secret_post"
---@field address_field? string "email" by default.
---@field verified_field? string "verified" by default.
---@field ca_file? string

local OPTIONS = {
  name = "string",
  key = "string",
  secret = "string",
  issuer = "string",
  authorize_url = "string",
  access_url = "string",
  profile_url = "string",
  scope = "string|table",
  custom_params = "table",
  redirect_uri = "string",
  token_endpoint_auth_method = "string",
  address_field = "string",
  verified_field = "string",
  ca_file = "string",
}

local AUTH_METHODS = { client_secret_basic = true, client_secret_post = true }

---@class plumage.OAuthStrategy: plumage.Strategy
---@field provider plumage.OAuthProvider
---@field redirect_uri? string
---@field id_field string Holds the provider's id for the user.
---@field address_field string
---@field verified_field string
local OAuthStrategy = { links_accounts = true }
OAuthStrategy.__index = OAuthStrategy

---@param settings plumage.OAuthOptions
---@return plumage.OAuthStrategy
function OAuthStrategy.new(settings)
  settings = values.shallow_copy(options.check("auth.oauth_strategy", settings, OPTIONS))
  local name, method = settings.name or "", settings.token_endpoint_auth_method
  if not name:find "^%a[%w_-]*$" then options.fail "auth.oauth_strategy needs a 'name' of letters, such as 'google'" end
  if not settings.key then options.fail "auth.oauth_strategy needs the provider's client id as 'key'" end
  if method and not AUTH_METHODS[method] then options.unknown("token_endpoint_auth_method", method, AUTH_METHODS) end
  local address, flag = settings.address_field or "email", settings.verified_field or "verified"
  if not (address:find "^[^.$]+$" and flag:find "^[^.$]+$") then
    options.fail "The address_field and verified_field of auth.oauth_strategy must be plain names"
  end
  local self = setmetatable({
    name = name,
    provider = Provider.new(settings),
    redirect_uri = settings.redirect_uri,
    id_field = name .. "Id",
    address_field = address,
    verified_field = flag,
  }, OAuthStrategy) --[[@as plumage.OAuthStrategy]]
  return descriptions.attach(self, { refuses = true })
end

---@param strategy plumage.Strategy
---@return boolean
function OAuthStrategy.is(strategy) return getmetatable(strategy) == OAuthStrategy end

---@param authentication plumage.AuthService
function OAuthStrategy:setup(authentication)
  if not authentication.configuration.entity then options.fail "auth.oauth_strategy needs users: not entity = false" end
  guard_users(lookup.users(authentication), self)
end

---The user's profile. Replace it to ask the provider for more, with `data.access_token`.
---@param _self plumage.OAuthStrategy
---@param data table The provider's tokens, and `profile`.
---@param _params plumage.Params
---@return table
function OAuthStrategy.get_profile(_self, data, _params) return data.profile end

---Further fields to store in the user at each login. Replace it to keep a name or a picture.
---@param _self plumage.OAuthStrategy
---@param _profile table
---@param _existing table? The user, unless this is a new one.
---@param _params plumage.Params
---@return table
function OAuthStrategy.get_entity_data(_self, _profile, _existing, _params) return {} end

---Further conditions that the user must meet. Replace it to shut some users out. It cannot choose the user, so no
---condition on an address can join an account.
---@param _self plumage.OAuthStrategy
---@param _profile table
---@param _params plumage.Params
---@return table
function OAuthStrategy.get_entity_query(_self, _profile, _params) return {} end

---Logs in the user of `params.oauth`, which only `http.oauth` sets. A client's credentials count for nothing.
---@param _credentials table
---@param params plumage.Params
---@return table
function OAuthStrategy:authenticate(_credentials, params)
  local service, given = self.authentication, params.oauth
  if type(given) ~= "table" or given.name ~= self.name then error(refusal "not through http.oauth") end
  local profile = self:get_profile(given.data, params)
  options.check_type("What get_profile returns", profile, "table")
  local user = account_for(self, profile, given.linked, params)
  local function check_link(stored)
    -- Another kind of service is read with its hooks, which may hide the field.
    if adapter.is(lookup.users(service)) and stored[self.id_field] == nil then error(refusal "the link has gone") end
  end
  return {
    authentication = logins.with_last_check({ strategy = self.name }, check_link),
    [service.configuration.entity] = entities.for_caller(service, user, params),
  }
end

return OAuthStrategy
