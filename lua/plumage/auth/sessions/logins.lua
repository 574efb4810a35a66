-- Gives a login its session: a new one, or the one that its refresh token continues. A logout ends it.
local core = require "plumage.core"
local entities = require "plumage.auth.entities"
local passwords = require "plumage.auth.passwords"
local paths = require "plumage.records.paths"
local refusal = require "plumage.auth.refusal"
local stored_users = require "plumage.auth.stored_users"
local values = require "plumage.values"
local visibility = require "plumage.values.visibility"

local logins = {}

-- The claims that belong to one token.
local NOT_KEPT = { "iat", "exp", "nbf", "jti" }

---The user whose password a login has checked, by the result's `authentication`, which every copy of it shares.
---@type table<table, table>
local checked_users = setmetatable({}, { __mode = "k" })

---Notes the record that a password was compared with. The password may change during the time that a hash takes.
---@param authentication table
---@param user table
---@return table authentication
function logins.note_checked(authentication, user)
  checked_users[authentication] = user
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
  local before = paths.get(checked_users[result.authentication], sessions.password_path)
  local now = paths.get(stored, sessions.password_path)
  if before ~= now and passwords.is_hash(before) and passwords.is_hash(now) then
    error(refusal "the password has changed")
  end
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

---Ends the session of the token that a logout has checked.
---@param sessions plumage.Sessions
---@param result table
---@param params plumage.Params
function logins.close(sessions, result, params)
  local service, claims = sessions.authentication, result.authentication and result.authentication.payload
  local user = result[service.configuration.entity]
  if not (claims and claims.sid and user) then return end
  sessions.sockets:pause(params.connection)
  sessions:finish({ _id = claims.sid }, { entities.stored_id(service, user) })
end

return logins
