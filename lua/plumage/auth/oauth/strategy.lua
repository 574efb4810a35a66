-- The strategy that finds or makes the user whom a provider has vouched for. `http.oauth` takes the browser there.
local Provider = require "plumage.auth.oauth.provider"
local entities = require "plumage.auth.entities"
local errors = require "plumage.errors"
local guard_users = require "plumage.auth.oauth.guard_users"
local ids = require "plumage.auth.ids"
local lookup = require "plumage.auth.lookup"
local options = require "plumage.options"
local pages = require "plumage.records.pages"
local refusal = require "plumage.auth.refusal"
local stored_users = require "plumage.auth.stored_users"
local user_names = require "plumage.auth.user_names"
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
local OAuthStrategy = {}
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
  return setmetatable({
    name = name,
    provider = Provider.new(settings),
    redirect_uri = settings.redirect_uri,
    id_field = name .. "Id",
    address_field = address,
    verified_field = flag,
  }, OAuthStrategy) --[[@as plumage.OAuthStrategy]]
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

---The query for the user who has logged in through this provider before. Replace it to add conditions.
---@param profile table
---@param _params plumage.Params
---@return table
function OAuthStrategy:get_entity_query(profile, _params) return { [self.id_field] = profile.sub or profile.id } end

---@param profile table
---@return string?
local function verified_address(profile)
  local is_verified = profile.email_verified == true or profile.email_verified == "true"
  return is_verified and type(profile.email) == "string" and profile.email ~= "" and profile.email or nil
end

---A user as stored, since hooks may hide the fields that decide whether the account may be joined.
---@param self plumage.OAuthStrategy
---@param user table
---@param params plumage.Params
---@return table
local function stored(self, user, params)
  local id = entities.stored_id(self.authentication, user)
  return stored_users.get(self.authentication, id, params) or error(refusal "no such user")
end

---The account that has this address. Anyone can sign up with another's address, so it must have been verified here too.
---@param self plumage.OAuthStrategy
---@param address string
---@param params plumage.Params
---@return table?
local function owner_of(self, address, params)
  local field = self.address_field
  local found = user_names.find(self.authentication, user_names.search_for(self.authentication, field), address, params)
  if not found then return nil end
  local user = stored(self, found, params)
  -- Only the case of ASCII may differ: other letters that fold alike can belong to different mailboxes.
  local is_same = type(user[field]) == "string" and user[field]:lower() == address:lower()
  if is_same and user[self.verified_field] == true then return user end
  error(errors.Conflict "An account has this address, but has not verified it. Log in to that account first")
end

---The user to log in, or nil if there must be a new one.
---@param self plumage.OAuthStrategy
---@param profile table
---@param linked table? The user who asked for the link.
---@param params plumage.Params
---@return table? user
---@return boolean? is_known Whether the user has this provider's id already.
local function choose_user(self, profile, linked, params)
  local service, query = self.authentication, values.shallow_copy(self:get_entity_query(profile, params))
  query["$limit"] = 2
  local known = pages.unwrap(lookup.users(service):find(entities.internal_params(service, params, query)), "find")
  if known[2] then error(refusal "several users have this id") end
  if known[1] then
    if linked and not ids.alike(entities.stored_id(service, linked), entities.stored_id(service, known[1])) then
      error(errors.Conflict(("This %s account is linked to another user"):format(self.name)))
    end
    return known[1], true
  end
  -- The app's own conditions have shut this user out, who must not come in as a new one instead.
  if user_names.find(service, { field = self.id_field }, profile.sub or profile.id, params) then
    error(refusal "the user does not meet get_entity_query")
  end
  local address = verified_address(profile)
  local user = linked and stored(self, linked, params) or address and owner_of(self, address, params) or nil
  if user and user[self.id_field] ~= nil and user[self.id_field] ~= values.null then
    error(errors.Conflict(("The account is linked to another %s account"):format(self.name)))
  end
  return user
end

local ID_TYPES = { string = true, number = true, int64 = true }

---Logs in the user of `params.oauth`, which only `http.oauth` sets. A client's credentials count for nothing.
---@param _credentials table
---@param params plumage.Params
---@return table
function OAuthStrategy:authenticate(_credentials, params)
  local service, given = self.authentication, params.oauth
  if type(given) ~= "table" or given.name ~= self.name then
    error(refusal "the login did not come through http.oauth")
  end
  local profile = self:get_profile(given.data, params)
  options.check_type("What get_profile returns", profile, "table")
  local id = profile.sub or profile.id
  if not ID_TYPES[values.type_of(id)] or id == "" then error(refusal "the profile has no id") end

  local user, is_known = choose_user(self, profile, given.linked, params)
  local data = self:get_entity_data(profile, user, params)
  options.check_type("What get_entity_data returns", data, "table")
  data = values.shallow_copy(data)
  if not is_known then data[self.id_field] = id end
  local users, internal, address =
    lookup.users(service), entities.internal_params(service, params, {}), verified_address(profile)
  if not user then
    if address and data[self.address_field] == nil then data[self.address_field] = address end
    if address and data[self.address_field] == address then data[self.verified_field] = true end
    user = users:create(data, internal)
  elseif next(data) then
    user = users:patch(user[users.id or lookup.user_id_field(service)], data, internal)
  end
  return {
    authentication = { strategy = self.name },
    [service.configuration.entity] = entities.for_caller(service, user, params),
  }
end

return OAuthStrategy
