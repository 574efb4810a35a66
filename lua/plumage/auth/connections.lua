-- The login of each connection, so that the server can end it. It loads no cryptography, so any build may use it.
local registrations = require "plumage.service.registrations"
local values = require "plumage.values"

local connections = {}

---@class plumage.ConnectionLogin
---@field service plumage.AuthService
---@field token string
---@field claims table?

---@type table<table, plumage.ConnectionLogin>
local logins = setmetatable({}, { __mode = "k" })

---@type table<table, string>
local ended_tokens = setmetatable({}, { __mode = "k" })

---The token of the connection's last login that the server has ended, as at its expiry.
---@param connection table?
---@return string?
function connections.ended_token(connection) return connection and ended_tokens[connection] end

---@param connection table
---@return plumage.ConnectionLogin?
function connections.login_of(connection) return logins[connection] end

---@param service plumage.AuthService
---@param event "login"|"logout"|"disconnect"
---@param connection table
---@param result table?
function connections.note(service, event, connection, result)
  if event == "login" and result then
    local claims = result.authentication and result.authentication.payload
    logins[connection] = { service = service, token = result.accessToken, claims = claims }
    ended_tokens[connection] = nil
  elseif logins[connection] and (not result or logins[connection].token == result.accessToken) then
    logins[connection] = nil
  end
end

---The params of a call on the connection's behalf.
---@param connection table
---@return plumage.Params
function connections.params(connection)
  local params = values.shallow_copy(connection)
  params.query, params.route, params.connection = {}, {}, connection
  return params
end

---Ends a login, unless another has replaced it. It sends the event of a client's own logout, but runs no hook, since
---none may refuse it.
---@param connection table
---@param login plumage.ConnectionLogin
function connections.log_out(connection, login)
  if logins[connection] ~= login then return end
  ended_tokens[connection] = login.token
  local service, entity = login.service, login.service.configuration.entity
  local authentication = values.shallow_copy(connection.authentication or {})
  authentication.payload = login.claims
  local result = { accessToken = login.token, authentication = authentication }
  if entity then result[entity] = connection[entity] end
  local registration = registrations.of(service)
  service:emit("removed", result, {
    app = registration.app,
    service = service,
    path = registration.path,
    method = "remove",
    params = connections.params(connection),
    result = result,
  })
end

return connections
