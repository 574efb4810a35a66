-- The authentication service: `create` logs in, and `remove` logs out.
local connections = require "plumage.auth.connections"
local dependents = require "plumage.service.dependents"
local emitter = require "plumage.emitter"
local entities = require "plumage.auth.entities"
local errors = require "plumage.errors"
local hide_user = require "plumage.auth.hide_user"
local ids = require "plumage.auth.ids"
local jwt = require "plumage.auth.jwt"
local keys = require "plumage.auth.keys"
local logins = require "plumage.auth.sessions.logins"
local lookup = require "plumage.auth.lookup"
local options = require "plumage.options"
local passes = require "plumage.auth.passes"
local place = require "plumage.errors.place"
local refusal = require "plumage.auth.refusal"
local registrations = require "plumage.service.registrations"
local service_options = require "plumage.auth.service_options"
local task = require "plumage.task"
local values = require "plumage.values"

---@class plumage.AuthService: plumage.Emitter
---@field configuration plumage.AuthOptions Without the secret, and with the defaults.
---@field app plumage.App
---@field package _key plumage.SigningKey
---@field package _jwt_options plumage.JwtOptions
---@field package _strategies table<string, plumage.Strategy>
---@field package _names string[]
local AuthService = {}
AuthService.__index = AuthService

---@param self any
---@param method string
local function check_self(self, method)
  if type(self) ~= "table" or not self._strategies then options.needs_colon("authentication", method) end
end

---@param self plumage.AuthService
---@return plumage.AuthService
local function bound(self)
  -- A script need not call `app:setup`, so the app is learnt on first use.
  if not self.app and registrations.has(self) then
    self.app = registrations.of(self).app
    for _, strategy in pairs(self._strategies) do
      strategy.app, strategy.authentication = self.app, self
    end
  end
  return self
end

---@param self plumage.AuthService
---@param event "login"|"logout"|"disconnect"
---@param connection table
---@param result table?
local function tell_strategies(self, event, connection, result)
  for _, name in ipairs(self._names) do
    local strategy = self._strategies[name]
    if strategy.handle_connection then strategy:handle_connection(event, connection, result) end
  end
  connections.note(self, event, connection, result)
  local sessions = lookup.sessions(self)
  if sessions then sessions.sockets:handle_connection(event, connection, result) end
end

---Makes the listener for the service's `created` or `removed` event, which is sent only when no hook can refuse the
---call any more.
---@param event "login"|"logout"
---@return function
local function login_listener(event)
  return function(result, context)
    local params = context.params
    if params.connection then tell_strategies(bound(context.service), event, params.connection, result) end
    if params.provider then context.app:emit(event, result, params, context) end
  end
end

---@param self plumage.AuthService
local function add_sessions(self)
  local sessions = require("plumage.auth.sessions").new(self.configuration)
  local refresh = require("plumage.auth.sessions.refresh_strategy").new(sessions, self._key.sign)
  service_options.add_strategy(self.configuration, refresh)
  lookup.set_sessions(self, sessions)
  dependents.declare(self, function(registered) sessions:connect(bound(registered)) end)
end

---Makes an authentication service.
---@param settings plumage.AuthOptions
---@return plumage.AuthService
function AuthService.new(settings)
  local configuration = service_options.check(settings)
  local jwt_options = jwt.merge(jwt.DEFAULTS, configuration.jwt_options)
  ---@type any
  local self = { configuration = configuration, _jwt_options = jwt_options }
  lookup.mark(self, place.of_caller())
  self._key, configuration.secret = keys.new(jwt_options.algorithm, configuration.secret), nil
  if configuration.sessions then add_sessions(self) end
  self._strategies, self._names = service_options.strategies(configuration)
  emitter.mix_into(self)
  self:on("created", login_listener "login"):on("removed", login_listener "logout")
  return setmetatable(self, AuthService)
end

