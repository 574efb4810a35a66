-- The strategy that takes a user name and a password: `{ strategy = "local", email = "...", password = "..." }`.
local entities = require "plumage.auth.entities"
local log = require "plumage.log"
local logins = require "plumage.auth.sessions.logins"
local options = require "plumage.options"
local passwords = require "plumage.auth.passwords"
local paths = require "plumage.records.paths"
local refusal = require "plumage.auth.refusal"
local stored_hashes = require "plumage.auth.stored_hashes"
local user_names = require "plumage.auth.user_names"
local values = require "plumage.values"

---@class plumage.LocalOptions
---@field name? string
---@field username_field? string In the credentials; "email" by default.
---@field password_field? string
---@field entity_username_field? string In the stored user, if it differs.
---@field entity_password_field? string
---@field hash_size? integer bcrypt's cost.
---@field ignore_case? boolean Of user names.
---@field error_message? string

local OPTIONS = {
  name = "string",
  username_field = "string",
  password_field = "string",
  entity_username_field = "string",
  entity_password_field = "string",
  hash_size = "count",
  ignore_case = "boolean",
  error_message = "string",
}

---@class plumage.LocalStrategy: plumage.Strategy
---@field username_field string
---@field password_field string
---@field entity_username_field string
---@field entity_password_field string
---@field hash_size integer
---@field ignore_case? boolean
---@field error_message? string
local LocalStrategy = {}
LocalStrategy.__index = LocalStrategy

---Makes the strategy that takes a user name and a password.
---@param settings? plumage.LocalOptions
---@return plumage.LocalStrategy
function LocalStrategy.new(settings)
  local self = values.shallow_copy(options.check("auth.local_strategy", settings, OPTIONS))
  self.name, self.hash_size = self.name or "local", self.hash_size or 10
  self.username_field, self.password_field = self.username_field or "email", self.password_field or "password"
  self.entity_username_field = self.entity_username_field or self.username_field
  self.entity_password_field = self.entity_password_field or self.password_field
  for _, name in ipairs { "username_field", "password_field", "entity_username_field", "entity_password_field" } do
    paths.parse("auth.local_strategy", self[name])
  end
  if self.hash_size < passwords.LOWEST_COST or self.hash_size > passwords.HIGHEST_COST then
    options.fail("hash_size must be from %d to %d", passwords.LOWEST_COST, passwords.HIGHEST_COST)
  end
  return setmetatable(self, LocalStrategy)
end

---Hashes a password with bcrypt.
---@param password any
---@param context? plumage.Context|false A resolver's context. With it, the record's stored hash is not rehashed.
---@return string
function LocalStrategy:hash_password(password, context)
  if type(self) ~= "table" or not self.hash_size then options.needs_colon("strategy", "hash_password") end
  if type(context) == "table" and context.service then
    if stored_hashes.is_unchanged(context, paths.split(self.entity_password_field), password) then return password end
  elseif context == nil and passwords.is_hash(password) then
    log.warn_once "This hashes a hash. To keep one that is unchanged, call strategy:hash_password(password, context)"
  end
  return passwords.hash(password, self.hash_size)
end

---The query that finds the user. Replace it to add conditions.
---@param _self plumage.LocalStrategy
---@param query table
---@param _params plumage.Params
---@return table
function LocalStrategy.get_entity_query(_self, query, _params) return query end

---@param record table
---@param field string
---@return any
local function field_of(record, field) return paths.get(record, paths.split(field)) end

---Finds the user by name, and checks the password.
---@param credentials table
---@param params plumage.Params
---@return table
function LocalStrategy:authenticate(credentials, params)
  local service = self.authentication
  local name, password = field_of(credentials, self.username_field), field_of(credentials, self.password_field)
  if not (user_names.is_plausible(name) and passwords.is_plausible(password)) then
    error(refusal("missing or malformed credentials", self.error_message))
  end
  local user = user_names.find(service, {
    field = self.entity_username_field,
    ignore_case = self.ignore_case,
    refine = function(query) return self:get_entity_query(query, params) end,
  }, name, params)
  local hash = user and field_of(user, self.entity_password_field)
  if not passwords.matches(password, hash, self.hash_size) then
    error(refusal(user and "wrong password" or "no such user", self.error_message))
  end
  local function check_hash(stored)
    local now = field_of(stored, self.entity_password_field)
    if now ~= hash and passwords.is_hash(now) then error(refusal "the password has changed") end
  end
  ---@cast user table
  return {
    authentication = logins.with_last_check({ strategy = self.name }, check_hash),
    [service.configuration.entity or "user"] = entities.for_caller(service, user, params),
  }
end

return LocalStrategy
