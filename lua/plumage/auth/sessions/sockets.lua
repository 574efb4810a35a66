-- Keeps logged-in connections in step with their sessions and their users.
local Changes = require "plumage.auth.sessions.changes"
local background = require "plumage.task.background"
local connections = require "plumage.auth.connections"
local core = require "plumage.core"
local entities = require "plumage.auth.entities"
local expiring = require "plumage.database.expiring"
local ids = require "plumage.auth.ids"
local log = require "plumage.log"
local origin = require "plumage.errors.origin"
local store = require "plumage.database.store"
local stored_users = require "plumage.auth.stored_users"
local task = require "plumage.task"
local values = require "plumage.values"

---@class plumage.FollowedLogin
---@field login plumage.ConnectionLogin
---@field session_id string
---@field user_id any
---@field user_text string
---@field is_stale? boolean
---@field stored? table|false The user as the last sweep read them.
---@field checked_at number When the check began whose result the connection has.
---@field paused_until number

---@class plumage.SessionSockets
---@field package sessions plumage.Sessions
---@field package followed table<table, plumage.FollowedLogin> By connection.
---@field package gone table<table, true> Connections that have ended. A login may finish after that.
---@field package unswept table[]
---@field package has_stale? boolean
---@field package is_running? boolean
---@field package is_failing? boolean
local Sockets = {}
Sockets.__index = Sockets

-- Each second, a sweep compares this many connections with the database, to find changes that nobody announced.
local SWEEP_SECONDS, SWEEP_SIZE = 1, 200
local LOGOUT_SECONDS = 2
local ENDS_LOGIN = { [401] = true, [403] = true, [404] = true }

---@param sessions plumage.Sessions
---@return plumage.SessionSockets
function Sockets.new(sessions)
  local followed, gone = setmetatable({}, { __mode = "k" }), setmetatable({}, { __mode = "k" })
  return setmetatable({ sessions = sessions, followed = followed, gone = gone, unswept = {} }, Sockets)
end

---Checks a connection's token as a call would, and then logs it out or gives it the user as they are now.
---@param connection table
---@param state plumage.FollowedLogin
local function check(connection, state)
  local service, credentials, began = state.login.service, connection.authentication, core.clock()
  if not credentials or connections.login_of(connection) ~= state.login then return end
  local params = connections.params(connection)
  local ok, result = xpcall(service.authenticate, origin.trace, service, credentials, params, { credentials.strategy })
  if not ok and (origin.is_unexpected(result) or not ENDS_LOGIN[result.code]) then error(result, 0) end
  if not ok then return connections.log_out(connection, state.login) end
  if connections.login_of(connection) ~= state.login or began < state.checked_at then return end
  local entity = service.configuration.entity
  local previous = connection[entity]
  connection[entity], state.checked_at = result[entity], began
  if not values.equal(previous, result[entity]) then service.app:emit("user_changed", connection, previous) end
end

---Notes whose connections need a check.
---@param users table<string, true>? Without them, all.
function Sockets:mark(users)
  for _, state in pairs(self.followed) do
    if not users or users[state.user_text] then
      state.is_stale, self.has_stale = true, true
    end
  end
end

---Checks the connections of these users now, or without users those that are marked.
---@param users table<string, true>?
function Sockets:check(users)
  local chosen, now = {}, core.clock()
  for connection, state in pairs(self.followed) do
    local is_due = users and users[state.user_text] or not users and state.is_stale
    if is_due and now > state.paused_until then chosen[connection] = state end
  end
  for connection, state in pairs(chosen) do
    state.is_stale = false
    local ok, err = xpcall(check, origin.trace, connection, state)
    if not ok then
      state.stored = nil -- so that the next sweep tries again
      log.error(err, "A socket's login could not be checked")
    end
  end
end

---@param self plumage.SessionSockets
local function sweep(self)
  if not self.unswept[1] then
    for connection in pairs(self.followed) do
      self.unswept[#self.unswept + 1] = connection
    end
  end
  local states, session_ids, user_ids = {}, {}, {}
  while self.unswept[1] and #states < SWEEP_SIZE do
    local connection = table.remove(self.unswept)
    local state, at = self.followed[connection], #states + 1
    if state and connections.login_of(connection) == state.login then
      states[at], session_ids[at], user_ids[at] = state, state.session_id, state.user_id
    else
      self.followed[connection] = nil -- it has logged in through another service
    end
  end
  if not states[1] then return end
  local is_open, filter = {}, { _id = { ["$in"] = session_ids }, expiresAt = expiring.not_yet() }
  for _, id in ipairs(self.sessions.model:distinct("_id", filter)) do
    is_open[id] = true
  end
  local users, changed = stored_users.by_id(self.sessions.authentication, user_ids), {}
  for _, state in ipairs(states) do
    local user = users[values.key(state.user_id)] or false
    if not (is_open[state.session_id] and values.equal(user, state.stored)) then changed[state.user_text] = true end
    state.stored = user
  end
  if next(changed) then self.sessions:forget(changed) end
end

---@param self plumage.SessionSockets
---@return boolean
local function is_needed(self)
  local is_ending = store.is_closed(self.sessions.model.db) or (ngx and ngx.worker and ngx.worker.exiting())
  return not is_ending and next(self.followed) ~= nil
end

---@param self plumage.SessionSockets
local function watch_until_sweep(self)
  local sweep_at = core.clock() + SWEEP_SECONDS
  repeat
    task.sleep(Changes.INTERVAL)
    if not is_needed(self) then return end
    self.sessions.changes:read()
    local is_last = core.clock() >= sweep_at
    if is_last then sweep(self) end
    if self.has_stale then
      self.has_stale = false
      self:check()
    end
  until is_last
end

---Watches while there are connections. Each second has a new task, since nginx frees a task's memory only at its end.
---@param self plumage.SessionSockets
local function watch(self)
  self.is_running = is_needed(self)
  if not self.is_running then return end
  background.start(function()
    local ok, err = xpcall(watch_until_sweep, origin.trace, self)
    if not (ok or self.is_failing) and is_needed(self) then log.error(err, "Sockets cannot follow their sessions") end
    self.is_failing = not ok
    watch(self)
  end, function() self.is_running = false end)
end

---@param event "login"|"logout"|"disconnect"
---@param connection table
---@param result table?
function Sockets:handle_connection(event, connection, result)
  if event == "disconnect" then self.gone[connection] = true end
  local login = not self.gone[connection] and connections.login_of(connection)
  if event == "login" or not login then self.followed[connection] = nil end
  local user = login and result and result[login.service.configuration.entity]
  if not (event == "login" and login and user and login.claims and login.claims.sid) then return end
  local id = entities.stored_id(login.service, user)
  self.followed[connection] = {
    login = login,
    session_id = login.claims.sid,
    user_id = id,
    user_text = ids.text(id),
    checked_at = 0,
    paused_until = 0,
  }
  if not self.is_running then watch(self) end
end

---Leaves a connection alone for a moment while it logs itself out, so that the app hears of one logout.
---@param connection table?
function Sockets:pause(connection)
  local state = connection and self.followed[connection]
  if state then state.paused_until = core.clock() + LOGOUT_SECONDS end
end

return Sockets
