-- The service `auth.password_reset`.
local adapter = require "plumage.adapter.interface"
local lookup = require "plumage.auth.lookup"
local misuse = require "plumage.auth.misuse"
local passwords = require "plumage.auth.passwords"
local place = require "plumage.errors.place"
local values = require "plumage.values"

---@class plumage.PasswordResetOptions: plumage.MailedOptions
---@field strategy? string The name of the local strategy: "local" by default.

---Makes a patch remove the user's links to providers, since whoever knew the old password may have added one.
---@param authentication plumage.AuthService
---@param data table
---@param user table
local function unlink(authentication, data, user)
  local has_operators = adapter.is(lookup.users(authentication))
  for _, strategy in ipairs(authentication.configuration.strategies or {}) do
    ---@cast strategy plumage.OAuthStrategy
    if strategy.links_accounts and has_operators then -- a unique index would take only one null
      data["$unset"] = values.shallow_copy(data["$unset"] or {})
      data["$unset"][strategy.id_field] = ""
    elseif strategy.links_accounts and user[strategy.id_field] ~= nil then
      data[strategy.id_field] = values.null
    end
  end
end

---Makes a service whose `create { email }` has a token sent, and whose `patch(null, { token, password })` sets a new
---password.
---@param settings plumage.PasswordResetOptions
---@return table
return function(settings)
  local where = place.of_caller()

  ---@param authentication plumage.AuthService
  ---@return plumage.LocalStrategy
  local function strategy_of(authentication)
    local name = settings.strategy or "local"
    local strategy = lookup.strategy(authentication, name, where) --[[@as plumage.LocalStrategy]]
    if strategy.hash_password and strategy.entity_password_field then return strategy end
    return misuse(where, "auth.password_reset needs a local strategy, which '%s' is not", name)
  end

  local mailed = require("plumage.auth.mailed").new({
    name = "auth.password_reset",
    options = { strategy = "string" },
    expires_in = "1h",
    depends_on = function(authentication) return strategy_of(authentication).entity_password_field end,
  }, settings)

  return mailed:service(function(authentication, given)
    local strategy, password = strategy_of(authentication), given.password
    local field = strategy.entity_password_field
    passwords.check(password)
    mailed:spend(authentication, given.token, { [field] = password }, function(data, user)
      unlink(authentication, data, user)
      -- An app that lets nobody patch a user may have no hook that hashes there.
      if (data[field] or password) == password then data[field] = strategy:hash_password(password, false) end
    end)
  end, "token", "password")
end
