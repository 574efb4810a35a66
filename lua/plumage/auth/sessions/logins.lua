-- Gives a login its session: a new one, or the one that its refresh token continues. A logout ends it.
local connections = require "plumage.auth.connections"
local core = require "plumage.core"
local entities = require "plumage.auth.entities"
local errors = require "plumage.errors"
local origin = require "plumage.errors.origin"
local refusal = require "plumage.auth.refusal"
local stored_users = require "plumage.auth.stored_users"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local logins = {}

-- The claims that belong to one token.
local NOT_KEPT = { "iat", "exp", "nbf", "jti" }

---By a result's `authentication`, which every copy of the result shares.
---@type table<table, fun(stored: table)>
local last_checks = setmetatable({}, { __mode = "k" })

---Gives a login a check of the record that its session will be tied to. Without it, a login that is under way during a
---reset of the password would outlive that reset.
---@param authentication table
---@param check fun(stored: table) Raises if the credentials are no longer the user's.
---@return table authentication
function logins.with_last_check(authentication, check)
  last_checks[authentication] = check
  return authentication
end

---@param payload any
---@return string?
local function kept_claims(payload)
  if type(payload) ~= "table" then return nil end
  local claims = values.shallow_copy(visibility.external(payload))
  for _, name in ipairs(NOT_KEPT) do
    claims[name] = nil
  end
  return core.json_encode(claims)
end

---@param sessions plumage.Sessions
---@param result table
---@param params plumage.Params
---@return plumage.LoginSession? session
---@return string? refresh_token
local function start(sessions, result, params)
  local service = sessions.authentication
  local user = result[service.configuration.entity]
  local id = type(user) == "table" and entities.stored_id(service, user)
  if not id then return end
  local stored = stored_users.get(service, id, params) or error(refusal "no such user")
  local check = last_checks[result.authentication]
  if check then check(stored) end
  return sessions:start(id, stored, kept_claims(params.payload))
end

---There is no session if the strategy has found no user.
---@param sessions plumage.Sessions
---@param result table
---@param params plumage.Params
---@return string? session_id
---@return string? refresh_token
---@return plumage.Params params For the access token. A refresh adds the `payload` of the session's login.
function logins.open(sessions, result, params)
  local refresh = sessions.authentication:get_strategy "refresh"
  ---@cast refresh plumage.RefreshStrategy
  local session, token = refresh:renew(result)
  if session and session.payload then
    local payload = core.json_decode(session.payload)
    for name, value in pairs(params.payload or {}) do
      payload[name] = value
    end
    params = values.shallow_copy(params)
    params.payload = payload
  elseif not session then
    session, token = start(sessions, result, params)
  end
  return session and session._id, token, params
end

---Ends the session of a logout that is refused, as when its token has expired. Otherwise the refresh token would still
---work, although the stock client reports success.
---@param sessions plumage.Sessions
---@param params plumage.Params
local function close_refused(sessions, params)
  local service, credentials = sessions.authentication, params.authentication
  local token = type(credentials) == "table" and credentials.accessToken or connections.ended_token(params.connection)
  local ok, claims = origin.try(service.verify_access_token, service, token, { clock_tolerance = math.huge })
  if not (ok or errors.is(claims, "NotAuthenticated")) then error(claims, 0) end
  if ok and claims.sid then sessions:finish_refused(sessions:find(claims.sid)) end
end

---Ends the session of a logout's token.
---@param sessions plumage.Sessions
---@param params plumage.Params
---@param authenticate fun(): table Checks the caller.
---@return table result
function logins.close(sessions, params, authenticate)
  local ok, result = xpcall(authenticate, origin.trace)
  if not ok then
    if errors.is(result, "NotAuthenticated") then close_refused(sessions, params) end
    error(result, 0)
  end
  local service, claims = sessions.authentication, result.authentication and result.authentication.payload
  local user = result[service.configuration.entity]
  if claims and claims.sid and user then
    sessions.sockets:pause(params.connection)
    sessions:finish({ _id = claims.sid }, { entities.stored_id(service, user) })
  end
  return result
end

return logins
