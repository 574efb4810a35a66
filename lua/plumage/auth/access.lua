-- The check behind `auth.authenticate` and `http.authenticate`.
local errors = require "plumage.errors"
local lookup = require "plumage.auth.lookup"
local options = require "plumage.options"
local passes = require "plumage.auth.passes"
local task = require "plumage.task"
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

---@param pass plumage.Pass
---@param service plumage.AuthService
---@param strategies string[]
---@return boolean
local function satisfies(pass, service, strategies)
  if pass.service ~= service then return false end
  for index = 1, #strategies do
    local name = strategies[index]
    -- During a login the strategy has no result yet. The login will yield a token, so it passes the guards that take
    -- one.
    if name == pass.strategy or (not pass.result and service:get_strategy(name).takes_tokens) then return true end
  end
  return false
end

---@param pass plumage.Pass?
---@param service plumage.AuthService
---@param strategies string[]
---@return plumage.Pass?
local function first_accepted(pass, service, strategies)
  if not pass or satisfies(pass, service, strategies) then return pass end
  return first_accepted(pass.earlier, service, strategies)
end

---The first of the caller's passes (see passes.lua) that a guard with these strategies accepts.
---@param params plumage.Params
---@param service plumage.AuthService
---@param strategies string[]
---@return plumage.Pass?
function access.accepted_pass(params, service, strategies)
  local latest = passes.of(params)
  return first_accepted(latest, service, strategies)
end

---Whether the server now makes the call, not the authenticated caller: either a strategy makes it, or server code has
---removed `params.provider`.
---@param params plumage.Params
---@param pass plumage.Pass
---@return boolean
local function is_servers_call(params, pass)
  if not params.provider then return pass.provider ~= nil or not pass.result end
  local scope = task.scope()
  return pass.scope == scope and pass.depth == scope.depth - 1
end

---A copy of the params with the result of a check. A user that another authentication service put under the same name
---is removed.
---@param params plumage.Params
---@param pass plumage.Pass
---@return plumage.Params
local function with_pass(params, pass)
  local checked, entity, earlier = values.shallow_copy(params), pass.service.configuration.entity, pass.earlier
  while entity and earlier do
    local other = earlier.service
    if other ~= pass.service and (other.configuration.entity or entity) == entity then checked[entity] = nil end
    earlier = earlier.earlier
  end
  checked.authentication = pass.credentials
  for name, value in pairs(pass.result or {}) do
    if name ~= "accessToken" then checked[name] = value end
  end
  passes.grant(checked, pass)
  passes.mark_credentials(checked, pass)
  return checked
end

---The service that is known to have the strategies which the settings name.
---@type table<plumage.AccessSettings, plumage.AuthService>
local checked_against = setmetatable({}, { __mode = "kv" })

---Authenticates the params, and returns them with the user added. The server's own calls need no credentials.
---@param app plumage.App
---@param params plumage.Params
---@param settings plumage.AccessSettings
---@param where string? The user's line that made the hook or middleware.
---@return plumage.Params
function access.check(app, params, settings, where)
  local service, latest = lookup.required(app, settings.service, "authenticate", where), passes.of(params)
  if params.authenticated == true and not latest then return params end
  if latest then
    local accepted = first_accepted(latest, service, settings.strategies)
    if accepted and accepted ~= latest then
      accepted = values.shallow_copy(accepted)
      accepted.earlier = latest
      return with_pass(params, accepted)
    end
    if accepted or is_servers_call(params, latest) then return params end
  end

  local credentials = passes.credentials(params)
  if not credentials then
    if params.provider then error(errors.NotAuthenticated "Not authenticated") end
    return params
  end
  if checked_against[settings] ~= service then
    lookup.check_strategies(service, settings.strategies, where)
    checked_against[settings] = service
  end
  local internal = values.shallow_copy(params)
  internal.provider, internal.authentication = nil, nil
  local result = service:authenticate(credentials, internal, settings.strategies)
  return with_pass(params, {
    service = service,
    strategy = credentials.strategy,
    credentials = credentials,
    provider = params.provider,
    result = result,
    earlier = latest,
  })
end

return access
