-- The strategy that continues a session: `{ strategy = "refresh", refreshToken = "..." }`.
local core = require "plumage.core"
local descriptions = require "plumage.service.descriptions"
local entities = require "plumage.auth.entities"
local expiring = require "plumage.database.expiring"
local ids = require "plumage.auth.ids"
local refresh_tokens = require "plumage.auth.sessions.refresh_tokens"
local refusal = require "plumage.auth.refusal"
local tokens = require "plumage.auth.tokens"
local values = require "plumage.values"

---@class plumage.RefreshStrategy: plumage.Strategy
---@field package sessions plumage.Sessions
---@field package sign fun(message: string): string
local RefreshStrategy = { name = "refresh" }
RefreshStrategy.__index = RefreshStrategy

-- How many used tokens a session keeps the time of. Only those have a grace period.
local MOST_USED = 16

local PROPERTIES = { refreshToken = { type = "string" } }

---The token behind each result's `authentication`, which every copy of the result shares.
---@type table<table, string>
local presented = setmetatable({}, { __mode = "k" })

---@param sessions plumage.Sessions
---@param sign fun(message: string): string
---@return plumage.RefreshStrategy
function RefreshStrategy.new(sessions, sign)
  return descriptions.attach(setmetatable({ sessions = sessions, sign = sign }, RefreshStrategy), {
    data = { schema = { type = "object", required = { "refreshToken" }, properties = PROPERTIES } },
    result = { schema = { properties = PROPERTIES } },
  })
end

---@param session plumage.LoginSession
---@param hash string
---@param grace_period number
---@return boolean
local function is_usable(session, hash, grace_period)
  for _, used in ipairs(session.used or {}) do
    if used.hash == hash then return core.now_ms() - used.at.ms < grace_period * 1000 end
  end
  return session.hash == hash
end

---The conditions that the app has put on the user of an access token, which hold for this strategy too.
---@param service plumage.AuthService
---@param params plumage.Params
---@return table
local function entity_query(service, params)
  for _, strategy in ipairs(service.configuration.strategies or {}) do
    ---@cast strategy plumage.JwtStrategy
    if strategy.takes_tokens and strategy.get_entity_query then return strategy:get_entity_query(params) end
  end
  return {}
end

---Checks the token, and reads its user. The token is spent only by `renew`, so an outage here does not use it up.
---@param credentials table
---@param params plumage.Params
---@return table
function RefreshStrategy:authenticate(credentials, params)
  local service, sessions, token = self.authentication, self.sessions, credentials.refreshToken
  local session = sessions:find(refresh_tokens.session_id(token) or error(refusal "malformed token"))
  if not is_usable(session, tokens.digest(token), sessions.grace_period) then
    sessions:finish_refused(session)
    error(refusal "reused refresh token")
  end
  local subject = { sub = ids.text(session.userId), sub_type = values.type_of(session.userId) }
  local user = entities.of_claims(service, subject, params, entity_query(service, params))
  sessions:check_password(session, params)
  local result = { authentication = { strategy = self.name } }
  presented[result.authentication] = token
  result[service.configuration.entity] = entities.for_caller(service, user, params)
  return result
end

---Replaces the token that a login presented. It returns nothing for another strategy's result.
---@param result table
---@return plumage.LoginSession? session
---@return string? refresh_token
function RefreshStrategy:renew(result)
  local token, sessions = presented[result.authentication], self.sessions
  if not token then return end
  local id, hash = assert(refresh_tokens.session_id(token)), tokens.digest(token)
  token = refresh_tokens.after(token, self.sign)
  local session = sessions.model:find_one_and_update({ _id = id, hash = hash }, {
    ["$set"] = { hash = tokens.digest(token), expiresAt = expiring.after(sessions.expires_in) },
    ["$push"] = { used = { ["$each"] = { { hash = hash, at = core.date() } }, ["$slice"] = -MOST_USED } },
  })
  if session then return session, token end

  -- Another tab was first, so this one gets the session's newest token.
  session = sessions:find(id)
  for _ = 1, MOST_USED do
    if tokens.digest(token) == session.hash then return session, token end
    token = refresh_tokens.after(token, self.sign)
  end
  error(refusal "reused refresh token")
end

return RefreshStrategy
