-- The check behind `auth.authenticate` and `http.authenticate`.
local errors = require "plumage.errors"
local lookup = require "plumage.auth.lookup"
local options = require "plumage.options"
local values = require "plumage.values"

local access = {}

---@class plumage.AccessSettings
---@field service? string The path of the authentication service, if the app has several.
---@field strategies string[]

---Reads the names of strategies, or one table of settings.
---@param owner string
---@param first string|plumage.AccessSettings
---@param ... string
---@return plumage.AccessSettings
function access.settings(owner, first, ...)
  local settings = type(first) == "table" and first or { strategies = { first, ... } }
  options.check(owner, settings, { service = "string", strategies = "table" })
  if not (settings.strategies and settings.strategies[1]) then
    options.fail("%s needs the name of at least one strategy", owner)
  end
  for _, name in ipairs(settings.strategies) do
    options.check_type("The name of a strategy", name, "string")
  end
  return settings
end

---The params with the user added. Those of the server's own call need no credentials.
---@param app plumage.App
---@param params plumage.Params
---@param settings plumage.AccessSettings
---@return plumage.Params
function access.check(app, params, settings)
  local service = lookup.required(app, settings.service, "authenticate")
  if params.authenticated == true then return params end
  if not params.authentication then
    if params.provider then error(errors.NotAuthenticated "Not authenticated") end
    return params
  end
  local internal, checked = values.shallow_copy(params), values.shallow_copy(params)
  internal.provider, internal.authentication = nil, nil
  for name, value in pairs(service:authenticate(params.authentication, internal, settings.strategies)) do
    if name ~= "accessToken" then checked[name] = value end
  end
  checked.authenticated = true
  return checked
end

return access
