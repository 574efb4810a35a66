-- The params of a REST call.
local lookup = require "plumage.auth.lookup"

local params = {}

---The params of a request's service call, with what middleware has added to `req.feathers`.
---@param req plumage.Request
---@param route table<string, string>
---@return plumage.Params
function params.of_request(req, route)
  -- A nil in a table constructor still reserves a slot.
  local made = { provider = "rest", headers = req.headers, query = req.query, route = route, authentication = nil }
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
  local app = req.app
  if not lookup.is_set_up(app) or rawget(req, "authentication") or req.feathers.authentication then return end
  local service = lookup.service(app)
  if service then req.feathers.authentication = service:parse(req) end
end

return params
