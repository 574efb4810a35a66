-- The strategy that takes a token: `{ strategy = "jwt", accessToken = "..." }`.
local entities = require "plumage.auth.entities"
local options = require "plumage.options"
local refusal = require "plumage.auth.refusal"

---@class plumage.JwtStrategy: plumage.Strategy
---@field header string
---@field schemes table<string, boolean>
local JwtStrategy = {}
JwtStrategy.__index = JwtStrategy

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

---@param req { headers: table<string, string> }
---@return table?
function JwtStrategy:parse(req)
  local value = req.headers[self.header]
  if type(value) ~= "string" or value == "" then return nil end
  local scheme, token = value:match "^(%S+)%s+(%S+)"
  if scheme and not self.schemes[scheme:lower()] then return nil end
  return { strategy = self.name, accessToken = token or value }
end

---Further conditions on the user. Replace it to shut some out.
---@param _self plumage.JwtStrategy
---@param _params plumage.Params
---@return table
function JwtStrategy.get_entity_query(_self, _params) return {} end

---@param credentials table
---@param params plumage.Params
---@return table
function JwtStrategy:authenticate(credentials, params)
  local service, token = self.authentication, credentials.accessToken
  local claims, entity = service:verify_access_token(token), service.configuration.entity
  local result =
    { accessToken = token, authentication = { strategy = self.name, accessToken = token, payload = claims } }
  if not entity then return result end
  if type(claims.sub) ~= "string" and type(claims.sub) ~= "number" then error(refusal "no subject") end
  local user = entities.get(service, claims.sub, entities.internal_params(params, self:get_entity_query(params)))
  result[entity] = entities.for_caller(service, user, params)
  return result
end

---Keeps a connection's login, which its transport ends at `login_expires`.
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
    if entity then connection[entity] = result[entity] end
  elseif connection.authentication and connection.authentication.accessToken == token then
    connection.authentication, connection.login_expires = nil, nil
    if entity then connection[entity] = nil end
  end
end

return JwtStrategy