---Checks the users' service, and sets up the strategies.
---@param app plumage.App
function AuthService:setup(app)
  if bound(self).configuration.entity then lookup.user_id_field(self) end
  for _, name in ipairs(self._names) do
    local strategy = self._strategies[name]
    if strategy.setup then strategy:setup(self, name) end
  end
  lookup.mark_set_up(app)
  self._on_disconnect = self._on_disconnect or function(connection) tell_strategies(self, "disconnect", connection) end
  app:off("disconnect", self._on_disconnect):on("disconnect", self._on_disconnect)
end

---The strategy with this name. It raises an error if there is none.
---@param name string
---@return plumage.Strategy
function AuthService:get_strategy(name)
  check_self(self, "get_strategy")
  local strategies = bound(self)._strategies
  return strategies[name] or options.unknown("strategy", name, strategies)
end

---@param self plumage.AuthService
---@param overrides plumage.JwtOptions?
---@return plumage.JwtOptions
local function jwt_options_with(self, overrides)
  if overrides == nil then return self._jwt_options end
  local merged = jwt.merge(self._jwt_options, overrides)
  if merged.algorithm ~= self._key.algorithm then options.fail "The algorithm is fixed when auth.service is made" end
  return merged
end

---Returns a token and its claims.
---@param payload? table
---@param overrides? plumage.JwtOptions
---@return string
---@return table
function AuthService:create_access_token(payload, overrides)
  check_self(self, "create_access_token")
  options.check_type("A token's payload", payload, "table|nil")
  return jwt.sign(self._key, payload or {}, jwt_options_with(self, overrides))
end

---Returns a token's claims, or raises NotAuthenticated.
---@param token any
---@param overrides? plumage.JwtOptions
---@return table
function AuthService:verify_access_token(token, overrides)
  check_self(self, "verify_access_token")
  local claims, fault = jwt.verify(self._key, token, jwt_options_with(self, overrides))
  if not claims then error(refusal(fault)) end
  local sessions = claims.sid and lookup.sessions(self)
  if sessions then sessions:check_open(claims.sid) end
  return claims
end

---A strategy's result, with the user as a client may see them.
---@param self plumage.AuthService
---@param result table
---@param params plumage.Params
---@return table
local function for_client(self, result, params)
  local entity = self.configuration.entity
  if not entity or type(result[entity]) ~= "table" or entities.is_for_caller(result[entity]) then return result end
  result = values.shallow_copy(result)
  result[entity] = hide_user(self, result[entity], params)
  return result
end

---Runs the strategy that the credentials name, if it is one of those allowed.
---@param credentials any
---@param params plumage.Params?
---@param allowed string[]
---@return table
function AuthService:authenticate(credentials, params, allowed)
  check_self(self, "authenticate")
  options.check_type("The names of the strategies", allowed, "table")
  local wanted, chosen = type(credentials) == "table" and credentials.strategy, nil
  for index = 1, #allowed do
    local strategy = self:get_strategy(allowed[index])
    if allowed[index] == wanted then chosen = strategy end
  end
  if not chosen then
    local detail = wanted and "strategy not allowed here" or "no `strategy` set"
    error(errors.NotAuthenticated("Invalid authentication information (" .. detail .. ")"))
  end
  params = values.shallow_copy(params or {})
  -- The strategy's own service calls pass every guard, or it could not read the user. Calls that hooks make within
  -- those calls do not.
  local scope = task.scope()
  passes.grant(
    params,
    { service = self, strategy = wanted, credentials = credentials, scope = scope, depth = scope.depth }
  )
  local result = chosen:authenticate(credentials, params)
  if type(result) ~= "table" then error(refusal "the strategy returned no result") end
  return params.provider and for_client(self, result, params) or result
end

