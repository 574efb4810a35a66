-- The params of a REST call.
local lookup = require "plumage.auth.lookup"

local params = {}

---The params that every REST call starts with. Given only headers, this is the initial `req.feathers`.
---@param headers table<string, string>
---@param query? table
---@param route? table<string, string>
---@return plumage.Params
function params.new(headers, query, route)
  -- A nil in a table constructor still reserves a slot, so `req.feathers` has room for two more fields.
  return { provider = "rest", headers = headers, query = query, route = route }
end

---The params of a request's service call, with what middleware has added to `req.feathers`.
---@param req plumage.Request
---@param route table<string, string>
---@return plumage.Params
function params.of_request(req, route)
  local made = params.new(req.headers, req.query, route)
  for name, value in next, req.feathers do
    made[name] = value
  end
  local authentication = rawget(req, "authentication")
  if authentication then made.authentication = authentication end
  return made
end

---Reads the request's credentials, as the app's authentication service finds them, unless middleware has set some.
---@param req plumage.Request
function params.read_credentials(req)
  local service = lookup.is_set_up(req.app) and not req.authentication and lookup.service(req.app)
  if service then req.feathers.authentication = service:parse(req) end
end

return params
