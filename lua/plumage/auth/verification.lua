-- The service `auth.verification`.
local bad_request = require "plumage.errors.bad_request"
local dependents = require "plumage.service.dependents"
local entities = require "plumage.auth.entities"
local ids = require "plumage.auth.ids"
local lookup = require "plumage.auth.lookup"
local options = require "plumage.options"
local registrations = require "plumage.service.registrations"

---@class plumage.VerificationOptions: plumage.MailedOptions
---@field verified_field? string "verified" by default.

---Makes a service whose `create { email }` has a token sent, and whose `patch(null, { token })` marks the user's
---address as verified.
---@param settings plumage.VerificationOptions
---@return table
return function(settings)
  local flag, hooked
  local mailed = require("plumage.auth.mailed").new({
    name = "auth.verification",
    options = { verified_field = "string" },
    expires_in = "1d",
    is_due = function(user) return user[flag] ~= true end,
  }, settings)
  flag = settings.verified_field or "verified"
  if not flag:find "^[^.$]+$" then options.fail "auth.verification option 'verified_field' must be a plain name" end

  local service = mailed:service(function(authentication, given, params)
    local caller = params.provider and params[authentication.configuration.entity]
    mailed:spend(authentication, given.token, {}, function(data, user)
      if
        caller and not ids.alike(entities.stored_id(authentication, caller), entities.stored_id(authentication, user))
      then
        bad_request "The token is for another account than the one that is logged in"
      end
      data[flag] = true
    end)
  end, "token")

  dependents.declare(service, function(registered)
    local app, path = registrations.of(registered).app, settings.authentication
    local authentication = (not path or dependents.find(registered, path)) and lookup.service(app, path)
    local users = authentication and dependents.find(registered, authentication.configuration.service)
    if not users or users == hooked then return end
    local hook = require "plumage.auth.mailed.verified_flag"(mailed.address, flag)
    hooked = users:hooks { around = { create = hook, update = hook, patch = hook } }
  end)
  return service
end