---The credentials that the first of the strategies finds in a request's headers.
---@param req { headers: table<string, string> }
---@param names? string[]
---@return table?
function AuthService:parse(req, names)
  check_self(self, "parse")
  names = names or self.configuration.parse_strategies or {}
  for index = 1, #names do
    local strategy = self:get_strategy(names[index] --[[@as string]])
    local credentials = strategy.parse and strategy:parse(req)
    if credentials then return credentials end
  end
end

---The claims to put into a new token. Replace it to add your own.
---@param _self plumage.AuthService
---@param _result table
---@param params plumage.Params
---@return table
function AuthService.get_payload(_self, _result, params) return params.payload or {} end

---The options of a new token. Its subject is the user's id.
---@param result table
---@param params plumage.Params
---@return plumage.JwtOptions
function AuthService:get_token_options(result, params)
  local token_options, entity = values.shallow_copy(params.jwt_options or {}), self.configuration.entity
  if entity and result[entity] and not token_options.subject then
    local field = lookup.user_id_field(self)
    local id = result[entity][field]
    if id == nil then error(errors.NotAuthenticated(("Can not set subject from %s.%s"):format(entity, field))) end
    token_options.subject = ids.text(id)
  end
  return token_options
end

---@param self plumage.AuthService
---@param result table
---@param params plumage.Params
---@param session_id string?
---@return string token
---@return table claims
local function new_token(self, result, params, session_id)
  -- A token reaches a client even when the server logs in, and a custom payload may copy fields of the user. So the
  -- user's hidden fields are marked first.
  if
    not params.provider
    and (self.get_payload ~= AuthService.get_payload or self.get_token_options ~= AuthService.get_token_options)
  then
    result = for_client(self, result, params)
  end
  local payload, token_options = self:get_payload(result, params), self:get_token_options(result, params)
  local user = result[self.configuration.entity]
  options.check_type("A token's payload", payload, "table|nil")
  if type(user) == "table" then
    payload = values.shallow_copy(payload or {})
    payload.sub_type = entities.subject_type(self, user, token_options and token_options.subject or payload.sub)
    payload.sid = session_id or payload.sid
  end
  return self:create_access_token(payload, token_options)
end

---Logs in: checks the credentials, and returns a token and the user.
---@param credentials table
---@param params plumage.Params
---@return table
function AuthService:create(credentials, params)
  local result = self:authenticate(credentials, params, params.auth_strategies or self.configuration.auth_strategies)
  if result.accessToken then return result end
  local sessions, session_id, refresh_token = lookup.sessions(self), nil, nil
  if sessions then
    session_id, refresh_token, params = logins.open(sessions, result, params)
  end
  local token, claims = new_token(self, result, params, session_id)
  result = values.shallow_copy(result)
  result.refreshToken = refresh_token or result.refreshToken
  result.accessToken, result.authentication = token, values.shallow_copy(result.authentication or {})
  result.authentication.payload = claims
  return result
end

---Logs out, which ends the session if there is one.
---@param id any Null, or the caller's token.
---@param params plumage.Params
---@return table
function AuthService:remove(id, params)
  local credentials = params.authentication
  if id ~= values.null and not (credentials and id == credentials.accessToken) then
    error(refusal "the id is not the caller's token")
  end
  local sessions, allowed = lookup.sessions(self), self.configuration.auth_strategies or {}
  if not sessions then return self:authenticate(credentials, params, allowed) end
  return logins.close(sessions, params, function() return self:authenticate(credentials, params, allowed) end)
end

---Ends all sessions of a user, and returns how many there were.
---@param user_id any The id, or its text.
---@return integer
function AuthService:revoke(user_id)
  check_self(self, "revoke")
  options.check_type("The id of a user", user_id, "string|number|userdata")
  local sessions = lookup.sessions(self) or options.fail "revoke needs the option 'sessions' of auth.service"
  local wanted = { user_id, (ids.twin(user_id)) }
  return assert(sessions):finish({ userId = { ["$in"] = wanted } }, wanted)
end

return AuthService
