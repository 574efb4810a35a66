-- Login sessions: a record for each login, without which its tokens are refused.
local Changes = require "plumage.auth.sessions.changes"
local Sockets = require "plumage.auth.sessions.sockets"
local Transaction = require "plumage.database.transaction"
local background = require "plumage.task.background"
local core = require "plumage.core"
local dependents = require "plumage.service.dependents"
local expiring = require "plumage.database.expiring"
local ids = require "plumage.auth.ids"
local memory = require "plumage.auth.sessions.memory"
local options = require "plumage.options"
local paths = require "plumage.records.paths"
local refresh_tokens = require "plumage.auth.sessions.refresh_tokens"
local refusal = require "plumage.auth.refusal"
local spans = require "plumage.spans"
local stored_users = require "plumage.auth.stored_users"
local task = require "plumage.task"
local tokens = require "plumage.auth.tokens"
local user_hook = require "plumage.auth.sessions.user_hook"
local values = require "plumage.values"

---@class plumage.SessionOptions
---@field model plumage.Collection
---@field expires_in? number|string From the login or its latest refresh: "30d" by default.
---@field grace_period? number|string For how long a used refresh token still works: 10 seconds by default.

---@class plumage.LoginSession
---@field _id string The claim `sid` of its access tokens.
---@field userId any
---@field hash string Of its newest refresh token.
---@field used? { hash: string, at: plumage.Date }[]
---@field fingerprint string Of the user's stored password. The session ends with that, however it is changed.
---@field nextFingerprint? string Of a password that this session is setting.
---@field payload? string The login's own claims, as JSON.
---@field createdAt plumage.Date
---@field expiresAt plumage.Date

---@class plumage.Sessions
---@field model plumage.Collection
---@field expires_in number
---@field grace_period number
---@field password_path plumage.Path
---@field authentication plumage.AuthService
---@field changes plumage.SessionChanges
---@field sockets plumage.SessionSockets
---@field package known plumage.SessionMemory
---@field package users? plumage.RegisteredService The service that has the hook.
local Sessions = {}
Sessions.__index = Sessions

local OPTIONS = { model = "table", expires_in = "number|string", grace_period = "number|string" }

local clock, current_scope = core.clock, task.scope

---@param configuration plumage.AuthOptions
---@return plumage.Sessions
function Sessions.new(configuration)
  local settings, password_field = options.check("sessions", configuration.sessions, OPTIONS), nil
  if not configuration.entity then options.fail "auth.service has sessions only for users, not with entity = false" end
  for _, strategy in ipairs(configuration.strategies or {}) do
    password_field = password_field or type(strategy) == "table" and strategy["entity_password_field"]
  end
  ---@type any
  local self = {
    model = expiring.check_model("sessions", settings.model),
    expires_in = spans.lifetime("sessions.expires_in", settings.expires_in or "30d"),
    grace_period = spans.seconds("sessions.grace_period", settings.grace_period or 10),
    password_path = paths.split(password_field or "password"),
    known = memory.new(),
  }
  self.changes, self.sockets = Changes.new(self.model, function(users) self:forget(users) end), Sockets.new(self)
  return setmetatable(self, Sessions)
end

---Adds the hook to the users' service, once the app has that.
---@param authentication plumage.AuthService
function Sessions:connect(authentication)
  local users = dependents.find(authentication --[[@as any]], authentication.configuration.service)
  self.authentication = authentication
  if not users or users == self.users then return end
  local hook = user_hook(self)
  self.users = users:hooks { around = { update = hook, patch = hook, remove = hook } }
end

---Stops trusting what this process knows of these users' sessions and connections.
---@param users table<string, true>? Without them, of all.
function Sessions:forget(users)
  memory.forget(self.known, users)
  self.sockets:mark(users)
end

---@param password any
---@return string
local function fingerprint_of(password) return tokens.digest(type(password) == "string" and password or "") end

---@param user table
---@return string
function Sessions:fingerprint(user) return fingerprint_of(paths.get(user, self.password_path)) end

---@param user_id any
---@param user table As it is stored.
---@param payload string?
---@return plumage.LoginSession session
---@return string refresh_token
function Sessions:start(user_id, user, payload)
  local token = refresh_tokens.first()
  local session = {
    _id = assert(refresh_tokens.session_id(token)),
    userId = user_id,
    hash = tokens.digest(token),
    fingerprint = self:fingerprint(user),
    payload = payload,
    createdAt = core.date(),
    expiresAt = expiring.after(self.expires_in),
  }
  expiring.prepare(self.model, "userId")
  self.model:insert_one(session)
  return session, token
