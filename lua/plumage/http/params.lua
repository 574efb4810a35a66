-- The params of a REST call.
local params = {}

---What every call starts with. With the headers alone, it is `req.feathers` as middleware first sees it.
---@param headers table<string, string>
---@param query? table
---@param route? table<string, string>
---@return plumage.Params
function params.new(headers, query, route)
  -- A nil in a constructor reserves its place, so `req.feathers` has room for two more fields.
  return { provider = "rest", headers = headers, query = query, route = route }
end

---Those, and what middleware has added.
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

return params
