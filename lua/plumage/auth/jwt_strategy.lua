-- The strategy that takes a token: `{ strategy = "jwt", accessToken = "..." }`.
local entities = require "plumage.auth.entities"
local lookup = require "plumage.auth.lookup"
local options = require "plumage.options"

---@class plumage.JwtStrategy: plumage.Strategy
---@field header string
---@field schemes table<string, boolean>
local JwtStrategy = { takes_tokens = true }
JwtStrategy.__index = JwtStrategy

---Makes the strategy that takes a token.
---@param settings? { name?: string, header?: string, schemes?: string[] }
---@return plumage.JwtStrategy
function JwtStrategy.new(settings)
  settings = options.check("auth.jwt_strategy", settings, { name = "string", header = "string", schemes = "table" })
  local schemes = {}
  for _, scheme in ipairs(settings.schemes or { "Bearer", "JWT" }) do
    schemes[scheme:lower()] = true
  end
  local header = (settings.header or "Authorization"):lower()
  return setmetatable({ name = settings.name or "jwt", header = header, schemes = schemes }, JwtStrategy)
end

---@param value string
---@return string? scheme
---@return string? token
local function split_header(value)
  -- A pattern takes microseconds to pass a token, so the usual form is split without one.
  local space = value:find(" ", 2, true)
  if space and space < #value and not (value:find(" ", space + 1, true) or value:find("\t", 1, true)) then
    return value:sub(1, space - 1), value:sub(space + 1)
  end
  return value:match "^(%S+)%s+(%S+)"
end

---The credentials in a request's header, if it has a token.
---@param req { headers: table<string, string> }
---@return table?
function JwtStrategy:parse(req)
  local value = req.headers[self.header]
  if type(value) ~= "string" or value == "" then return nil end
  local scheme, token = split_header(value)
  if scheme and not self.schemes[scheme:lower()] then return nil end
  return { strategy = self.name, accessToken = token or value }
end

---Further conditions that the user must meet. Replace this method to shut some users out.
---@param _self plumage.JwtStrategy
---@param _params plumage.Params
---@return table
function JwtStrategy.get_entity_query(_self, _params) return {} end

---Verifies the token, and reads its user.
---@param credentials table
---@param params plumage.Params
---@return table
function JwtStrategy:authenticate(credentials, params)
  local service, token = self.authentication, credentials.accessToken
  local claims, entity = service:verify_access_token(token), service.configuration.entity
  local authentication = { strategy = self.name, accessToken = token, payload = claims }
  if not entity then return { accessToken = token, authentication = authentication } end
  local user = entities.of_claims(service, claims, params, self:get_entity_query(params))
  local sessions = lookup.sessions(service)
  if sessions then sessions:check_user(claims.sid, user, params) end
  return { accessToken = token, authentication = authentication, [entity] = entities.for_caller(service, user, params) }
end

---The field in which each connection holds its user. The next login may be at a service with another `entity` name.
---@type table<table, string>
local entity_names = setmetatable({}, { __mode = "k" })

---Stores a login on its connection, or clears it. The transport disconnects the client at `login_expires`.
---@param event "login"|"logout"|"disconnect"
---@param connection table
---@param result table?
function JwtStrategy:handle_connection(event, connection, result)
  local entity, token = self.authentication.configuration.entity, result and result.accessToken
  if not (result and token) then return end
  if event == "login" then
    local claims = result.authentication and result.authentication.payload
    connection.login_expires = (claims or self.authentication:verify_access_token(token)).exp
    connection.authentication = { strategy = self.name, accessToken = token }
    if entity_names[connection] then connection[entity_names[connection]] = nil end
    entity_names[connection] = entity or nil
    if entity then connection[entity] = result[entity] end
  elseif connection.authentication and connection.authentication.accessToken == token then
    connection.authentication, connection.login_expires = nil, nil
    if entity then connection[entity] = nil end
  end
end

return JwtStrategy
