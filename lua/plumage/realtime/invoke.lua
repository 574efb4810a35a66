-- Turns a socket's event, `[method, path, arguments..., query]`, into a service call and its answer.
local calls = require "plumage.service.calls"
local errors = require "plumage.errors"
local log = require "plumage.log"
local methods = require "plumage.service.methods"
local origin = require "plumage.errors.origin"
local packet = require "plumage.realtime.packet"
local registrations = require "plumage.service.registrations"
local routes = require "plumage.service.routes"
local task = require "plumage.task"
local values = require "plumage.values"

-- Where each signature has its id, its data and its query.
local PLACES = {
  params = { query = 3 },
  id = { id = 3, query = 4 },
  data = { data = 3, query = 4 },
  ["id and data"] = { id = 3, data = 4, query = 5 },
}

---@param connection plumage.Connection
---@param query any
---@param route table
---@return plumage.Params
local function params_for(connection, query, route)
  if query == nil or query == values.null then query = {} end
  if not values.is_object(query) then error(errors.BadRequest "The query must be an object") end
  local params = values.shallow_copy(connection)
  params.query, params.route, params.connection = query, route, connection
  return params
end

---@param app plumage.App
---@param connection plumage.Connection
---@param call plumage.Packet
---@param pause? number
---@return string?
local function answer(app, connection, call, pause)
  local arguments = packet.data(call, app)
  if not values.is_array(arguments) or (type(arguments[1]) ~= "string" and type(arguments[1]) ~= "number") then
    error(errors.BadRequest "A call must be a list that starts with the name of a method")
  end
  local method, path = tostring(arguments[1]), arguments[2]
  if type(path) ~= "string" then error(errors.NotFound "Invalid service path") end
  local service, route, beyond = routes.lookup(app, path)
  if not service or beyond then error(errors.NotFound(("Service '%s' not found"):format(path))) end
  if not registrations.exposes(service, method) then
    error(errors.MethodNotAllowed(("Method '%s' not allowed on service '%s'"):format(method, path)))
  end
  local places = PLACES[methods.SIGNATURES[method] or "data"]
  if #arguments > places.query then error(errors.BadRequest(("Too many arguments for '%s' method"):format(method))) end
  local id, data = arguments[places.id], arguments[places.data]
  if places.id and (id == nil or type(id) == "table" or type(id) == "boolean") then
    error(errors.BadRequest(("The id for '%s' must be a string, a number or null"):format(method)))
  end
  if places.data and methods.SIGNATURES[method] and type(data) ~= "table" then
    error(errors.BadRequest(("A data object must be provided to the '%s' method"):format(method)))
  end
  local context = calls.run(service, method, params_for(connection, arguments[places.query], route or {}), id, data)
  if not call.id then return nil end
  if pause then task.sleep(pause) end
  local ok, text = pcall(packet.result, call.id, calls.response(context))
  -- A result that cannot be encoded is the program's fault, not the caller's.
  if not ok then error(("The result of %s.%s cannot be sent: %s"):format(path, method, tostring(text)), 0) end
  return text
end

---Makes a client's call, and returns the packet that answers it. It never raises.
---@param app plumage.App
---@param connection plumage.Connection
---@param call plumage.Packet
---@param pause? number Seconds to sleep before the answer is encoded, so that other tasks get a turn.
---@return string? answer
return function(app, connection, call, pause)
  local ok, outcome = xpcall(answer, origin.trace, app, connection, call, pause)
  if ok then return outcome end
  if origin.is_unexpected(outcome) then log.error(outcome, "A call over a socket failed") end
  return call.id and packet.failure(call.id, outcome)
end