end

---Reads a session, and refuses the login if it has ended.
---@param id any
---@return plumage.LoginSession
function Sessions:find(id)
  if type(id) ~= "string" then error(refusal "the token has no session") end
  return self.model:find_one { _id = id, expiresAt = expiring.not_yet() } or error(refusal "the session has ended")
end

---Refuses the login unless the session is open. Mostly it reads nothing.
---@param id any
function Sessions:check_open(id)
  local changes, now = self.changes, clock()
  -- What a transaction reads may be old, or may be rolled back.
  if current_scope().transaction then return self:find(id) and nil end
  changes:catch_up(now)
  local known = self.known.by_id[id]
  if known and now < known.trusted_until then return end
  local count, session = changes.count, self:find(id)
  if changes.count == count then memory.add(self.known, session) end
end

---Refuses the login if the user's password is not the one that the session began with, or has set.
---@param session plumage.LoginSession
---@param params plumage.Params
function Sessions:check_password(session, params)
  local user = stored_users.get(self.authentication, session.userId, params) or error(refusal "no such user")
  local current = self:fingerprint(user)
  if current == session.fingerprint then return end
  session = self:find(session._id) -- it may have set the password since it was read
  if current ~= session.fingerprint and current ~= session.nextFingerprint then
    error(refusal "the password has changed")
  end
end

---As `check_password`, for the user that a request has read anyway. Mostly it reads nothing.
---@param id any
---@param user table
---@param params plumage.Params
function Sessions:check_user(id, user, params)
  local known, password = self.known.by_id[id], paths.get(user, self.password_path) or false
  if known and known.password == password then return end
  if not (known and known.fingerprint == fingerprint_of(password)) then self:check_password(self:find(id), params) end
  if known then known.password = password end
end

---Lets a session outlive the change of password that it is about to make.
---@param id string
---@param hash string
function Sessions:expect_password(id, hash)
  self.model:update_one({ _id = id }, { ["$set"] = { nextFingerprint = fingerprint_of(hash) } })
end

---Tells all processes of a change to these users, and brings the connections of this one up to date.
---@param self plumage.Sessions
---@param user_ids any[]
---@param waits boolean
local function announce(self, user_ids, waits)
  local list, set = {}, {}
  for index, id in ipairs(user_ids) do
    list[index], set[ids.text(id)] = ids.text(id), true
  end
  self.changes:announce(list, waits)
  self.sockets:check(set)
end

---Ends sessions, and returns when no process accepts them any more.
---@param filter table
---@param user_ids any[] Whose they are.
---@return integer count
function Sessions:finish(filter, user_ids)
  local count = self.model:delete_many(filter).deleted_count
  Transaction.after_all(current_scope().transaction, function() announce(self, user_ids, true) end)
  return count
end

---Ends a session in a call that is about to be refused. That would roll a transaction back, and the session with it.
---@param session plumage.LoginSession
function Sessions:finish_refused(session)
  local function finish() self:finish({ _id = session._id }, { session.userId }) end
  if current_scope().transaction then return background.start(finish) end
  finish()
end

---@param user_ids any[]
---@param may_end_sessions boolean Whether they may be gone, or have another password.
function Sessions:users_changed(user_ids, may_end_sessions)
  local ended, fingerprints = {}, {}
  for _, session in ipairs(may_end_sessions and self.model:find({ userId = { ["$in"] = user_ids } }):all() or {}) do
    local key = values.key(session.userId)
    if fingerprints[key] == nil then
      local user = stored_users.get(self.authentication, session.userId, {})
      fingerprints[key] = user and self:fingerprint(user) or false
    end
    if fingerprints[key] == session.nextFingerprint then
      self.model:update_one({ _id = session._id }, { ["$set"] = { fingerprint = session.nextFingerprint } })
    elseif fingerprints[key] ~= session.fingerprint then
      ended[#ended + 1] = session._id
    end
  end
  if ended[1] then self.model:delete_many { _id = { ["$in"] = ended } } end
  announce(self, user_ids, ended[1] ~= nil)
end

return Sessions
